"""How much of its own range each insole cell bears, whatever its unit, offset, lace pressure and creep.

The levels are learned stride by stride, never by the clock, so they do not collapse while the wearer stands. The same
strides show which cells are dead, shorted or intermittent.
"""

import math
from dataclasses import dataclass

from pydantic import Field, model_validator

from gaitd.frame import Cell
from gaitd.gait.health.settings import HealthSettings
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import InsoleLoad
from gaitd.gait.wearer import CellCalibration, LegCalibration
from gaitd.settings import Settings

_LARGEST_READING = 1e12
_LEAST_RANGE_IN_NOISE = 30.0
_LEAST_RANGE_OF_WIDEST = 0.2  # a cell that hardly bears load must not turn its noise into contacts
_PULSE_SHARE = 0.4
_SHORTEST_STRIDE_STEPS = 45
_LONGEST_STRIDE_STEPS = 450
_LONGEST_UNLOADED_S = 2.5


class InsoleSettings(Settings):
    on_pct: float = Field(default=12, gt=0, lt=100, description="A cell is loaded above this share of its range.")
    off_pct: float = Field(default=9, gt=0, lt=100, description="It is unloaded again below this share.")

    @model_validator(mode="after")
    def _off_below_on(self) -> "InsoleSettings":
        if self.off_pct > self.on_pct:
            raise ValueError("off_pct must not be above on_pct")
        return self


@dataclass(slots=True)
class CellState:
    status: str = "ok"
    last: float = math.nan
    change: float = 0.0
    noise: float = 0.0
    floor: float = math.inf
    peak: float = -math.inf
    low: float = math.inf
    high: float = -math.inf
    """The extremes of the stride under way."""
    jumps: int = 0
    steepest: float = 0.0
    rising: bool = True
    turn: float = math.nan
    """The extreme since the reading last turned round, which finds strides with no need of a floor."""
    on: bool = True


class CellLevels(Part):
    state: CellState

    def __init__(self, calibration: CellCalibration | None) -> None:
        self.state = CellState()
        if calibration:
            self.state.floor, self.state.peak = calibration.unloaded_v, calibration.loaded_v


@dataclass(slots=True)
class InsoleState:
    status: str = "ok"
    tuned: bool = False
    least_range: float = 0.0
    pacer: int = 0
    """The cell whose pulses mark the strides when no shank does."""
    stride_steps: int = _LONGEST_STRIDE_STEPS
    repeats: int = 0
    standing_total: float = 0.0
    unloaded_steps: int = 0


