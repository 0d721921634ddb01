"""What an insole's summed reading can tell before its levels are known."""

import math
from dataclasses import dataclass

from gaitd.gait.part import Part

LEAST_SPAN_IN_NOISE = 20.0

_LEAST_SPAN_OF_LEVEL = 0.03
_LOW_SHARE = 0.15
_SWING_STEPS = range(15, 160)
_ABRUPT_SHARE = 0.03  # of the range in one step, which a sway would reach only at 1 Hz


@dataclass(slots=True)
class FirstStrideState:
    cells: int = 0
    least: float = math.inf
    most: float = -math.inf
    low_steps: int = 0
    high_steps: int = 0
    last: float = math.nan
    steepest: float = 0.0
    standing: float = 0.0
    loaded: bool = True


class FirstStride(Part):
    state: FirstStrideState

    def __init__(self) -> None:
        self.state = FirstStrideState()

    def has_range(self, noise: float) -> bool:
        state = self.state
        return state.most - state.least > max(LEAST_SPAN_IN_NOISE * noise, _LEAST_SPAN_OF_LEVEL * abs(state.most))

    def landed(self, total: float, noise: float) -> bool:
        """True on a rise after a low as long as a swing, if the load has changed as abruptly as in a step."""
        state = self.state
        state.least, state.most = min(state.least, total), max(state.most, total)
        span = state.most - state.least
        if abs(total - state.last) > state.steepest:
            state.steepest = abs(total - state.last)
        state.last = total
        if total <= state.least + _LOW_SHARE * span:
            state.low_steps, state.high_steps = 1 if state.high_steps > 3 else state.low_steps + 1, 0
            return False
        state.high_steps += 1
        abrupt = state.steepest > _ABRUPT_SHARE * span + 3 * noise
        return abrupt and state.low_steps in _SWING_STEPS and self.has_range(noise)

    def bears_load(self, total: float, noise: float) -> bool:
        """With no floor yet, only readings that fall most of the way to zero count as no load."""
        state = self.state
        if total > 0.5 * state.standing:
            state.standing += (0.1 if total > state.standing else 0.005) * (total - state.standing)
        unknown = state.standing <= LEAST_SPAN_IN_NOISE * noise or state.least < -0.05 * state.standing
        state.loaded = unknown or total > (0.25 if state.loaded else 0.35) * state.standing
        return state.loaded
