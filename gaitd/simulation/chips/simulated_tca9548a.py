"""A simulated TCA9548A multiplexer: one byte, a bit a channel."""

from collections.abc import Mapping, Sequence

from gaitd.simulation.injected_faults import Faults
from gaitd.simulation.simulated_bus import Chip


class SimulatedTca9548a(Chip):
    def __init__(self, address: int, channels: Mapping[int, Sequence[Chip]], faults: Faults | None = None) -> None:
        super().__init__(address, faults)
        self._channels = channels
        self._open = 0

    def power_on(self, t: float) -> None:
        self._open = 0

    def write(self, data: Sequence[int], t: float) -> None:
        if "frozen" not in self.faults.holding(t):
            self._open = data[-1]

    def read(self, length: int, t: float) -> list[int]:
        return [self._open] * length

    def behind(self, t: float) -> Sequence[Chip]:
        if not self.is_powered(t):
            return ()
        return [chip for channel, chips in self._channels.items() if self._open >> channel & 1 for chip in chips]
