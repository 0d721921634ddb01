"""What the loop tells the supervisor. Bytes pass between processes several times faster than the objects in them."""

import struct
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from gaitd.frame import Extra, Layout
from gaitd.messages import VERSION, Emg, Event, State, Stride
from gaitd.schemas.encoding import json_bytes

Row = tuple[float, list[float], dict[str, str], Extra]
"""A frame's time, values in the layout's order, driver faults, and the source's other columns."""
PackedRow = bytes | tuple[bytes, dict[str, str], Extra]
"""The last two are left out when there are none."""
Said = tuple[str, str, float, bytes]
"""A message's type, its side, the time from which its age counts, and its JSON."""


@dataclass(slots=True)
class Report:
    """The ticks since the last report; the messages are all from the last. It travels as a plain tuple, for speed."""

    t: float
    ticks: int
    deadline_misses: int
    dropped: int
    rows: list[PackedRow]
    """Empty unless a recording or a plot wants them."""
    timings: list[float]
    """Each tick's lateness and work time, in turn."""
    said: list[Said]
    sensors: dict[str, str] | None
    """None while they are as in the last report."""


class RowPacker:
    def __init__(self, layout: Layout) -> None:
        self._format = struct.Struct(f"{1 + len(layout.columns)}d")

    def pack(self, t: float, values: Sequence[float], faults: Mapping[str, str], extra: Extra) -> PackedRow:
        data = self._format.pack(t, *values)
        return (data, dict(faults), extra) if faults or extra else data

    def unpack(self, row: PackedRow) -> Row:
        if isinstance(row, bytes):
            row = row, {}, {}
        t, *values = self._format.unpack(row[0])
        return t, values, row[1], row[2]


class Encoder:
    """Writes what the pipeline says as `Stamper` and `json_bytes` would, in a third of the time."""

    def __init__(self, run: str, simulated: bool) -> None:
        self._sent: defaultdict[tuple[str, str], int] = defaultdict(int)
        self._parts: dict[str, tuple[bytes, Any]] = {}
        for kind in (Emg, Event, State, Stride):
            stamp = json_bytes({"v": VERSION, "type": kind.type, "run": run, "seq": 0, "simulated": simulated})
            template = stamp.replace(b"%", b"%%").replace(b'"seq":0', b'"seq":%d').removesuffix(b"}") + b",%b"
            self._parts[kind.type] = template, TypeAdapter(kind).serializer.to_json

    def encode(self, messages: list[Any], t: float) -> list[Said]:
        said = []
        for message in messages:
            topic = kind, side = message.type, message.side
            self._sent[topic] = seq = self._sent[topic] + 1
            template, to_json = self._parts[kind]
            said.append((kind, side, getattr(message, "t_detected", t), template % (seq, to_json(message)[1:])))
        return said
