"""Lying, sitting and standing, and the moves between them. The network only says that the wearer is not stepping."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.gait.intent.settings import ActivitySettings
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Step
from gaitd.messages import Activity

_HYSTERESIS_DEG: Final = 8.0
_LEVEL_DEG: Final = 62.0
_STANDING_THIGH_DEG: Final = 20.0
_CALM_DPS: Final = 10.0
_READY_S: Final = 0.4
"""A move begins from a posture that has lasted this long. Pedalling and climbing pass through both."""
_PAUSE_S: Final = 0.25
_RECENT: Final = 1 - STEP_S / 0.5


@dataclass(slots=True)
class Posture(Part):
    settings: ActivitySettings
    level: bool = False
    seated: bool = False
    move: Activity | None = None
    paused_s: float = 0.0
    ready: Activity | None = None
    """The move that the last lasting posture allows."""
    sat_s: float = 0.0
    stood_s: float = 0.0
    lowered_deg: float = 0.0
    """How far the thigh has just turned towards upright."""

    def update(self, step: Step) -> Activity | None:
        shank, thigh_deg = step.shank, step.angles.thigh_angle_deg
        if shank is None or step.activity not in ("still", "other", "turn", "freeze") or step.before.contact is False:
            self.move = self.ready = None
            self.sat_s = 0.0
            return step.activity
        if step.thigh and thigh_deg is not None:
            self._follow_thigh(thigh_deg, step.thigh.gyro_z, shank.gyro_z, step.before.other_probability > 0.5)
            if self.move:
                return self.move
        if step.activity != "still":
            return step.activity
        across = math.hypot(shank.acc_x, shank.acc_z if shank.acc_z == shank.acc_z else 0.0)
        self.level = _passes(math.degrees(math.atan2(across, shank.acc_y)), _LEVEL_DEG, self.level)
        if self.level:
            return "lie"
        if thigh_deg is None:
            return "still"
        return "sit" if self.seated else "stand"

    def _follow_thigh(self, thigh_deg: float, thigh_dps: float, shank_dps: float, is_no_step: bool) -> None:
        self.seated = _passes(abs(thigh_deg), self.settings.sitting_thigh_deg, self.seated)
        self.lowered_deg = _RECENT * self.lowered_deg - thigh_dps * STEP_S
        upright = thigh_deg < _STANDING_THIGH_DEG
        self.sat_s = self.sat_s + STEP_S if self.seated and not self.level and abs(thigh_dps) < _CALM_DPS else 0.0
        self.stood_s = self.stood_s + STEP_S if upright else 0.0
        if self.move:
            onwards_dps = thigh_dps if self.move == "sit_down" else -thigh_dps
            self.paused_s = 0.0 if onwards_dps > _CALM_DPS / 2 else self.paused_s + STEP_S
            if self.paused_s > _PAUSE_S or self.stood_s > _READY_S:
                self.move = None
        elif self.sat_s > _READY_S or self.stood_s > _READY_S or self.level:
            self.ready = None if self.level else "sit_down" if upright else "stand_up"
        elif self.ready and self._begins(is_no_step and not upright, thigh_dps, shank_dps):
            self.move, self.ready, self.paused_s = self.ready, None, 0.0

    def _begins(self, sinks: bool, thigh_dps: float, shank_dps: float) -> bool:
        """A foot that slides forward lowers the thigh too, and a step swings the shank faster than the thigh."""
        if self.ready == "stand_up":
            return self.lowered_deg > self.settings.rising_deg and shank_dps < -thigh_dps / 2
        return sinks and thigh_dps > max(_CALM_DPS, abs(shank_dps))


def _passes(angle_deg: float, limit_deg: float, passed: bool) -> bool:
    return angle_deg > limit_deg + (-_HYSTERESIS_DEG if passed else _HYSTERESIS_DEG)
