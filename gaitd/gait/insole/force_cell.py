"""One force cell: its unloaded and loaded levels, its noise, its pulses, and what is wrong with it."""

import math
from dataclasses import dataclass

from gaitd.gait.part import Part

_LARGEST_READING = 1e12
_NOISE_BLOCK_STEPS = 16
_QUIET_SHARE = 0.04
_PULSE_SHARE = 0.4
_JUMP_SHARE = 0.3
_MOST_JUMPS = 3
"""In a stride. A sound cell may jump on and off once; a loose lead does it again and again."""
_CALM_STEPS = 180
_SPIKE_STEPS = 2
_WILD_OF_LEVEL = 10.0  # before there are bounds
_ALIVE_IN_NOISE = 100.0
_REBOUND_STEPS = 16
"""A load that vanishes in one step and is back in one step this soon was never lifted."""


@dataclass(slots=True)
class CellState:
    status: str = "ok"
    last: float = math.nan
    floor: float = math.inf
    peak: float = -math.inf
    span: float = 0.0
    on: bool = True
    change: float = 0.0
    noise: float = math.inf
    """The mean second difference in the quietest recent block."""
    block_sum: float = 0.0
    block_steps: int = 0
    low: float = math.inf
    high: float = -math.inf
    jumps: int = 0
    """These three are of the stride under way."""
    jumped_up: bool = False
    since_drop_steps: int = _REBOUND_STEPS
    calm_steps: int = 0
    lowest: float = -math.inf
    highest: float = math.inf
    wild_steps: int = 0
    rising: bool = False
    turn: float = math.nan
    """The extreme since the reading last turned round. Pulses found so need no floor."""
    flat_at: float = math.nan
    flat_steps: int = 0


