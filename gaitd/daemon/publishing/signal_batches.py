"""Batches of samples for plots, made only while someone asks for them."""

from gaitd.daemon.loop.orders import RowsWanted
from gaitd.daemon.loop.report import PackedRow, Row, RowPacker
from gaitd.daemon.processes.channel import Channel
from gaitd.frame import Layout
from gaitd.messages import Signals

REQUEST_LASTS_S = 5.0
_BATCH_S = 0.1
_ASKED_BEYOND_S = 3.0  # so that many requests make few orders for the loop


class SignalBatches:
    def __init__(self, layout: Layout, loop: Channel) -> None:
        self._places = {
            side: {
                name.replace(f"{side}_", "", 1): place
                for place, name in enumerate(layout.columns)
                if name.startswith((f"{side}_", f"emg_{side}_"))
            }
            for side in layout.legs
        }
        self._unpack = RowPacker(layout).unpack
        self._rows: list[Row] = []
        self._loop = loop
        self._wanted_until = self._asked_until = 0.0

    def request(self, now: float) -> None:
        self._wanted_until = now + REQUEST_LASTS_S
        if self._wanted_until > self._asked_until:
            self._asked_until = self._wanted_until + _ASKED_BEYOND_S
            self._loop.send(RowsWanted(self._asked_until))

    def add(self, t: float, packed: list[PackedRow]) -> list[Signals]:
        """`t` is the time of the last row."""
        if t > self._wanted_until:
            self._rows.clear()
            return []
        self._rows += map(self._unpack, packed)
        if self._rows[-1][0] - self._rows[0][0] < _BATCH_S:
            return []
        rows, self._rows = self._rows, []
        times = [round(row[0], 4) for row in rows]
        return [
            Signals(side, times, {name: [round(row[1][place], 3) for row in rows] for name, place in places.items()})
            for side, places in self._places.items()
        ]
