"""What the loop sends to the feedback process: no more than the rules need, since each wake-up costs CPU."""

from dataclasses import fields
from operator import attrgetter
from typing import Any, Final

from gaitd.daemon.processes.channel import Channel
from gaitd.feedback.rules import passes_limit
from gaitd.feedback.settings import FeedbackSettings
from gaitd.messages import Event, Message, State, Stride

# Plain tuples pickle several times faster than the messages themselves.
_KINDS: dict[str, type[Message]] = {kind.type: kind for kind in (Event, State, Stride)}
_VALUES = {name: attrgetter(*(field.name for field in fields(kind))) for name, kind in _KINDS.items()}
_REPEAT_AFTER_SHARE_OF_SILENCE: Final = 0.3


class Feed:
    def __init__(self, channel: Channel, settings: FeedbackSettings) -> None:
        self._channel = channel
        self._gist: list[object] = []
        self._sent_at = 0.0
        self.configure(settings)

    def configure(self, settings: FeedbackSettings) -> None:
        self.active = settings.active
        self._limits = [rule.angle for rule in settings.rules.values() if rule.angle]
        self._repeat_after_s = _REPEAT_AFTER_SHARE_OF_SILENCE * settings.silence_ms / 1000

    def send(self, t: float, messages: list[Message]) -> None:
        """Events, strides and changes of state go at once; a state that only repeats goes often enough to hold."""
        gist = [self._gist_of(it) if isinstance(it, State) else it for it in messages]
        if gist != self._gist or t - self._sent_at >= self._repeat_after_s:
            self._gist, self._sent_at = gist, t
            self._channel.offer([(it.type, _VALUES[it.type](it)) for it in messages if it.type in _VALUES])

    def _gist_of(self, state: State) -> object:
        passed = [passes_limit(state, limit) for limit in self._limits]
        return state.side, state.valid, state.contact, state.activity, state.phase is None, passed


def unpack(packed: list[tuple[str, tuple[Any, ...]]]) -> list[Message]:
    return [_KINDS[name](*values) for name, values in packed]
