"""The events between contact and toe-off: foot flat, heel off and mid-swing. Each comes at most once a stride."""

from dataclasses import dataclass
from typing import Final

from gaitd.gait.cycle.phase import PUSHING_DEG_A_STRIDE, Phase
from gaitd.gait.part import Part
from gaitd.gait.step import Step
from gaitd.messages import EventName, Source

_LEAST_SWING_DPS: Final = 30.0
_PAST_PEAK: Final = 0.9
# The shank does not see the foot roll, so without an insole these are the usual shares of stance in walking.
_FOOT_FLAT_SHARE: Final = 0.2
_HEEL_OFF_SHARE: Final = 0.7
_ROLLING = (None, "walk", "ramp_up", "ramp_down")

Landmark = tuple[EventName, float, Source]


@dataclass(slots=True)
class Landmarks(Part):
    awaited: EventName | None = None
    peak_dps: float = 0.0
    peak_t: float = 0.0

    def expect(self, event: EventName | None) -> None:
        self.awaited, self.peak_dps = event, 0.0

    def update(self, step: Step, phase: Phase) -> Landmark | None:
        if self.awaited is None or step.activity == "backward":
            return None
        if self.awaited == "mid_swing":
            return self._in_swing(step)
        source: Source
        if step.load and step.load.heel_and_front:
            heel, front = step.load.heel_and_front
            source, come = "insole", front and heel == (self.awaited == "foot_flat")
        elif step.shank and step.activity in _ROLLING:
            source = "shank"
            if self.awaited == "foot_flat":
                come = phase.stance_share() >= _FOOT_FLAT_SHARE
            else:
                rolls_on = step.shank.gyro_z < PUSHING_DEG_A_STRIDE * phase.state.rate_hz < 0
                come = rolls_on and phase.stance_share() >= _HEEL_OFF_SHARE
        else:
            return None
        if not come:
            return None
        event, self.awaited = self.awaited, "heel_off" if self.awaited == "foot_flat" else None
        return event, step.t, source

    def _in_swing(self, step: Step) -> Landmark | None:
        if step.shank is None:
            return None
        if step.shank.gyro_z > self.peak_dps:
            self.peak_dps, self.peak_t = step.shank.gyro_z, step.t
        elif self.peak_dps > _LEAST_SWING_DPS and step.shank.gyro_z < _PAST_PEAK * self.peak_dps - 10:
            self.awaited = None
            return "mid_swing", self.peak_t, "shank"
        return None
