"""Time as an argument, so that a test can run a day in minutes, and the same each time."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Monotonic seconds."""

    def sleep(self, duration_s: float) -> None: ...

    def sleep_until(self, t: float) -> None:
        """Return at once if `t` has passed."""

    def wall(self) -> float:
        """Unix time, which can jump."""


class SystemClock:
    now = staticmethod(time.monotonic)  # the loop asks a dozen times a tick

    def sleep(self, duration_s: float) -> None:
        if duration_s > 0:
            time.sleep(duration_s)

    def sleep_until(self, t: float) -> None:
        remaining_s = t - time.monotonic()
        if remaining_s > 0:
            time.sleep(remaining_s)

    def wall(self) -> float:
        return time.time()


class FakeClock:
    """Moves only when something sleeps on it."""

    def __init__(self, t: float = 0.0, unix_offset_s: float = 1_800_000_000.0) -> None:
        self.t = t
        self.unix_offset_s = unix_offset_s

    def now(self) -> float:
        return self.t

    def sleep(self, duration_s: float) -> None:
        self.t += max(duration_s, 0.0)

    def sleep_until(self, t: float) -> None:
        self.t = max(self.t, t)

    def wall(self) -> float:
        return self.t + self.unix_offset_s
