"""The ICM-42688-P. Its id is in the MPU-6050's register, but nothing else is."""

import contextlib
import struct
from collections.abc import Iterator
from typing import ClassVar, Final

from gaitd.sensors.bus import register_read_bits
from gaitd.sensors.chips.imu_driver import STANDARD_GRAVITY_M_S2, ImuDriver, Reading
from gaitd.sensors.transfers import Transfer

REG_BANK_SEL: Final = 0x76

DEVICE_CONFIG: Final = 0x11
DRIVE_CONFIG: Final = 0x13
TEMP_DATA1: Final = 0x1D  # followed by the accelerometer, the gyro, a time stamp and INT_STATUS
INT_STATUS: Final = 0x2D
INTF_CONFIG1: Final = 0x4D
PWR_MGMT0: Final = 0x4E  # followed by GYRO_CONFIG0 and ACCEL_CONFIG0
GYRO_ACCEL_CONFIG0: Final = 0x52
INTF_CONFIG4: Final = 0x7A  # in bank 1, as is the next
INTF_CONFIG6: Final = 0x7C

RESET: Final = 0x01
SLOW_EDGES: Final = 0x09
I3C_BUS_ONLY: Final = 0x40
I3C_BITS, SPIKE_FILTER = 0x1F, 0x10
ADAPTIVE_RANGE_BITS, ADAPTIVE_RANGE_OFF = 0xC0, 0x40
BOTH_IN_LOW_NOISE_MODE: Final = 0x0F
WIDEST_RANGE_1_KHZ: Final = 0x06
LOW_PASS_97_HZ: Final = 0x44
LOW_PASS_48_HZ: Final = 0x66
DATA_READY, RESET_DONE = 0x08, 0x10
NO_DATA: Final = -32768

_DPS_PER_COUNT: Final = 1 / 16.4
_M_S2_PER_COUNT: Final = STANDARD_GRAVITY_M_S2 / 2048
_RESET_S: Final = 0.15  # a reset stops the gyro, which TDK's and Linux's drivers then leave off for this long
_WAKE_S: Final = 0.08  # 60 ms for the gyro, and the rest for its filter
_BURST_BYTES: Final = 17
_SAMPLE = struct.Struct(">2x6h")


class Icm42688(ImuDriver):
    MODELS: ClassVar = {"ICM-42688-P": 0x47}
    ID_REGISTER = 0x75
    BANK_REGISTER = REG_BANK_SEL
    OTHER_BANKS = (1, 2, 3, 4)
    ADDRESSES = range(0x68, 0x6A)
    ADDRESS_PIN = "AD0"
    READ_BITS = register_read_bits(_BURST_BYTES)
    START_S = _RESET_S + _WAKE_S

    def _prepare(self) -> None:
        # The data sheet's group delays, for the second-order filter that a reset selects.
        self._low_pass, self.delay_s = (LOW_PASS_97_HZ, 0.0037) if self._wide_filter else (LOW_PASS_48_HZ, 0.0061)
        self._burst = Transfer(self._bus, self._address, [TEMP_DATA1], _BURST_BYTES)

    def start(self) -> Iterator[float]:
        self._write(REG_BANK_SEL, 0)
        self._write(DEVICE_CONFIG, RESET)
        yield _RESET_S
        self._suit_i2c()
        self._read(INT_STATUS)  # clears RESET_DONE, which from now on means a brown-out
        self._change(INTF_CONFIG1, ADAPTIVE_RANGE_BITS, ADAPTIVE_RANGE_OFF)  # or the gyro stalls at some rates
        self._write(PWR_MGMT0 + 1, WIDEST_RANGE_1_KHZ, WIDEST_RANGE_1_KHZ)
        self._write(GYRO_ACCEL_CONFIG0, self._low_pass)
        self._write(PWR_MGMT0, BOTH_IN_LOW_NOISE_MODE)  # last, since a running chip must not be set up
        yield _WAKE_S

    def fetch(self) -> tuple[bytearray, bool]:
        self._burst.run()
        burst = self._burst.answer
        return burst[: _SAMPLE.size], burst[-1] & (DATA_READY | RESET_DONE) == DATA_READY

    def convert(self, sample: bytearray) -> Reading | None:
        acc_x, acc_y, acc_z, gyro_x, gyro_y, gyro_z = counts = _SAMPLE.unpack(sample)
        if NO_DATA in counts:
            return None
        dps, m_s2 = _DPS_PER_COUNT, _M_S2_PER_COUNT
        return gyro_x * dps, gyro_y * dps, gyro_z * dps, acc_x * m_s2, acc_y * m_s2, acc_z * m_s2

    def has_settings(self) -> bool:
        power, gyro, acc, _, low_pass = self._read(PWR_MGMT0, 5)
        return (power, low_pass) == (BOTH_IN_LOW_NOISE_MODE, self._low_pass) and gyro == acc == WIDEST_RANGE_1_KHZ

    def _suit_i2c(self) -> None:
        """The chip starts out ready for I3C."""
        self._write(REG_BANK_SEL, 1)
        with contextlib.suppress(OSError):  # the filter that this switches on can swallow the write's own ACK
            self._change(INTF_CONFIG6, I3C_BITS, SPIKE_FILTER)
        self._change(INTF_CONFIG4, I3C_BUS_ONLY, 0)
        self._write(REG_BANK_SEL, 0)
        self._write(DRIVE_CONFIG, SLOW_EDGES)

    def _change(self, register: int, bits: int, value: int) -> None:
        self._write(register, self._read(register)[0] & ~bits | value)
