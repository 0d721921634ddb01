"""The MPU-6050, and the 6500, 9250, 9255 and ICM-20689 that are sold in its place."""

import struct
from enum import Enum, auto

from gaitd.clock import Clock
from gaitd.sensors.bus import Bus, ChipError, Fault, register_read_bits

SMPLRT_DIV = 0x19  # followed by CONFIG, GYRO_CONFIG, ACCEL_CONFIG and, on all but the 6050, ACCEL_CONFIG_2
INT_ENABLE = 0x38  # followed by a reserved byte, INT_STATUS and the readings
PWR_MGMT_1 = 0x6B
WHO_AM_I = 0x75

RESET = 0x80
AWAKE_ON_GYRO_CLOCK = 0x01
DATA_READY = 0x01
WIDEST_RANGE = 0x18
LOW_PASS_98_HZ = 2
LOW_PASS_42_HZ = 3

MODELS = {0x68: "MPU-6050", 0x70: "MPU-6500", 0x71: "MPU-9250", 0x73: "MPU-9255", 0x98: "ICM-20689"}

_DPS_PER_COUNT = 1 / 16.4
_M_S2_PER_COUNT = 9.80665 / 2048
_RESET_S = 0.1
_WAKE_S = 0.102
# The chip samples at 1 kHz, on a clock of its own, so that a tick always finds a sample under a millisecond old.
LONGEST_SAMPLE_S = 0.002
START_S = _RESET_S + _WAKE_S + LONGEST_SAMPLE_S

_BURST_BYTES = 17
_READINGS = struct.Struct(">3h2x3h")
READ_BITS = register_read_bits(_BURST_BYTES)

Reading = tuple[float, float, float, float, float, float]


class _Stage(Enum):
    UNKNOWN = auto()
    RESETTING = auto()
    RUNNING = auto()


class Mpu6050:
    """Never sleeps: each `read` either gives a reading or takes the chip one step towards giving one."""

    def __init__(self, bus: Bus, address: int, clock: Clock, rate_hz: float, recheck_s: float) -> None:
        self._bus = bus
        self._address = address
        self._clock = clock
        self._recheck_s = recheck_s
        self._low_pass = LOW_PASS_98_HZ if rate_hz >= 196 else LOW_PASS_42_HZ  # under half the rate, against aliasing
        self._settings = [0, self._low_pass, WIDEST_RANGE, WIDEST_RANGE]
        self._stage = _Stage.UNKNOWN
        self._restart_cause: Fault = "no_answer"
        self._wait_until_t = self._recheck_t = self._fresh_t = -float("inf")
        self._previous: list[int] | None = None
        self._repeated = False
        self.chip_id: int | None = None

    def read(self) -> Reading | None:
        """Gyro in °/s, then acceleration in m/s², in the chip's axes; None when there is no new sample yet.

        Raises OSError or ChipError.
        """
        now = self._clock.now()
        if now < self._wait_until_t:
            raise ChipError(self._restart_cause)
        if self._stage is not _Stage.RUNNING:
            self._take_next_start_step()
            raise ChipError(self._restart_cause)
        if now >= self._recheck_t:
            self._check_settings()
            self._recheck_t = now + self._recheck_s
        # A reset clears INT_ENABLE. Starting the burst there proves, in the same transfer as the sample, that the
        # chip has not come back from a brown-out at its power-on range.
        burst = self._bus.read_i2c_block_data(self._address, INT_ENABLE, _BURST_BYTES)
        if burst[0] != DATA_READY:
            raise self._lost_settings(burst)
        sample = burst[3:]
        if burst[-1] == 0xFF and sample[-6:] == [0xFF] * 6 and sample[6:8] == [0xFF] * 2:
            raise ChipError("all_ones")  # the data line let go in mid-burst
        if not self._is_new(sample, bool(burst[2] & DATA_READY), now):
            return None
        acc_x, acc_y, acc_z, gyro_x, gyro_y, gyro_z = _READINGS.unpack(bytes(sample))
        return (
            gyro_x * _DPS_PER_COUNT,
            gyro_y * _DPS_PER_COUNT,
            gyro_z * _DPS_PER_COUNT,
            acc_x * _M_S2_PER_COUNT,
            acc_y * _M_S2_PER_COUNT,
            acc_z * _M_S2_PER_COUNT,
        )

    def _is_new(self, sample: list[int], ready: bool, now: float) -> bool:
        previous, self._previous = self._previous, sample
        if previous is None:
            # A chip that is still frozen after its reset would pass one stale sample as new.
            self._fresh_t, self._repeated = self._clock.now(), True
            raise ChipError(self._restart_cause)
        if ready and sample != previous:
            self._fresh_t, self._repeated = self._clock.now(), False
            return True
        if now - self._fresh_t < LONGEST_SAMPLE_S:
            return False
        if ready and not self._repeated:
            self._repeated = True  # noise repeats all seven values once in some hours, but not twice running
            return False
        raise self._restart("frozen")

    def _take_next_start_step(self) -> None:
        stage, self._stage = self._stage, _Stage.UNKNOWN
        if stage is _Stage.UNKNOWN:
            self._bus.write_i2c_block_data(self._address, PWR_MGMT_1, [RESET])
            self._stage, self._wait_until_t = _Stage.RESETTING, self._clock.now() + _RESET_S
            return
        self._bus.write_i2c_block_data(self._address, PWR_MGMT_1, [AWAKE_ON_GYRO_CLOCK])
        self.chip_id = self._bus.read_i2c_block_data(self._address, WHO_AM_I, 1)[0]
        accelerometer_filter = [] if MODELS.get(self.chip_id) == "MPU-6050" else [self._low_pass]
        self._bus.write_i2c_block_data(self._address, SMPLRT_DIV, self._settings + accelerometer_filter)
        self._bus.write_i2c_block_data(self._address, INT_ENABLE, [DATA_READY])
        self._stage, self._wait_until_t = _Stage.RUNNING, self._clock.now() + _WAKE_S
        self._previous, self._recheck_t = None, self._wait_until_t

    def _check_settings(self) -> None:
        settings = self._bus.read_i2c_block_data(self._address, SMPLRT_DIV, len(self._settings))
        if settings != self._settings:
            raise self._lost_settings(settings)

    def _lost_settings(self, answer: list[int]) -> ChipError:
        # All ones is the wire, not the chip, which may well be as we left it.
        return ChipError("all_ones") if min(answer) == 0xFF else self._restart("browned_out")

    def _restart(self, cause: Fault) -> ChipError:
        self._stage, self._restart_cause = _Stage.UNKNOWN, cause
        return ChipError(cause)