class Insole(Part):
    state: InsoleState

    def __init__(
        self, settings: InsoleSettings, health: HealthSettings, cells: tuple[Cell, ...], calibration: LegCalibration
    ) -> None:
        self.health = health
        self.on, self.off = settings.on_pct / 100, settings.off_pct / 100
        self.names = cells
        self.heel = cells.index("heel") if "heel" in cells and len(cells) > 1 else None
        self.cells = [CellLevels(calibration.cells.get(name)) for name in cells]
        self.state = InsoleState(tuned=all(name in calibration.cells for name in cells))

    def update(self, readings: list[float], shank_swung: bool | None) -> tuple[tuple[float, ...], InsoleLoad | None]:
        """The readings that can be used, with NaN for the others, and the load that they show.

        `shank_swung` is true once a stride, in swing, and None when there is no shank to tell.
        """
        state = self.state
        cells = [cell.state for cell in self.cells]
        changed = pulsed = False
        for index, cell in enumerate(cells):
            reading = readings[index]
            if not abs(reading) < _LARGEST_READING:
                cell.status, cell.last = "no_data", math.nan
                continue
            changed = changed or reading != cell.last
            if self._follow(cell, reading) and (index == state.pacer or state.stride_steps > 250):
                pulsed = True
        state.repeats = 0 if changed else state.repeats + 1
        state.stride_steps += 1
        if (pulsed if shank_swung is None else shank_swung) and state.stride_steps >= _SHORTEST_STRIDE_STEPS:
            self._end_stride(cells, by_shank=shank_swung is not None)
        bad = next((f"{name}_{c.status}" for name, c in zip(self.names, cells, strict=True) if c.status != "ok"), None)
        if all(cell.status == "no_data" for cell in cells):
            state.status = "no_data"
        elif state.repeats * STEP_S >= self.health.frozen_insole_s and (
            state.unloaded_steps < state.repeats // 2 or state.repeats * STEP_S > _LONGEST_UNLOADED_S
        ):
            state.status = "frozen" if any(readings) else "dead"
        else:
            state.status = bad or "ok"
            usable = tuple([cell.last if cell.status == "ok" else math.nan for cell in cells] if bad else readings)
            return usable, self._load(cells, complete=not bad)
        return (), None

    def _follow(self, cell: CellState, reading: float) -> bool:
        """Take in one reading. True when it begins a pulse of load."""
        span = cell.peak - cell.floor
        if cell.last == cell.last:
            change = reading - cell.last
            bend = abs(change - cell.change)
            # Rising slowly and falling fast, it settles near the quietest part of a stride.
            cell.noise += (0.003 if bend > cell.noise else 0.03) * (min(bend, 0.05 * span) - cell.noise)
            if bend > 0.8 * span and change * cell.change <= 0 and abs(change) > 0.5 * span:
                cell.jumps += 1
            if change > cell.steepest:
                cell.steepest = change
            cell.change = change
        else:
            cell.status, cell.turn, cell.change = "ok", reading, 0.0
        cell.last = reading
        if reading < cell.low:
            cell.low = reading
        if reading > cell.high:
            cell.high = reading
        if cell.status == "ok":
            if reading < cell.floor:
                cell.floor = reading
            if reading > cell.peak:
                cell.peak = reading
        away = cell.turn - reading if cell.rising else reading - cell.turn
        if away < 0:
            cell.turn = reading
        elif (
            away > _PULSE_SHARE * max(span, self.state.least_range) and away > 0.5 * _LEAST_RANGE_IN_NOISE * cell.noise
        ):
            cell.rising, cell.turn = not cell.rising, reading
            if cell.status in ("dead", "shorted"):
                cell.status = "ok"
            return cell.rising and cell.status == "ok"
        return False

    def _end_stride(self, cells: list[CellState], by_shank: bool) -> None:
        state = self.state
        present = [cell for cell in cells if cell.status != "no_data"]
        if not present:
            return
        busiest = max(present, key=lambda cell: (cell.status == "ok" and cell.jumps < 3, cell.high - cell.low))
        widest = busiest.high - busiest.low
        stepped = (
            widest > max(_LEAST_RANGE_IN_NOISE * busiest.noise, 0.03 * abs(busiest.high))
            # Feet land abruptly; a standing wearer's sway is slow.
            and (
                by_shank
                or state.tuned
                or (
                    busiest.steepest > 0.04 * widest
                    and busiest.last - busiest.low > 0.2 * widest
                    and state.unloaded_steps + state.stride_steps > 0
                )
            )
        )
        if state.stride_steps < _LONGEST_STRIDE_STEPS and (by_shank or (stepped and state.tuned)):
            highest = max(cell.high if cell.high - cell.low > 0.2 * widest else -math.inf for cell in present)
            for cell in present:
                self._judge(cell, max(widest, state.least_range), highest)
        if stepped:
            state.tuned, state.pacer = True, cells.index(busiest)
            state.least_range = _LEAST_RANGE_OF_WIDEST * widest
        elif not state.tuned:
            return
        for cell in present:
            cell.low = cell.high = cell.last
            cell.jumps, cell.steepest = 0, 0.0
        state.stride_steps = 0

    def _judge(self, cell: CellState, widest: float, highest: float) -> None:
        """After a whole stride: find what is wrong with the cell, or else move its levels."""
        moved = cell.high - cell.low
        if cell.jumps >= 3:
            cell.status = "intermittent"
        elif moved <= max(self.health.flat_cell_pct / 100 * min(cell.peak - cell.floor, widest), 10 * cell.noise):
            stuck_high = cell.low > (highest if cell.peak - cell.floor < 0.2 * widest else (cell.floor + cell.peak) / 2)
            cell.status = "shorted" if stuck_high else "dead"
        else:
            cell.status = "ok"
            cell.floor += 0.7 * (cell.low - cell.floor)
            cell.peak += 0.3 * (cell.high - cell.peak)

    def _load(self, cells: list[CellState], complete: bool) -> InsoleLoad | None:
        state = self.state
        if not state.tuned:
            return self._load_before_first_stride(cells)
        most, heel_on, front_on = -1.0, False, False
        for index, cell in enumerate(cells):
            if cell.status != "ok":
                continue
            span = max(cell.peak - cell.floor, state.least_range, 2 * _LEAST_RANGE_IN_NOISE * cell.noise)
            share = (cell.last - cell.floor) / span if span > 0 else 0.0
            cell.on = share > (self.off if cell.on else self.on)
            if share > most:
                most = share
            if index == self.heel:
                heel_on = cell.on
            elif cell.on:
                front_on = True
        if most < 0:
            return None
        state.unloaded_steps = 0 if heel_on or front_on else state.unloaded_steps + 1
        if not complete:
            complete = self._covers_the_foot(cells)
        parts_known = complete and self.heel is not None
        return InsoleLoad(most, heel_on or front_on, complete, (heel_on, front_on) if parts_known else None)

    def _covers_the_foot(self, cells: list[CellState]) -> bool:
        working = [index for index, cell in enumerate(cells) if cell.status == "ok"]
        return self.heel is None or (self.heel in working and len(working) > 1)

    def _load_before_first_stride(self, cells: list[CellState]) -> InsoleLoad | None:
        """With no floor yet, the foot counts as unloaded only when the readings fall most of the way to zero."""
        state = self.state
        working = [cell for cell in cells if cell.status == "ok"]
        total = sum(abs(cell.last) for cell in working)
        noise = sum(cell.noise for cell in working)
        if total > 0.5 * state.standing_total:
            state.standing_total += (0.1 if total > state.standing_total else 0.005) * (total - state.standing_total)
        if state.standing_total <= _LEAST_RANGE_IN_NOISE * noise:
            return None
        share = total / state.standing_total
        loaded = share > (0.45 if state.unloaded_steps else 0.3)
        state.unloaded_steps = 0 if loaded else state.unloaded_steps + 1
        return InsoleLoad(share if loaded else 0.0, loaded, len(working) == len(cells), None)
