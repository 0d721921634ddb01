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
        own = _fields_of(type(self))
        saved = {"kind": self.kind, "state": own.saved(self) if own.names else _plain(getattr(self, "state", {}))}
        for name, part in self._parts(own) if own.inner else ():
            saved[name] = part.snapshot()
        return saved

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Take over a snapshot of this version. A part that it lacks, or has of another kind, stays as it is."""
        if snapshot.get("kind") != self.kind:
            return
        own, state = _fields_of(type(self)), getattr(self, "state", self)
        (own if state is self else _fields_of(type(state))).restore(state, snapshot["state"])
        for name, part in self._parts(own) if own.inner else ():
            if name in snapshot:
                part.restore(snapshot[name])

    def take_over(self, running: Any) -> None:
        """As `restore(running.snapshot())`, but with no copies, so that it fits into a tick. `running` is used up."""
        if running.kind != self.kind:
            return
        own = _fields_of(type(self))
        names = own.names or ["state"] * hasattr(self, "state")
        for name in names:
            setattr(self, name, getattr(running, name))
        theirs = dict(running._parts(own)) if own.inner else {}
        for name, part in self._parts(own) if theirs else ():
            if name in theirs:
                part.take_over(theirs[name])

    def forget(self) -> None:
        """Put a small part back as it was made."""
        for field in _fields_of(type(self)).remembered:
            setattr(self, field.name, field.default_factory() if field.default is MISSING else field.default)

    def _parts(self, own: "_Fields") -> list[tuple[str, "Part"]]:
        found = []
        for name in own.inner:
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
    """Those of one class, sorted out once, since a snapshot has to fit into a tick."""

    def __init__(self, kind: Any) -> None:
        every = fields(kind) if is_dataclass(kind) else ()
        given = [it for it in every if issubclass(kind, Part) and it.default is it.default_factory]
        self.inner = [it.name for it in given if isinstance(it.type, type) and issubclass(it.type, Part)]
        self.inner += getattr(kind, "parts", ())
        self.remembered: list[Any] = [it for it in every if it not in given]
        self.names = [it.name for it in self.remembered]
        self._values_of = attrgetter(*self.names, "__class__", "__class__")  # so that it always gives a tuple
        self._fixed = [it.name for it in self.remembered if it.default is not MISSING]
        self._mutable = [it.name for it in self.remembered if it.default is MISSING]

    def saved(self, state: object) -> dict[str, Any]:
        saved = dict(zip(self.names, self._values_of(state)))  # noqa: B905
        for name in self._mutable:
            saved[name] = _plain(saved[name])
        return saved

    def restore(self, state: object, saved: Mapping[str, Any]) -> None:
        for name in self._fixed:
            value = saved[name]
            setattr(state, name, tuple(value) if type(value) is list else value)
        for name in self._mutable:
            present = getattr(state, name)
            if type(present) is list or type(present) is dict:
                setattr(state, name, _plain(saved[name]))
            elif type(present) is not np.ndarray:
                _fields_of(type(present)).restore(present, saved[name])
            elif 2 * present.nbytes == len(saved[name]):  # in place, since parts keep views of their arrays
                present.data.cast("B")[:] = bytes.fromhex(saved[name])


_fields_of: Final[Callable[[type], _Fields]] = cache(_Fields)


def _plain(value: Any) -> Any:
    """A copy."""
    if type(value) is list:
        return value.copy() if _SIMPLE.issuperset(map(type, value)) else [_plain(item) for item in value]
    if type(value) is dict:
        return {key: _plain(item) for key, item in value.items()}
    if type(value) is np.ndarray:
        return value.tobytes().hex()
    own = _fields_of(type(value))
    return own.saved(value) if own.names else value
