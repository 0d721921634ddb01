"""The Source whose samples are rows that someone else measures."""

import math
from contextlib import suppress

from gaitd.clock import Clock
from gaitd.config import Config, read_yaml
from gaitd.errors import GaitdError, InputError
from gaitd.frame import Frame
from gaitd.recordings.tables.column_map import ColumnMap
from gaitd.sensors.mounting import table_mounting
from gaitd.sensors.source import SourceEnded
from gaitd.streams.header import await_header
from gaitd.streams.inlets import Inlet, inlet_of
from gaitd.streams.lines import Lines, text_of
from gaitd.streams.row_clock import RowClock
from gaitd.streams.row_reader import RowReader
from gaitd.streams.skipped import Reason, Skipped

_OLDEST_ROW_S = 0.5
"""Older rows are not worked through, so that a loop that has fallen behind catches up."""
_FIRST_ROW_S = 1.0
_REOPEN_EVERY_S = 0.5
_BLAME_FOR_S = 0.5
# A flood must not keep the daemon's other processes from a single core.
_LONGEST_BUSY_S, _REST_S = 0.02, 0.005

_FAULTS: dict[Reason, str] = {"late": "late_rows", "clock": "bad_clock"}
_EXPLANATIONS = {
    "no_rows": "no rows come from {}. Check that the sender runs. If it sends in batches, raise state.ttl_ms.",
    "bad_rows": "the lines from {} do not fit its header. Check their cells, and a serial port's stream.baud.",
    "late_rows": "the rows from {} come later than state.ttl_ms. Send each as it is measured, or send fewer.",
    "bad_clock": (
        "the times in the rows from {} do not keep step with this clock. Check their unit. "
        "To play a recording, use --simulate."
    ),
}


def open_stream(config: Config, column_map: ColumnMap | None, clock: Clock, timeout_s: float = math.inf) -> "Stream":
    """Waits for the header, unless the config gives it."""
    assert config.source is not None
    settings, lines = config.stream, Lines()
    if column_map is None and settings.column_map:
        column_map = read_yaml(settings.column_map, ColumnMap)
    inlet = inlet_of(config.source, settings.baud)
    reader = RowReader("stream.header", settings.header, column_map) if settings.header else None
    inlet.open()
    try:
        reader = reader or await_header(inlet, lines, column_map, timeout_s)
    except BaseException:
        inlet.close()
        raise
    lines.waiting.clear()  # by the time that anything reads them, they are old
    inlet.let_go()
    return Stream(inlet, lines, reader, config, clock)


class Stream:
    """While no usable rows come, it gives frames in which every sensor has a fault, so that the loop ticks on."""

    def __init__(self, inlet: Inlet, lines: Lines, reader: RowReader, config: Config, clock: Clock) -> None:
        self.name, self.layout = inlet.name, reader.layout
        self.skipped = Skipped()
        self._inlet, self._lines, self._reader, self._clock = inlet, lines, reader, clock
        self._row_clock = RowClock()
        self._mount = table_mounting(config.rig, self.layout)
        self._patience_s, self._period_s = config.state.ttl_ms / 1000, 1 / config.rate_hz
        self._next: Frame | None = None
        self._last = Frame(-math.inf, {})
        self._arrived = self._idle_at = self._open_at = self._fault_due = self._skipped_at = -math.inf
        self._fault = "no_rows"
        self._ended = self._gave_a_row = False

    def start(self) -> None:
        """The rows that it takes to tie the clocks are no fault, and are not counted."""
        self._fault_due = self._clock.now() + _FIRST_ROW_S
        self.wait()
        if self._next and not self._next.faults:
            self.skipped.clear()

    def close(self) -> None:
        self._inlet.close()

    def explain(self, sensor: str, fault: str) -> str:
        otherwise = f"the values of {sensor} in the rows from {{}} are not believed. Check the sensor and its units."
        return _EXPLANATIONS.get(fault, otherwise).format(self.name)

    def warnings(self) -> list[str]:
        return []

    def pace(self) -> "RowPace":
        return RowPace(self, self._clock)

    def wait(self) -> None:
        """Until the next frame is there. A caller that waits before each `read` gets every row."""
        while self._next is None:
            self._next = self._step(self._fault_due - self._clock.now())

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
        if self._ended:
            if self._gave_a_row:
                raise SourceEnded
            raise InputError(f"{self.name} ended with no usable row: {self.explain('', self._fault)}")
        if self._clock.now() - self._idle_at > _LONGEST_BUSY_S:
            if self._lines.waiting or self._inlet.wait(0):
                self._clock.sleep(_REST_S)
            self._idle_at = self._clock.now()
        if not self._lines.waiting:
            self._receive(max(timeout_s, 0))
        frame = self._frame_of(self._lines.waiting.popleft()) if self._lines.waiting else None
        if frame is None and ((now := self._clock.now()) >= self._fault_due or self._ended):
            frame, self._fault_due = self._faulty_frame(now), now + self._period_s
        self._last = frame or self._last
        return frame

    def _receive(self, timeout_s: float) -> None:
        if self._inlet.descriptor is None and self._clock.now() >= self._open_at:
            self._open_at = self._clock.now() + _REOPEN_EVERY_S
            self._lines.break_off()
            with suppress(GaitdError):  # the frames say that no rows come
                self._inlet.open()
        if not self._inlet.wait(0):
            has_bytes, self._idle_at = self._inlet.wait(min(timeout_s, _REOPEN_EVERY_S)), self._clock.now()
            if not has_bytes:
                return
        try:
            chunk, self._arrived = self._inlet.read(), self._clock.now()
        except SourceEnded:
            self._ended = True
            return
        if chunk is None:
            self._skip("foreign")
        else:
            self._lines.add(chunk)

    def _frame_of(self, line: bytes | None) -> Frame | None:
        row = "overlong" if line is None else self._reader.read(text_of(line))
        if isinstance(row, str):
            self._skip(row)
        elif row:
            if (t := self._row_clock.date(row[0], self._arrived)) is None:
                self._skip("clock")
                return None
            # Even a row that is older than the last faulty frame holds the next one back, or none could catch up.
            self._fault_due = max(self._fault_due, t + self._patience_s)
            if t > self._last.t and self._clock.now() - t < max(_OLDEST_ROW_S, self._patience_s):
                self._fault_due, self._skipped_at, self._gave_a_row = t + self._patience_s, -math.inf, True
                frame = self.layout.frame(t, row[1])
                return self._mount(frame) if self._mount else frame
            self._skip("late")
        return None

    def _skip(self, reason: Reason) -> None:
        self.skipped.add(reason)
        self._fault, self._skipped_at = _FAULTS.get(reason, "bad_rows"), self._clock.now()

    def _faulty_frame(self, now: float) -> Frame:
        fault = self._fault if now - self._skipped_at < _BLAME_FOR_S else "no_rows"
        faults = {sensor: fault for leg in self.layout.legs.values() for sensor in leg.sensors}
        return self.layout.frame(now, [math.nan] * len(self.layout.columns), faults)


class RowPace:
    """A tick for each row. Its lateness is the age of the row when its turn comes."""

    misses = 0
    read_by = math.inf

    def __init__(self, stream: Stream, clock: Clock) -> None:
        self._stream, self._clock = stream, clock
        self._began = 0.0

    def wait(self) -> None:
        self._stream.wait()
        self._began = self._clock.now()

    def done(self, read_t: float = math.inf) -> tuple[float, float]:
        return max(self._began - read_t, 0), self._clock.now() - self._began
