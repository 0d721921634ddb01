"""Notices an IMU that is read in g or in radians a second. Units do not change, so each check ends once it passes."""

import math
from dataclasses import dataclass

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.part import Part

FASTEST_RAD_S = 20.0
"""No leg turns faster, and in degrees a second nearly any movement does."""
LARGEST_MEAN_G = 4.5
"""No leg bears more on average, and in metres a second squared gravity alone is twice that."""

_SETTLED_STEPS = 20
_AVERAGED_STEPS = 200
_SHAKEN_M_S2 = 3.0
_SHAKEN_STEPS = 25


@dataclass(slots=True)
class UnitsState:
    steps: int = 0
    mean_modulus: float = 0.0
    acc_is_right: bool = False
    shaken_steps: float = 0.0
    gyro_is_right: bool = False


class Units(Part):
    state: UnitsState

    def __init__(self) -> None:
        self.state = UnitsState()

    def are_wrong(self, values: list[float]) -> bool:
        state = self.state
        if state.acc_is_right and state.gyro_is_right:
            return False
        _, _, rate, acc_x, acc_y, acc_z = values
        state.gyro_is_right = state.gyro_is_right or abs(rate) > FASTEST_RAD_S
        modulus = math.hypot(acc_x, acc_y, acc_z if acc_z == acc_z else 0.0)
        if modulus != modulus:
            return False
        state.steps = min(state.steps + 1, _AVERAGED_STEPS)
        state.mean_modulus += (modulus - state.mean_modulus) / state.steps
        if not state.acc_is_right and state.steps >= _SETTLED_STEPS:
            if state.mean_modulus < LARGEST_MEAN_G:
                return True
            state.acc_is_right = state.steps == _AVERAGED_STEPS
        if state.shaken_steps < _SHAKEN_STEPS:
            # A step shakes the accelerometer, and it cannot do that without turning the shank.
            state.shaken_steps = 0.995 * state.shaken_steps + (abs(modulus - GRAVITY_M_S2) > _SHAKEN_M_S2)
        return not state.gyro_is_right and state.shaken_steps >= _SHAKEN_STEPS
