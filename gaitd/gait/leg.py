"""One leg's detection: each step passes through the parts in turn, and what they find becomes messages."""

from collections.abc import Iterator
from dataclasses import dataclass

from gaitd.frame import Frame, Layout, LegSample, Side
from gaitd.gait.activity import ActivityRecogniser
from gaitd.gait.angles import AngleTracker
from gaitd.gait.contact.auto import Auto
from gaitd.gait.contact.method import Method, Verdict
from gaitd.gait.contact.registry import RULES
from gaitd.gait.emg import MuscleActivity
from gaitd.gait.health.alignment import Alignment
from gaitd.gait.initiation import build_initiation
from gaitd.gait.landmarks import Landmarks
from gaitd.gait.part import Part
from gaitd.gait.path import StridePath
from gaitd.gait.phase import Phase
from gaitd.gait.senses import Senses
from gaitd.gait.settings import PipelineSettings
from gaitd.gait.step import Step
from gaitd.gait.strides import ANGLE_NAMES, Strides, angle_values
from gaitd.gait.wearer import LegCalibration
from gaitd.messages import Activity, Event, FootPhase, Message, Source, State
from gaitd.weights import REVERSED, Weights

_LONGEST_BLIND_STEPS = 6  # an event that fell into so short a dropout is still in time
_SAME_START_S = 1.5
_NOTHING = LegSample()


@dataclass(slots=True)
class LegState:
    contact: bool | None = None
    earlier_contact: bool | None = None
    """Before the newest frame."""
    last_known: bool | None = None
    blind_steps: int = 0
    announced: bool | None = None
    """Whether the last event sent was a contact."""
    source: Source | None = None
    foot_phase: FootPhase | None = None
    activity: Activity | None = None
    angles_deg: tuple[float | None, ...] = ()
    at_rest: bool | None = None
    leading: Side | None = None
    leading_t: float = 0.0
    onsets: tuple[str, ...] = ()
    """Muscles that switched on since the last step."""


