"""One leg's detection: each step passes through the stages in turn."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gaitd.frame import Frame, Layout, LegSample, Side
from gaitd.gait.announcer import Announcer
from gaitd.gait.conditioning.conditioning import Conditioning
from gaitd.gait.conditioning.resample import Resampled
from gaitd.gait.contact.method import Verdict
from gaitd.gait.contact.registry import build_method
from gaitd.gait.health.trust import Judge
from gaitd.gait.intent.activity import ActivityRecogniser, is_first_step
from gaitd.gait.intent.initiation import build_initiation
from gaitd.gait.intent.muscle_activity import MuscleActivity
from gaitd.gait.intent.posture import Posture
from gaitd.gait.kinematics.angles import AngleTracker
from gaitd.gait.networks.weights import Networks
from gaitd.gait.part import Part
from gaitd.gait.settings import LegCalibration, PipelineSettings
from gaitd.gait.step import Step, StepBefore
from gaitd.messages import Message

_NOTHING = LegSample()


@dataclass(slots=True)
class LegState:
    before: StepBefore = field(default_factory=StepBefore)
    onsets: tuple[str, ...] = ()
    """Muscles that switched on since the last step."""


class Leg(Part):
    parts = ("conditioning", "judge", "activity", "angles", "posture", "method", "initiation", "muscles", "announcer")
    state: LegState

    def __init__(self, settings: PipelineSettings, layout: Layout, side: Side, networks: Networks) -> None:
        leg, calibration = layout.legs[side], settings.calibration.get(side, LegCalibration())
        self.side = side
        self.longest_bridged_steps = bridged = settings.health.longest_bridged_steps
        self.conditioning = Conditioning(settings, leg, calibration)
        self.judge = Judge(settings, leg)
        self.activity = ActivityRecogniser(settings.activity, networks, bridged) if "shank" in leg.segments else None
        self.angles = AngleTracker(settings, leg, calibration) if leg.segments else None
        self.posture = Posture(settings.activity)
        self.method = build_method(settings, layout, side, networks)
        self.initiation = build_initiation(settings.initiation, leg, calibration)
        self.muscles = MuscleActivity(settings.emg, leg) if leg.muscles else None
        self.announcer = Announcer(settings, leg)
        self.state = LegState()
        self._unfinished: Step | None = None
        self._verdict: Verdict | None = None

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        super().restore(snapshot)
        self._follow_method(snapshot.get("method", {}).get("kind"))

    def take_over(self, running: Any) -> None:
        super().take_over(running)
        self._follow_method(running.method and running.method.kind)

    def _follow_method(self, earlier_kind: str | None) -> None:
        """Another method's first view of the foot is no change of contact, and so no event."""
        if self.method and earlier_kind != self.method.kind:
            self.state.before = StepBefore()
            self.announcer.interrupt()

    def sense(self, frame: Frame, messages: list[Message]) -> list[Resampled]:
        """The steps that a frame completes. Each needs `condition`, `decide` and `follow_up` before the next."""
        state, t, sample = self.state, frame.t, frame.legs.get(self.side, _NOTHING)
        resampled = self.conditioning.resample(t, sample, frame.faults)
        if self.muscles and f"{self.side}_emg" not in frame.faults:
            switches = self.muscles.update(t, sample.emg, state.before.at_rest)
            state.onsets = (*state.onsets, *(emg.muscle for emg in switches if emg.event == "onset"))
            messages += switches
        return resampled

    def condition(self, resampled: Resampled, t_detected: float) -> Step:
        (t, values, after_gap), before = resampled, self.state.before
        step = Step(t, t_detected, self.announcer.state.angles, self.judge.state.trust, before)
        step.after_gap, step.lost_track = after_gap, after_gap or before.blind_steps > self.longest_bridged_steps
        self.conditioning.fill(step, values)
        self.judge.update(step)
        return step

    def decide(self, step: Step, messages: list[Message]) -> None:
        before, announcer = step.before, self.announcer
        if self.activity:
            step.activity, step.activity_confidence = self.activity.update(step), self.activity.state.confidence
        if self.angles:
            self.angles.update(step)
        step.activity = self.posture.update(step)
        verdict = self.method.update(step) if self.method else None
        step.contact = verdict.contact if verdict else None
        before.first_step = is_first_step(step)
        if before.first_step:
            step.activity = "walk"
        before.blind_steps = 0 if verdict else before.blind_steps + 1
        if step.after_gap or before.blind_steps > self.longest_bridged_steps:
            before.contact = None
            announcer.interrupt()
        self._unfinished, self._verdict = step, verdict
        if verdict:
            announcer.announce_change(step, verdict, messages)

    def follow_up(self, other: Announcer | None, messages: list[Message]) -> None:
        if (step := self._unfinished) is None:
            return
        state, before, verdict, self._unfinished = self.state, step.before, self._verdict, None
        self.announcer.follow(step, verdict, self.angles, other, messages)
        if event := self.initiation.update(step, state.onsets):
            messages.append(self.announcer.with_leading(event, other))
        state.onsets, before.at_rest, before.stood = (), step.at_rest, step.stood
        if verdict:
            before.contact = verdict.contact
