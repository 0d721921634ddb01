"""The loop's rhythm, and the account of how well it was kept."""

import math
from array import array
from collections.abc import Collection
from typing import Final

import numpy as np

from gaitd.clock import Clock

WINDOW_S: Final = 10
_DEAREST_OVER_USUAL: Final = 2.0  # a tick that ends a stride computes at most this much longer than most
_PEAK_KEPT: Final = 0.9995  # at each tick, so that the last strides count
_LEARNING_SHARE: Final = 0.05
_LEARNING_TICKS: Final = 100
_MARGIN_OF_TICK: Final = 0.05
_WARY_AFTER_MISS_S: Final = 1.0  # what held one tick up tends to come in bursts


class Deadlines:
    """Call `wait`, do a tick's work, call `done`."""

    def __init__(self, rate_hz: float, clock: Clock) -> None:
        self.ticks = 0
        self.misses = 0
        self._period_s = 1 / rate_hz
        self._clock = clock
        self._origin = self._began = clock.now()
        self._slot = 0
        self._lateness_s = self._computing_s = self._dearest_s = 0.0
        self._missed_at = -math.inf

    @property
    def read_by(self) -> float:
        """When this tick's reading must be done, to leave time for what follows it on this board."""
        if self._began - self._missed_at < _WARY_AFTER_MISS_S:
            return self._began
        end_t = self._origin + (self._slot + 1 - _MARGIN_OF_TICK) * self._period_s
        return end_t - (self._dearest_s if self.ticks > _LEARNING_TICKS else _DEAREST_OVER_USUAL * self._computing_s)

    def wait(self) -> None:
        due = self._origin + self._slot * self._period_s
        self._clock.sleep_until(due)
        self._began = self._clock.now()
        self._lateness_s = self._began - due

    def done(self, read_t: float = math.inf) -> tuple[float, float]:
        """The tick's lateness and work time, in seconds. `read_t` is when its reading was done."""
        now, period_s = self._clock.now(), self._period_s
        self.ticks += 1
        if now > read_t:
            computing_s = now - read_t if now - read_t < period_s else period_s  # so that a pause is soon forgotten
            share = _LEARNING_SHARE if self.ticks * _LEARNING_SHARE > 1 else 1 / self.ticks
            self._computing_s += share * (computing_s - self._computing_s)
            most_s, kept_s = _DEAREST_OVER_USUAL * self._computing_s, _PEAK_KEPT * self._dearest_s
            dearest_s = computing_s if computing_s > kept_s else kept_s
            self._dearest_s = dearest_s if dearest_s < most_s else most_s
        self._slot += 1
        if (slots := (now - self._origin) / period_s) >= self._slot:
            self.misses, self._missed_at = self.misses + math.floor(slots) - self._slot + 1, now
            # A slot that is half gone is skipped: a burst of catch-up ticks would read the same sample again.
            self._slot = round(slots)
        return self._lateness_s, now - self._began


def percentile(values: Collection[float], percent: float) -> float:
    """By nearest rank, so that it is always a value that was measured. NaN when there is none."""
    return sorted(values)[_rank(len(values), percent)] if len(values) else math.nan


def _rank(count: int, percent: float) -> int:
    return max(math.ceil(percent * count / 100) - 1, 0)


class Timings:
    """The lateness and work time of the last ten seconds' ticks."""

    def __init__(self, rate_hz: float) -> None:
        self._times_s, self._most = array("d"), 2 * round(WINDOW_S * rate_hz)

    def extend(self, times_s: list[float]) -> None:
        """Each tick's lateness and work time, in turn."""
        self._times_s.fromlist(times_s)
        if len(self._times_s) > 2 * self._most:
            del self._times_s[: -self._most]

    def figures(self) -> dict[str, float]:
        """Named as in `status`; empty before the first tick."""
        figures = {}
        # Python's own sort would hold the next state up.
        ordered_s = np.sort(np.reshape(self._times_s[-self._most :], (-1, 2)), axis=0)
        for column, name in enumerate(("lateness", "work")) if self._times_s else ():
            for label, percent in (("p50", 50), ("p99", 99), ("max", 100)):
                figures[f"{name}_{label}_ms"] = round(
                    1000 * float(ordered_s[_rank(len(ordered_s), percent), column]), 3
                )
        return figures