class Leg(Part):
    state: LegState

    def __init__(self, settings: PipelineSettings, layout: Layout, side: Side, weights: Weights) -> None:
        leg, detector = layout.legs[side], settings.detector
        calibration = settings.calibration.get(side, LegCalibration())
        has_shank = "shank" in leg.segments
        self.side = side
        self.ttl_ms = settings.state.ttl_ms
        self.method: Method | None
        if detector.method != "auto":
            self.method = RULES[detector.method](getattr(detector, detector.method), layout, side, settings.wearer)
        else:  # a leg with muscles alone still has their onsets to tell
            self.method = Auto(detector.auto, layout, side, weights) if leg.segments or leg.cells else None
        self.senses = Senses(settings, leg, calibration)
        self.alignment = Alignment(settings.health) if has_shank else None
        self.angles = AngleTracker(settings.angles, leg, calibration) if leg.segments else None
        self.activity = ActivityRecogniser(settings.activity, weights) if has_shank else None
        self.path = StridePath(settings.strides, settings.wearer) if f"{side}_shank_acc_x" in layout.columns else None
        self.initiation = build_initiation(settings.initiation, leg, calibration)
        self.muscles = MuscleActivity(settings.emg, leg) if leg.muscles else None
        self.phase = Phase()
        self.landmarks = Landmarks()
        self.strides = Strides(settings.strides, side)
        self.state = LegState()

    def sense(self, frame: Frame, messages: list[Message]) -> Iterator[Step]:
        """The steps that a frame completes. Each is made when it is asked for, since the one before bears on it."""
        state, t, sample = self.state, frame.t, frame.legs.get(self.side, _NOTHING)
        state.earlier_contact = state.contact
        resampled = self.senses.resample(t, sample, frame.faults)
        if self.muscles and f"{self.side}_emg" not in frame.faults:
            switches = self.muscles.update(t, sample.emg, state.at_rest)
            state.onsets = (*state.onsets, *(emg.muscle for emg in switches if emg.event == "onset"))
            messages += switches
        return (self.senses.step(step_t, t, values, after_gap) for step_t, values, after_gap in resampled)

    def has_news(self, messages: list[Message]) -> bool:
        """Whether the newest frame, which gave these messages, calls for a state at once."""
        if self.state.contact != self.state.earlier_contact:
            return True
        return bool(messages) and any(isinstance(it, Event) and it.side == self.side for it in messages)

    def update(self, step: Step, other: "Leg | None", messages: list[Message]) -> None:
        state = self.state
        if self.activity and self.alignment:
            step.activity = self.activity.update(step)
            if step.shank and self.alignment.update(step.shank, step.still_s, self.activity.probability(REVERSED)):
                # Whoever strapped it on has to know, so the insole does not carry on in its place.
                step = Step(step.t, step.t_detected, after_gap=step.after_gap)
        if self.angles:
            self.angles.update(step)
        verdict = self.method.update(step) if self.method else None
        step.contact = state.contact = verdict.contact if verdict else None
        if self.path:
            self.path.update(step)
        state.blind_steps = 0 if verdict else state.blind_steps + 1
        if step.after_gap or state.blind_steps > _LONGEST_BLIND_STEPS:
            self._lose_track()
        self.senses.state.shank_swung = None if step.shank is None else False
        if verdict:
            self._follow(step, verdict, other, messages)
        if event := self.initiation.update(step, state.onsets):
            if event.leading:
                state.leading, state.leading_t = event.leading, step.t
            elif event.event == "gait_initiation" and other and 0 <= step.t - other.state.leading_t < _SAME_START_S:
                event.leading = other.state.leading
            messages.append(event)
        state.activity, state.angles_deg, state.onsets = step.activity, angle_values(step.angles), ()
        state.at_rest = step.still_s > 0.2 if step.shank or step.thigh or step.foot else None

    def present(self, t: float, other: "Leg | None") -> State:
        state = self.state
        if state.contact is None:
            return State(self.side, t, False, self.ttl_ms)
        phase = self.phase.state.phase
        present = State(
            self.side,
            t,
            True,
            self.ttl_ms,
            state.source,
            state.contact,
            None if phase is None else round(phase, 4),
            self.phase.subphase(),
            state.activity,
            foot_phase=state.foot_phase,
        )
        if state.activity and self.activity:
            present.activity_confidence = round(self.activity.probability(self.activity.state.name), 3)
        if other and other.state.contact is not None:
            present.support = ("flight", "single", "double")[state.contact + other.state.contact]
        for place, angle in enumerate(state.angles_deg):
            if angle is not None:
                setattr(present, ANGLE_NAMES[place], round(angle, 2))
        return present

    def health(self) -> dict[str, str]:
        health = self.senses.health()
        shank, insole = f"{self.side}_shank", f"{self.side}_insole"
        if self.alignment and self.alignment.state.misaligned and health[shank] in ("ok", "clipping"):
            health[shank] = "misaligned"
        if isinstance(self.method, Auto):
            agreement = self.method.agreement
            for sensor, disagrees in ((insole, agreement.insole_disagrees), (shank, agreement.shank_disagrees)):
                if disagrees and health[sensor] == "ok":
                    health[sensor] = "disagrees"
        return health

    def _lose_track(self) -> None:
        self.state.last_known = None
        self.strides.interrupt()
        self.landmarks.expect(None)
        self.phase.update(None, None)

    def _follow(self, step: Step, verdict: Verdict, other: "Leg | None", messages: list[Message]) -> None:
        state = self.state
        contact, _, state.source, state.foot_phase, phase = verdict
        changed, state.last_known = state.last_known is not None and contact != state.last_known, contact
        self.phase.update(contact, phase)
        if changed:
            self._announce(step, verdict, other, messages)
        elif landmark := self.landmarks.update(step, self.phase.stance_share()):
            name, t, source = landmark
            messages.append(Event(self.side, name, t, step.t_detected, source))
            if name == "mid_swing":
                self.senses.state.shank_swung = True
        if contact:
            self.strides.in_stance(step)

    def _announce(self, step: Step, verdict: Verdict, other: "Leg | None", messages: list[Message]) -> None:
        t = min(verdict.changed_t, step.t_detected)
        # Events alternate even when one was lost in a gap; the state that follows at once tells the change.
        if verdict.contact != self.state.announced:
            self.state.announced = verdict.contact
            name = ("toe_off", "initial_contact")[verdict.contact]
            messages.append(Event(self.side, name, t, step.t_detected, verdict.source))  # type: ignore[arg-type]
        self.landmarks.expect("foot_flat" if verdict.contact else "mid_swing")
        if not verdict.contact:
            self.strides.toe_off(t)
            return
        travel = self.path.stride() if self.path else None
        if stride := self.strides.contact(t, other.strides if other else None):
            if travel:
                stride.stride_length_m, stride.speed_m_s = travel.stride_length_m, travel.speed_m_s
                stride.rise_m, stride.slope_deg = travel.rise_m, travel.slope_deg
            stride.activity = step.activity
            messages.append(stride)
        if self.activity:
            self.activity.end_stride(stride.slope_deg if stride else None)
