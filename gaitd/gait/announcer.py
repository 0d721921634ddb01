"""What one leg's stages found, as dated events, strides and states."""

import math
from dataclasses import dataclass, field
from typing import Final

from gaitd.frame import LegLayout, Side
from gaitd.gait.contact.method import Verdict
from gaitd.gait.cycle.landmarks import Landmarks
from gaitd.gait.cycle.phase import Phase
from gaitd.gait.cycle.strides import Strides
from gaitd.gait.kinematics.angles import AngleTracker, angle_names
from gaitd.gait.kinematics.stride_path import UNKNOWN
from gaitd.gait.part import Part
from gaitd.gait.settings import PipelineSettings
from gaitd.gait.step import Angles, Step
from gaitd.messages import Activity, Event, EventName, FootPhase, Message, Source, State

_SAME_START_S: Final = 1.5


@dataclass(slots=True)
class AnnouncerState:
    contact: bool | None = None
    told_contact: bool | None = None
    """In the last state."""
    announced: bool | None = None
    """Whether the last event sent was a contact."""
    shank_delay_s: float = 0.0
    source: Source | None = None
    foot_phase: FootPhase | None = None
    logit: float | None = None
    held_by: str | None = None
    step_t: float = 0.0
    borne_t: float = -math.inf
    """When a load cell last forbade swing."""
    activity: Activity | None = None
    activity_confidence: float = 0.0
    angles: Angles = field(default_factory=Angles)
    """Each step fills in these very ones."""
    leading: Side | None = None
    leading_t: float = 0.0


class Announcer(Part):
    parts = ("phase", "landmarks", "strides")
    state: AnnouncerState

    def __init__(self, settings: PipelineSettings, leg: LegLayout) -> None:
        self.side, self.ttl_ms, self.angle_names = leg.side, settings.state.ttl_ms, angle_names(leg)
        self.phase = Phase()
        self.landmarks = Landmarks()
        self.strides = Strides(settings.strides, leg.side, self.angle_names)
        self.state = AnnouncerState()

    def interrupt(self) -> None:
        self.state.borne_t = -math.inf
        self.strides.interrupt()
        self.landmarks.expect(None)
        self.phase.interrupt()

    def announce_change(self, step: Step, verdict: Verdict, messages: list[Message]) -> None:
        """Of contact, if there is one. It dates the verdict as the event is dated."""
        state = self.state
        if step.load_cell_bears and verdict.held_by:
            state.borne_t = step.t
        if step.before.contact is None or verdict.contact == step.before.contact:
            return
        source = verdict.decided_by or verdict.source
        verdict.changed_t = t = min(max(self._dated(verdict.changed_t, source), state.borne_t), step.t_detected)
        # Events alternate even when one was lost in a gap; the state that follows at once tells the change.
        if verdict.contact != state.announced:
            state.announced = verdict.contact
            name: EventName = "initial_contact" if verdict.contact else "toe_off"
            messages.append(Event(self.side, name, t, step.t_detected, source))

    def follow(
        self,
        step: Step,
        verdict: Verdict | None,
        angles: AngleTracker | None,
        other: "Announcer | None",
        messages: list[Message],
    ) -> None:
        state, before = self.state, step.before
        before.shank_swung = None if step.shank is None or step.activity == "backward" else False
        state.contact = state.held_by = before.stride = None
        if verdict is None:
            return
        contact, estimate = verdict.contact, verdict.estimate
        state.contact, state.source = contact if verdict.sure else None, verdict.source
        state.foot_phase, state.held_by = verdict.foot_phase, verdict.held_by
        state.activity, state.activity_confidence = step.activity, step.activity_confidence
        state.logit, state.step_t = estimate.logit if estimate else None, step.t
        self.phase.update(step, contact, estimate)
        if before.contact is not None and contact != before.contact:
            self.landmarks.expect("foot_flat" if contact else "mid_swing")
            if contact:
                self._end_stride(step, verdict.changed_t, angles, other, messages)
            else:
                self.strides.toe_off(verdict.changed_t)
        elif landmark := self.landmarks.update(step, self.phase):
            name, t, source = landmark
            messages.append(Event(self.side, name, self._dated(t, source), step.t_detected, source))
            if name == "mid_swing":
                before.shank_swung = True
        self.strides.update(step, contact)

    def with_leading(self, event: Event, other: "Announcer | None") -> Event:
        """A leg that cannot tell who leads a start takes the other leg's word."""
        if event.leading:
            self.state.leading, self.state.leading_t = event.leading, event.t
        elif event.event == "gait_initiation" and other and 0 <= event.t - other.state.leading_t < _SAME_START_S:
            event.leading = other.state.leading
        return event

    def has_news(self, messages: list[Message]) -> bool:
        """Whether the newest frame, which gave these messages, calls for a state at once."""
        if self.state.contact != self.state.told_contact:
            return True
        return bool(messages) and any(isinstance(it, Event) and it.side == self.side for it in messages)

    def present(self, t: float, other: "Announcer | None") -> State:
        state = self.state
        state.told_contact = state.contact
        if state.contact is None:
            return State(self.side, t, False, self.ttl_ms, held_by=state.held_by)
        present = State(self.side, t, True, self.ttl_ms, state.source, state.contact)
        present.activity, present.foot_phase, present.held_by = state.activity, state.foot_phase, state.held_by
        # Rounding to digits that mean something. `round(x, n)` goes through text, and costs ten times as much.
        if (phase := self.phase.state.phase) is not None:
            present.phase, present.subphase = round(1e4 * phase) / 1e4, self.phase.subphase()
            present.phase_rate_hz = round(1e4 * self.phase.state.rate_hz) / 1e4
            if forecast_s := self.phase.forecast():
                now_t = self._dated(state.step_t, state.source)
                contact_t, toe_off_t = (
                    round(1e4 * (now_t + forecast_s[0])) / 1e4,
                    round(1e4 * (now_t + forecast_s[1])) / 1e4,
                )
                present.next_contact_t = contact_t if contact_t > t else t
                present.next_toe_off_t = toe_off_t if toe_off_t > t else t
        if state.logit is not None:
            present.contact_probability = round(5e3 + 5e3 * math.tanh(state.logit / 2.0)) / 1e4
        if state.activity:
            present.activity_confidence = round(1e3 * state.activity_confidence) / 1e3
        if other and other.state.contact is not None:
            present.support = ("flight", "single", "double")[state.contact + other.state.contact]
        for name in self.angle_names:
            if (angle := getattr(state.angles, name)) is not None:
                setattr(present, name, round(1e2 * angle) / 1e2)
        return present

    def _dated(self, t: float, source: Source | None) -> float:
        return t - self.state.shank_delay_s if source in ("shank", "fused") else t

    def _end_stride(
        self, step: Step, t: float, angles: AngleTracker | None, other: "Announcer | None", messages: list[Message]
    ) -> None:
        travel, turn_deg = angles.end_stride(step) if angles else (UNKNOWN, None)
        if stride := self.strides.contact(t, step.activity, turn_deg, other.strides if other else None):
            stride.stride_length_m, stride.speed_m_s, stride.rise_m, stride.slope_deg = travel
            messages.append(stride)
        step.before.stride = travel.slope_deg, travel.stride_length_m
