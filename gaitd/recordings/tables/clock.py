"""Where a table's time comes from: a column, a counter, or the number of the row."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count, pairwise
from typing import Any, NamedTuple

from gaitd.errors import InputError
from gaitd.recordings.tables import makers
from gaitd.recordings.tables.cell_text import is_gap, is_number
from gaitd.recordings.tables.column_map import TimeMap
from gaitd.recordings.tables.columns import TIME_HEADINGS
from gaitd.recordings.tables.counter import PacketCounter, find_counter
from gaitd.recordings.tables.sheet import Sheet, listed
from gaitd.recordings.tables.time_column import Timeline, reading, timestamp_scale
from gaitd.recordings.tables.units import TICKS_A_SECOND, time_unit

_USUAL_RATES_HZ = (15, 5500)
_SINCE_1970_S = 1e8


class Clock:
    """`place` is the column that is read, and is None when rows are counted."""

    def __init__(self, sheet: Sheet, time: TimeMap, place: int | None, first: "Clock | None" = None) -> None:
        """`first` is the clock of the file that this one is joined to; the two share their zero."""
        self._sheet, self.place = sheet, place
        self.rate_hz = time.rate_hz
        self.counter_place: int | None = None
        """The counter that stands in for counting rows."""
        self.start_s = 0.0
        self.shares_zero = False
        self._mark: str | None = "."
        self._origin = 0.0
        self._ticks_a_second, self._wraps_at = time.rate_hz or 1.0, time.wraps_at
        if place is not None:
            self._learn(place, time, first)

    @property
    def is_timestamp(self) -> bool:
        return self._mark is None

    def reader(self) -> Callable[[list[str]], float]:
        """For one pass. It gives NaN for a gap, and for a torn row, which has no cells. It raises ValueError."""
        place, start_s, ticks_a_second = self.place, self.start_s, self._ticks_a_second
        if (counter_place := self.counter_place) is not None:
            index = PacketCounter().index
            return lambda cells: start_s + index(cells[counter_place]) / ticks_a_second if cells else math.nan
        if place is None:
            rows = count()
            return lambda cells: start_s + next(rows) / ticks_a_second
        seconds = Timeline(ticks_a_second, self._wraps_at, self._mark, self._origin).seconds

        def time_of(cells: list[str]) -> float:
            try:
                return start_s + seconds(cells[place]) if cells else math.nan
            except ValueError:
                raise self._sheet.not_a("a time", cells, place) from None

        return time_of

    def _learn(self, place: int, time: TimeMap, first: "Clock | None") -> None:
        sheet = self._sheet
        cells = [cell for cell in sheet.sample(place) if not is_gap(cell)]
        if not cells and sheet.sample(place):
            counter = find_counter(sheet)
            by_counter = f", with --time-column {sheet.name_of(counter[0])}" if counter else ""
            raise InputError(
                f"{sheet.path}: the time column {sheet.headings[place]} is empty. Give --sample-rate{by_counter}."
            )
        stamps = [cell for cell in cells if ":" in cell]
        unit = time.unit or ("timestamp" if len(stamps) > len(cells) / 2 else time_unit(sheet.stated_unit(place)))
        if unit == "timestamp":
            self._mark = None
            self._ticks_a_second, self._wraps_at = timestamp_scale(stamps[len(stamps) // 2] if stamps else "")
        else:
            self._mark = sheet.decimal_mark(place)
            self._ticks_a_second = time.rate_hz or TICKS_A_SECOND[unit or "s"]
        if unit != "timestamp" and not (time.rate_hz or self._wraps_at or time.from_first_row):
            return
        if first and first.place is not None and first._scale() == self._scale():
            self._origin, self.shares_zero = first._origin, True
        elif readings := _readings(cells[:4], self._mark):
            steps = [abs(later - earlier) for earlier, later in pairwise(readings)]
            first_is_wrong = len(steps) == 3 and steps[0] > 1000 * max(steps[1:]) > 0 and not self._wraps_at
            self._origin = readings[1] - steps[1] if first_is_wrong else readings[0]

    def _scale(self) -> tuple[float, float | None]:
        return self._ticks_a_second, self._wraps_at


def time_place(sheet: Sheet, time: TimeMap, beside: int) -> int | None:
    """The time column of the column `beside`. Where there are several, that is the nearest to its left."""
    if time.column:
        places = sheet.places(time.column) or [sheet.needed_place(time.column)]
    elif time.rate_hz:
        return None
    else:
        own = [place for place, heading in enumerate(sheet.headings) if makers.is_a("own_time", heading)]
        places = own or next(filter(None, map(sheet.places, TIME_HEADINGS)), [])
    return max((place for place in places if place < beside), default=places[0] if places else None)


def clock_for(sheet: Sheet, time: TimeMap, place: int | None, rate_hz: float | None, first: Clock | None) -> Clock:
    """`rate_hz` is what the file says of these columns. It is used where the user gave none."""
    counter = find_counter(sheet)
    if place is not None:
        counts = counter and counter[0] == place and rate_hz and not time.unit and not time.rate_hz
        return Clock(sheet, time.model_copy(update={"rate_hz": rate_hz}) if counts else time, place, first)
    if not (time.rate_hz or rate_hz):
        raise InputError(
            f"{sheet.path} has no column t, and does not state its rate. Give --time-column, or --sample-rate. "
            f"Its headings seem to be: {listed(sheet.headings)}."
        )
    clock = Clock(sheet, TimeMap(rate_hz=max(time.rate_hz or rate_hz or 0, 1e-3)), None)
    clock.counter_place = counter[0] if counter and counter[1] else None
    if not time.rate_hz and rate_hz:
        clock.start_s = _samples_before_first_frame(sheet) / rate_hz
    return clock


def _samples_before_first_frame(sheet: Sheet) -> float:
    """A motion capture trial that was cropped keeps its frame numbers, and its events keep their times."""
    frames, parts = (sheet.place(makers.makers()[name]) for name in ("frame", "sub_frame"))
    if frames is None or parts is None:
        return 0
    numbers, sub_frames = (_readings(sheet.sample(place), ".") for place in (frames, parts))
    return (numbers[0] - 1) * (max(sub_frames) + 1) + sub_frames[0] if numbers and sub_frames else 0


class FoundClock(NamedTuple):
    place: int
    time: TimeMap
    period_s: float
    even: bool
    first_s: float | None
    """Of a clock that runs on between files, its first reading."""


def found_clocks(sheet: Sheet, unnamed: Sequence[int] = ()) -> Iterator[FoundClock]:
    """The columns that have a clock's name, or are in `unnamed`, and rise like one. The likeliest come first."""
    named: list[tuple[int, dict[str, Any]]] = [
        (place, entry)
        for entry in makers.makers()["clocks"]
        for place, heading in enumerate(sheet.headings[:500])
        if makers.fits(entry["heading"], heading)
    ]
    seen = set()
    for place, entry in named + [(place, {}) for place in unnamed]:
        if place not in seen and (found := _as_clock(sheet, place, entry)):
            yield found
        seen.add(place)


