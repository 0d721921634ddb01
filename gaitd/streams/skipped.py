"""The count of lines that were not used."""

import mmap
from typing import Literal, get_args

Reason = Literal["torn", "overlong", "foreign", "late", "clock"]
_REASONS: tuple[Reason, ...] = get_args(Reason)


class Skipped:
    """It lives in memory that forked processes share, so the loop counts and the supervisor reads with no message."""

    def __init__(self) -> None:
        self._counts = memoryview(mmap.mmap(-1, 8 * len(_REASONS))).cast("Q")

    def add(self, reason: Reason) -> None:
        self._counts[_REASONS.index(reason)] += 1

    def clear(self) -> None:
        for place in range(len(_REASONS)):
            self._counts[place] = 0

    def counts(self) -> dict[str, int]:
        return {reason: count for reason, count in zip(_REASONS, self._counts, strict=True) if count}
