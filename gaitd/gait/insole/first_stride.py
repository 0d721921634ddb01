"""What an insole can tell before its levels are known."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.gait.part import Part

LEAST_SPAN_IN_NOISE: Final = 20.0

_LOW_SHARE: Final = 0.15
_PUSH_SHARE: Final = 0.25
_LANDED_SHARE: Final = 0.35
_LONGEST_RELEASE_STEPS: Final = 8
_EDGE_OF_SWING: Final = 0.1  # the release of a sway takes an eighth of the time that it then stays low
_LONGEST_EDGE_STEPS: Final = 15
_SWING_STEPS = range(22, 130)
_SURELY_LIGHT_STEPS: Final = 8
_SMALL_SPAN_OF_LEVEL: Final = 0.1
_LONGEST_STRIDE_STEPS: Final = 300


@dataclass(slots=True)
class FirstStride(Part):
    cells: int = 0
    least_heel: float = math.inf
    least_front: float = math.inf
    least: float = math.inf
    most: float = -math.inf
    since_push_steps: int = _LONGEST_STRIDE_STEPS
    low_steps: int = 0
    since_step_steps: int = _LONGEST_STRIDE_STEPS
    standing: float = 0.0
    light_steps: int = 0
    falling_steps: int = 0

    def has_range(self, noise: float) -> bool:
        return self.most - self.least > LEAST_SPAN_IN_NOISE * noise

    def stepped(self, heel: float, front: float, noise: float) -> bool:
        """True once the summed cells have shown a step: a push-off, a quick release, a swing and a landing.

        With unit and offset unknown, only that shape tells a step from the sway of standing.
        """
        total = heel + front
        self.least_heel, self.least_front = min(self.least_heel, heel), min(self.least_front, front)
        self.least, self.most = min(self.least, total), max(self.most, total)
        span = self.most - self.least
        on_heel, on_front = heel - self.least_heel, front - self.least_front
        self.since_push_steps += 1
        self.since_step_steps += 1
        if total - self.least <= _LOW_SHARE * span:
            if self.low_steps or self.since_push_steps <= _LONGEST_RELEASE_STEPS:
                self.low_steps += 1
            return False
        if self.low_steps and total - self.least < _LANDED_SHARE * span:
            self.low_steps += 1
            return False
        swung = (
            self.low_steps in _SWING_STEPS and self.since_push_steps - self.low_steps < _EDGE_OF_SWING * self.low_steps
        )
        self.low_steps = 0
        if on_heel <= _PUSH_SHARE * on_front and min(on_front, total - self.least) > _PUSH_SHARE * span:
            self.since_push_steps = 0
        if not swung or not self.has_range(noise):
            return False
        # A span that is small beside its level may be sway after all, so it must come twice in a walk's rhythm.
        sure = span > _SMALL_SPAN_OF_LEVEL * abs(self.most) or self.since_step_steps < _LONGEST_STRIDE_STEPS
        self.since_step_steps = 0
        return sure

    def bears_load(self, total: float, front: float, noise: float) -> bool | None:
        """With no floor yet, the load must leave the forefoot quickly, and fall most of the way to zero."""
        if total > 0.5 * self.standing:
            self.standing += (0.1 if total > 2 * self.standing else 0.01) * (total - self.standing)
        if self.standing <= LEAST_SPAN_IN_NOISE * noise or self.least < -0.05 * self.standing:
            return None  # nothing has stood out from zero, or zero is not the floor
        light = total < (0.38 if self.light_steps else 0.28) * self.standing
        if 4 * front > total > 0.5 * self.standing:  # with the heel up it is a push-off, which may take twice as long
            self.falling_steps = -_LONGEST_EDGE_STEPS if total > front > 0.8 * total else 0
        elif not light:
            self.falling_steps += 1
        self.light_steps = self.light_steps + 1 if light else 0
        if light and self.falling_steps >= _LONGEST_EDGE_STEPS:
            return None  # sitting down, swaying or a dead cell
        return self.light_steps < _SURELY_LIGHT_STEPS
