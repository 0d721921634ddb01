"""Which messages raise a cue. Pure: the caller gives the time, and drives the pins."""

import math
from collections import Counter
from typing import NamedTuple

from gaitd.feedback.settings import FeedbackSettings, RuleSettings
from gaitd.frame import Side
from gaitd.messages import Event, Message, State, Stride

_RESTING = ("still", "stand", "sit")


class Trigger(NamedTuple):
    rule: str
    side: Side
    value: float | None = None


class Rules:
    def __init__(self, settings: FeedbackSettings) -> None:
        self.settings = settings
        self._states: dict[Side, State] = {}
        self._contacts: Counter[Side] = Counter()
        self._cued_in_stance: set[tuple[str, Side]] = set()
        self._next_beats: dict[str, tuple[float, int]] = {}
        """For each running metronome, the time and the number of its next beat."""

    def update(self, message: Message, now: float) -> list[Trigger]:
        if not isinstance(message, State | Event | Stride):
            return []
        side = message.side
        if isinstance(message, State):
            self._states[side] = message
            if message.contact is False:
                self._cued_in_stance = {cued for cued in self._cued_in_stance if cued[1] != side}
        elif isinstance(message, Event) and message.event == "initial_contact":
            self._contacts[side] += 1
        triggers = []
        for name, rule in self.settings.rules.items():
            if rule.side in (side, None) and (trigger := self._trigger(name, rule, message, now)):
                its_turn = max(self._contacts[side] - 1, 0) % rule.every_nth_stride == 0
                if its_turn and self.may_play(name, side, now) and self._suits(rule, side):
                    triggers.append(trigger)
        return triggers

    def beats(self, now: float) -> list[Trigger]:
        """The metronome beats that are due. A beat that was missed is left out, not played late."""
        triggers = []
        running, self._next_beats = self._next_beats, {}
        for name, rule in self.settings.rules.items():
            if rule.metronome_bpm is None:
                continue
            sides = [side for side in self._states if rule.side in (side, None)]
            sides = [side for side in sides if self.may_play(name, side, now) and self._suits(rule, side)]
            if not sides:
                continue
            due, number = running.get(name, (now, 0))
            if now >= due:
                period_s = 60 / rule.metronome_bpm
                # A beat is a step, so a stride has two.
                if (now - due) * 1000 <= self.settings.silence_ms and number // 2 % rule.every_nth_stride == 0:
                    triggers.append(Trigger(name, sides[0]))
                passed = int((now - due) / period_s) + 1
                due, number = due + passed * period_s, number + passed
            self._next_beats[name] = due, number
        return triggers

    def next_change(self, now: float) -> float:
        """When a beat is next due or a state runs out."""
        expiries = [expiry for expiry in map(self._expiry, self._states.values()) if expiry > now]
        return min([*expiries, *(due for due, _ in self._next_beats.values())], default=math.inf)

    def may_play(self, rule_name: str, side: Side, now: float) -> bool:
        """Whether the rule's cue may start, or go on: the leg's state is fresh and valid, and not at rest."""
        rule, state = self.settings.rules.get(rule_name), self._states.get(side)
        if rule is None or state is None or not self._holds(state, now):
            return False
        if rule.event == "gait_initiation":  # the end of rest, which the activity has not yet caught up with
            return True
        return state.phase is not None if state.activity is None else state.activity not in _RESTING

    def all_valid(self, now: float) -> bool:
        return bool(self._states) and all(self._holds(state, now) for state in self._states.values())

    def _holds(self, state: State, now: float) -> bool:
        return state.valid and now < self._expiry(state)

    def _expiry(self, state: State) -> float:
        return state.t + max(self.settings.silence_ms, state.ttl_ms) / 1000

    def _suits(self, rule: RuleSettings, side: Side) -> bool:
        return rule.activities is None or self._states[side].activity in rule.activities

    def _trigger(self, name: str, rule: RuleSettings, message: State | Event | Stride, now: float) -> Trigger | None:
        if isinstance(message, Event):
            in_time = (now - message.t_detected) * 1000 <= self.settings.silence_ms
            return Trigger(name, message.side) if message.event == rule.event and in_time else None
        if isinstance(message, Stride) and rule.band:
            value = getattr(message, rule.band.figure)
            return Trigger(name, message.side, value) if is_outside(value, rule.band.low, rule.band.high) else None
        if isinstance(message, State) and rule.angle and message.contact:
            value, cued = getattr(message, rule.angle.name), (name, message.side)
            if is_outside(value, rule.angle.below_deg, rule.angle.above_deg) and cued not in self._cued_in_stance:
                self._cued_in_stance.add(cued)
                return Trigger(name, message.side, value)
        return None


def is_outside(value: float | None, low: float | None, high: float | None) -> bool:
    return value is not None and ((low is not None and value < low) or (high is not None and value > high))