class ForceCell(Part):
    state: CellState

    def __init__(self, flat_share: float) -> None:
        self.flat_share = flat_share
        self.quiet_share = min(flat_share, _QUIET_SHARE)
        self.state = CellState()

    def update(self, reading: float, least_span: float) -> bool:
        """Take in one reading. True when it begins a pulse of load."""
        state = self.state
        last = state.last
        if not (state.lowest <= reading <= state.highest < math.inf and last == last) or state.wild_steps:
            if (reading := self._admit(reading)) != reading:
                return False
            last = state.last
        if state.status == "intermittent":
            self._await_calm()
        change, state.last = reading - last, reading
        state.block_sum += abs(change - state.change)
        state.change = change
        state.block_steps += 1
        if state.block_steps == _NOISE_BLOCK_STEPS:
            self._end_noise_block()
        if reading > state.high:
            state.high, state.peak = reading, reading if reading > state.peak else state.peak
        state.since_drop_steps += 1
        if abs(reading - state.flat_at) < self.quiet_share * state.span:
            return False  # as in most steps; what follows concerns far larger moves
        span = state.peak - state.floor
        state.span = span = span if span > least_span else least_span
        if abs(change) > _JUMP_SHARE * span and (change > 0) != state.jumped_up:
            self._note_jump(change, judged=least_span > 0)
        if abs(reading - state.flat_at) > self.flat_share * span:
            state.flat_at, state.flat_steps = reading, 0
            if state.status != "intermittent":
                state.status = "ok"
        away = state.turn - reading if state.rising else reading - state.turn
        if away < 0:
            state.turn = reading
        elif away > _PULSE_SHARE * span:
            state.rising, state.turn = not state.rising, reading
            return state.rising and state.status == "ok" and state.jumps < _MOST_JUMPS
        return False

    def _admit(self, reading: float) -> float:
        """For a reading that is missing, the first, out of bounds, or comes before there are bounds."""
        state = self.state
        if not abs(reading) < _LARGEST_READING:
            state.status, state.last = "no_data", math.nan
            return math.nan
        if state.last != state.last:
            reading = min(max(reading, state.lowest), state.highest)
            state.status, state.last, state.turn, state.flat_at, state.change = "ok", reading, reading, reading, 0.0
        reading = self._tame(reading)
        if state.floor == math.inf:
            state.floor = reading
        return reading

    def _end_noise_block(self) -> None:
        state = self.state
        noise = state.block_sum / _NOISE_BLOCK_STEPS
        state.noise = noise if noise < state.noise else state.noise + 0.02 * (min(noise, 4 * state.noise) - state.noise)
        state.block_sum, state.block_steps = 0.0, 0

    def _note_jump(self, change: float, judged: bool) -> None:
        state = self.state
        state.jumps, state.jumped_up = state.jumps + 1, change > 0
        if change < 0:
            state.since_drop_steps = 0
        elif state.since_drop_steps <= _REBOUND_STEPS:
            state.jumps = max(state.jumps, _MOST_JUMPS + 1)
        if state.jumps > _MOST_JUMPS and judged:
            state.status, state.jumps, state.calm_steps = "intermittent", 0, 0

    def _await_calm(self) -> None:
        """By the clock, since with every cell loose there are no strides to count."""
        state = self.state
        state.calm_steps += 1
        if state.calm_steps % (_CALM_STEPS // 3) == 0:
            state.jumps = 0
        if state.calm_steps >= _CALM_STEPS:
            state.status, state.low, state.high = "ok", state.floor, -math.inf  # this stride tells nothing of levels

    def _tame(self, reading: float) -> float:
        """Pass over a spike. What lasts is cut to the bounds, so that no reading can throw the levels far."""
        state = self.state
        if state.highest < math.inf:
            wild = not state.lowest <= reading <= state.highest
        else:
            wild = abs(reading - state.last) > _WILD_OF_LEVEL * max(abs(state.last), state.peak, state.span)
        state.wild_steps = state.wild_steps + 1 if wild else 0
        return state.last if 0 < state.wild_steps <= _SPIKE_STEPS else min(max(reading, state.lowest), state.highest)

    def set_bounds(self, least_span: float) -> None:
        """For the coming stride. A span of zero lifts them."""
        state = self.state
        state.span = span = max(state.peak - state.floor, least_span)
        known = least_span > 0 and state.floor < math.inf
        state.lowest, state.highest = (state.floor - span, state.peak + 3 * span) if known else (-math.inf, math.inf)

    def take_as_unloaded(self) -> None:
        """The whole foot bears less now than at any time in this stride.

        A cell's own minimum would not do: a toe cell often dips below its swing level as the heel lands.
        """
        state = self.state
        if state.last == state.last and state.status != "intermittent":
            state.low, state.floor = state.last, min(state.floor, state.last)

    def judge_flat(self, others_peak: float) -> None:
        """It has not moved for a whole stride. Say how it is stuck."""
        state = self.state
        if state.status == "ok":
            used = state.peak - state.floor >= state.span
            stuck_high = state.last >= (state.floor + 0.95 * state.span if used else others_peak)
            stuck_low = state.last <= state.floor + 0.1 * state.span
            state.status = "shorted" if stuck_high else "dead" if stuck_low else "frozen"

    def end_stride(self, whole: bool, floor_share: float = 0.7) -> None:
        """Move the levels towards those of the stride, if it was a whole one."""
        state = self.state
        moved = state.high - state.low
        if whole and state.status == "ok" and moved > 2 * self.flat_share * state.span:
            state.floor += floor_share * (state.low - state.floor)
            state.peak += 0.3 * (state.high - state.peak)
        elif whole and state.status in ("dead", "shorted", "frozen"):
            if state.noise == 0:
                state.noise = math.inf  # a stuck reading told nothing of the noise, so measure it again
            elif moved > _ALIVE_IN_NOISE * state.noise:
                state.floor, state.peak = state.low, state.high  # it works, and it was the levels that were wrong
        state.low, state.high, state.jumps = math.inf, -math.inf, 0
