"""A simulated ADS1115 at register level."""

import math
import random
from collections.abc import Callable, Mapping, Sequence

from gaitd.simulation.injected_faults import Faults
from gaitd.simulation.simulated_bus import Chip

Voltage = Callable[[float], float]

_POWER_ON_CONFIG = 0x8583
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_RATES_HZ = (8, 16, 32, 64, 128, 250, 475, 860)
_DIFFERENTIAL_PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3))
_WAKE_S = 25e-6
_SLOW_FACTOR = 1.1
_NOISE_V = 0.0004  # the chip's own 0.125 mV, and what a divider on a long lead picks up
_NOISY_V = 0.08
_QUIET_BELOW_V, _QUIET_V = 0.1, 0.0005  # on a quiet board, every unloaded cell gives the very same count


class SimulatedAds1115(Chip):
    def __init__(
        self, address: int, inputs: Mapping[int, Voltage], faults: Faults | None = None, seed: int = 0
    ) -> None:
        super().__init__(address, faults)
        self._inputs = inputs
        self._step_counts = 16 if self.faults.has("ads1015") else 1
        self._gauss = random.Random(seed).gauss
        self.power_on(-math.inf)

    def power_on(self, t: float) -> None:
        self._pointer = 0
        self._result = 0
        self._config = _POWER_ON_CONFIG & 0x7FFF
        self._coming: int | None = None
        """The result of the running conversion."""
        self._done_t = t

    def write(self, data: Sequence[int], t: float) -> None:
        self._catch_up(t)
        self._pointer = data[0] & 3
        if self._pointer != 1 or len(data) < 3:
            return
        word = data[1] << 8 | data[2]
        self._config = word & 0x7FFF
        if self._coming is None and (word & 0x8000 or not word & 0x0100):
            self._begin(t + _WAKE_S)

    def read(self, length: int, t: float) -> list[int]:
        self._catch_up(t)
        idle = 0x8000 if self._coming is None else 0
        word = (self._result & 0xFFFF, self._config | idle, 0x8000, 0x7FFF)[self._pointer]
        return [word >> 8, word & 0xFF, *[0xFF] * (length - 2)][:length]

    def _conversion_s(self, t: float) -> float:
        return (_SLOW_FACTOR if "slow_adc" in self.faults.holding(t) else 1) / _RATES_HZ[self._config >> 5 & 7]

    def _begin(self, t: float) -> None:
        conversion_s = self._conversion_s(t)
        self._coming = self._measure(t + conversion_s / 2)
        self._done_t = t + conversion_s

    def _catch_up(self, t: float) -> None:
        while self._coming is not None and self._done_t <= t:
            self._result, self._coming = self._coming, None
            if not self._config & 0x0100:
                # Continuous mode. Of all the conversions since, only the last can still be seen.
                self._begin(max(self._done_t, t - 1.5 * self._conversion_s(t)))

    def _measure(self, t: float) -> int | None:
        """None when the chip does not convert, which is also how a gap in a recording is played."""
        faults, config = self.faults.holding(t), self._config
        mux = config >> 12 & 7
        if mux >= 4:
            volts = self._volts(mux - 4, t)
        else:
            volts = self._volts(_DIFFERENTIAL_PAIRS[mux][0], t) - self._volts(_DIFFERENTIAL_PAIRS[mux][1], t)
        if "frozen" in faults or math.isnan(volts):
            return None
        if "quiet" in faults:
            volts = volts if volts > _QUIET_BELOW_V else _QUIET_V
        else:
            volts = self._gauss(volts, _NOISY_V if "noisy" in faults else _NOISE_V)
        counts = volts / _RANGES_V[config >> 9 & 7] * 32768
        steps = round(min(max(counts, -32768), 32768 - self._step_counts) / self._step_counts)
        return steps * self._step_counts

    def _volts(self, channel: int, t: float) -> float:
        return self._inputs[channel](t) if channel in self._inputs else 0.0
