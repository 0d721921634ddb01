"""A gyro's bias, learned in each steady second and, between those, from the drift of the attitude."""

from dataclasses import dataclass, field

from gaitd.frame import Imu
from gaitd.gait.conditioning.rest import LARGEST_BIAS_DPS
from gaitd.gait.part import STEP_HZ, Part

_TILT_M_S2 = 0.25  # a degree and a half: more in a second is a slow lean and no bias
_SLOWEST_LEARNING = 0.1
_SHED_AT_REST = 0.05


@dataclass(slots=True)
class GyroBiasState:
    bias_dps: list[float] = field(default_factory=lambda: [0.0] * 3)
    standing_dps: list[float] | None = None
    """What standing has shown. Drift also holds errors of scale, so at rest the bias returns to this."""
    seconds_learned: int = 0
    steady_steps: int = 0
    sums_dps: list[float] = field(default_factory=lambda: [0.0] * 3)
    lean_m_s2: float = 0.0


class GyroBias(Part):
    state: GyroBiasState

    def __init__(self, drift_time_s: float) -> None:
        self.drift_time_s = drift_time_s
        self.state = GyroBiasState()

    def removed(self, values: list[float], steady: bool, at_rest: bool, drift_deg: list[float] | None) -> Imu:
        state = self.state
        x, y, z, acc_x, acc_y, acc_z = values
        if steady:
            self._learn_from_standing(values[:3], acc_x)
        else:
            state.steady_steps = 0
        if at_rest and state.standing_dps:
            pairs = zip(state.bias_dps, state.standing_dps, strict=True)
            state.bias_dps = [bias + _SHED_AT_REST * (standing - bias) for bias, standing in pairs]
        elif drift_deg:
            learned = (bias + drift / self.drift_time_s for bias, drift in zip(state.bias_dps, drift_deg, strict=True))
            state.bias_dps = [min(max(bias, -LARGEST_BIAS_DPS), LARGEST_BIAS_DPS) for bias in learned]
        bias_x, bias_y, bias_z = state.bias_dps
        return tuple.__new__(Imu, (x - bias_x, y - bias_y, z - bias_z, acc_x, acc_y, acc_z))  # half the cost of Imu()

    def _learn_from_standing(self, rates_dps: list[float], acc_x: float) -> None:
        state = self.state
        if state.steady_steps == 0:
            state.sums_dps, state.lean_m_s2 = [0.0] * 3, 0.0
        state.sums_dps = [total + rate for total, rate in zip(state.sums_dps, rates_dps, strict=True)]
        # The second half's mean less the first half's is half the change over the second.
        state.lean_m_s2 += acc_x * 4 / STEP_HZ * (1 if 2 * state.steady_steps >= STEP_HZ else -1)
        state.steady_steps = (state.steady_steps + 1) % STEP_HZ
        if state.steady_steps or abs(state.lean_m_s2) > _TILT_M_S2:
            return
        state.seconds_learned += 1
        share = max(1 / state.seconds_learned, _SLOWEST_LEARNING)
        state.bias_dps = state.standing_dps = [
            bias + share * (total / STEP_HZ - bias) if total == total else bias
            for bias, total in zip(state.standing_dps or state.bias_dps, state.sums_dps, strict=True)
        ]
