"""The load that an insole's cells show together, and which of them can be believed.

Levels are learned stride by stride and never by the clock, so they do not collapse while the wearer stands.
"""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.frame import Cell
from gaitd.gait.contact.settings import InsoleSettings
from gaitd.gait.health.stillness import Stillness
from gaitd.gait.insole.first_stride import LEAST_SPAN_IN_NOISE, FirstStride
from gaitd.gait.insole.force_cell import ForceCell
from gaitd.gait.part import Part
from gaitd.gait.settings import HealthSettings, LegCalibration
from gaitd.gait.step import Load, Step

_USUAL_STRIDE_STEPS: Final = 150
_LONGEST_STRIDE_STEPS: Final = 450
_SHORTEST_SWING_STEPS: Final = 20
_TRIAL_STEPS, _LONGEST_TRIAL_STANCE_STEPS = 350, 250
_PUSH_OFF_SHARE, _FLAT_SHARE = 0.35, 0.1


@dataclass(slots=True)
class InsoleState:
    tuned: bool = False
    on_trial: bool = False
    """Tuned on one step alone, which may yet prove to be sway."""
    pushed_at_steps: int = 0
    floor: float = 0.0
    """The sum of the cells' floors."""
    least_span: float = 0.0
    least_total: float = math.inf
    least_flat: float = math.inf
    flat_at: float = 0.0
    flat_steps: int = 0
    stride_steps: int = _LONGEST_STRIDE_STEPS
    last_stride_steps: int = _USUAL_STRIDE_STEPS
    pulses: int = 0
    since_pulse_steps: int = _LONGEST_STRIDE_STEPS
    unloaded_steps: int = 0
    landed: bool = False


