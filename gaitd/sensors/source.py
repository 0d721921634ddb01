"""Where live samples come from, as the loop, its monitor, doctor and calibrate see it."""

import math
from typing import Protocol

from gaitd.errors import GaitdError
from gaitd.frame import Extra, Frame, Layout


class SourceEnded(GaitdError):
    """No more samples can ever come, as when a pipe is closed."""

    def __init__(self) -> None:
        super().__init__("the source ended too soon. Keep its rows coming until gaitd has finished.")


class Pace(Protocol):
    """What sets the loop's rhythm: a clock's deadlines, or the rows of a stream."""

    misses: int

    @property
    def read_by(self) -> float: ...

    def wait(self) -> None: ...

    def done(self, read_t: float = math.inf) -> tuple[float, float]:
        """The tick's lateness and work time, in seconds."""


class Source(Protocol):
    """The supervisor holds a source too, but only the loop's process starts it."""

    layout: Layout

    def start(self) -> None:
        """Open what is needed. A sensor that is absent is no error, since `read` reports it."""

    def read(self, by_t: float = math.inf) -> Frame:
        """One tick's readings, in body axes. A source that can do less to be done by `by_t` does so."""

    def row_of(self, frame: Frame) -> list[float]:
        """The frame's values in the layout's order. A source that still holds them need not convert."""

    def extra_of(self, frame: Frame) -> Extra:
        """What else came with the frame that was read last, to be recorded with it."""

    def imu_delays_s(self) -> dict[str, float]:
        """How far each IMU's readings lag behind the movement, where the source knows that."""

    def close(self) -> None: ...

    def explain(self, sensor: str, fault: str) -> str:
        """The cause of one of a Frame's faults, and its remedy, as sentences."""

    def warnings(self) -> list[str]:
        """What is worth a line in the log after `start`, though it is no fault."""
