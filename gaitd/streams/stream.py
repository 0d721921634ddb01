"""The Source whose samples are rows that someone else measures."""

import logging
import math
import mmap
from contextlib import suppress
from typing import get_args

from gaitd.clock import Clock
from gaitd.config import Config, read_yaml
from gaitd.errors import GaitdError, InputError
from gaitd.frame import Extra, Frame
from gaitd.recordings.tables.column_map import ColumnMap
from gaitd.sensors.mounting import table_mounting
from gaitd.sensors.source import SourceEnded
from gaitd.streams.inlets import Inlet, SerialPort, Udp, inlet_of
from gaitd.streams.row_clock import CLOCK_DRIFT, COUNTER_DRIFT, RowClock
from gaitd.streams.rows import LONGEST_LINE_BYTES, Lines, NewColumns, Reason, RowReader

_REASONS: tuple[Reason, ...] = get_args(Reason)
_TELL_AFTER_S = 2.0
_REMEDY = "Have the sender repeat its header line every second, or give that line as stream.header."
_OLDEST_ROW_S = 0.5
"""Older rows are not worked through, so that a loop that has fallen behind catches up."""
_FIRST_ROW_S = 1.0
_GATHER_S = 0.3
"""A sender's sensors do not all wake at once, and a column that comes after this costs a new run."""
_TYING_S = 1.0
_REOPEN_EVERY_S = 0.5
_BLAME_FOR_S = 0.5
# A flood must not keep the daemon's other processes from a single core.
_LONGEST_BUSY_S, _REST_S = 0.02, 0.005

_FAULTS: dict[Reason, str] = {"late": "late_rows", "clock": "bad_clock"}
_EXPLANATIONS = {
    "no_rows": "no rows come from {}. Check that the sender runs. If it sends in batches, raise state.ttl_ms.",
    "bad_rows": "the lines from {} do not fit its header. Check their cells, and a serial port's stream.baud.",
    "late_rows": (
        "the rows from {} come later than state.ttl_ms. Send each as it is measured, stamped by a clock that keeps "
        "time. If that clock has stood still, restart gaitd."
    ),
    "new_columns": "{} sends more columns than it did. A new run takes them in.",
    "bad_clock": (
        "the times in the rows from {} do not keep step with this clock. Check their unit. "
        "To play a recording, use --simulate."
    ),
}


def open_stream(config: Config, column_map: ColumnMap | None, clock: Clock, timeout_s: float = math.inf) -> "Stream":
    """Waits for the header, unless the config gives it."""
    assert config.source is not None
    settings, lines = config.stream, Lines()
    column_map = column_map or (read_yaml(settings.column_map, ColumnMap) if settings.column_map else ColumnMap())
    inlet = inlet_of(config.source, settings.baud)
    reader = RowReader("stream.header", settings.header.encode(), column_map) if settings.header else None
    inlet.open()
    try:
        stream = Stream(
            inlet, lines, reader or _await_header(inlet, lines, column_map, clock, timeout_s), config, clock
        )
        stream.gather()
    except BaseException:
        inlet.close()
        raise
    return stream


def _await_header(inlet: Inlet, lines: Lines, column_map: ColumnMap, clock: Clock, timeout_s: float) -> RowReader:
    """Lines before it are passed over, such as a board's greeting, or the rows of a sender that started first."""
    began, told = clock.now(), False
    objection, most_letters = "", -1
    while (waited_s := clock.now() - began) < timeout_s:
        if waited_s > _TELL_AFTER_S and not told:
            logging.getLogger(__name__).warning("waiting for a header from %s. %s", inlet.name, objection or _REMEDY)
            told = True
        if not lines.waiting:
            inlet.open()
            try:
                if inlet.wait(0.1):
                    lines.add(inlet.read() or b"")
            except SourceEnded:
                raise InputError(f"{inlet.name} ended before a header came. {objection}".rstrip()) from None
        elif len(line := lines.waiting.popleft()) <= LONGEST_LINE_BYTES:
            try:
                return RowReader(inlet.name, line, column_map)
            except InputError as error:
                # Of all the lines, the wordiest is the likeliest to have been meant as the header.
                if (letters := sum(chr(byte).isalpha() for byte in line)) > most_letters:
                    objection, most_letters, told = f"{error} {_REMEDY}" if letters < 4 else str(error), letters, False
    raise GaitdError(f"no header came from {inlet.name} in {timeout_s:g} s. {objection or _REMEDY}")


