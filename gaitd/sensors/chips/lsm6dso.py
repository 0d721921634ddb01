"""ST's LSM6DSO, LSM6DSOX, LSM6DSO32, ISM330DHCX and LSM6DS3TR-C, which share a register map."""

import struct
from collections.abc import Iterator
from typing import ClassVar, Final

from gaitd.sensors.bus import register_read_bits
from gaitd.sensors.chips.imu_driver import STANDARD_GRAVITY_M_S2, ImuDriver, Reading
from gaitd.sensors.transfers import Transfer

FUNC_CFG_ACCESS: Final = 0x01
CTRL1_XL: Final = 0x10  # the first of eight control registers
CTRL2_G: Final = 0x11
CTRL3_C: Final = 0x12
CTRL9_XL: Final = 0x18
STATUS_REG: Final = 0x1E  # followed by a reserved byte, the temperature, the gyro and the accelerometer

POWER_DOWN: Final = 0x00
RESET: Final = 0x01
ACC_833_HZ_WIDEST_RANGE: Final = 0x74  # the range codes are not in order: 1 is the widest
GYRO_833_HZ_WIDEST_RANGE: Final = 0x7C
WHOLE_SAMPLES_IN_BURSTS: Final = 0x44
LOW_PASS_ON: Final = 0x02  # the accelerometer's in CTRL1_XL, the gyro's in CTRL4_C
I3C_OFF: Final = 0x02
BOTH_READY: Final = 0x03

# The gyro's band in CTRL6_C, the accelerometer's in CTRL8_XL, and the gyro's delay in seconds.
_LOW_PASS_49_AND_42_HZ = (5, 0x40, 0.0058)  # these two delays are estimated from the bands
_LOW_PASS_96_AND_83_HZ = (4, 0x20, 0.0035)
_DS3_LOW_PASS_155_AND_93_HZ = (2, 0xC0, 0.0026)  # this gyro has no narrower band; the delay is from ST's AN5130

_DPS_PER_COUNT: Final = 0.070
_M_S2_PER_COUNT: Final = 0.000488 * STANDARD_GRAVITY_M_S2
_RESET_S: Final = 0.02
_WAKE_S: Final = 0.1
_BURST_BYTES: Final = 16
_SAMPLE = struct.Struct("<2x6h")


class Lsm6dso(ImuDriver):
    MODELS: ClassVar = {"LSM6DSO": 0x6C, "LSM6DSOX": 0x6C, "LSM6DSO32": 0x6C, "ISM330DHCX": 0x6B, "LSM6DS3TR-C": 0x6A}
    ID_REGISTER = 0x0F
    BANK_REGISTER = FUNC_CFG_ACCESS
    OTHER_BANKS = (0x40, 0x80, 0xA0)
    ADDRESSES = range(0x6A, 0x6C)
    ADDRESS_PIN = "SA0"
    READ_BITS = register_read_bits(_BURST_BYTES)
    START_S = _RESET_S + _WAKE_S

    def _prepare(self) -> None:
        self._is_ds3 = self._model == "LSM6DS3TR-C"
        low_pass = _LOW_PASS_96_AND_83_HZ if self._wide_filter else _LOW_PASS_49_AND_42_HZ
        gyro_band, acc_band, self.delay_s = _DS3_LOW_PASS_155_AND_93_HZ if self._is_ds3 else low_pass
        acc = ACC_833_HZ_WIDEST_RANGE | (0 if self._is_ds3 else LOW_PASS_ON)
        self._settings = [
            acc,
            GYRO_833_HZ_WIDEST_RANGE,
            WHOLE_SAMPLES_IN_BURSTS,
            LOW_PASS_ON,
            0,
            gyro_band,
            0,
            acc_band,
        ]
        self._m_s2_per_count = _M_S2_PER_COUNT * (2 if self._model == "LSM6DSO32" else 1)
        self._burst = Transfer(self._bus, self._address, [STATUS_REG], _BURST_BYTES)

    def start(self) -> Iterator[float]:
        self._write(FUNC_CFG_ACCESS, 0)
        # ST resets these chips with both sensors off, but the DS3TR-C with its accelerometer running (AN5130).
        self._write(CTRL2_G, POWER_DOWN)
        self._write(CTRL1_XL, ACC_833_HZ_WIDEST_RANGE if self._is_ds3 else POWER_DOWN)
        self._write(CTRL3_C, RESET)
        yield _RESET_S
        self._write(CTRL3_C, WHOLE_SAMPLES_IN_BURSTS)
        if not self._is_ds3:
            self._write(CTRL9_XL, self._read(CTRL9_XL)[0] | I3C_OFF)
        self._write(CTRL1_XL, *self._settings)
        yield _WAKE_S

    def fetch(self) -> tuple[bytearray, bool]:
        self._burst.run()
        burst = self._burst.answer
        # After a brown-out the chip is powered down, and so never ready.
        return burst[2:], burst[0] & BOTH_READY == BOTH_READY

    def convert(self, sample: bytearray) -> Reading:
        gyro_x, gyro_y, gyro_z, acc_x, acc_y, acc_z = _SAMPLE.unpack(sample)
        dps, m_s2 = _DPS_PER_COUNT, self._m_s2_per_count
        return gyro_x * dps, gyro_y * dps, gyro_z * dps, acc_x * m_s2, acc_y * m_s2, acc_z * m_s2

    def has_settings(self) -> bool:
        return self._read(CTRL1_XL, len(self._settings)) == self._settings
