"""The ADS1115, in single-shot mode at ±4.096 V and 860 samples a second."""

import math

from gaitd.clock import Clock
from gaitd.sensors.bus import Bus, ChipError, register_read_bits, write_bits

RESULT = 0
CONFIG = 1

START_OR_IDLE = 0x80  # in the config's high byte, as are the next two
SINGLE_ENDED = 0x40
RANGE_4_096_V_SINGLE_SHOT = 0x03
FASTEST_NO_COMPARATOR = 0xE3

VOLTS_PER_COUNT = 4.096 / 32768
ADS1015_STEP_COUNTS = 16
CONVERSION_S = 0.00132  # 1.16 ms, 10 % for the chip's oscillator, and its waking up
START_BITS = write_bits(3)
COLLECT_BITS = 2 * register_read_bits(2)

_GRACE_S = 0.0003
_JUMP_COUNTS = 40
_SURELY_COARSE = 6


class Ads1115:
    """`start` and `collect` are apart so that several chips can convert at once. Both raise OSError or ChipError."""

    def __init__(self, bus: Bus, address: int, clock: Clock, frozen_conversions: int) -> None:
        self._bus = bus
        self._address = address
        self._clock = clock
        self._frozen_conversions = frozen_conversions
        self._configs = [
            [START_OR_IDLE | SINGLE_ENDED | channel << 4 | RANGE_4_096_V_SINGLE_SHOT, FASTEST_NO_COMPARATOR]
            for channel in range(4)
        ]
        self._channel = 0
        self._done_t = 0.0
        self._counts: list[int | None] = [None] * 4
        self._last_result: int | None = None
        self._repeats = 0
        self._coarse_changes = 0

    def start(self, channel: int) -> None:
        self._channel = channel
        self._bus.write_i2c_block_data(self._address, CONFIG, self._configs[channel])
        self._done_t = self._clock.now() + CONVERSION_S

    def collect(self) -> float:
        """Wait for the conversion and give it in volts; NaN when it is too soon to trust it."""
        self._clock.sleep_until(self._done_t)
        if not self._is_done():
            self._clock.sleep(_GRACE_S)
            if not self._is_done():
                raise ChipError("too_slow")
        result, before = self._result(), self._counts[self._channel]
        if result in (0, -1) and _is_jump(before, result):
            # A brown-out since the last look reads as 0 and a loose data line as -1: both just like a lifted foot.
            self._is_done()
            result = self._result()
        jumped = _is_jump(before, result)
        self._count_repeats(result)
        # A frozen chip gives one channel's last result for all of them, which can also look like a lifted foot.
        # A jump to just that result therefore has to wait for the chip to show that it still converts.
        if self._repeats >= (self._frozen_conversions // 3 if jumped else self._frozen_conversions):
            raise ChipError("frozen")
        if self._repeats and jumped:
            return math.nan if before is None else before * VOLTS_PER_COUNT
        self._counts[self._channel] = result
        return result * VOLTS_PER_COUNT

    def forget(self) -> None:
        """After a fault, the earlier readings are too old to stand in for a new one."""
        self._counts = [None] * 4

    def _count_repeats(self, result: int) -> None:
        if result != self._last_result:
            self._last_result, self._repeats = result, 0
            self._coarse_changes = 0 if result % ADS1015_STEP_COUNTS else min(self._coarse_changes + 1, _SURELY_COARSE)
        elif self._coarse_changes < _SURELY_COARSE:  # an ADS1015's steps hide the noise, so its repeats prove nothing
            self._repeats += 1

    def _result(self) -> int:
        high, low = self._bus.read_i2c_block_data(self._address, RESULT, 2)
        return (high << 8 | low) - (0x10000 if high & 0x80 else 0)

    def _is_done(self) -> bool:
        # The idle bit is also set after a brown-out, so the whole word has to match.
        config = self._bus.read_i2c_block_data(self._address, CONFIG, 2)
        expected = self._configs[self._channel]
        if config == expected:
            return True
        if config == [0xFF, 0xFF]:
            raise ChipError("all_ones")
        if config[0] & START_OR_IDLE:
            raise ChipError("browned_out")
        return False


def _is_jump(before: int | None, counts: int) -> bool:
    return before is None or abs(counts - before) > _JUMP_COUNTS
