"""A simulated MPU-6050, or one of its stand-ins, at register level."""

import struct
from typing import NamedTuple

from gaitd.simulation.chips.simulated_imu import Sampling, SimulatedImu


class _Model(NamedTuple):
    who_am_i: int
    power_on_0x6b: int
    counts_per_degree: float
    zero_count_c: float


MODELS = {
    "mpu6050": _Model(0x68, 0x40, 340.0, 36.53),
    "mpu6500": _Model(0x70, 0x01, 333.87, 21.0),
    "mpu9250": _Model(0x71, 0x01, 333.87, 21.0),
    "mpu9255": _Model(0x73, 0x01, 333.87, 21.0),
    "icm20689": _Model(0x98, 0x40, 326.8, 25.0),
    "unknown_imu": _Model(0x72, 0x01, 333.87, 21.0),
}

_GYRO_COUNTS_PER_DPS = (131.0, 65.5, 32.8, 16.4)
_ACC_COUNTS_PER_G = (16384, 8192, 4096, 2048)
_LOW_PASS_HZ = (256, 188, 98, 42, 20, 10, 5, 256)
_LOW_PASS_DELAY_S = (0.00098, 0.0019, 0.0028, 0.0048, 0.0083, 0.0134, 0.0186, 0.00098)
_GYRO_START_S = 0.03


class SimulatedMpu6050(SimulatedImu):
    GYRO_NOISE_DPS_PER_ROOT_HZ = 0.005
    ACC_NOISE_G_PER_ROOT_HZ = 0.0004
    RESET_S = 0.0999

    def _clear_registers(self) -> None:
        self._registers = bytearray(256)
        self._registers[0x6B] = MODELS[self._model].power_on_0x6b
        self._registers[0x75] = MODELS[self._model].who_am_i

    def _resets(self, register: int, value: int) -> bool:
        return register == 0x6B and bool(value & 0x80)

    def _set(self, register: int, value: int, t: float) -> None:
        if register == 0x6B and self._registers[0x6B] & 0x40:
            self._woke_t = t
        if register < 0x75 and not 0x3A <= register <= 0x48:
            self._registers[register] = value

    def read(self, length: int, t: float) -> list[int]:
        first, end = self._pointer, self._pointer + length
        if first <= 0x48 and end > 0x3A:
            self._take_sample(t)
        answer = list(self._registers[first:end].ljust(length, b"\0"))
        if first <= 0x3A < end:
            self._registers[0x3A] = 0
        self._pointer = end & 0xFF
        return answer

    def _take_sample(self, t: float) -> None:
        registers, model = self._registers, MODELS[self._model]
        if registers[0x6B] & 0x40 or t < self._woke_t + _GYRO_START_S:
            return
        low_pass = registers[0x1A] & 7
        unfiltered = low_pass in (0, 7)
        divider = 1 if unfiltered and self._model != "mpu6050" else 1 + registers[0x19]
        sampling = Sampling(
            (8000 if unfiltered else 1000) / divider,
            _LOW_PASS_HZ[low_pass],
            _LOW_PASS_DELAY_S[low_pass],
            _GYRO_COUNTS_PER_DPS[registers[0x1B] >> 3 & 3],
            _ACC_COUNTS_PER_G[registers[0x1C] >> 3 & 3],
        )
        if sample := self._new_sample(t, sampling):
            temperature = round((sample.celsius - model.zero_count_c) * model.counts_per_degree)
            registers[0x3B:0x49] = struct.pack(">7h", *sample.acc, temperature, *sample.gyro)
            registers[0x3A] |= registers[0x38] & self._raises_flag(t)
