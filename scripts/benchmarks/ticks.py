"""The daemon's own rhythm and count of misses, so that all three contenders are judged by one rule."""

from collections.abc import Callable

from gaitd.clock import Clock
from gaitd.daemon.deadlines import Deadlines
from scripts.benchmarks.worker import tell

RATE_HZ = 100


class ToldDeadlines(Deadlines):
    """Tells each miss as (due, done, deadlines missed), and each second (time, ticks, the running totals)."""

    def __init__(
        self, rate_hz: float, clock: Clock, totals: Callable[[], tuple[float, float]] = lambda: (0, 0)
    ) -> None:
        """`totals` gives the rounds of ADC conversions that were put off, and the CPU time spent on simulating."""
        super().__init__(rate_hz, clock)
        self._now, self._totals = clock.now, totals

    def done(self, *read_t: float) -> tuple[float, float]:
        earlier_misses = self.misses
        timing = super().done(*read_t)
        if self.misses > earlier_misses:
            now = self._now()
            tell("miss", now - sum(timing), now, self.misses - earlier_misses)
        if self.ticks % RATE_HZ == 0:
            tell("progress", self._now(), self.ticks, *self._totals())
        return timing
