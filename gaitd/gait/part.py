"""The base of everything in the pipeline that remembers."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

STEP_HZ = 100
"""The pipeline resamples every input to this rate, so a part's filters have fixed coefficients."""
STEP_S = 1 / STEP_HZ
LONGEST_SWING_STEPS = 250
"""Some cells rest at exactly zero, so one that bears no load may repeat a reading for this long."""

_ATTRIBUTES: defaultdict[type, dict[str, None]] = defaultdict(dict)


class Part:
    """Keeps its settings apart from what it remembers.

    All that changes lives in `self.state`, a dataclass of numbers, strings, None, lists, dicts, arrays and such
    dataclasses, or in attributes that are Parts themselves (also lists or dicts of Parts, fixed at construction).
    Nothing derived from the settings goes into the state, so a snapshot can be restored under other settings.
    """

    state: Any
    """Absent in a part that only holds others. A default here would slow every use of it down in Python 3.11."""

    def __setattr__(self, name: str, value: object) -> None:
        # vars() would give the names too, but leaves an object's attributes slower for the rest of its life.
        _ATTRIBUTES[type(self)][name] = None
        object.__setattr__(self, name, value)

    @property
    def kind(self) -> str:
        """A part takes over only a snapshot of its own kind."""
        return type(self).__name__

    def snapshot(self) -> dict[str, Any]:
        """The state as data that `json` can write."""
        saved: dict[str, Any] = {"kind": self.kind}
        if hasattr(self, "state"):
            saved["state"] = _plain(self.state)
        return saved | {name: part.snapshot() for name, part in self._parts()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Take over a snapshot. Whatever it lacks, or holds for another kind of part, stays as it is."""
        if snapshot.get("kind") != self.kind:
            return
        if hasattr(self, "state"):
            _take_over(self.state, snapshot.get("state", {}))
        for name, part in self._parts():
            part.restore(snapshot.get(name, {}))

    def _parts(self) -> Iterator[tuple[str, "Part"]]:
        for name in _ATTRIBUTES[type(self)]:
            value = getattr(self, name, None)
            if isinstance(value, Part):
                yield name, value
            elif isinstance(value, dict | list):
                members = value.items() if isinstance(value, dict) else enumerate(value)
                yield from ((f"{name}.{key}", member) for key, member in members if isinstance(member, Part))


def _take_over(state: Any, saved: Mapping[str, Any]) -> None:
    for name in (field.name for field in fields(state) if field.name in saved):
        present = getattr(state, name)
        if is_dataclass(present):
            _take_over(present, saved[name])
        elif not isinstance(present, np.ndarray):
            setattr(state, name, copy.deepcopy(saved[name]))
        elif present.shape == np.shape(saved[name]):
            present[...] = saved[name]  # in place, since parts keep views of their arrays


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value
