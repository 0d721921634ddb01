"""A simulated MPU-6050, or one of its stand-ins, at register level.

Its constants come from the register maps and are deliberately not shared with the driver. The FIFO is left out, and
the low-pass filter is a delay and a noise level only.
"""

import math
import random
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gaitd.frame import Vector
from gaitd.simulation.bus import Chip
from gaitd.simulation.faults import Faults

Motion = Callable[[float], Sequence[float]]
"""Rates in °/s and then accelerations in m/s², in the chip's axes, at a time."""


class Model(NamedTuple):
    who_am_i: int
    power_on_0x6b: int
    counts_per_degree: float
    zero_count_c: float


MPU6050 = Model(0x68, 0x40, 340.0, 36.53)
MODELS = {
    "mpu6500": Model(0x70, 0x01, 333.87, 21.0),
    "mpu9250": Model(0x71, 0x01, 333.87, 21.0),
    "icm20689": Model(0x98, 0x40, 326.8, 25.0),
    "unknown_imu": Model(0x72, 0x01, 333.87, 21.0),
}

_GYRO_COUNTS_PER_DPS = (131.0, 65.5, 32.8, 16.4)
_ACC_COUNTS_PER_G = (16384, 8192, 4096, 2048)
_LOW_PASS_HZ = (256, 188, 98, 42, 20, 10, 5, 256)
_LOW_PASS_DELAY_S = (0.00098, 0.0019, 0.0028, 0.0048, 0.0083, 0.0134, 0.0186, 0.00098)
_GYRO_NOISE_DPS_PER_ROOT_HZ = 0.005
_ACC_NOISE_G_PER_ROOT_HZ = 0.0004
_NOISY_FACTOR = 100
_CLOCK_ERROR = 1.007
_RESET_S = 0.1
_GYRO_START_S = 0.03
_WARMING_C, _WARMING_S = 8.0, 300.0
_BIAS_DPS_PER_C = 0.04
_WORST_BIAS_DPS = (20.0, -20.0, 20.0)


class SimulatedMpu6050(Chip):
    def __init__(
        self,
        address: int,
        motion: Motion,
        model: Model = MPU6050,
        bias_dps: Vector = (0.0, 0.0, 0.0),
        faults: Faults | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__(address, faults)
        self._motion = motion
        self._model = model
        self._bias_dps = bias_dps
        self._gauss = random.Random(seed).gauss
        self._registers = bytearray(256)
        self._held = bytes(14)
        self.power_on(-math.inf)

    def power_on(self, t: float) -> None:
        self._registers[:] = bytes(256)
        self._registers[0x6B] = self._model.power_on_0x6b
        self._registers[0x75] = self._model.who_am_i
        self._pointer = 0
        self._deaf_until_t = -math.inf
        self._woke_t = t
        self._sample_t = -math.inf

    def write(self, data: Sequence[int], t: float) -> None:
        self._pointer = data[0]
        if t < self._deaf_until_t:
            return
        for register, value in enumerate(data[1:], start=data[0]):
            if register == 0x6B and value & 0x80:
                self.power_on(t)
                self._deaf_until_t = t + _RESET_S - 1e-4
                return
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
        registers = self._registers
        if registers[0x6B] & 0x40 or t < self._woke_t + _GYRO_START_S:
            return
        low_pass = registers[0x1A] & 7
        unfiltered = low_pass in (0, 7)
        divider = 1 if unfiltered and self._model is not MPU6050 else 1 + registers[0x19]
        rate_hz = _CLOCK_ERROR * (8000 if unfiltered else 1000) / divider
        sample_t = math.floor(t * rate_hz) / rate_hz
        if sample_t <= self._sample_t:
            return
        self._sample_t = sample_t
        faults = self.faults.holding(t)
        # The nastier way to freeze: the flag goes on saying that the data is new, and a reset does not help.
        if "frozen" not in faults:
            motion = self._motion(sample_t - _LOW_PASS_DELAY_S[low_pass])
            if math.isnan(sum(motion)):
                return  # a gap in the recording
            self._held = self._measure(motion, sample_t, _LOW_PASS_HZ[low_pass], faults)
        registers[0x3B:0x49] = self._held
        registers[0x3A] |= registers[0x38] & 1

    def _measure(self, motion: Sequence[float], t: float, bandwidth_hz: float, faults: Sequence[str]) -> bytes:
        gauss, model = self._gauss, self._model
        noise = math.sqrt(1.57 * bandwidth_hz) * (_NOISY_FACTOR if "noisy" in faults else 1)
        warmed_c = _WARMING_C * (1 - math.exp(-max(t, 0) / _WARMING_S))
        per_dps = _GYRO_COUNTS_PER_DPS[self._registers[0x1B] >> 3 & 3]
        per_g = _ACC_COUNTS_PER_G[self._registers[0x1C] >> 3 & 3]
        counts = [gauss(value / 9.80665, noise * _ACC_NOISE_G_PER_ROOT_HZ) * per_g for value in motion[3:]]
        counts.append(gauss(25 + warmed_c - model.zero_count_c, 0.02) * model.counts_per_degree)
        counts += [
            gauss(rate + bias + _BIAS_DPS_PER_C * warmed_c, noise * _GYRO_NOISE_DPS_PER_ROOT_HZ) * per_dps
            for rate, bias in zip(motion, _WORST_BIAS_DPS if "bias" in faults else self._bias_dps, strict=False)
        ]
        return struct.pack(">7h", *[round(min(max(count, -32768), 32767)) for count in counts])
