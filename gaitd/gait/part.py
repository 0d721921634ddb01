"""The base of everything in the pipeline that remembers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar, Final

import numpy as np

STEP_HZ: Final = 100
"""The pipeline resamples every input to this rate, so a part's filters have fixed coefficients."""
STEP_S: Final = 1 / STEP_HZ

_SIMPLE: Final = frozenset((bool, int, float, str, type(None)))


class Part:
    """Keeps its settings apart from what it remembers.

    A small part is a dataclass, whose fields with no default are its settings and inner parts. A larger one has a
    dataclass as its `state`, and names its inner parts. What is remembered is numbers, strings, None, tuples, lists,
    dicts, arrays and dataclasses. Nothing derived from the settings is, so a snapshot can be restored under others.

    A field with a plain default never holds what can change in place. A tuple inside a list or dict may come back from
    JSON as a list, so it is typed as a Sequence.
    """

    __slots__ = ()
    parts: ClassVar[tuple[str, ...]] = ()
    """The attributes that hold a Part, or a list or dict of them that is fixed at construction."""

    @property
    def kind(self) -> str:
        """A part takes over only a snapshot of its own kind."""
        return type(self).__name__

    def snapshot(self) -> dict[str, Any]:
        """The state as data that `json` can write."""
        saved: dict[str, Any] = {"kind": self.kind, "state": _saved(getattr(self, "state", self))}
        for name, part in self._parts():
            saved[name] = part.snapshot()
        return saved

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Take over a snapshot. Whatever it lacks, or holds for another kind of part, stays as it is."""
        if snapshot.get("kind") != self.kind:
            return
        _take_over(getattr(self, "state", self), snapshot.get("state", {}))
        for name, part in self._parts():
            part.restore(snapshot.get(name, {}))

    def forget(self) -> None:
        """Put a small part back as it was made."""
        for field in _fields_of(type(self)).remembered:
            setattr(self, field.name, field.default_factory() if field.default is MISSING else field.default)

    def _parts(self) -> list[tuple[str, "Part"]]:
        found = []
        for name in self.parts or _fields_of(type(self)).given:
            value = getattr(self, name)
            if isinstance(value, Part):
                found.append((name, value))
            elif type(value) is dict or type(value) is list:
                members = value.items() if type(value) is dict else enumerate(value)
                found += [(f"{name}.{key}", member) for key, member in members if isinstance(member, Part)]
        return found


def logit_of(percent: float) -> float:
    return math.log(percent / (100 - percent)) if percent < 100 else math.inf


class _Fields:
    """A dataclass's, sorted once: a snapshot and its restoring have to fit into one tick."""

    def __init__(self, kind: type) -> None:
        every = fields(kind) if is_dataclass(kind) else ()
        self.given = [it.name for it in every if issubclass(kind, Part) and it.default is it.default_factory]
        self.remembered: list[Any] = [it for it in every if it.name not in self.given]
        self.names = [it.name for it in self.remembered]
        self.values_of = attrgetter(*self.names, "__class__", "__class__")  # so that it always gives a tuple
        self.numbers = [it.name for it in self.remembered if isinstance(it.default, int | float)]
        self.others = [it.name for it in self.remembered if not (it.default is MISSING or it.name in self.numbers)]
        self.mutable = [it.name for it in self.remembered if it.default is MISSING]


_fields_of: Final[Callable[[type], _Fields]] = cache(_Fields)


def _saved(state: Any) -> dict[str, Any]:
    own = _fields_of(type(state))
    saved = dict(zip(own.names, own.values_of(state), strict=False))
    for name in own.mutable:
        saved[name] = _plain(saved[name])
    return saved


def _plain(value: Any) -> Any:
    """A copy."""
    if type(value) is list:
        return value.copy() if _SIMPLE.issuperset(map(type, value)) else [_plain(item) for item in value]
    if type(value) is dict:
        return {key: _plain(item) for key, item in value.items()}
    if type(value) is np.ndarray:
        return value.tobytes().hex()
    return _saved(value) if _fields_of(type(value)).remembered else value


def _take_over(state: Any, saved: Mapping[str, Any]) -> None:
    own = _fields_of(type(state))
    for name in own.numbers:
        if name in saved:
            setattr(state, name, saved[name])
    for name in own.others:
        if name in saved:
            value = saved[name]
            setattr(state, name, tuple(value) if type(value) is list else value)
    for name in own.mutable:
        if name not in saved:
            continue
        if type(present := getattr(state, name)) is np.ndarray:
            if 2 * present.nbytes == len(saved[name]):  # in place, since parts keep views of their arrays
                present.data.cast("B")[:] = bytes.fromhex(saved[name])
        elif _fields_of(type(present)).remembered:
            _take_over(present, saved[name])
        else:
            setattr(state, name, _plain(saved[name]))
