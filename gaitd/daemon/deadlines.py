"""The loop's rhythm, and the account of how well it was kept."""

import math
from collections import deque
from collections.abc import Iterable

from gaitd.clock import Clock

WINDOW_S = 10
_DEAREST_OVER_USUAL = 2.0  # a tick that ends a stride computes about this much longer than most
_LEARNING_SHARE = 0.05
_MARGIN_OF_TICK = 0.05
_WARY_AFTER_MISS_S = 1.0  # what held one tick up tends to come in bursts


class Deadlines:
    """Call `wait`, do a tick's work, call `done`."""

    def __init__(self, rate_hz: float, clock: Clock) -> None:
        self.ticks = 0
        self.misses = 0
        self._period_s = 1 / rate_hz
        self._clock = clock
        self._origin = self._began = clock.now()
        self._slot = 0
        self._lateness_s = self._computing_s = 0.0
        self._missed_at = -math.inf

    @property
    def read_by(self) -> float:
        """When this tick's reading must be done, to leave time for what follows it on this board."""
        if self._began - self._missed_at < _WARY_AFTER_MISS_S:
            return self._began
        end_t = self._origin + (self._slot + 1 - _MARGIN_OF_TICK) * self._period_s
        return end_t - _DEAREST_OVER_USUAL * self._computing_s

    def wait(self) -> None:
        due = self._origin + self._slot * self._period_s
        self._clock.sleep_until(due)
        self._began = self._clock.now()
        self._lateness_s = self._began - due

    def done(self, read_t: float = math.inf) -> tuple[float, float]:
        """The tick's lateness and work time, in seconds. `read_t` is when its reading was done."""
        now = self._clock.now()
        computing_s = min(max(now - read_t, 0), self._period_s)  # bounded, so that a pause is soon forgotten
        self._computing_s += max(_LEARNING_SHARE, 1 / (self.ticks + 1)) * (computing_s - self._computing_s)
        slots = (now - self._origin) / self._period_s
        self.ticks += 1
        if (missed := math.floor(slots) - self._slot) > 0:
            self.misses, self._missed_at = self.misses + missed, now
        # A slot that is half gone is skipped: a burst of catch-up ticks would read the same sample again.
        self._slot = max(self._slot + 1, round(slots))
        return self._lateness_s, now - self._began


class Timings:
    """The lateness and work time of the last ten seconds' ticks."""

    def __init__(self, rate_hz: float) -> None:
        self._lateness_s: deque[float] = deque(maxlen=round(WINDOW_S * rate_hz))
        self._work_s: deque[float] = deque(maxlen=round(WINDOW_S * rate_hz))

    def extend(self, ticks: Iterable[tuple[float, float]]) -> None:
        for lateness_s, work_s in ticks:
            self._lateness_s.append(lateness_s)
            self._work_s.append(work_s)

    def figures(self) -> dict[str, float]:
        """Named as in `status`; empty before the first tick."""
        figures = {}
        for name, times_s in (("lateness", sorted(self._lateness_s)), ("work", sorted(self._work_s))):
            for label, share in (("p50", 0.5), ("p99", 0.99), ("max", 1.0)) if times_s else ():
                figures[f"{name}_{label}_ms"] = round(1000 * times_s[math.ceil(share * len(times_s)) - 1], 3)
        return figures