class Insole(Part):
    parts = ("cells", "first_stride", "stillness")
    state: InsoleState

    def __init__(
        self, settings: InsoleSettings, health: HealthSettings, cells: tuple[Cell, ...], calibration: LegCalibration
    ) -> None:
        self.on, self.off = settings.on_pct / 100, settings.off_pct / 100
        self.least_range = settings.least_range_pct / 100
        self.stillness = Stillness(health.frozen_analog_s)
        self.names = cells
        self.heel = cells.index("heel") if "heel" in cells else None
        self.cells = [ForceCell(health.flat_cell_pct / 100) for _ in cells]
        self.first_stride = FirstStride()
        self.state = InsoleState()
        calibrated = all(name in calibration.cells for name in cells)
        self._calibration = tuple(calibration.cells[name] for name in cells if calibrated)

    def levels(self) -> tuple[float, float]:
        """The cells' total with no load, and about what a stance adds to it, as far as they are known."""
        if not self.state.tuned:
            return 0.0, self.first_stride.standing
        return self.state.floor, self.state.least_span / self.least_range

    def update(self, readings: list[float], step: Step) -> str:
        """Enters the readings that can be used and the load that they show, and returns what is wrong."""
        state, shank_swung = self.state, step.before.shank_swung
        if step.after_gap or step.trust.insole.level == "doubted" or step.trust.insole.found == "no_data":
            self.first_stride.falling_steps = _LONGEST_STRIDE_STEPS  # any fall went unseen
        pulsed, sound, total, place = shank_swung is True, True, 0.0, 0
        least_span = state.least_span
        for cell in self.cells:
            pulsed, place = cell.update(readings[place], least_span) or pulsed, place + 1
            if cell.status == "ok":
                total += cell.last
            else:
                sound = False
                total += cell.floor if cell.floor < math.inf else 0.0
        if total < state.least_total:
            state.least_total = total
            for cell in self.cells:
                cell.take_as_unloaded()
            self._sum_floors()
        is_flat = abs(total - state.flat_at) < _FLAT_SHARE * least_span
        state.flat_at, state.flat_steps = (state.flat_at, state.flat_steps + 1) if is_flat else (total, 0)
        if state.flat_steps == _SHORTEST_SWING_STEPS:
            state.least_flat = min(state.least_flat, total)
        if state.tuned:
            self._count_strides(pulsed, shank_swung)
        elif self._calibration and sound:
            self._try_calibration()
        if not sound and all(cell.status == "no_data" for cell in self.cells):
            return "no_data"
        load = self._load() if state.tuned else self._load_before_first_stride(bool(shank_swung))
        read = total if sound else sum([reading for reading in readings if reading == reading], 0.0)
        if (found := self.stillness.update(read, load.loaded if load else total != 0, shank_swung)) != "ok":
            return found
        step.load = load
        if sound:
            step.fsr = tuple(readings)
            return "ok"
        step.fsr = tuple(cell.last if cell.status == "ok" else math.nan for cell in self.cells)
        pairs = zip(self.names, self.cells, strict=True)
        return ",".join(f"{name}_{cell.status}" for name, cell in pairs if cell.status != "ok")

    def _working(self) -> list[ForceCell]:
        return [cell for cell in self.cells if cell.status == "ok"]

    def _sum_floors(self) -> None:
        self.state.floor = sum([cell.floor for cell in self.cells if cell.floor < math.inf], 0.0)

    def _tune(self) -> None:
        self._sum_floors()
        if working := self._working() or [cell for cell in self.cells if cell.status != "no_data"]:
            spans = sorted(cell.peak - cell.floor for cell in working)
            noise = max((cell.noise for cell in working if cell.noise < math.inf), default=0.0)
            self.state.least_span = max(self.least_range * spans[-1], 2 * LEAST_SPAN_IN_NOISE * noise, 1e-12)
            self.state.tuned = True
            for cell in self.cells:
                cell.set_bounds(self.state.least_span)

    def _try_calibration(self) -> None:
        """Take its levels once they make sense of a loaded foot. In another unit they could read any load as none."""
        pairs = list(zip(self.cells, self._calibration, strict=True))
        widest = max(levels.loaded_v - levels.unloaded_v for levels in self._calibration)
        above = [cell.last - levels.unloaded_v for cell, levels in pairs]
        highest = max(cell.peak - levels.unloaded_v for cell, levels in pairs)
        if min(above) > -0.2 * widest and max(above) > 0.2 * widest and highest < 2 * widest:
            for cell, levels in pairs:
                cell.floor, cell.peak, cell.span = levels.unloaded_v, levels.loaded_v, widest
            self.state.on_trial = False
            self._tune()

    def _count_strides(self, pulsed: bool, shank_swung: bool | None) -> None:
        state = self.state
        state.stride_steps += 1
        state.since_pulse_steps += 1
        if state.on_trial and state.stride_steps > _TRIAL_STEPS:
            state.tuned, state.least_span = False, 0.0  # no stride followed, so that was no step
            for cell in self.cells:
                cell.set_bounds(0.0)
            return
        if pulsed:
            self._find_flat_cells()
        # A foot that pulses on but never seems to lift has a new floor, if it lies flat at the bottom. A sway does not.
        overdue = pulsed and state.pulses > len(self.cells) and state.stride_steps > 1.6 * state.last_stride_steps
        if state.landed or overdue if shank_swung is None else shank_swung:
            sways = overdue and state.least_flat > state.least_total + 2 * _FLAT_SHARE * state.least_span
            whole = state.stride_steps < _LONGEST_STRIDE_STEPS and (bool(shank_swung) or not sways)
            for cell in self.cells:
                cell.end_stride(whole, floor_share=1.0 if overdue else 0.7)
            if not overdue or shank_swung:
                state.last_stride_steps = state.stride_steps if whole else _USUAL_STRIDE_STEPS
            state.stride_steps = state.pulses = 0
            state.on_trial, state.least_total, state.least_flat = False, math.inf, math.inf
            self._tune()

    def _find_flat_cells(self) -> None:
        """Flat time counts only between pulses, since a standing foot may leave any cell flat."""
        state = self.state
        stepping = state.since_pulse_steps < 1.5 * state.last_stride_steps
        for cell in self.cells:
            if not stepping:
                cell.flat_steps = 0
            elif cell.flat_steps == 0:
                cell.flat_steps = 1
            else:
                cell.flat_steps += state.since_pulse_steps
            if cell.flat_steps > 0.9 * state.last_stride_steps:
                cell.judge_flat(max((other.peak for other in self._working() if other is not cell), default=math.inf))
        state.pulses, state.since_pulse_steps = state.pulses + 1, 0

    def _load(self) -> Load | None:
        state = self.state
        heel = front = -1.0
        heel_on = front_on = False
        on_share, off_share, heel_cell = self.on, self.off, None if self.heel is None else self.cells[self.heel]
        for cell in self.cells:
            if cell.status != "ok":
                continue
            share = (cell.last - cell.floor) / cell.span
            cell.on = on = share > (off_share if cell.on else on_share)
            if cell is heel_cell:
                heel, heel_on = share if share > 0.0 else 0.0, on
            else:
                front_on |= on
                if share > front or front < 0.0:
                    front = share if share > 0.0 else 0.0
        if heel < 0.0 and front < 0:
            return None
        loaded = (state.on_trial and not self._has_rolled(heel, front)) or heel_on or front_on
        state.landed = loaded and state.unloaded_steps >= _SHORTEST_SWING_STEPS
        state.unloaded_steps = 0 if loaded else state.unloaded_steps + 1
        parts = (heel_on, front_on) if heel >= 0.0 and front >= 0.0 else None
        return Load(
            loaded,
            heel if heel > front else front,
            front if front >= 0.0 else None,
            parts,
            self.stillness.repeats < 10,
        )

    def _has_rolled(self, heel: float, front: float) -> bool:
        """Whether the stance after the first step is one of walking too: a push-off with the heel up, and soon."""
        state = self.state
        if front > _PUSH_OFF_SHARE and heel < self.on and state.stride_steps > _SHORTEST_SWING_STEPS / 2:
            state.pushed_at_steps = state.stride_steps
        since_push_steps = state.stride_steps - state.pushed_at_steps
        return (
            0 < state.pushed_at_steps < _LONGEST_TRIAL_STANCE_STEPS
            and since_push_steps < _SHORTEST_SWING_STEPS + state.unloaded_steps
        )

    def _load_before_first_stride(self, shank_swung: bool) -> Load | None:
        working = self._working()
        if len(working) != self.first_stride.cells:  # sums of other cells cannot be compared
            self.first_stride = FirstStride(len(working))
        total, noise = sum([cell.last for cell in working], 0.0), math.hypot(*[cell.noise for cell in working])
        heel = self.cells[self.heel].last if self.heel is not None and len(working) == len(self.cells) else 0.0
        stepped = self.first_stride.stepped(heel, total - heel, noise)
        loaded = self.first_stride.bears_load(total, total - heel, noise)
        if stepped or (shank_swung and self.first_stride.has_range(noise)):
            for cell in self.cells:
                cell.floor = cell.low
                cell.end_stride(whole=False)
            self._tune()
            self.state.least_total = math.inf
            self.state.stride_steps, self.state.pushed_at_steps, self.state.on_trial = 0, 0, not shank_swung
        self.state.unloaded_steps = self.state.unloaded_steps + 1 if loaded is False else 0
        front_share = None if self.names == ("heel",) or len(working) < len(self.cells) else 1.0
        return None if loaded is None else Load(loaded, float(loaded), front_share, None)
