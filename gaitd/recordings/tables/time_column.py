"""A table's time column, as seconds."""

import math
import re
from datetime import UTC, datetime, timedelta

from gaitd.recordings.tables.cell_text import is_gap, number
from gaitd.recordings.tables.units import TICKS_A_SECOND

_TIME_OF_DAY = re.compile(
    r"(?:^|[\sT_])(?:(\d{1,4}):)?(\d\d?):(\d\d?)(?:[.,:](\d{1,9}))?\s*(am|pm|z|utc)?$", re.IGNORECASE
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_US = 86_400e6
_REGISTER_SIZES = (2**16, 2**24, 2**32)
_MOST_LOST = 30


class Timeline:
    """One pass over a column of seconds or their fractions, of counts or of timestamps.

    `origin` is the reading that becomes t = 0.
    """

    def __init__(self, ticks_a_second: float, wraps_at: float | None, mark: str | None, origin: float = 0) -> None:
        """A decimal `mark` of None stands for timestamps."""
        self._ticks_a_second = ticks_a_second
        self._wraps_at = wraps_at
        self._mark = mark
        self._origin = origin
        self._previous = origin if origin else None
        self._laps = 0
        self._step = 0.0

    def seconds(self, cell: str) -> float:
        """NaN for a gap. Raises ValueError."""
        ticks = reading(cell, self._mark)
        if self._ticks_a_second != 1 or self._wraps_at:
            ticks += self._laps_in_ticks(ticks)
        return (ticks - self._origin) / self._ticks_a_second

    def _laps_in_ticks(self, ticks: float) -> float:
        if math.isnan(ticks):
            return 0
        step = 0 if self._previous is None else ticks - self._previous
        if step < 0 and not self._wraps_at:
            # A register has overflowed if, counted that way, the clock has made an ordinary step.
            sizes = _REGISTER_SIZES if self._step > 1 else (256, *_REGISTER_SIZES)
            self._wraps_at = next((size for size in sizes if 0 < step + size <= _MOST_LOST * self._step), None)
        # The nearer way round: a small step back is time running backwards, not a whole lap.
        if self._wraps_at and abs(step) > self._wraps_at / 2:
            self._laps += 1 if step < 0 else -1
        self._previous, self._step = ticks, min(step, self._step or step) if step > 0 else self._step
        return self._laps * (self._wraps_at or 0)


def reading(cell: str, mark: str | None) -> float:
    """The number in the cell; of a timestamp, its microseconds."""
    if mark is not None:
        return number(cell, mark)
    if is_gap(cell):
        return math.nan
    if dated := _dated(cell):
        return (dated - _EPOCH) / timedelta(microseconds=1)
    # Any other date is left unread, since 01/02 could be either month. The time of day is enough.
    if not (match := _TIME_OF_DAY.search(cell.strip()[-60:])):
        raise ValueError(cell)
    hours, half = int(match[1] or 0), (match[5] or "").lower()
    if half in ("am", "pm"):
        hours = hours % 12 + 12 * (half == "pm")
    # After a colon stand whole milliseconds, which some loggers do not pad.
    fraction = (match[4] or "").zfill(3 if cell.count(":") == 3 else 0)
    return (hours * 3600 + int(match[2]) * 60 + int(match[3])) * 1e6 + int(fraction.ljust(9, "0")) / 1000


def timestamp_scale(first_cell: str) -> tuple[float, float | None]:
    """Ticks a second, and where they wrap: a time of day does so at midnight."""
    return TICKS_A_SECOND["us"], None if _dated(first_cell) else _DAY_US


def _dated(cell: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(cell.strip())
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