class Skipped:
    """It lives in memory that forked processes share, so the loop counts and the supervisor reads with no message."""

    def __init__(self) -> None:
        self._counts = memoryview(mmap.mmap(-1, 8 * len(_REASONS))).cast("Q")

    def add(self, reason: Reason) -> None:
        self._counts[_REASONS.index(reason)] += 1

    def clear(self) -> None:
        for place in range(len(_REASONS)):
            self._counts[place] = 0

    def counts(self) -> dict[str, int]:
        return {reason: count for reason, count in zip(_REASONS, self._counts, strict=True) if count}


class Stream:
    """While no usable rows come, it gives frames in which every sensor has a fault, so that the loop ticks on."""

    misses, read_by = 0, math.inf  # it is the loop's Pace too, with a tick for each row

    def __init__(self, inlet: Inlet, lines: Lines, reader: RowReader, config: Config, clock: Clock) -> None:
        self.name, self._config = inlet.name, config
        self.skipped = Skipped()
        self._inlet, self._lines, self._clock = inlet, lines, clock
        time = reader.column_map.time
        self._row_clock = RowClock(COUNTER_DRIFT if time and time.rate_hz else CLOCK_DRIFT, self._own_offsets_s)
        self._wider_header = mmap.mmap(-1, LONGEST_LINE_BYTES + 1)  # the loop's process leaves it for the supervisor's
        self._read_with(reader)
        self._patience_s, self._period_s = config.state.ttl_ms / 1000, 1 / config.rate_hz
        self._next: Frame | None = None
        self._last = Frame(-math.inf, {})
        self._arrived = self._idle_at = self._open_at = self._fault_due = self._skipped_at = -math.inf
        self._fault, self._extra, self._extra_t = "no_rows", Extra(), math.nan
        self._untied_since, self._tick_began = math.inf, 0.0
        self._gave_a_row = False
        self._end: SourceEnded | None = None

    @property
    def has_new_columns(self) -> bool:
        return self._wider_header[0] != 0

    def gather(self) -> None:
        """Takes in the columns that have been added, and those that come in the next moment."""
        if self.has_new_columns:  # what this process knew of the sender is as old as the last run
            self._row_clock.forget()
            self._lines = Lines()
        self._fault_due = until = self._clock.now() + _GATHER_S
        while self.has_new_columns or (self._clock.now() < until and not self._end):
            if self.has_new_columns:
                header = self._wider_header[:].partition(b"\n")[0]
                self._wider_header[0], self._end = 0, None
                self._read_with(RowReader(self.name, header, self._reader.column_map))
            self._step(until - self._clock.now())
        if isinstance(self._inlet, Udp):
            self._inlet.let_go()  # a forked process closes the sockets that it inherits

    def hand_over(self) -> None:
        """Once the loop's process has the port. A copy kept open would hold its name while it is unplugged."""
        self._inlet.let_go()

    def start(self) -> None:
        """The rows that have waited for this are no fault, and are not counted."""
        self._last = Frame(self._clock.now(), {})
        self._fault_due = self._clock.now() + _FIRST_ROW_S
        self.wait()
        if self._next and not self._next.faults:
            self.skipped.clear()

    def close(self) -> None:
        self._inlet.close()

    def explain(self, sensor: str, fault: str) -> str:
        otherwise = f"the values of {sensor} in the rows from {{}} are not believed. Check the sensor and its units."
        return _EXPLANATIONS.get(fault, otherwise).format(self.name)

    def row_of(self, frame: Frame) -> list[float]:
        return self.layout.values(frame)

    def extra_of(self, frame: Frame) -> Extra:
        return self._extra if frame.t == self._extra_t else {}

    def imu_delays_s(self) -> dict[str, float]:
        return {}

    def warnings(self) -> list[str]:
        return []

    def wait(self) -> None:
        """Until the next frame is there. A caller that waits before each `read` gets every row."""
        while self._next is None:
            self._next = self._step(self._fault_due - self._clock.now())
        self._tick_began = self._clock.now()

    def done(self, read_t: float = math.inf) -> tuple[float, float]:
        """A tick's lateness is the age of its row when its turn comes."""
        return max(self._tick_began - read_t, 0), self._clock.now() - self._tick_began

    def read(self, by_t: float = math.inf) -> Frame:
        """The frame that `wait` found. Without one it is the newest, as a chip would give it."""
        frame, self._next = self._next, None
        if frame is None:
            self._idle_at = self._clock.now()
            until = self._idle_at + self._period_s
            self._step(0)
            while (self._lines.waiting or self._inlet.wait(0)) and self._clock.now() < until:
                self._step(0)
        return frame or self._last

    def _step(self, timeout_s: float) -> Frame | None:
        """Takes one line, or waits for one."""
        if self._end:
            if self._gave_a_row or self.has_new_columns:
                raise self._end
            raise InputError(f"{self.name} ended with no usable row: {self.explain('', self._fault)}")
        if self._clock.now() - self._idle_at > _LONGEST_BUSY_S:
            if self._lines.waiting or self._inlet.wait(0):
                self._clock.sleep(_REST_S)
            self._idle_at = self._clock.now()
        if not self._lines.waiting:
            self._receive(max(timeout_s, 0))
        frame = self._frame_of(self._lines.waiting.popleft()) if self._lines.waiting else None
        if frame is None and ((now := self._clock.now()) >= self._fault_due or self._end):
            frame, self._fault_due = self._faulty_frame(now), now + self._period_s
        self._last = frame or self._last
        return frame

    def _receive(self, timeout_s: float) -> None:
        if self._inlet.descriptor is None and self._clock.now() >= self._open_at:
            self._open_at = self._clock.now() + _REOPEN_EVERY_S
            self._lines.begun = b""  # the rest of it will never come
            with suppress(GaitdError):  # the frames say that no rows come
                self._inlet.open()
                if isinstance(self._inlet, SerialPort):
                    self._row_clock.forget()
        if not self._inlet.wait(0):
            has_bytes, self._idle_at = self._inlet.wait(min(timeout_s, _REOPEN_EVERY_S)), self._clock.now()
            if not has_bytes:
                return
        try:
            chunk, self._arrived = self._inlet.read(), self._clock.now()
        except SourceEnded as end:
            self._end = end
            return
        if chunk is None:
            self._skip("foreign")
        else:
            self._lines.add(chunk)

    def _frame_of(self, line: bytes) -> Frame | None:
        try:
            row = self._reader.read(line)
        except NewColumns as news:
            self._wider_header.seek(0)
            self._wider_header.write(self._widest(news.header).lstrip(b"\0") + b"\n")
            self._end, self._fault, self._skipped_at = news, "new_columns", self._clock.now()
            return None
        if isinstance(row, str):
            self._skip(row)
        elif row:
            if (t := self._row_clock.date(row[0], self._arrived)) is None:
                # Every sender's first rows pass while the clocks are tied, which is no fault of its own.
                self._fault, self._untied_since = "bad_clock", min(self._untied_since, self._arrived)
                if self._arrived - self._untied_since > _TYING_S:
                    self._skip("clock")
                return None
            self._untied_since = math.inf
            # Even a row that is older than the last faulty frame holds the next one back, or none could catch up.
            self._fault_due = max(self._fault_due, t + self._patience_s)
            if t > self._last.t and self._clock.now() - t < max(_OLDEST_ROW_S, self._patience_s):
                self._fault_due, self._skipped_at, self._gave_a_row = t + self._patience_s, -math.inf, True
                frame, self._extra, self._extra_t = self.layout.frame_of_floats(t, row[1], None), row[2], t
                return self._mount(frame) if self._mount else frame
            self._skip("late")
        return None

    def _widest(self, header: bytes) -> bytes:
        """The lines that have come go with this process, and one of them may add yet another column."""
        for line in self._lines.waiting:
            try:
                self._reader.read(line)
            except NewColumns as news:
                header = news.header
        self._lines.waiting.clear()
        return header

    def _read_with(self, reader: RowReader) -> None:
        self._reader, self.layout = reader, reader.layout
        self._mount = table_mounting(self._config.rig, self.layout)

    def _own_offsets_s(self) -> tuple[float, ...]:
        unix_s = self._clock.now() - self._clock.wall()
        return (unix_s, 0.0) if self._inlet.is_local else (unix_s,)

    def _skip(self, reason: Reason) -> None:
        self.skipped.add(reason)
        self._fault, self._skipped_at = _FAULTS.get(reason, "bad_rows"), self._clock.now()

    def _faulty_frame(self, now: float) -> Frame:
        fault = self._fault if now - self._skipped_at < _BLAME_FOR_S else "no_rows"
        faults = {sensor: fault for leg in self.layout.legs.values() for sensor in leg.sensors}
        return self.layout.frame_of_floats(now, [math.nan] * len(self.layout.columns), faults)
