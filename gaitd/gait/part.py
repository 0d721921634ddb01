"""The base of everything in the pipeline that remembers."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

STEP_HZ = 100
"""The pipeline resamples every input to this rate, so a part's filters have fixed coefficients."""
STEP_S = 1 / STEP_HZ


class Part:
    """Keeps its settings apart from what it remembers.

    All that changes lives in `self.state`, a dataclass of numbers, strings, None, lists, dicts and arrays, or in
    attributes that are Parts themselves (also lists or dicts of Parts, fixed at construction). Nothing derived from
    the settings goes into the state, so a snapshot can be restored into a part with other settings.
    """

    state: Any = None

    def snapshot(self) -> dict[str, Any]:
        """The state as data that `json` can write."""
        saved: dict[str, Any] = {"kind": type(self).__name__}
        if self.state is not None:
            saved["state"] = {field.name: _plain(getattr(self.state, field.name)) for field in fields(self.state)}
        return saved | {name: part.snapshot() for name, part in self._parts()}

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Take over a snapshot. Whatever it lacks, or holds for another kind of part, stays as it is."""
        if snapshot.get("kind") != type(self).__name__:
            return
        saved = snapshot.get("state", {})
        for field in fields(self.state) if is_dataclass(self.state) else ():
            if field.name not in saved:
                continue
            present = getattr(self.state, field.name)
            if not isinstance(present, np.ndarray):
                setattr(self.state, field.name, copy.deepcopy(saved[field.name]))
            elif present.shape == np.shape(saved[field.name]):
                present[...] = saved[field.name]  # in place, since parts keep views of their arrays
        for name, part in self._parts():
            part.restore(snapshot.get(name, {}))

    def _parts(self) -> Iterator[tuple[str, "Part"]]:
        for name, value in vars(self).items():
            if isinstance(value, Part):
                yield name, value
            elif isinstance(value, dict | list):
                members = value.items() if isinstance(value, dict) else enumerate(value)
                yield from ((f"{name}.{key}", member) for key, member in members if isinstance(member, Part))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value
