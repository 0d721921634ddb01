"""A simulated ICM-20948 at register level, without its magnetometer."""

import struct

from gaitd.simulation.chips.simulated_imu import Sampling, SimulatedImu

_GYRO_COUNTS_PER_DPS = (131.0, 65.5, 32.8, 16.4)
_ACC_COUNTS_PER_G = (16384, 8192, 4096, 2048)
_LOW_PASS_HZ = (196.6, 151.8, 119.5, 51.2, 23.9, 11.6, 5.7, 361.4)
_UNFILTERED_HZ = 12106
_GYRO_START_S = 0.035


class SimulatedIcm20948(SimulatedImu):
    GYRO_NOISE_DPS_PER_ROOT_HZ = 0.015
    ACC_NOISE_G_PER_ROOT_HZ = 0.00023
    RESET_S = 0.05

    def _clear_registers(self) -> None:
        self._banks = [bytearray(128) for _ in range(4)]
        self._banks[0][0x00], self._banks[0][0x05], self._banks[0][0x06] = 0xEA, 0x40, 0x41
        self._banks[2][0x01] = self._banks[2][0x14] = 0x01
        self._bank = 0

    def _resets(self, register: int, value: int) -> bool:
        return (self._bank, register) == (0, 0x06) and bool(value & 0x80)

    def _set(self, register: int, value: int, t: float) -> None:
        if register == 0x7F:
            self._bank = value >> 4 & 3
        elif self._bank or not (register == 0x00 or 0x17 <= register <= 0x52):
            if (self._bank, register) == (0, 0x06) and self._banks[0][0x06] & 0x40:
                self._woke_t = t
            self._banks[self._bank][register] = value

    def read(self, length: int, t: float) -> list[int]:
        registers, first, end = self._banks[self._bank], self._pointer, self._pointer + length
        if not self._bank and first <= 0x3A and end > 0x1A:
            self._take_sample(t)
        registers[0x7F] = self._bank << 4
        answer = list(registers[first:end].ljust(length, b"\0"))
        if not self._bank and first <= 0x1A < end:
            registers[0x1A] = 0
        self._pointer = end & 0x7F
        return answer

    def _take_sample(self, t: float) -> None:
        data, settings = self._banks[0], self._banks[2]
        if data[0x06] & 0x40 or t < self._woke_t + _GYRO_START_S:
            return
        gyro = settings[0x01]
        bandwidth_hz = _LOW_PASS_HZ[gyro >> 3 & 7] if gyro & 1 else _UNFILTERED_HZ
        sampling = Sampling(
            1100 / (1 + settings[0x00]),
            bandwidth_hz,
            0.001 + 0.155 / bandwidth_hz,  # as the MPU-6050's filters, since the maker gives no delay
            _GYRO_COUNTS_PER_DPS[gyro >> 1 & 3],
            _ACC_COUNTS_PER_G[settings[0x14] >> 1 & 3],
        )
        if sample := self._new_sample(t, sampling):
            data[0x2D:0x3B] = struct.pack(">7h", *sample.acc, *sample.gyro, round((sample.celsius - 21) * 333.87))
            data[0x1A] |= data[0x11] & self._raises_flag(t)
