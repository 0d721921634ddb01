"""Which of a sheet's columns are read, and how their cells become numbers in gaitd's units."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial

from gaitd.errors import InputError
from gaitd.frame import is_sensor_column
from gaitd.recordings.tables import makers
from gaitd.recordings.tables.cell_text import is_gap, number, plain_name, possible_marks
from gaitd.recordings.tables.column_map import LABEL_COLUMNS, FileMap, Source, TimeMap, nearest_column
from gaitd.recordings.tables.header import header_above_data, header_with
from gaitd.recordings.tables.sheet import Search, Sheet, is_position
from gaitd.recordings.tables.units import CHOICES, factor, is_increment, quantity_of

TIME_HEADINGS = ("t", "time", "timestamp", "time_s", "t_s")
NO_HEADER = (
    "found no header with a sensor's column. If the file is one IMU, give --sensor, as in --sensor right_shank. "
    "Otherwise name the columns, as in --column right_shank_gyro_z=GyroZ."
)


def header_searches(spec: FileMap, extra: Sequence[str]) -> list[Search]:
    """A line that also names the time is surer to be the header than one that only names a sensor."""
    given = [*(source.column for source in spec.columns.values()), *extra]
    named = {name for heading in given if not is_position(heading) for name in _endings(heading)}
    if given and not named:
        return [header_above_data]
    time = (spec.time or TimeMap()).column
    times = set(_endings(time) if time else TIME_HEADINGS)

    def has_sensor(names: set[str]) -> bool:
        return not names.isdisjoint(named) or any(map(is_sensor_column, names))

    def has_both(names: set[str]) -> bool:
        return has_sensor(names) and not names.isdisjoint(times)

    by_rate = spec.time is not None and spec.time.rate_hz and not time
    return [partial(header_with, test) for test in ([has_sensor] if by_rate else [has_both, has_sensor])]


def _endings(heading: str) -> list[str]:
    """The heading, and what follows each slash in it, since that may be a heading under another."""
    parts = heading[:200].split("/")
    return [plain_name(heading), *(plain_name("/".join(parts[start:])) for start in range(1, len(parts)))]


def chosen_sources(sheet: Sheet, spec: FileMap, extra: Sequence[str]) -> dict[str, Source]:
    """The columns that have gaitd's names, those in `extra`, and those that the map names."""
    taken = {sheet.needed_place(source.column) for source in spec.columns.values()}
    own = [
        name
        for place, name in enumerate(sheet.names)
        if place not in taken and (is_sensor_column(name) or name in LABEL_COLUMNS)
    ]
    own += [name for name in extra if sheet.place(name) is not None]
    sources = {name: Source(column=name) for name in own} | spec.columns
    return {name: each for name, each in sources.items() if not any(fnmatchcase(name, out) for out in spec.ignore)}


def misspelt(sheet: Sheet, sources: Mapping[str, Source]) -> Iterator[str]:
    used = {sheet.place(source.column) for source in sources.values()}
    for place, name in enumerate(sheet.names[:500]):
        unused = place not in used and name.startswith(("left", "right")) and not is_sensor_column(name)
        if unused and (near := nearest_column(name, 0.9)) and near not in sources:
            yield f"column {name} is not used. If it is {near}, give --column {near}={name}."


class Columns:
    def __init__(self, sheet: Sheet, spec: FileMap, sources: Mapping[str, Source]) -> None:
        self._sheet, self._spec = sheet, spec
        self._sources = {name: source for name, source in sources.items() if name != "activity"}
        self.names = list(self._sources)
        self.places = [sheet.needed_place(source.column) for source in self._sources.values()]
        self.activity_place = sheet.needed_place(sources["activity"].column) if "activity" in sources else None
        self._marks = [sheet.decimal_mark(place) for place in self.places]
        self._quick = "," not in self._marks
        self._units = [self._unit(name, place) for name, place in zip(self.names, self.places, strict=True)]
        self.has_increments = any(map(is_increment, self._units))
        self.stated_units = {name for name in self.names if quantity_of(name) and spec.unit_of(name)}
        """The columns whose unit the column map gives."""
        self._label_cell = self._label = ""
        self.set_period(1.0)

    def set_period(self, period_s: float) -> None:
        """Increments become rates once the time between samples is known."""
        self._conversions = []
        for index, (name, source) in enumerate(self._sources.items()):
            unit, quantity = self._units[index], quantity_of(name)
            # What stands in brackets may be no unit at all. The data itself is checked as it is read.
            scale = (factor(quantity, unit) or 1) if quantity and unit else 1
            scale *= source.sign / (period_s if is_increment(unit) else 1)
            if source.zero or scale != 1:
                self._conversions.append((index, source.zero, scale))

    def values(self, cells: list[str]) -> list[float]:
        """Raises ValueError."""
        try:
            values = [float(cells[place]) for place in self.places] if self._quick else self._numbers(cells)
            if not math.isfinite(sum(values)):
                values = self._numbers(cells)
        except ValueError:
            values = self._numbers(cells)
        for index, zero, scale in self._conversions:
            values[index] = (values[index] - zero) * scale
        return values

    def activity(self, cells: list[str]) -> str:
        if self.activity_place is not None and (cell := cells[self.activity_place]) != self._label_cell:
            self._label_cell, self._label = cell, "" if is_gap(cell) else plain_name(cell)
        return self._label

    def _numbers(self, cells: list[str]) -> list[float]:
        values = []
        for place, mark in zip(self.places, self._marks, strict=True):
            try:
                values.append(number(cells[place], mark))
            except ValueError:
                kind = f"a number with the file's decimal mark ({mark})" if possible_marks(cells[place]) else "a number"
                raise self._sheet.not_a(kind, cells, place) from None
        return values

    def _unit(self, name: str, place: int) -> str:
        if not (quantity := is_sensor_column(name) and quantity_of(name)):
            return ""
        unit = self._spec.unit_of(name) or unit_in_file(self._sheet, place)
        if unit.lower() in ("counts", "count", "raw", "lsb"):
            raise InputError(
                f"{self._sheet.path}: column {self._sheet.headings[place]} is in raw counts. "
                f"Give their scale with --{quantity}-unit: {CHOICES[quantity]}."
            )
        return unit


def unit_in_file(sheet: Sheet, place: int) -> str:
    channel = makers.channel_of(sheet.headings[place])
    return (channel and channel.unit) or sheet.stated_unit(place)
