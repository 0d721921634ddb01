"""The MPU-6050, and the 6500, 9250, 9255 and ICM-20689 that are sold in its place."""

import struct
from collections.abc import Iterator
from typing import ClassVar, Final

from gaitd.sensors.bus import register_read_bits
from gaitd.sensors.chips.imu_driver import STANDARD_GRAVITY_M_S2, ImuDriver, Reading
from gaitd.sensors.transfers import Transfer

SMPLRT_DIV: Final = 0x19  # followed by CONFIG, GYRO_CONFIG, ACCEL_CONFIG and, on all but the 6050, ACCEL_CONFIG_2
INT_ENABLE: Final = 0x38  # followed by a reserved byte, INT_STATUS and the readings
PWR_MGMT_1: Final = 0x6B

RESET: Final = 0x80
AWAKE_ON_GYRO_CLOCK: Final = 0x01
DATA_READY: Final = 0x01
WIDEST_RANGE: Final = 0x18
LOW_PASS_98_HZ: Final = 2
LOW_PASS_42_HZ: Final = 3

_DPS_PER_COUNT: Final = 1 / 16.4
_M_S2_PER_COUNT: Final = STANDARD_GRAVITY_M_S2 / 2048
_RESET_S: Final = 0.1
_WAKE_S: Final = 0.102
_BURST_BYTES: Final = 17
_SAMPLE = struct.Struct(">3h2x3h")


class Mpu6050(ImuDriver):
    MODELS: ClassVar = {"MPU-6050": 0x68, "MPU-6500": 0x70, "MPU-9250": 0x71, "MPU-9255": 0x73, "ICM-20689": 0x98}
    ID_REGISTER = 0x75
    ADDRESSES = range(0x68, 0x6A)
    ADDRESS_PIN = "AD0"
    READ_BITS = register_read_bits(_BURST_BYTES)
    START_S = _RESET_S + _WAKE_S

    def _prepare(self) -> None:
        self._low_pass, self.delay_s = (LOW_PASS_98_HZ, 0.0028) if self._wide_filter else (LOW_PASS_42_HZ, 0.0048)
        self._settings = [0, self._low_pass, WIDEST_RANGE, WIDEST_RANGE]
        # A reset clears INT_ENABLE. Starting the burst there proves, in the same transfer as the sample, that the
        # chip has not come back from a brown-out at its power-on range.
        self._burst = Transfer(self._bus, self._address, [INT_ENABLE], _BURST_BYTES)

    def start(self) -> Iterator[float]:
        self._write(PWR_MGMT_1, RESET)
        yield _RESET_S
        self._write(PWR_MGMT_1, AWAKE_ON_GYRO_CLOCK)
        accelerometer_filter = [] if self._model == "MPU-6050" else [self._low_pass]
        self._write(SMPLRT_DIV, *self._settings, *accelerometer_filter)
        self._write(INT_ENABLE, DATA_READY)
        yield _WAKE_S

    def fetch(self) -> tuple[bytearray, bool]:
        self._burst.run()
        burst = self._burst.answer
        return burst[3:], burst[0] == DATA_READY == burst[2] & DATA_READY

    def convert(self, sample: bytearray) -> Reading:
        acc_x, acc_y, acc_z, gyro_x, gyro_y, gyro_z = _SAMPLE.unpack(sample)
        dps, m_s2 = _DPS_PER_COUNT, _M_S2_PER_COUNT
        return gyro_x * dps, gyro_y * dps, gyro_z * dps, acc_x * m_s2, acc_y * m_s2, acc_z * m_s2

    def has_settings(self) -> bool:
        return self._read(SMPLRT_DIV, len(self._settings)) == self._settings and self._read(INT_ENABLE) == [DATA_READY]
