"""One force cell: its unloaded and loaded levels, its noise, its pulses, and what is wrong with it."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.gait.part import Part

_LARGEST_READING: Final = 1e12
_NOISE_BLOCK_STEPS: Final = 16
_QUIET_SHARE: Final = 0.04
_PULSE_SHARE: Final = 0.4
_JUMP_SHARE: Final = 0.3
_MOST_JUMPS: Final = 3
"""In a stride. A sound cell may jump on and off once; a loose lead does it again and again."""
_CALM_STEPS: Final = 180
_SPIKE_STEPS: Final = 2
_WILD_OF_LEVEL: Final = 10.0  # before there are bounds
_ALIVE_IN_NOISE: Final = 100.0
_REBOUND_STEPS: Final = 16
"""A load that vanishes in one step and is back in one step this soon was never lifted."""


@dataclass(slots=True)
class ForceCell(Part):
    flat_share: float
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

    def update(self, reading: float, least_span: float) -> bool:
        """Take in one reading. True when it begins a pulse of load."""
        last = self.last
        if not (self.lowest <= reading <= self.highest < math.inf and last == last) or self.wild_steps:
            if (reading := self._admit(reading)) != reading:
                return False
            last = self.last
        if self.status == "intermittent":
            self._await_calm()
        change, self.last = reading - last, reading
        self.block_sum += abs(change - self.change)
        self.change = change
        self.block_steps += 1
        if self.block_steps == _NOISE_BLOCK_STEPS:
            self._end_noise_block()
        if reading > self.high:
            self.high, self.peak = reading, reading if reading > self.peak else self.peak
        self.since_drop_steps += 1
        moved = abs(reading - self.flat_at)
        if moved < _QUIET_SHARE * self.span and moved < self.flat_share * self.span:
            return False  # as in most steps; what follows concerns far larger moves
        span = self.peak - self.floor
        self.span = span = span if span > least_span else least_span
        if abs(change) > _JUMP_SHARE * span and (change > 0) != self.jumped_up:
            self._note_jump(change, judged=least_span > 0)
        if moved > self.flat_share * span:
            self.flat_at, self.flat_steps = reading, 0
            if self.status != "intermittent":
                self.status = "ok"
        away = self.turn - reading if self.rising else reading - self.turn
        if away < 0.0:
            self.turn = reading
        elif away > _PULSE_SHARE * span:
            self.rising, self.turn = not self.rising, reading
            return self.rising and self.status == "ok" and self.jumps < _MOST_JUMPS
        return False

    def _admit(self, reading: float) -> float:
        """For a reading that is missing, the first, out of bounds, or comes before there are bounds."""
        if not abs(reading) < _LARGEST_READING:
            self.status, self.last = "no_data", math.nan
            return math.nan
        if self.last != self.last:
            reading = min(max(reading, self.lowest), self.highest)
            self.status, self.last, self.turn, self.flat_at, self.change = "ok", reading, reading, reading, 0.0
        reading = self._tame(reading)
        if self.floor == math.inf:
            self.floor = reading
        return reading

    def _end_noise_block(self) -> None:
        noise = self.block_sum / _NOISE_BLOCK_STEPS
        self.noise = noise if noise < self.noise else self.noise + 0.02 * (min(noise, 4.0 * self.noise) - self.noise)
        self.block_sum, self.block_steps = 0.0, 0

    def _note_jump(self, change: float, judged: bool) -> None:
        self.jumps, self.jumped_up = self.jumps + 1, change > 0
        if change < 0:
            self.since_drop_steps = 0
        elif self.since_drop_steps <= _REBOUND_STEPS:
            self.jumps = max(self.jumps, _MOST_JUMPS + 1)
        if self.jumps > _MOST_JUMPS and judged:
            self.status, self.jumps, self.calm_steps = "intermittent", 0, 0

    def _await_calm(self) -> None:
        """By the clock, since with every cell loose there are no strides to count."""
        self.calm_steps += 1
        if self.calm_steps % (_CALM_STEPS // 3) == 0:
            self.jumps = 0
        if self.calm_steps >= _CALM_STEPS:
            self.status, self.low, self.high = "ok", self.floor, -math.inf  # this stride tells nothing of levels

    def _tame(self, reading: float) -> float:
        """Pass over a spike. What lasts is cut to the bounds, so that no reading can throw the levels far."""
        if self.highest < math.inf:
            wild = not self.lowest <= reading <= self.highest
        else:
            wild = abs(reading - self.last) > _WILD_OF_LEVEL * max(abs(self.last), self.peak, self.span)
        self.wild_steps = self.wild_steps + 1 if wild else 0
        return self.last if 0 < self.wild_steps <= _SPIKE_STEPS else min(max(reading, self.lowest), self.highest)

    def set_bounds(self, least_span: float) -> None:
        """For the coming stride. A span of zero lifts them."""
        self.span = span = max(self.peak - self.floor, least_span)
        known = least_span > 0 and self.floor < math.inf
        self.lowest, self.highest = (self.floor - span, self.peak + 3 * span) if known else (-math.inf, math.inf)

    def take_as_unloaded(self) -> None:
        """The whole foot bears less now than at any time in this stride.

        A cell's own minimum would not do: a toe cell often dips below its swing level as the heel lands.
        """
        if self.last == self.last and self.status != "intermittent":
            self.low, self.floor = self.last, min(self.floor, self.last)

    def judge_flat(self, others_peak: float) -> None:
        """It has not moved for a whole stride. Say how it is stuck."""
        if self.status == "ok":
            used = self.peak - self.floor >= self.span
            stuck_high = self.last >= (self.floor + 0.95 * self.span if used else others_peak)
            stuck_low = self.last <= self.floor + 0.1 * self.span
            self.status = "shorted" if stuck_high else "dead" if stuck_low else "frozen"

    def end_stride(self, whole: bool, floor_share: float = 0.7) -> None:
        """Move the levels towards those of the stride, if it was a whole one."""
        moved = self.high - self.low
        if whole and self.status == "ok" and moved > 2 * self.flat_share * self.span:
            self.floor += floor_share * (self.low - self.floor)
            self.peak += 0.3 * (self.high - self.peak)
        elif whole and self.status in ("dead", "shorted", "frozen"):
            if self.noise == 0:
                self.noise = math.inf  # a stuck reading told nothing of the noise, so measure it again
            elif moved > _ALIVE_IN_NOISE * self.noise:
                self.floor, self.peak = self.low, self.high  # it works, and it was the levels that were wrong
        self.low, self.high, self.jumps = math.inf, -math.inf, 0
