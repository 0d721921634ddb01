"""From bytes that come in any pieces to rows, through the same header, clock and column map as a file's."""

import math
import re
from collections import deque
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Literal

from gaitd.errors import InputError
from gaitd.frame import Extra, Layout, is_sensor_column
from gaitd.recordings.tables.cells import is_comment, texts
from gaitd.recordings.tables.clock import Clock, Reader, time_place
from gaitd.recordings.tables.column_map import ColumnMap, TimeMap
from gaitd.recordings.tables.columns import NO_SENSOR, Columns, chosen_sources, header_searches, row_mounting
from gaitd.recordings.tables.header import Header, is_position
from gaitd.recordings.tables.text_file import delimiter_of, split
from gaitd.sensors.source import SourceEnded
from gaitd.text import decoded

LONGEST_LINE_BYTES = 4096
Reason = Literal["torn", "overlong", "foreign", "late", "clock"]

_WORD = re.compile(rb"[A-Za-z]\w*")
_NUMBERS = re.compile(rb"[-+\d\s.,;:eE]*")


class Lines:
    def __init__(self) -> None:
        self.waiting: deque[bytes] = deque()
        self.begun = b""
        """Of an overlong line, only enough is kept to show that it is."""

    def add(self, chunk: bytes) -> None:
        *whole, begun = (self.begun + chunk).replace(b"\r", b"\n").split(b"\n")
        self.waiting += filter(None, whole)
        self.begun = begun[: LONGEST_LINE_BYTES + 1]


class NewColumns(SourceEnded):
    """A header has all the sensors' columns so far, and more."""

    def __init__(self, header: bytes, names: Iterable[str]) -> None:
        self.header = header
        self.args = (f"the sender has added {', '.join(names)}. Start again, now that it sends every column.",)


class _Table:
    """The rows under one header. Raises InputError if the line is none. Where columns go by position, any row is."""

    def __init__(self, name: str, line: bytes, spec: ColumnMap) -> None:
        text = decoded(line)[0]
        self.delimiter, self._time = delimiter_of(text), spec.time or TimeMap()
        record = (0, split(text, self.delimiter))
        by_position = (
            spec.columns and len(record[1]) > 1 and all(is_position(it.column) for it in spec.columns.values())
        )
        if not (by_position or any(search([record]) for search in header_searches(spec, ()))):
            raise InputError(
                f"{name}: {text.strip()[:60]!r} is not a header with a sensor's column. Send one first, or name the "
                "columns, as in --column right_shank_gyro_z=GyroZ."
            )
        self.header = header = Header(name, record)
        sources = {key: each for key, each in chosen_sources(header, spec, ()).items() if is_sensor_column(key)}
        if not sources:
            raise InputError(f"{name} {NO_SENSOR}")
        self.columns = Columns(header, spec, sources)
        if self.columns.has_increments and not self._time.rate_hz:
            raise InputError(f"{name} gives increments, which need --sample-rate to become rates.")
        self.columns.set_period(1 / (self._time.rate_hz or 1))
        self._is_wanted = header.row_filter(spec.rows)
        self._clock()  # says now if there is no time
        used = {*self.columns.places, time_place(header, self._time, self.columns.places[0])}
        self._others: dict[str, int] = {}
        for place, heading in enumerate(header.headings):
            if heading and place not in used and not any(fnmatchcase(header.names[place], out) for out in spec.ignore):
                self._others[f"{heading}_{place + 1}" if heading in self._others else heading] = place
        self._time_of: Reader | None = None

    def read(self, line: bytes) -> tuple[float, list[float], Extra] | None:
        """None for a line that holds no sample. Raises ValueError for one that is torn or has a bad number."""
        text, width = line.decode(errors="replace"), len(self.header.headings)
        written = split(text, self.delimiter)
        begins_with_own_text = 0 in self._others.values() and len(written) == width
        if not text.strip() or (is_comment(text) and not begins_with_own_text):
            return None
        cells = written if self.delimiter == "," else [cell.replace(",", ".") for cell in written]
        if len(cells) != width and (len(cells) < width or texts(cells[width:])):
            raise ValueError(text)
        if self._is_wanted and not self._is_wanted(cells):
            return None
        values = self.columns.values(cells)
        self.header.sample = [cells]
        try:
            t = (time_of := self._time_of or self._clock().reader())(cells)
        except InputError as error:
            raise ValueError(text) from error
        if not math.isfinite(t):
            raise ValueError(text)
        self._time_of = time_of
        return t, values, {heading: _kept(cells[place], written[place]) for heading, place in self._others.items()}

    def _clock(self) -> Clock:
        beside = self.columns.places[0]
        return Clock(self.header, self._time, time_place(self.header, self._time, beside), beside)


def _kept(number: str, written: str) -> float | str | None:
    """A float would round a count of nanoseconds, and turn the code 007 into 7."""
    if re.fullmatch(r"-?[0-9]+", written := written.strip()):
        return int(written) if str(int(written)) == written else written
    try:
        return value if math.isfinite(value := float(number)) else None
    except ValueError:
        return written or None


class RowReader:
    """Reads under whichever header came last. Raises InputError if `header` is none."""

    def __init__(self, name: str, header: bytes, column_map: ColumnMap) -> None:
        if column_map.sensor or column_map.join:
            raise InputError(
                f"{name}: --sensor and --join need whole files. Run gaitd replay --sensor on a saved log, and give "
                "the column map that it prints."
            )
        self._name, self.column_map, self._header = name, column_map, header
        self._table: _Table | None = (table := _Table(name, header, column_map))
        self.layout, self._words = Layout(table.columns.names), set(_WORD.findall(header))
        self._mount = row_mounting(column_map.mounting, self.layout.columns)
        self._order: list[int] = []

    def read(self, line: bytes) -> tuple[float, Sequence[float], Extra] | Reason | None:
        """A row's time, values and other cells, or why it is none. None for a comment or header. Raises NewColumns."""
        if len(line) > LONGEST_LINE_BYTES:
            return "overlong"
        try:
            if self._table:
                if (row := self._table.read(line)) is None:
                    return None
                values = [row[1][place] for place in self._order] if self._order else row[1]
                return row[0], self._mount(values) if self._mount else values, row[2]
        except ValueError:
            if line == self._header:
                return None
        if self._takes_as_header(line):
            return None
        return "torn" if self._table and _NUMBERS.fullmatch(line) else "foreign"

    def _takes_as_header(self, line: bytes) -> bool:
        """A sender that starts again with its columns in another order must not be read in the old one."""
        if self._words.isdisjoint(_WORD.findall(line)):
            return False
        try:
            table = _Table(self._name, line, self.column_map)
        except InputError:
            return False
        names, known = table.columns.names, self.layout.columns
        if set(known) < set(names):
            raise NewColumns(line, (name for name in names if name not in known))
        if set(known) == set(names):
            self._table, self._header, self._order = table, line, [names.index(name) for name in known]
            return True
        # With fewer cells it may only be torn, and the rows of a narrower table are refused in any case.
        if self._table and len(table.header.headings) >= len(self._table.header.headings):
            self._table = None
        return False