def _as_clock(sheet: Sheet, place: int, entry: dict[str, Any]) -> FoundClock | None:
    cells = [cell for cell in sheet.sample(place) if not is_gap(cell)]
    is_stamp = sum(map(is_number, cells)) < len(cells) / 2
    readings = _readings(cells, None if is_stamp else sheet.decimal_mark(place))
    steps = [later - earlier for earlier, later in pairwise(readings)]
    if len(steps) < 3 or sum(step < 0 for step in steps) > 2 or sum(step > 0 for step in steps) < 2:
        return None
    step = usual_step(steps)
    even = step > 0 and sum(0.5 * step < each < 1.5 * step for each in steps) > 0.7 * len(steps)
    step = step if even else statistics.fmean(each for each in steps if each >= 0)
    stated = time_unit(sheet.stated_unit(place))
    if step == 1 and not stated and "ticks_a_second" not in entry:
        return None  # a counter
    scales = [1e6] if is_stamp else [TICKS_A_SECOND[stated]] if stated else entry.get("ticks_a_second")
    for ticks in scales or TICKS_A_SECOND.values():
        if _USUAL_RATES_HZ[0] <= ticks / step <= _USUAL_RATES_HZ[1]:
            unit = (
                "timestamp" if is_stamp else next((name for name, own in TICKS_A_SECOND.items() if own == ticks), None)
            )
            time = TimeMap.model_validate(
                {"column": sheet.name_of(place), "unit": unit, "rate_hz": None if unit else ticks}
            )
            first_s = readings[0] / ticks
            if unit in ("ms", "us", "ns") or (unit == "s" and first_s > _SINCE_1970_S):
                time = time.model_copy(update={"from_first_row": True})  # its zero is a boot, or 1970
            return FoundClock(place, time, step / ticks, even, first_s if is_stamp or first_s > _SINCE_1970_S else None)
    return None


def usual_step(steps: Sequence[float]) -> float:
    """The mean of the steps near the median, which is true in spite of gaps and of rounded times."""
    median = statistics.median_low(steps)
    return statistics.fmean(step for step in steps if abs(step - median) <= 0.6 * abs(median))


def _readings(cells: Sequence[str], mark: str | None) -> list[float]:
    readings = []
    for cell in cells:
        with suppress(ValueError):  # reading the rows will name the line
            readings.append(reading(cell, mark))
    return [each for each in readings if abs(each) < 1e30]
