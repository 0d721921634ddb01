"""The ADS1115, in single-shot mode at ±4.096 V and 860 samples a second."""

import struct
from typing import Final

from gaitd.clock import Clock
from gaitd.sensors.bus import Bus, ChipError, check_data_line, register_read_bits, write_bits
from gaitd.sensors.transfers import Transfer

ADDRESSES = range(0x48, 0x4C)
ADDRESS_PIN = "ADDR"

RESULT: Final = 0
CONFIG: Final = 1

START_OR_IDLE: Final = 0x80  # in the config's high byte, as are the next two
SINGLE_ENDED: Final = 0x40
RANGE_4_096_V_SINGLE_SHOT: Final = 0x03
FASTEST_NO_COMPARATOR: Final = 0xE3

VOLTS_PER_COUNT: Final = 4.096 / 32768
ADS1015_STEP_COUNTS: Final = 16
CONVERSION_S: Final = 0.00132  # 1.16 ms, 10 % for the chip's oscillator, and its waking up
START_BITS = write_bits(3)
BUSY_CHECK_BITS = register_read_bits(2)
COLLECT_BITS = 2 * register_read_bits(2)

_GRACE_S: Final = 0.0003
_NEAR_ZERO_COUNTS: Final = 40
_MAY_REPEAT_COUNTS: Final = 4000
"""A channel that was this far from the last result, half a volt, proves its conversion by differing from it. One that
jumps to exactly that result keeps its old value for one more turn."""
_unpack_result = struct.Struct(">h").unpack


class Ads1115:
    """`start` and `collect` are apart so that several chips can convert at once. Both raise OSError or ChipError."""

    def __init__(self, bus: Bus, address: int, clock: Clock, frozen_conversions: int) -> None:
        self._clock = clock
        self._frozen_conversions = frozen_conversions
        inputs = [SINGLE_ENDED | channel << 4 | RANGE_4_096_V_SINGLE_SHOT for channel in range(4)]
        self._busy_configs = [bytearray([high, FASTEST_NO_COMPARATOR]) for high in inputs]
        self._idle_configs = [bytearray([START_OR_IDLE | high, FASTEST_NO_COMPARATOR]) for high in inputs]
        self._starts = [Transfer(bus, address, [CONFIG, *config]) for config in self._idle_configs]
        self._config = Transfer(bus, address, [CONFIG], 2)
        self._result = Transfer(bus, address, [RESULT], 2)
        self._reads = self._config.run, self._result.run
        self._channel = 0
        self._done_t = 0.0
        self._was_busy = False
        self._last_counts: int | None = None
        self._channel_counts = [_NEAR_ZERO_COUNTS + 1] * 4
        self._unproven = 0

    def start(self, channel: int) -> None:
        self._channel = channel
        self._starts[channel].run()
        self._done_t = self._clock.now() + CONVERSION_S
        # A quiet chip can give one result on every channel for as long as the foot is up. Only the busy bit tells it
        # from a chip that has stopped converting.
        self._was_busy = False
        if -_MAY_REPEAT_COUNTS < self._channel_counts[channel] - (self._last_counts or 0) < _MAY_REPEAT_COUNTS:
            self._config.run()
            self._was_busy = self._config.answer == self._busy_configs[channel]

    def collect(self) -> float | None:
        """Wait for the conversion and give it in volts; None when nothing shows that it took place."""
        self._clock.sleep_until(self._done_t)
        read_config, read_result = self._reads
        read_config()
        # The idle bit is also set after a brown-out, so the whole word has to match.
        if self._config.answer != self._idle_configs[self._channel]:
            self._wait_longer()
        read_result()
        counts: int = _unpack_result(self._result.answer)[0]
        if -1 <= counts <= 0 and self._channel_counts[self._channel] > _NEAR_ZERO_COUNTS:
            counts = self._confirm()
        self._channel_counts[self._channel] = counts
        # A pause of the host can hide the busy bit, so a result that has changed is proof as well.
        if self._was_busy or (self._last_counts is not None and self._last_counts != counts):
            self._last_counts, self._unproven = counts, 0
            return counts * VOLTS_PER_COUNT
        self._last_counts = counts
        self._unproven += 1
        if self._unproven >= self._frozen_conversions:
            raise ChipError("frozen")
        return None

    def _wait_longer(self) -> None:
        if self._config.answer == self._busy_configs[self._channel]:
            self._clock.sleep(_GRACE_S)
            self._config.run()
        self._check_idle()

    def _confirm(self) -> int:
        """A brown-out since the last look reads as 0 and a loose data line as -1: both just like a lifted foot."""
        self._result.run()
        self._config.run()
        self._check_idle()
        counts: int = _unpack_result(self._result.answer)[0]
        return counts

    def _check_idle(self) -> None:
        config = self._config.answer
        if config != self._idle_configs[self._channel]:
            check_data_line(config)
            raise ChipError("browned_out" if config[0] & START_OR_IDLE else "too_slow")
