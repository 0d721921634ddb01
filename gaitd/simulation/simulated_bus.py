"""A simulated I2C bus behind the calls of `smbus2.SMBus`, with the time that each transfer takes on the wire."""

import errno
import math
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass

from gaitd.clock import Clock, SystemClock
from gaitd.simulation.injected_faults import Faults

_STUCK_TIMEOUT_S = 1.0
_LONGEST_BLOCK = 32
_SHORTEST_REAL_SLEEP_S = 0.0003
_UNPOWERED = frozenset(("absent", "brownout", "brownout_awake"))


@dataclass
class Timeline:
    """The clock, and where on it the walk starts. Chips and faults count time from there."""

    clock: Clock
    t_start: float = 0.0
    cost_s: float = 0.0
    """CPU time spent in simulated transfers."""


class Chip:
    """What every simulated chip has. Times are seconds into the walk."""

    def __init__(self, address: int, faults: Faults | None = None) -> None:
        self.address = address
        self.faults = faults or Faults()
        self._power_dips_s = self.faults.power_dips_s()

    def power_on(self, t: float) -> None:
        raise NotImplementedError

    def write(self, data: Sequence[int], t: float) -> None:
        raise NotImplementedError

    def read(self, length: int, t: float) -> list[int]:
        raise NotImplementedError

    def behind(self, t: float) -> Sequence["Chip"]:
        """The chips that this one connects to the bus."""
        return ()

    def is_powered(self, t: float) -> bool:
        while self._power_dips_s and self._power_dips_s[-1] <= t:
            self.power_on(self._power_dips_s.pop())
        return _UNPOWERED.isdisjoint(self.faults.holding(t))


class SimulatedBus:
    def __init__(
        self, chips: Sequence[Chip], timeline: Timeline, speed_hz: float = 400_000, faults: Faults | None = None
    ) -> None:
        self.chips = chips
        self._timeline = timeline
        self._bit_s = 1 / speed_hz
        self._faults = faults or Faults()
        self._free_t = -math.inf
        # A real sleep overshoots by half a short read. So the wait for one is carried over into the next transfer.
        self._carried_s = _SHORTEST_REAL_SLEEP_S if isinstance(timeline.clock, SystemClock) else 0.0

    def read_byte(self, i2c_addr: int) -> int:
        return self._transfer(i2c_addr, (), 1)[0]

    def write_byte(self, i2c_addr: int, value: int) -> None:
        self._transfer(i2c_addr, (value,), 0)

    def read_byte_data(self, i2c_addr: int, register: int) -> int:
        return self._transfer(i2c_addr, (register,), 1)[0]

    def write_byte_data(self, i2c_addr: int, register: int, value: int) -> None:
        self._transfer(i2c_addr, (register, value), 0)

    def read_word_data(self, i2c_addr: int, register: int) -> int:
        """SMBus words go low byte first, which is not how these chips send theirs."""
        return int.from_bytes(self._transfer(i2c_addr, (register,), 2), "little")

    def write_word_data(self, i2c_addr: int, register: int, value: int) -> None:
        self._transfer(i2c_addr, (register, *value.to_bytes(2, "little")), 0)

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int) -> list[int]:
        return self._transfer(i2c_addr, (register,), length)

    def write_i2c_block_data(self, i2c_addr: int, register: int, data: Sequence[int]) -> None:
        self._transfer(i2c_addr, (register, *data), 0)

    def read_block_data(self, i2c_addr: int, register: int) -> list[int]:
        """The Pi's controller cannot do this one."""
        raise _failure(errno.EOPNOTSUPP)

    def close(self) -> None:
        """The chips stay as they are, as real ones do."""

    def _transfer(self, address: int, written: Sequence[int], length: int) -> list[int]:
        if max(length, len(written) - 1) > _LONGEST_BLOCK:
            raise ValueError(f"a block holds at most {_LONGEST_BLOCK} bytes")
        timeline = self._timeline
        cpu_s = time.thread_time()
        try:
            return self._exchange(address, written, length, timeline.clock.now() - timeline.t_start)
        finally:
            timeline.cost_s += time.thread_time() - cpu_s

    def _exchange(self, address: int, written: Sequence[int], length: int, now: float) -> list[int]:
        t = max(now, self._free_t)
        faults = self._faults.holding(t)
        if "all_zeros" in faults:
            # A line that is held low looks like an ACK to the Pi's controller, and no chip hears anything.
            self._wait_until(t + 9 * (2 + len(written) + length) * self._bit_s)
            return [0] * length
        if "stuck_bus" in faults:
            self._wait_until(t + _STUCK_TIMEOUT_S)
            raise _failure(errno.ETIMEDOUT)
        chips = self._addressed(address, t)
        if not chips:
            self._wait_until(t + 11 * self._bit_s)
            raise _failure(errno.EREMOTEIO)
        # Each part has a start and an address byte; a byte takes nine cycles.
        written_t = t + (10 + 9 * len(written)) * self._bit_s if written else t
        end_t = written_t + ((10 + 9 * length if length else 0) + 1) * self._bit_s
        answer = [0xFF] * length
        for chip in chips:
            if written:
                chip.write(written, written_t)
            if length:
                sent = chip.read(length, written_t)
                if "all_ones" not in chip.faults.holding(t):
                    # Chips that share an address all pull on the one line.
                    answer = sent if len(chips) == 1 else [a & b for a, b in zip(answer, sent, strict=True)]
        self._free_t = end_t
        if not length or end_t - now > self._carried_s:
            self._wait_until(end_t)
        return answer

    def _addressed(self, address: int, t: float) -> list[Chip]:
        addressed = []
        for chip in self.chips:
            if chip.address == address and chip.is_powered(t):
                addressed.append(chip)
            for hidden in chip.behind(t):
                if hidden.address == address and hidden.is_powered(t):
                    addressed.append(hidden)
        return addressed

    def _wait_until(self, t: float) -> None:
        self._timeline.clock.sleep_until(t + self._timeline.t_start)


def _failure(number: int) -> OSError:
    return OSError(number, os.strerror(number))
