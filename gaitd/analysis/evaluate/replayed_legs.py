"""What a replay said of each leg, without keeping every state."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from gaitd.analysis.reference_events import Track, note_change
from gaitd.frame import Side
from gaitd.messages import Emg, Event, Message, State

TRACKED = ("contact", "foot_phase", "support")


@dataclass
class Heard:
    events: list[Event] = field(default_factory=list)
    onsets: list[Emg] = field(default_factory=list)
    tracks: dict[str, Track[Any]] = field(default_factory=lambda: {name: [] for name in TRACKED})


def listen(messages: Iterable[Message]) -> defaultdict[Side, Heard]:
    legs: defaultdict[Side, Heard] = defaultdict(Heard)
    last_t: dict[Side, float] = {}
    for message in messages:
        if isinstance(message, State):
            last_t[message.side] = message.t
            for name, track in legs[message.side].tracks.items():
                note_change(track, message.t, getattr(message, name))
        elif isinstance(message, Event):
            legs[message.side].events.append(message)
        elif isinstance(message, Emg) and message.event == "onset":
            legs[message.side].onsets.append(message)
    for side, t in last_t.items():
        for track in legs[side].tracks.values():
            note_change(track, t, None)
    return legs
