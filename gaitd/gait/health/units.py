"""Notices an IMU that is read in the wrong unit, and mends a rate that wraps round at the end of its range."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.frame import GRAVITY_M_S2, Imu
from gaitd.gait.part import Part

FASTEST_RAD_S: Final = 20.0
"""No leg turns faster, and in degrees a second nearly any movement does."""
LARGEST_MEAN_G: Final = 4.5
"""No leg bears more on average, and in metres a second squared gravity alone is twice that."""

_SETTLED_STEPS, _AVERAGED_STEPS = 20, 200
_SHAKEN_M_S2, _SHAKEN_STEPS = 3.0, 25
_SWING_RAD_S, _CALM_M_S2 = 1.2, 1.0
_SWING_STEPS, _STANCE_STEPS, _LIKE_STRIDES = range(15, 90), range(20, 250), 3
_NARROWEST_RANGE_DPS: Final = 200.0
_WRAP_OF_RANGE: Final = 0.6
_LONGEST_WRAP_S: Final = 0.5


@dataclass(slots=True)
class Units(Part):
    """Units do not change, so each check ends once it passes."""

    steps: int = 0
    mean_modulus: float = 0.0
    acc_is_right: bool = False
    shaken_steps: float = 0.0
    gyro_is_right: bool = False
    forward: bool = False
    turned_steps: int = 0
    peak: float = 0.0
    swing_steps: int = 0
    strides: int = 0

    def are_wrong(self, values: list[float]) -> bool:
        if self.acc_is_right and self.gyro_is_right:
            return False
        _, _, rate, acc_x, acc_y, acc_z = values
        self.gyro_is_right = self.gyro_is_right or abs(rate) > FASTEST_RAD_S
        modulus = math.hypot(acc_x, acc_y, acc_z if acc_z == acc_z else 0.0)
        if modulus != modulus:
            return not self.gyro_is_right and self._strides_in_radians(rate)
        self.steps = min(self.steps + 1, _AVERAGED_STEPS)
        self.mean_modulus += (modulus - self.mean_modulus) / self.steps
        if not self.acc_is_right and self.steps >= _SETTLED_STEPS:
            if self.mean_modulus < LARGEST_MEAN_G:
                return True
            self.acc_is_right = self.steps == _AVERAGED_STEPS
        if self.shaken_steps < _SHAKEN_STEPS:
            # A step shakes the accelerometer, and it cannot do that without turning the shank.
            self.shaken_steps = 0.995 * self.shaken_steps + (abs(modulus - GRAVITY_M_S2) > _SHAKEN_M_S2)
        # Beside a calm accelerometer, a small beat is a seated wearer's fidgeting.
        rate = rate if abs(modulus - self.mean_modulus) > _CALM_M_S2 else min(rate, _SWING_RAD_S)
        return not self.gyro_is_right and (self._strides_in_radians(rate) or self.shaken_steps >= _SHAKEN_STEPS)

    def _strides_in_radians(self, rate: float) -> bool:
        """Short swings between longer stances, in a steady rhythm. The sway of standing has no such beat."""
        self.turned_steps += 1
        self.peak = max(self.peak, rate)
        if (rate > 0) != self.forward and abs(rate) > 0.1 and self.strides < _LIKE_STRIDES:
            if self.forward:
                is_like = abs(self.turned_steps - self.swing_steps) < 0.3 * self.swing_steps
                is_swing = self.peak > _SWING_RAD_S and self.turned_steps in _SWING_STEPS
                self.strides, self.swing_steps = self.strides + 1 if is_swing and is_like else 0, self.turned_steps
            elif self.turned_steps not in _STANCE_STEPS or self.turned_steps < 0.8 * self.swing_steps:
                self.strides = 0
            self.forward, self.turned_steps, self.peak = rate > 0, 0, 0.0
        return self.strides >= _LIKE_STRIDES


@dataclass(slots=True)
class Wrapping(Part):
    last_dps: float = 0.0
    earlier_dps: float = 0.0
    range_dps: float = 0.0
    """The largest rate so far, which in a gyro that wraps comes ever nearer to its range."""
    turns: int = 0
    wrapped_t: float = 0.0

    def undone(self, t: float, imu: Imu) -> Imu:
        """No leg goes from its fastest one way to its fastest the other way in one sample."""
        rate_dps = imu.gyro_z
        last_dps, earlier_dps = self.last_dps, self.earlier_dps
        self.last_dps, self.earlier_dps = rate_dps, last_dps
        if self.range_dps < abs(rate_dps) < 1e4:
            self.range_dps = abs(rate_dps)
        if abs(rate_dps - last_dps) > self.range_dps > _NARROWEST_RANGE_DPS:
            # It wraps on its way out of the range, and comes in near the other end.
            at_the_end = min(abs(last_dps), abs(rate_dps)) > _WRAP_OF_RANGE * self.range_dps
            wraps = at_the_end and abs(last_dps) > abs(earlier_dps) and not self.turns
            self.turns, self.wrapped_t = (1 if last_dps > 0 else -1) if wraps else 0, t
        if not self.turns:
            return imu
        if self.turns * rate_dps < 0 and t - self.wrapped_t < _LONGEST_WRAP_S:
            return imu._replace(gyro_z=rate_dps + 2 * self.turns * self.range_dps)
        self.turns = 0
        return imu
