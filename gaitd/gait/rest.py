"""Whether an IMU is at rest, and its gyro bias, which is learned then."""

from dataclasses import dataclass, field

from gaitd.frame import Imu
from gaitd.gait.part import STEP_HZ, STEP_S, Part

_STEADY_DPS = 9.0
_LARGEST_BIAS_DPS = 30.0  # the MPU-6050's is within 20
_STILL_DPS = 10.0
_TILT_M_S2 = 0.25  # a degree and a half: more in a second is a slow lean and no bias
_SLOWEST_LEARNING = 0.1


@dataclass(slots=True)
class RestState:
    still_s: float = 0.0
    bias_dps: list[float] = field(default_factory=lambda: [0.0] * 3)
    seconds_learned: int = 0
    mean_dps: list[float] = field(default_factory=lambda: [0.0] * 3)
    steady_steps: int = 0
    sums_dps: list[float] = field(default_factory=lambda: [0.0] * 3)
    lean_m_s2: float = 0.0


class Rest(Part):
    state: RestState

    def __init__(self) -> None:
        self.state = RestState()

    def interrupt(self) -> None:
        self.state.still_s, self.state.steady_steps = 0.0, 0

    def update(self, values: list[float]) -> Imu:
        """The reading without its bias. Rest is judged by steadiness, which a bias cannot hide."""
        state = self.state
        x, y, z, acc_x, acc_y, acc_z = values
        mean_x, mean_y, mean_z = state.mean_dps
        off_x, off_y, off_z = x - mean_x if x == x else 0.0, y - mean_y if y == y else 0.0, z - mean_z
        state.mean_dps = mean = [mean_x + 0.05 * off_x, mean_y + 0.05 * off_y, mean_z + 0.05 * off_z]
        bias_x, bias_y, bias_z = state.bias_dps
        if off_x * off_x + off_y * off_y + off_z * off_z > _STEADY_DPS**2 or max(map(abs, mean)) > _LARGEST_BIAS_DPS:
            state.still_s, state.steady_steps = 0.0, 0
        else:
            turning = state.seconds_learned and abs(mean[2] - bias_z) > _STILL_DPS
            state.still_s = 0.0 if turning else state.still_s + STEP_S
            self._learn((mean_x + off_x, mean_y + off_y, z), acc_x)
        return Imu(x - bias_x, y - bias_y, z - bias_z, acc_x, acc_y, acc_z)

    def _learn(self, rates_dps: tuple[float, float, float], acc_x: float) -> None:
        state = self.state
        if state.steady_steps == 0:
            state.sums_dps, state.lean_m_s2 = [0.0] * 3, 0.0
        state.sums_dps = [total + rate for total, rate in zip(state.sums_dps, rates_dps, strict=True)]
        # The second half's mean less the first half's is half the change over the second.
        state.lean_m_s2 += acc_x * 4 / STEP_HZ * (1 if 2 * state.steady_steps >= STEP_HZ else -1)
        state.steady_steps = (state.steady_steps + 1) % STEP_HZ
        if state.steady_steps == 0 and not abs(state.lean_m_s2) > _TILT_M_S2:
            state.seconds_learned += 1
            share = max(1 / state.seconds_learned, _SLOWEST_LEARNING)
            state.bias_dps = [
                bias + share * (total / STEP_HZ - bias)
                for bias, total in zip(state.bias_dps, state.sums_dps, strict=True)
            ]
