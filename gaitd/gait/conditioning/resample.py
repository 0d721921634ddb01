"""From samples at any rate to the pipeline's 100 Hz steps, with no look ahead."""

from dataclasses import dataclass, field
from typing import Final

from gaitd.gait.part import STEP_S, Part

_NATIVE_TOLERANCE: Final = 0.04  # an input this near to 100 Hz is taken sample for step, which costs no delay
_AVERAGED_S: Final = 0.0045  # faster inputs are averaged over this long, against aliasing

Resampled = tuple[float, list[float], bool]
"""A step's time, its values, and whether time was lost before it."""


@dataclass(slots=True)
class Resampler(Part):
    longest_bridged_s: float
    last_t: float | None = None
    last_values: list[float] = field(default_factory=list)
    due_t: float = 0.0
    period_s: float = STEP_S
    intervals: int = 0
    sums: list[float] = field(default_factory=list)
    summed: int = 0

    def update(self, t: float, values: list[float]) -> list[Resampled]:
        """The steps that this sample completes.

        `t` must be later than the last one. No step is dated after it.
        """
        last_t, last_values = self.last_t, self.last_values
        self.last_t, self.last_values = t, values
        if last_t is None or not 0.0 < t - last_t <= self.longest_bridged_s:
            self.due_t, self.summed = t + STEP_S, 0
            return [(t, values, True)]
        interval_s = t - last_t
        if self.intervals < 100:
            self.intervals += 1
        longest_s = 3.0 * self.period_s
        self.period_s += ((interval_s if interval_s < longest_s else longest_s) - self.period_s) / self.intervals
        if abs(self.period_s - STEP_S) < _NATIVE_TOLERANCE * STEP_S and interval_s < 1.5 * STEP_S:
            self.due_t = t + STEP_S
            return [(t, values, False)]
        # A step due just after this sample takes it now: waiting for the next would be later, and hardly better.
        reach_t = t + 0.45 * min(self.period_s, STEP_S)
        if self.period_s < _AVERAGED_S:
            return self._average(t, values, reach_t)
        steps = []
        while self.due_t <= reach_t:
            if self.due_t >= t - 1e-6:
                steps.append((t, values, False))
            else:
                share = max(0.0, (self.due_t - last_t) / interval_s)
                between = [old + share * (new - old) for old, new in zip(last_values, values, strict=True)]
                steps.append((self.due_t, between, False))
            self.due_t += STEP_S
        return steps

    def _average(self, t: float, values: list[float], reach_t: float) -> list[Resampled]:
        if t < self.due_t - _AVERAGED_S:
            return []
        self.sums = [a + b for a, b in zip(self.sums, values, strict=True)] if self.summed else values
        self.summed += 1
        if reach_t < self.due_t:
            return []
        mean = [total / self.summed for total in self.sums]
        self.summed, steps = 0, []
        while self.due_t <= reach_t:
            steps.append((min(self.due_t, t), mean, False))
            self.due_t += STEP_S
        return steps
