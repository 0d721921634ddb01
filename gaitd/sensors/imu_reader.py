"""One IMU of any kind: found by its id, set up, read, and set up again after a fault."""

import math
from collections.abc import Iterator
from typing import Final

from gaitd.clock import Clock
from gaitd.sensors.bus import Bus, ChipError, Fault
from gaitd.sensors.chips.imu_driver import Identity, ImuDriver, Reading
from gaitd.sensors.chips.imu_registry import DRIVER_OF_MODEL, identify

# The chips sample at about 1 kHz on clocks of their own, so a tick always finds a sample that is younger than this.
LONGEST_SAMPLE_S: Final = 0.002

_WIDE_FILTER_FROM_HZ: Final = 196
_MOVING_DPS: Final = 30  # above the worst bias
_MOST_REPEATS_AT_REST: Final = (
    5  # a quiet chip at rest repeats a whole sample now and then, but not this often in a row
)
_LINE_LET_GO = b"\xff" * 8
_LINE_HELD_LOW = bytes(6)


class ImuReader:
    """Never sleeps: each `read` either gives a reading or takes the chip one step towards giving one."""

    def __init__(self, bus: Bus, address: int, chip: str, clock: Clock, rate_hz: float, recheck_s: float) -> None:
        self.identity: Identity | None = None
        """None until the chip has answered."""
        self.delay_s = 0.0
        self._bus, self._address, self._chip = bus, address, chip
        self._clock, self._recheck_s = clock, recheck_s
        self._wide_filter = rate_hz >= _WIDE_FILTER_FROM_HZ
        self._driver: ImuDriver | None = None
        """None unless the chip is running."""
        self._starting: Iterator[float] | None = None
        self._restart_cause: Fault = "no_answer"
        self._wait_until_t = self._recheck_t = self._fresh_t = -math.inf
        self._previous: bytearray | None = None
        self._repeats = 0
        self._has_changed = False

    def read(self) -> Reading | None:
        """None when there is no new sample. A fault raises OSError or ChipError."""
        now = self._clock.now()
        driver = self._driver or self._take_start_step(now)
        sample, vouched = driver.fetch()
        if sample.endswith(_LINE_LET_GO):
            raise ChipError("all_ones")
        # A flag can be missed, so the settings decide whether the chip has been reset.
        if not vouched or now >= self._recheck_t:
            self._recheck_t = now + self._recheck_s
            if not driver.has_settings():
                self._check_wire()  # a stuck data line also reads as lost settings
                raise self._restart("browned_out")
        if sample.endswith(_LINE_HELD_LOW):
            self._check_wire()
            if not vouched:
                return None
        previous, self._previous = self._previous, sample
        if previous is None:
            # A chip that is still frozen after its reset would pass one stale sample as new.
            self._fresh_t = self._clock.now()
            raise ChipError(self._restart_cause)
        if sample == previous:
            return self._judge_repeat(driver.convert(sample), vouched, now)
        self._fresh_t, self._repeats, self._has_changed = self._clock.now(), 0, True
        return driver.convert(sample)

    def _judge_repeat(self, reading: Reading | None, vouched: bool, now: float) -> Reading | None:
        if now - self._fresh_t < LONGEST_SAMPLE_S and self._has_changed:
            return None
        self._repeats += 1
        may_be_true = vouched and reading is not None and max(map(abs, reading[:3])) < _MOVING_DPS
        if self._repeats > (_MOST_REPEATS_AT_REST if may_be_true else 1):
            raise self._restart("frozen")
        if not self._has_changed:
            raise ChipError(self._restart_cause)
        return reading if may_be_true else None

    def _take_start_step(self, now: float) -> ImuDriver:
        """Raises until the chip runs. A step that fails ends the start, so that the next one begins afresh."""
        if now >= self._wait_until_t:
            starting, self._starting = self._starting or self._start(), None
            wait_s = next(starting, 0.0)
            if self._driver:
                return self._driver
            self._starting, self._wait_until_t = starting, self._clock.now() + wait_s
        raise ChipError(self._restart_cause)

    def _start(self) -> Iterator[float]:
        self.identity = identity = identify(self._bus, self._address, self._chip)
        driver = DRIVER_OF_MODEL[identity.model](self._bus, self._address, identity.model, self._wide_filter)
        self.delay_s = driver.delay_s
        yield from driver.start()
        self._driver, self._previous, self._recheck_t = driver, None, -math.inf
        self._repeats, self._has_changed = 0, False

    def _check_wire(self) -> None:
        """Raises if the data line is stuck, since no id can then be read."""
        identify(self._bus, self._address, self._chip)

    def _restart(self, cause: Fault) -> ChipError:
        self._driver, self._restart_cause = None, cause
        return ChipError(cause)
