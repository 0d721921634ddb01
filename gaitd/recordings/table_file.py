"""One table file, read through its column map."""

import math
import statistics
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from itertools import count, islice, pairwise
from pathlib import Path

from gaitd.errors import InputError
from gaitd.frame import is_sensor_column
from gaitd.recordings.cells import is_gap, number, plain_name, possible_marks
from gaitd.recordings.column_map import LABEL_COLUMNS, FileMap, Source, TimeMap, nearest_column
from gaitd.recordings.sheet import Sheet
from gaitd.recordings.times import Timeline, reading, timestamp_scale
from gaitd.recordings.units import CHOICES, TICKS_A_SECOND, factor, quantity_of, time_unit

Sample = tuple[float, list[float], str]
"""Time, the numbers in the order of `TableFile.names`, and the activity."""

_TIME_HEADINGS = ("t", "time", "timestamp", "time_s", "t_s")
# Wider than the 40 Hz to 5 kHz that detection is made for: only a wrong unit should be refused.
_SLOWEST_HZ, _FASTEST_HZ = 20, 20_000
_ROWS_FOR_RATE = 30


class TableFile:
    def __init__(self, path: Path, spec: FileMap, extra: Sequence[str], first: "TableFile | None" = None) -> None:
        """`first` is the file that this one is joined to; the two share their zero of time."""
        self._spec = spec
        self._time = spec.time or TimeMap()
        self._extra = extra
        self._sheet = sheet = Sheet(path, self._is_header, self._header_advice)
        sources = self._sources()
        self._activity = self._place(sources.pop("activity").column) if "activity" in sources else None
        self.names = list(sources)
        self._places = [self._place(source.column) for source in sources.values()]
        self._marks = [sheet.decimal_mark(place) for place in self._places]
        self.stated_units: set[str] = set()
        """The columns whose unit the column map gives."""
        scales = [self._scale(name, place) for name, place in zip(self.names, self._places, strict=True)]
        self._conversions = [
            (index, source.zero, source.sign * scale)
            for index, (source, scale) in enumerate(zip(sources.values(), scales, strict=True))
            if source.zero or source.sign * scale != 1
        ]
        self._time_place = self._find_time()
        self._time_mark: str | None = "."
        self._origin = 0.0
        self._ticks_a_second, self._wraps_at = self._time.rate_hz or 1.0, self._time.wraps_at
        if self._time_place is not None:
            self._learn_clock(self._time_place, first)
        self._repeated_rows = 0
        self.period_s = self._first_period()

    def doubts(self) -> Iterator[str]:
        """What is odd about the header and the first rows."""
        for place, name in enumerate(self._sheet.names[:500]):
            unused = place not in self._places and name.startswith(("left", "right"))
            if unused and (near := nearest_column(name, 0.9)) and near not in self.names:
                yield f"column {name} is not used. If it is {near}, give --column {near}={name}."
        if self.period_s > 1 / 35:
            yield f"it has {1 / self.period_s:.0f} rows a second, and detection is made for 40 or more."
        elif self.period_s < 1 / 5500:
            yield f"it has {1 / self.period_s:.0f} rows a second, over the 5000 that gaitd is for. Check its time unit."
        if self._coarse_clock:
            yield "many rows repeat a time, and only the first is used. If they are evenly spaced, give --sample-rate."

    def samples(self) -> Generator[Sample, None, None]:
        places, conversions, activity_place = self._places, self._conversions, self._activity
        quick = "," not in self._marks
        time_of = self._clock()
        latest = -math.inf
        label_cell = label = ""
        for line, cells in self._sheet.rows(self._is_data):
            t = time_of(line, cells)
            if not latest < t < math.inf:
                if t < latest:
                    raise self._backwards(line, latest, t)
                self._repeated_rows += t == latest
                continue  # a row with no time, or the same time again
            latest = t
            try:
                values = [float(cells[place]) for place in places] if quick else self._numbers(line, cells)
                if not math.isfinite(sum(values)):
                    values = self._numbers(line, cells)
            except ValueError:
                values = self._numbers(line, cells)
            for index, zero, scale in conversions:
                values[index] = (values[index] - zero) * scale
            if activity_place is not None and cells[activity_place] != label_cell:
                label_cell = cells[activity_place]
                label = "" if is_gap(label_cell) else plain_name(label_cell)
            yield t, values, label

    def _numbers(self, line: int, cells: list[str]) -> list[float]:
        values = []
        for place, mark in zip(self._places, self._marks, strict=True):
            try:
                values.append(number(cells[place], mark))
            except ValueError:
                kind = f"a number with the file's decimal mark ({mark})" if possible_marks(cells[place]) else "a number"
                raise self._sheet.not_a(kind, line, cells, place) from None
        return values

    def _is_data(self, cells: list[str]) -> bool:
        place = self._places[0] if self._time_place is None else self._time_place
        if place >= len(cells):
            return False
        cell = cells[place]
        return cell[:1].isdigit() or bool(possible_marks(cell)) or (self._time_mark is None and ":" in cell)

    def _clock(self) -> Callable[[int, list[str]], float]:
        place = self._time_place
        if place is None:
            rows = count()
            return lambda line, cells: next(rows) / self._ticks_a_second
        seconds = Timeline(self._ticks_a_second, self._wraps_at, self._time_mark, self._origin).seconds

        def time_of(line: int, cells: list[str]) -> float:
            try:
                return seconds(cells[place])
            except ValueError:
                raise self._sheet.not_a("a time", line, cells, place) from None

        return time_of

    def _is_header(self, names: set[str]) -> bool:
        mapped = [plain_name(source.column) for source in self._spec.columns.values()]
        wanted = any(map(is_sensor_column, names)) or not names.isdisjoint([*mapped, *map(plain_name, self._extra)])
        time_names = [plain_name(self._time.column)] if self._time.column else _TIME_HEADINGS
        return wanted and (self._by_row_count() or not names.isdisjoint(time_names))

    def _by_row_count(self) -> bool:
        return bool(self._time.rate_hz) and not self._time.column

    def _header_advice(self, headings: list[str]) -> str:
        found = f" Its headings seem to be: {_listed(headings)}." if headings else ""
        return (
            f"found no header with both a time column ({self._time.column or 't'}) and a sensor's.{found} "
            "Name the columns with --time-column (or --sample-rate) and --column, as in "
            "--column right_shank_gyro_z=GyroZ."
        )

    def _sources(self) -> dict[str, Source]:
        taken = {self._place(source.column) for source in self._spec.columns.values()}
        own = [
            name
            for place, name in enumerate(self._sheet.names)
            if place not in taken and (is_sensor_column(name) or name in LABEL_COLUMNS)
        ]
        own += [name for name in self._extra if self._sheet.place(name) is not None]
        return {name: Source(column=name) for name in own} | self._spec.columns

    def _place(self, heading: str) -> int:
        if (place := self._sheet.place(heading)) is None:
            raise InputError(
                f"{self._sheet.path} has no column {heading}. Use one of these: {_listed(self._sheet.headings)}."
            )
        return place

    def _scale(self, name: str, place: int) -> float:
        if not (quantity := is_sensor_column(name) and quantity_of(name)):
            return 1
        if self._spec.unit_of(name):
            self.stated_units.add(name)
        unit = self._spec.unit_of(name) or self._sheet.stated_unit(place)
        # What else stands in brackets may be no unit at all. The data itself is checked as it is read.
        scale = factor(quantity, unit)
        if scale is None and unit.lower() in ("counts", "count", "raw", "lsb"):
            raise InputError(
                f"{self._sheet.path}: column {self._sheet.headings[place]} is in raw counts. "
                f"Give their scale with --{quantity}-unit: {CHOICES[quantity]}."
            )
        return scale or 1

    def _find_time(self) -> int | None:
        if self._by_row_count():
            return None
        headings = [self._time.column] if self._time.column else _TIME_HEADINGS
        return next(place for heading in headings if (place := self._sheet.place(heading)) is not None)

    def _learn_clock(self, place: int, first: "TableFile | None") -> None:
        cell = next((cell for cell in self._sheet.sample(place) if not is_gap(cell)), "")
        unit = self._time.unit or ("timestamp" if ":" in cell else time_unit(self._sheet.stated_unit(place)))
        if unit == "timestamp":
            self._time_mark = None
            self._ticks_a_second, self._wraps_at = timestamp_scale(cell)
        else:
            self._time_mark = self._sheet.decimal_mark(place)
            self._ticks_a_second = self._time.rate_hz or TICKS_A_SECOND[unit or "s"]
        if unit != "timestamp" and not self._time.rate_hz and not self._wraps_at:
            return
        if first and first._time_place is not None and first._scale_of_time() == self._scale_of_time():
            self._origin = first._origin
        elif self._time_mark in (None, *possible_marks(cell)):
            try:
                self._origin = reading(cell, self._time_mark) if cell else 0
            except ValueError:
                return  # reading the rows will name the line

    def _scale_of_time(self) -> tuple[float, float | None]:
        return self._ticks_a_second, self._wraps_at

    def _first_period(self) -> float:
        with closing(self.samples()) as samples:
            times = [t for t, _, _ in islice(samples, _ROWS_FOR_RATE)]
        self._coarse_clock = self._repeated_rows > _ROWS_FOR_RATE / 5
        if not times:
            raise InputError(f"{self._sheet.path} has a header but no samples. Check that it was saved whole.")
        steps = [later - earlier for earlier, later in pairwise(times)]
        if len(steps) < 3:
            return min([*steps, 1 / 40])  # too few rows to tell
        # A logger that stamps rows as they arrive, in bursts, is told by its mean; a gap, by its median.
        period_s, mean_s = statistics.median(steps), (times[-1] - times[0]) / len(steps)
        if period_s > 1.01 / _SLOWEST_HZ or mean_s < 1 / _FASTEST_HZ:
            raise InputError(f"{self._sheet.path}: {_wrong_rate(period_s, self._coarse_clock)}")
        return max(period_s, min(mean_s, 1 / 40))

    def _backwards(self, line: int, before: float, after: float) -> InputError:
        return self._sheet.error(
            line,
            f"time runs backwards, from {before:.10g} s to {after:.10g} s. If it is a counter that wraps, give "
            "--time-wraps-at. If the file holds several trials, split it; if its rows are out of order, sort them.",
        )


def _wrong_rate(period_s: float, coarse_clock: bool) -> str:
    if coarse_clock:
        return f"its time changes only every {period_s:.4g} s, and rows repeat it. Give --sample-rate instead."
    problem = f"its rows are {period_s:.4g} s apart, but gaitd needs 40 to 5000 rows a second."
    for unit, word in (("ms", "milliseconds"), ("us", "microseconds"), ("ns", "nanoseconds")):
        if 1 / 5001 <= period_s / TICKS_A_SECOND[unit] <= 1 / _SLOWEST_HZ:
            counter = ", or --time-column with --sample-rate if it counts samples" if period_s == 1 else ""
            return f"{problem} Time looks like {word}: give --time-unit {unit}{counter}."
    return f"{problem} Check --time-unit or --sample-rate."


def _listed(headings: Sequence[str]) -> str:
    shown = ", ".join(heading[:40] if heading.isprintable() else repr(heading[:40]) for heading in headings[:40])
    return shown + (", ..." if len(headings) > 40 else "")
