"""The daemon's own rhythm and count of misses, so that all three contenders are judged by one rule."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gaitd.clock import Clock
from gaitd.daemon.loop.deadlines import Deadlines
from scripts.validation.performance.worker import Worker, tell

RATE_HZ = 100


class Progress(NamedTuple):
    """A contender's running totals."""

    t: float
    ticks: int
    rounds_put_off: int
    """Rounds of ADC conversions."""
    simulating_s: float
    """The CPU time that the simulated chips took."""


def progress_of(worker: Worker) -> list[Progress]:
    return [Progress(**fields) for (fields,) in worker.told["progress"]]


def ticks_of(worker: Worker) -> int:
    (fields,) = worker.told["progress"][-1]
    return Progress(**fields).ticks


class ToldDeadlines:
    """Tells each miss as (due, done, deadlines missed), and its Progress each second."""

    def __init__(
        self,
        rate_hz: float,
        clock: Clock,
        rounds_put_off: Callable[[], int] = lambda: 0,
        simulating_s: Callable[[], float] = lambda: 0.0,
    ) -> None:
        self._deadlines = Deadlines(rate_hz, clock)  # the compiled class can have no subclass
        self.wait, self.ticks, self.misses = self._deadlines.wait, 0, 0
        self._now, self._rounds_put_off, self._simulating_s = clock.now, rounds_put_off, simulating_s

    @property
    def read_by(self) -> float:
        return self._deadlines.read_by

    def done(self, read_t: float = math.inf) -> tuple[float, float]:
        earlier_misses = self.misses
        timing = self._deadlines.done(read_t)
        self.ticks, self.misses = self._deadlines.ticks, self._deadlines.misses
        if self.misses > earlier_misses:
            now = self._now()
            tell("miss", now - sum(timing), now, self.misses - earlier_misses)
        if self.ticks % RATE_HZ == 0:
            tell("progress", Progress(self._now(), self.ticks, self._rounds_put_off(), self._simulating_s())._asdict())
        return timing
