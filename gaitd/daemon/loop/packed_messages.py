"""Stamped messages as plain tuples, which pass between processes in half the time that dictionaries take."""

from dataclasses import fields
from operator import attrgetter
from typing import Any

from gaitd.messages import VERSION, Emg, Event, Stamper, State, Stride

Packed = tuple[Any, ...]

_FIELDS = {kind.type: [field.name for field in fields(kind)] for kind in (Emg, Event, State, Stride)}
_VALUES = {kind: attrgetter(*names) for kind, names in _FIELDS.items()}
_NAMES = {kind: ("v", "type", "run", "seq", "simulated", *names) for kind, names in _FIELDS.items()}
_BLANKS = {kind: dict.fromkeys(names) for kind, names in _NAMES.items()}  # copying one beats growing a new one


class Packer(Stamper):
    def pack(self, message: Any) -> Packed:
        """As `stamp`, for what the pipeline says."""
        topic = (kind := message.type, message.side)
        self._sent[topic] = seq = self._sent[topic] + 1
        return (VERSION, kind, self.run, seq, self.simulated, *_VALUES[kind](message))


def payload_of(packed: Packed) -> dict[str, Any]:
    payload = _BLANKS[packed[1]].copy()
    payload.update(zip(_NAMES[packed[1]], packed, strict=True))
    return payload
