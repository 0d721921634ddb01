"""The ICM-20948's gyro and accelerometer. It has the MPU-6050's addresses, but other registers, in four banks."""

import struct
from collections.abc import Iterator
from typing import ClassVar, Final

from gaitd.sensors.bus import register_read_bits
from gaitd.sensors.chips.imu_driver import STANDARD_GRAVITY_M_S2, ImuDriver, Reading
from gaitd.sensors.transfers import Transfer

REG_BANK_SEL: Final = 0x7F
BANK_0, BANK_2 = 0x00, 0x20

PWR_MGMT_1: Final = 0x06
INT_ENABLE_1: Final = 0x11
INT_STATUS_1: Final = 0x1A
ACCEL_XOUT_H: Final = 0x2D  # followed by the gyro and the temperature
GYRO_CONFIG_1: Final = 0x01  # in bank 2, as is the next
ACCEL_CONFIG: Final = 0x14

RESET: Final = 0x80
AWAKE: Final = 0x01
DATA_READY: Final = 0x01
WIDEST_RANGE_120_HZ: Final = 0x17
WIDEST_RANGE_50_HZ: Final = 0x1F

_DPS_PER_COUNT: Final = 1 / 16.4
_M_S2_PER_COUNT: Final = STANDARD_GRAVITY_M_S2 / 2048
_RESET_S: Final = 0.1
_WAKE_S: Final = 0.1
_STATUS_BYTES: Final = INT_STATUS_1 - INT_ENABLE_1 + 1
_SAMPLE = struct.Struct(">6h2x")


class Icm20948(ImuDriver):
    MODELS: ClassVar = {"ICM-20948": 0xEA}
    ID_REGISTER = 0x00
    BANK_REGISTER = REG_BANK_SEL
    OTHER_BANKS = (0x10, 0x20, 0x30)
    ADDRESSES = range(0x68, 0x6A)
    ADDRESS_PIN = "AD0"
    READ_BITS = register_read_bits(_SAMPLE.size) + register_read_bits(_STATUS_BYTES)
    START_S = _RESET_S + _WAKE_S

    def _prepare(self) -> None:
        # The maker gives no delays. These are estimated from the MPU-6050's, whose filters are of the same kind.
        self._setting, self.delay_s = (
            (WIDEST_RANGE_120_HZ, 0.0023) if self._wide_filter else (WIDEST_RANGE_50_HZ, 0.004)
        )
        self._sample = Transfer(self._bus, self._address, [ACCEL_XOUT_H], _SAMPLE.size)
        self._status = Transfer(self._bus, self._address, [INT_ENABLE_1], _STATUS_BYTES)

    def start(self) -> Iterator[float]:
        self._write(REG_BANK_SEL, BANK_0)
        self._write(PWR_MGMT_1, RESET)
        yield _RESET_S
        self._write(PWR_MGMT_1, AWAKE)
        self._write(INT_ENABLE_1, DATA_READY)
        self._write(REG_BANK_SEL, BANK_2)
        self._write(GYRO_CONFIG_1, self._setting)
        self._write(ACCEL_CONFIG, self._setting)
        self._write(REG_BANK_SEL, BANK_0)
        yield _WAKE_S

    def fetch(self) -> tuple[bytearray, bool]:
        self._sample.run()
        # A reset clears INT_ENABLE_1. It is read after the sample, so it proves the range that the sample had.
        self._status.run()
        status = self._status.answer
        return self._sample.answer[:], status[0] == DATA_READY == status[-1]

    def convert(self, sample: bytearray) -> Reading:
        acc_x, acc_y, acc_z, gyro_x, gyro_y, gyro_z = _SAMPLE.unpack(sample)
        dps, m_s2 = _DPS_PER_COUNT, _M_S2_PER_COUNT
        return gyro_x * dps, gyro_y * dps, gyro_z * dps, acc_x * m_s2, acc_y * m_s2, acc_z * m_s2

    def has_settings(self) -> bool:
        if self._read(PWR_MGMT_1) != [AWAKE] or self._read(INT_ENABLE_1) != [DATA_READY]:
            return False
        self._write(REG_BANK_SEL, BANK_2)
        ranges = self._read(GYRO_CONFIG_1) + self._read(ACCEL_CONFIG)
        self._write(REG_BANK_SEL, BANK_0)
        return ranges == [self._setting] * 2
