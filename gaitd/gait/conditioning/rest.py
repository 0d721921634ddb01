"""Whether an IMU is at rest. Every part of the pipeline takes its idea of "still" from here."""

from dataclasses import dataclass
from typing import Final

from gaitd.frame import Vector
from gaitd.gait.part import STEP_S, Part

LARGEST_BIAS_DPS: Final = 30.0  # the MPU-6050's is within 20

_SMOOTHING: Final = 0.15  # leaves half of a tremor at 5 Hz
_MEAN_SMOOTHING: Final = 0.05
_JERK_SHARE: Final = 3.0


@dataclass(slots=True)
class Rest(Part):
    below_dps: float
    still_s: float = 0.0
    smooth_dps: Vector = (0.0, 0.0, 0.0)
    mean_dps: Vector = (0.0, 0.0, 0.0)

    def interrupt(self) -> None:
        self.still_s = 0.0

    def update(self, x: float, y: float, z: float, bias_z_dps: float | None) -> bool:
        """Whether the rates are steady, which a bias cannot hide. With the bias known, still also means not turning."""
        below_dps = self.below_dps
        if z > 2.0 * LARGEST_BIAS_DPS or z < -2 * LARGEST_BIAS_DPS:  # most of a stride, and no help in finding the mean
            self.still_s = 0.0
            return False
        (smooth_x, smooth_y, smooth_z), (mean_x, mean_y, mean_z) = self.smooth_dps, self.mean_dps
        jerk_z = z - smooth_z
        smooth_x += _SMOOTHING * (x - smooth_x) if x == x else 0.0
        smooth_y += _SMOOTHING * (y - smooth_y) if y == y else 0.0
        smooth_z += _SMOOTHING * jerk_z
        off_x, off_y, off_z = smooth_x - mean_x, smooth_y - mean_y, smooth_z - mean_z
        self.smooth_dps = smooth_x, smooth_y, smooth_z
        self.mean_dps = mean = (
            mean_x + _MEAN_SMOOTHING * off_x,
            mean_y + _MEAN_SMOOTHING * off_y,
            mean_z + _MEAN_SMOOTHING * off_z,
        )
        steady = (
            off_x * off_x + off_y * off_y + off_z * off_z < below_dps * below_dps
            and abs(jerk_z) < _JERK_SHARE * below_dps
            and max(map(abs, mean)) < LARGEST_BIAS_DPS
        )
        turning = bias_z_dps is not None and abs(smooth_z - bias_z_dps) > below_dps
        self.still_s = self.still_s + STEP_S if steady and not turning else 0.0
        return steady
