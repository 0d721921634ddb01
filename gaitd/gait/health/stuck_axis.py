"""Notices one axis of an accelerometer that repeats while the leg moves. The gyro can then serve without it."""

import math
from dataclasses import dataclass, field

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.part import Part

_MOVING_DPS = 25.0
_STUCK_STEPS = 7
_CLIPPED_STEPS = 50
_FULL_SCALES_G = (2, 4, 8, 16)
_AXES = ("acc_x", "acc_y", "acc_z")


@dataclass(slots=True)
class StuckAxisState:
    repeats: list[int] = field(default_factory=lambda: [0, 0, 0])
    """Of each axis, counting only the steps in which the leg moved."""
    has_varied: list[bool] = field(default_factory=lambda: [False] * 3)
    status: str | None = None


class StuckAxis(Part):
    state: StuckAxisState

    def __init__(self) -> None:
        self.state = StuckAxisState()

    def blank(self, values: list[float], last: list[float]) -> bool:
        """Turn what has stuck into NaN. False when nothing needs watching until an axis next repeats."""
        state, moved = self.state, abs(values[2]) > _MOVING_DPS and values[2] != last[2]
        state.status = None
        stuck: list[int] = []
        for axis in range(3):
            value = values[3 + axis]
            if value != last[3 + axis]:
                state.repeats[axis] = 0
                state.has_varied[axis] |= not math.isnan(value + last[3 + axis])
                continue
            state.repeats[axis] += moved
            size_g = abs(value) / GRAVITY_M_S2
            clipped = any(abs(size_g / scale_g - 1) < 0.03 for scale_g in _FULL_SCALES_G)
            if state.repeats[axis] >= (_CLIPPED_STEPS if clipped else _STUCK_STEPS):
                stuck += (5,) if axis == 2 else (3, 4)  # the sagittal axes are of no use without each other
                # A sideways axis that has never varied is a column filled with a constant, and no fault.
                if axis < 2 or state.has_varied[axis]:
                    state.status = f"{_AXES[axis]}_stuck"
        for place in stuck:
            values[place] = math.nan
        return any(state.repeats) or not any(state.has_varied)
