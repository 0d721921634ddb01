"""A gyro's bias, learned in each steady second and, between those, from the drift of the attitude."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final

from gaitd.frame import Imu
from gaitd.gait.conditioning.rest import LARGEST_BIAS_DPS
from gaitd.gait.part import STEP_HZ, Part

_TILT_M_S2: Final = 0.25  # a degree and a half: more in a second is a slow lean and no bias
_SLOWEST_LEARNING: Final = 0.1
_SHED_AT_REST: Final = 0.05


@dataclass(slots=True)
class GyroBias(Part):
    drift_time_s: float
    bias_dps: list[float] = field(default_factory=lambda: [0.0] * 3)
    standing_dps: tuple[float, ...] | None = None
    """What standing has shown. Drift also holds errors of scale, so at rest the bias returns to this."""
    seconds_learned: int = 0
    steady_steps: int = 0
    sums_dps: list[float] = field(default_factory=lambda: [0.0] * 3)
    lean_m_s2: float = 0.0

    def removed(self, values: list[float], steady: bool, at_rest: bool, drift_deg: Sequence[float] | None) -> Imu:
        x, y, z, acc_x, acc_y, acc_z = values
        if steady:
            self._learn_from_standing(values[:3], acc_x)
        else:
            self.steady_steps = 0
        if at_rest and self.standing_dps:
            pairs = zip(self.bias_dps, self.standing_dps, strict=True)
            self.bias_dps = [bias + _SHED_AT_REST * (standing - bias) for bias, standing in pairs]
        elif drift_deg:
            learned = (bias + drift / self.drift_time_s for bias, drift in zip(self.bias_dps, drift_deg, strict=True))
            self.bias_dps = [min(max(bias, -LARGEST_BIAS_DPS), LARGEST_BIAS_DPS) for bias in learned]
        bias_x, bias_y, bias_z = self.bias_dps
        return tuple.__new__(Imu, (x - bias_x, y - bias_y, z - bias_z, acc_x, acc_y, acc_z))  # half the cost of Imu()

    def _learn_from_standing(self, rates_dps: list[float], acc_x: float) -> None:
        if self.steady_steps == 0:
            self.sums_dps, self.lean_m_s2 = [0.0] * 3, 0.0
        self.sums_dps = [total + rate for total, rate in zip(self.sums_dps, rates_dps, strict=True)]
        # The second half's mean less the first half's is half the change over the second.
        self.lean_m_s2 += acc_x * 4 / STEP_HZ * (1 if 2 * self.steady_steps >= STEP_HZ else -1)
        self.steady_steps = (self.steady_steps + 1) % STEP_HZ
        if self.steady_steps or abs(self.lean_m_s2) > _TILT_M_S2:
            return
        self.seconds_learned += 1
        share = max(1 / self.seconds_learned, _SLOWEST_LEARNING)
        self.bias_dps = [
            bias + share * (total / STEP_HZ - bias) if total == total else bias
            for bias, total in zip(self.standing_dps or self.bias_dps, self.sums_dps, strict=True)
        ]
        self.standing_dps = tuple(self.bias_dps)
