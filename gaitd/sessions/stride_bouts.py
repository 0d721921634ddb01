"""Which bout each stride belongs to, and whether it is steady now that the next stride is known."""

from collections.abc import Iterable, Mapping
from typing import Any

from gaitd.frame import Side

_SAME_CONTACT_S = 0.05


class StrideBouts:
    """Takes stride payloads in order, and gives each back one stride later with `bout` and a final `steady`.

    A bout lasts for as long as either leg's strides follow each other without a break. Detection cannot know that a
    stride is a leg's last before a break, so that stride is marked as not steady here.
    """

    def __init__(self) -> None:
        self._waiting: dict[Side, dict[str, Any]] = {}
        self._bout = 0

    def add(self, stride: Mapping[str, Any]) -> list[dict[str, Any]]:
        """The same leg's stride before this one, if there is one."""
        if all(stride["t_start"] > other["t"] + _SAME_CONTACT_S for other in self._waiting.values()):
            self._bout += 1
        before = self._waiting.get(stride["side"])
        follows = before is not None and abs(stride["t_start"] - before["t"]) <= _SAME_CONTACT_S
        # Older recordings do not say whether a stride was steady, so the first stride and a change are judged here too.
        same_gait = follows and before is not None and before.get("activity") == stride.get("activity")
        steady = same_gait and stride.get("steady") is not False
        self._waiting[stride["side"]] = {**stride, "bout": self._bout, "steady": steady}
        return [] if before is None else [before | {"steady": before["steady"] and follows}]

    def finish(self) -> list[dict[str, Any]]:
        """Each leg's last stride."""
        last, self._waiting = self._waiting.values(), {}
        return sorted((stride | {"steady": False} for stride in last), key=lambda stride: stride["t"])


def in_bouts(strides: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A whole recording's strides with `bout` and `steady`, in order of time."""
    bouts = StrideBouts()
    settled = [each for stride in strides for each in bouts.add(stride)] + bouts.finish()
    return sorted(settled, key=lambda stride: stride["t"])
