"""Lost samples that a counter or a clock in the file shows, although the time that is read may not."""

import math
from contextlib import suppress

from gaitd.recordings.tables.clock import Clock, FoundClock
from gaitd.recordings.tables.counter import PacketCounter
from gaitd.recordings.tables.sheet import Sheet

_SHORTEST_LOSS_PERIODS = 2.5


class CounterSkips:
    def __init__(self, sheet: Sheet, place: int, clock: Clock, period_s: float) -> None:
        """A skip is no news where the time has a gap too: a step well over `period_s`."""
        self._name, self._place = sheet.name_of(place), place
        self._is_clock = clock.counter_place is not None
        self._gap_s = math.inf if self._is_clock else 1.5 * period_s
        self._counter, self._skipped = PacketCounter(), 0.0
        self._t = -math.inf

    def add(self, t: float, cells: list[str]) -> None:
        counted = not math.isnan(self._counter.index(cells[self._place]))
        if self._counter.step > 1 and t - self._t < self._gap_s:
            self._skipped += self._counter.step - 1
        if counted:
            self._t = t

    def sentence(self) -> str | None:
        if not self._skipped:
            return None
        skips = f"its column {self._name} skips {self._skipped:.0f}"
        if self._is_clock:
            return f"{skips} samples, so time was taken from it and not from the rows' numbers."
        return (
            f"{skips} counts where the time has no gap, so packets were lost and later times may be early. "
            f"Give --time-column {self._name}, with its counts a second as --sample-rate."
        )


class ClockSkips:
    """For rows that are counted at a given rate, beside a clock that is not used."""

    def __init__(self, sheet: Sheet, found: FoundClock) -> None:
        self._name, self._period_s = sheet.name_of(found.place), found.period_s
        self._time_of = Clock(sheet, found.time, found.place).reader()
        self._previous_s = math.nan
        self._gaps_s = self._behind_s = 0.0

    def add(self, t: float, cells: list[str]) -> None:
        with suppress(ValueError):
            if math.isfinite(own_s := self._time_of(cells)):
                if math.isfinite(late_s := own_s - self._previous_s - self._period_s):
                    self._behind_s += late_s
                    self._gaps_s += late_s if late_s > self._period_s / 2 else 0
                self._previous_s = own_s

    def sentence(self) -> str | None:
        # A late stamp is made up for by the next ones, and a clock that runs fast has no gaps.
        if (lost_s := min(self._gaps_s, self._behind_s)) < _SHORTEST_LOSS_PERIODS * self._period_s:
            return None
        return (
            f"its column {self._name} has {lost_s:.2f} s of gaps, so rows were lost and later times are early. "
            f"Give --time-column {self._name} in place of --sample-rate."
        )
