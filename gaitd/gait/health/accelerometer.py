"""Notices an accelerometer that has a stuck axis or the wrong scale. The gyro can then serve without it."""

import math
from dataclasses import dataclass, field

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.part import Part

_MOVING_DPS, _FAST_DPS = 25.0, 100.0
_STUCK_STEPS, _CLIPPED_STEPS = 7, 15
_FULL_SCALES_G = (2, 4, 8, 16)
_CALM_G, _CALM_DPS, _CALM_M_S2, _CALM_STEPS = (0.55, 1.6), 170.0, 1.0, 14
"""A calm shank, as in mid-stance, feels little but gravity."""


@dataclass(slots=True)
class Accelerometer(Part):
    repeats: list[int] = field(default_factory=lambda: [0, 0, 0])
    """Of each axis, counting only the steps in which it should have changed."""
    z_has_varied: bool = False
    """If it never has, it is a column filled with a constant, and no fault."""
    is_off: bool = False
    calm_steps: int = 0

    def blank(self, values: list[float], last: list[float]) -> str | None:
        """Turn what cannot be believed into NaN, and say why."""
        _, _, rate_dps, x, y, z = values
        is_slow, found = -_FAST_DPS < rate_dps < _FAST_DPS, None
        size_g = math.hypot(x, y, z if z == z else 0.0) / GRAVITY_M_S2
        is_calm = -_CALM_DPS < rate_dps < _CALM_DPS and -_CALM_M_S2 < y - last[4] < _CALM_M_S2
        is_off = size_g > _CALM_G[1] or (size_g < _CALM_G[0] and z == z)
        self.calm_steps = self.calm_steps + 1 if is_calm and is_off != self.is_off else 0
        self.is_off ^= self.calm_steps == _CALM_STEPS
        if self.is_off:
            found, values[3:] = "acc_wrong_scale", (math.nan,) * 3
        if x != last[3] and y != last[4] and z != last[5]:
            self.repeats, self.z_has_varied = [0, 0, 0], self.z_has_varied or z + last[5] == z + last[5]
            return found
        moved = abs(rate_dps) > _MOVING_DPS and rate_dps != last[2]
        for axis, value in enumerate((x, y, z)):
            # A fast turn can hold an axis at the end of its range. A slow one cannot.
            clipped = any(abs(abs(value) / GRAVITY_M_S2 / scale_g - 1.0) < 0.03 for scale_g in _FULL_SCALES_G)
            self.repeats[axis] = self.repeats[axis] + (is_slow if clipped else moved) if value == last[3 + axis] else 0
            if self.repeats[axis] >= (_CLIPPED_STEPS if clipped else _STUCK_STEPS):
                for place in (5,) if axis == 2 else (3, 4):  # the sagittal axes are of no use without each other
                    values[place] = math.nan
                found = f"acc_{'xyz'[axis]}_stuck" if axis < 2 or self.z_has_varied else found
        return found
