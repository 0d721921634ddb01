"""The default way of noticing a start: the leg's first movement after quiet standing."""

from dataclasses import dataclass

from pydantic import Field

from gaitd.frame import LegLayout
from gaitd.gait.onset import Onset, OnsetDetector
from gaitd.gait.step import Step
from gaitd.gait.wearer import LegCalibration
from gaitd.settings import Settings


class FirstMoveSettings(Settings):
    quiet_s: float = Field(default=0.6, gt=0, description="Standing quietly for this long arms the detector.")
    armed_for_s: float = Field(default=1.5, gt=0, description="It stays armed for this long after the quiet ends.")
    rate_dps: float = Field(default=25.0, gt=0, description="A rate above this is a start.")


@dataclass(slots=True)
class FirstMoveState:
    armed_until: float | None = None


class FirstMove(OnsetDetector):
    state: FirstMoveState

    def __init__(self, settings: FirstMoveSettings, leg: LegLayout, calibration: LegCalibration) -> None:
        self.settings = settings
        self.state = FirstMoveState()

    @property
    def armed(self) -> bool:
        return self.state.armed_until is not None

    def disarm(self) -> None:
        self.state.armed_until = None

    def update(self, step: Step) -> Onset | None:
        state, imu = self.state, step.thigh or step.shank
        if step.still_s >= self.settings.quiet_s:
            state.armed_until = step.t + self.settings.armed_for_s
        if state.armed_until is None or step.t > state.armed_until or imu is None:
            self.disarm()
            return None
        return Onset("thigh" if step.thigh else "shank") if abs(imu.gyro_z) > self.settings.rate_dps else None
