"""Whether the shank IMU sits as the config says: y up, and z along the knee's axis, to the right."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.frame import Imu
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.settings import HealthSettings

_EVERY_STEPS: Final = 8
_MOVING_DPS: Final = 40.0
_FULL_WEIGHT_DPS: Final = 150.0
_EVIDENCE_S: Final = 1.5
"""Of vigorous movement, which is two or three strides. Slow turns count for little."""
_TRUSTED_S: Final = 4.0
_TRUSTED_MARGIN: Final = 0.6  # stairs and turns bring a sensor that sits askew near the limits, and it has not moved
_YAW_SHARE, _YAW_SMOOTHING = 0.5, 0.1
_UPRIGHT_AT_REST, _STANDING = 0.35, 0.8  # the cosines of 70 and 37 degrees


@dataclass(slots=True)
class AlignmentState:
    steps: int = 0
    agreed_s: float = 0.0
    was_upright: bool = False
    """So a shank that now rests level is lying down, where at first it could be a sensor on its side."""
    tilted: bool = False
    tilt_evidence_s: float = 0.0
    mean_acc: tuple[float, float, float] = (0.0, 0.0, 0.0)
    crossed: bool = False
    """The leg swings about x."""
    swing_evidence_s: float = 0.0
    sagittal_share: float = 0.0
    yaw_excess: float = 0.0
    """Above zero while more of the rotation's energy is about y than in any walk."""
    reversed: bool = False
    reversed_s: float = 0.0


class Alignment(Part):
    state: AlignmentState

    def __init__(self, settings: HealthSettings) -> None:
        self.settings = settings
        self.least_upright = math.cos(math.radians(settings.misaligned_tilt_deg))
        self.state = AlignmentState()

    def update(self, shank: Imu, at_rest: bool, looks_turned: bool) -> bool:
        """Whether it is misaligned now. `looks_turned` is the networks' view, which alone can tell back from front."""
        self.state.steps = (self.state.steps + 1) % _EVERY_STEPS
        if not self.state.steps:
            gyro_x, gyro_y, gyro_z, *acc = [value if value == value else 0.0 for value in shank]
            if math.isnan(shank.acc_y):  # what is left of gravity on the other axes says nothing of which way is up
                acc = [0.0, 0.0, 0.0]
            if math.hypot(gyro_x, gyro_y, gyro_z) >= _MOVING_DPS:
                self._in_movement(gyro_x, gyro_y, gyro_z, acc, looks_turned)
            elif at_rest or (self.state.tilted and self.state.tilt_evidence_s < _EVIDENCE_S):
                self._in_calm(acc[1] / (math.hypot(*acc) or math.nan), at_rest)
        state = self.state
        return state.tilted or state.crossed or state.reversed

    def _in_calm(self, upright: float, at_rest: bool) -> None:
        """`upright` is the cosine of the tilt, or NaN with no accelerometer."""
        state = self.state
        # It sat right before, so the wearer did something unusual, such as stepping sideways. Or has got up.
        if state.agreed_s >= _TRUSTED_S or (state.tilted and upright > _STANDING):
            self.state = AlignmentState(agreed_s=state.agreed_s, was_upright=True)
        elif at_rest and upright > _STANDING:
            state.was_upright, state.tilt_evidence_s = True, 0.0
        elif at_rest and state.tilt_evidence_s < _EVIDENCE_S:
            state.tilted = upright < min(-_STANDING if state.was_upright else _UPRIGHT_AT_REST, self.least_upright)

    def _in_movement(self, gyro_x: float, gyro_y: float, gyro_z: float, acc: list[float], looks_turned: bool) -> None:
        state, settings, speed_dps = self.state, self.settings, math.hypot(gyro_x, gyro_y, gyro_z)
        elapsed_s, longest_s = _EVERY_STEPS * STEP_S, settings.misaligned_reversed_s
        misaligned = state.tilted or state.crossed or state.reversed
        margin = 1.2 if misaligned else _TRUSTED_MARGIN if state.agreed_s >= _TRUSTED_S else 1.0
        state.reversed_s += elapsed_s if looks_turned else -elapsed_s
        state.reversed_s = min(max(state.reversed_s, 0.0), 1.5 * longest_s)
        state.reversed = state.reversed_s >= (longest_s / 2 if misaligned else longest_s)

        weight_s = elapsed_s * min(1.0, speed_dps / _FULL_WEIGHT_DPS)
        state.tilt_evidence_s = min(state.tilt_evidence_s + weight_s, _EVIDENCE_S)
        share, (x, y, z) = weight_s / state.tilt_evidence_s, state.mean_acc
        state.mean_acc = x, y, z = x + share * (acc[0] - x), y + share * (acc[1] - y), z + share * (acc[2] - z)
        if state.tilt_evidence_s >= _EVIDENCE_S:
            state.tilted = y < margin * self.least_upright * math.hypot(x, y, z)
            state.was_upright = not state.tilted

        # Turning on the spot says nothing of the knee's axis. Only gravity can show that y is the shank's own axis.
        state.yaw_excess += _YAW_SMOOTHING * (gyro_y**2 - _YAW_SHARE * speed_dps**2 - state.yaw_excess)
        if state.yaw_excess > 0 and y > 0 and not state.tilted:
            state.swing_evidence_s = max(state.swing_evidence_s - weight_s, 0.0)
            return
        state.swing_evidence_s = min(state.swing_evidence_s + weight_s, _EVIDENCE_S)
        state.sagittal_share += weight_s / state.swing_evidence_s * ((gyro_z / speed_dps) ** 2 - state.sagittal_share)
        if state.swing_evidence_s >= _EVIDENCE_S:
            state.crossed = 100 * state.sagittal_share < margin * settings.misaligned_sagittal_pct
        change_s = -weight_s / 2 if state.tilted or state.crossed or state.reversed_s else weight_s
        state.agreed_s = min(max(state.agreed_s + change_s, 0.0), 2 * _TRUSTED_S)
