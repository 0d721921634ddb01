"""An input pin whose edges the kernel stamps and queues, as in linux/gpio.h.

lgpio watches inputs from a thread that wakes 2,000 times a second, and can fail to release them. This needs no thread.
"""

import fcntl
import os
import select
import struct
from pathlib import Path

_GET_LINE, _GET_VALUES = 0xC250B407, 0xC010B40E
_INPUT_WITH_BOTH_EDGES = 1 << 2 | 1 << 4 | 1 << 5
_PULL_UP, _PULL_DOWN = 1 << 8, 1 << 9
_RISING = 1
_QUEUED_EDGES = 256

_REQUEST = struct.Struct("=I252x32sQ264xII20xi")  # a line, its user's name, flags, line count, queue size, descriptor
_VALUES = struct.Struct("=QQ")
_EDGE = struct.Struct("=QI36x")


class KernelInput:
    def __init__(self, chip: Path, line: int, *, pull_up: bool) -> None:
        flags = _INPUT_WITH_BOTH_EDGES | (_PULL_UP if pull_up else _PULL_DOWN)
        request = bytearray(_REQUEST.pack(line, b"gaitd", flags, 1, _QUEUED_EDGES, 0))
        with chip.open("rb", buffering=0) as device:
            fcntl.ioctl(device, _GET_LINE, request)
        self._descriptor: int = _REQUEST.unpack(request)[-1]
        self._waiting = select.poll()
        self._waiting.register(self._descriptor, select.POLLIN)

    def level(self) -> int:
        return int(_VALUES.unpack(fcntl.ioctl(self._descriptor, _GET_VALUES, _VALUES.pack(0, 1)))[0])

    def new_edges(self) -> list[tuple[float, int]]:
        """Each edge since the last call: its time on the monotonic clock, and the new level."""
        if not self._waiting.poll(0):
            return []
        edges = os.read(self._descriptor, _QUEUED_EDGES * _EDGE.size)
        return [(t_ns / 1e9, int(kind == _RISING)) for t_ns, kind in _EDGE.iter_unpack(edges)]

    def close(self) -> None:
        os.close(self._descriptor)
