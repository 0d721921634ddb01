"""Starting and stopping. Every gait_initiation is followed by a gait_termination before the next, step or no step."""

from collections.abc import Sequence
from dataclasses import dataclass

from gaitd.frame import LegLayout, Side
from gaitd.gait.intent.first_move import FirstMove
from gaitd.gait.intent.onset import Onset, OnsetDetector
from gaitd.gait.intent.settings import InitiationSettings
from gaitd.gait.intent.wentink import Wentink
from gaitd.gait.part import Part
from gaitd.gait.settings import LegCalibration
from gaitd.gait.step import Angles, Step, StepBefore, Trusts
from gaitd.messages import Event, Source


@dataclass(slots=True)
class Initiation(Part):
    settings: InitiationSettings
    side: Side
    detector: OnsetDetector
    under_way: bool = False
    in_swing: bool = False
    stance_t: float = 0.0
    """When this stance began, or the start was announced."""
    last_stance_s: float = 0.0
    moved_t: float = 0.0

    def update(self, step: Step, muscle_onsets: Sequence[str]) -> Event | None:
        if step.trust.shank.charge == "misaligned":
            after_gap, step = step.after_gap, Step(step.t, step.t_detected, Angles(), Trusts(), StepBefore())
            step.after_gap = after_gap
        if self.under_way:
            if self.last_stance_s:
                self.detector.follow_gait(step)
            return self._stop(step)
        if step.after_gap:
            self.detector.disarm()
        onset = self.detector.update(step)
        if onset is None and self.detector.armed and any(m in self.settings.trigger_muscles for m in muscle_onsets):
            onset = Onset("emg")
        if onset or step.contact is False:
            self.forget()
            self.under_way, self.stance_t, self.moved_t = True, step.t, step.t
            self.detector.disarm()
        if onset is None:
            return None
        return Event(self.side, "gait_initiation", step.t, step.t_detected, onset.source, onset.leading)

    def _stop(self, step: Step) -> Event | None:
        settings, t = self.settings, step.t
        imu = step.shank or step.thigh or step.foot
        if step.contact is False:
            if not self.in_swing:
                self.in_swing, self.last_stance_s = True, t - self.stance_t
            return None
        if self.in_swing or step.after_gap or not (imu or step.fsr):
            self.in_swing, self.stance_t, self.moved_t = False, t, t
        if imu and not step.still_s:
            self.moved_t = t
        stance_s = t - self.stance_t
        # An insole cannot see the leg come to rest, so it waits out the stance of even the slowest walk.
        has_stopped = (
            t - self.moved_t >= settings.stop_quiet_s
            and stance_s >= settings.stop_stance_s * (1 if imu else 2)
            and stance_s >= self.last_stance_s * settings.stop_stance_pct / 100
        )
        if not has_stopped and stance_s < settings.longest_stance_s:
            return None
        self.under_way = False
        source: Source = "shank" if step.shank else "thigh" if step.thigh else "foot" if step.foot else "insole"
        return Event(self.side, "gait_termination", self.moved_t, step.t_detected, source)


def build_initiation(settings: InitiationSettings, leg: LegLayout, calibration: LegCalibration) -> Initiation:
    if settings.method == "wentink":
        return Initiation(settings, leg.side, Wentink(settings.wentink, leg, calibration))
    return Initiation(settings, leg.side, FirstMove(settings.auto, leg, calibration))
