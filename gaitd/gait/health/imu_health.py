"""Whether an IMU's readings can be real."""

import math
from dataclasses import dataclass, field
from typing import Final

from gaitd.gait.health.accelerometer import Accelerometer
from gaitd.gait.health.units import Units, Wrapping
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.settings import HealthSettings

_LARGEST_DPS: Final = 4100.0  # no IMU of this kind reads beyond these
_LARGEST_M_S2: Final = 2000.0
_FULL_SCALES_DPS = (250.0, 500.0, 1000.0, 2000.0)
_MOVING_DPS: Final = 25.0
_SAME: Final = 1e-9
_SHAKEN_M_S2: Final = 1.0
_SHAKEN_STEPS: Final = 15
_CLIPPING_SHOWN_STEPS: Final = 200
_REPEATS_IN_SWING: Final = 3


@dataclass(slots=True)
class ImuHealth(Part):
    settings: HealthSettings
    status: str = "ok"
    last: list[float] = field(default_factory=lambda: [math.nan] * 6)
    repeats: int = 0
    repeats_in_swing: int = 0
    rate_repeats: int = 0
    shaken_steps: int = 0
    """While the rate repeated, those in which the accelerometer showed movement."""
    mean_jump_dps: float = 0.0
    largest_dps: float = 0.0
    flat_steps: int = 0
    clipping_steps: int = 0
    units: Units = field(default_factory=Units)
    wrapping: Wrapping = field(default_factory=Wrapping)
    accelerometer: Accelerometer = field(default_factory=Accelerometer)

    def usable(self, values: list[float], in_swing: bool) -> bool:
        """Judge one step's six values, and turn any that cannot be real into NaN."""
        last = self.last
        usable = self._judge(values)
        # At rest a repeated reading may be real, and is slow to count as frozen. In swing it cannot be.
        stalled = self.repeats_in_swing >= _REPEATS_IN_SWING
        counts = self.repeats and self.status != "clipping" and (in_swing or stalled)
        self.repeats_in_swing = self.repeats_in_swing + 1 if counts else 0
        if not usable:
            return False
        if self.repeats_in_swing >= _REPEATS_IN_SWING:
            self.status = "frozen"
            return False
        if self.units.are_wrong(values):
            self.status = "wrong_unit"
            return False
        self.last = values.copy()
        self.status = self.accelerometer.blank(values, last) or self.status
        return True

    def _judge(self, values: list[float]) -> bool:
        if not math.hypot(*values) < _LARGEST_M_S2:  # one call clears nearly every reading
            for index in (0, 1, 3, 4, 5):
                if abs(values[index]) > (_LARGEST_DPS if index < 3 else _LARGEST_M_S2):
                    values[index] = math.nan
        rate_dps, last = values[2], self.last
        if not abs(rate_dps) <= _LARGEST_DPS:
            self.status = "no_data"
            return False
        self.last = values
        jump_dps = abs(rate_dps - last[2])
        if not jump_dps < _SAME:
            self.repeats = self.rate_repeats = self.shaken_steps = 0
        elif self._is_stuck(values, last):
            self.status = "frozen" if any(abs(value) > 0.2 for value in values) else "dead"
            return False
        noisy_dps = self.settings.noisy_dps
        if jump_dps >= 0.0:
            # One hard landing must not look like garbage, hence the cap.
            capped_dps = jump_dps if jump_dps < 2 * noisy_dps else 2 * noisy_dps
            self.mean_jump_dps += 0.1 * (capped_dps - self.mean_jump_dps)
        if self.mean_jump_dps > noisy_dps * (0.4 if self.status == "noisy" else 1):
            self.status = "noisy"
            return False
        self.flat_steps = self.flat_steps + 1 if jump_dps < 0.1 else 0
        if self.flat_steps >= 2 and self._at_full_scale(rate_dps):
            self.clipping_steps = _CLIPPING_SHOWN_STEPS
        elif self.clipping_steps:
            self.clipping_steps -= 1
        self.largest_dps *= 0.999
        if abs(rate_dps) > self.largest_dps:
            self.largest_dps = abs(rate_dps)
        self.status = "clipping" if self.clipping_steps else "ok"
        return True

    def _is_stuck(self, values: list[float], last: list[float]) -> bool:
        """The sagittal rate has repeated. The whole chip may be stuck, or the gyro alone."""
        changes = [abs(new - old) for new, old in zip(values, last, strict=True)]
        self.repeats = 0 if any(change > _SAME for change in changes) else self.repeats + 1
        self.rate_repeats += 1
        self.shaken_steps += any(change > _SHAKEN_M_S2 for change in changes[3:])
        if self.repeats * STEP_S >= self._longest_repeat_s(values) - _SAME:
            return True
        size_dps, repeated_s = abs(values[2]), self.rate_repeats * STEP_S
        if size_dps <= _MOVING_DPS:
            return self.shaken_steps >= _SHAKEN_STEPS
        if self._at_full_scale(size_dps):
            return repeated_s >= self.settings.frozen_resting_s
        maybe_clipping = size_dps >= self.largest_dps - 0.1  # at a range that we do not know
        return repeated_s >= (6 if maybe_clipping else 3) * self.settings.frozen_moving_s

    def _longest_repeat_s(self, values: list[float]) -> float:
        lone_axis = sum(value == value for value in values) == 1
        if lone_axis and self._at_full_scale(values[2]):
            return self.settings.frozen_resting_s
        if abs(values[2]) > _MOVING_DPS:
            return self.settings.frozen_moving_s
        if values[3] == values[4] == 0:  # gravity cannot vanish
            return self.settings.frozen_moving_s
        return self.settings.frozen_resting_s * (10 if lone_axis else 1)

    def _at_full_scale(self, rate_dps: float) -> bool:
        """A flat top at the largest rate seen, near one of the usual ranges. The margin allows for a removed bias."""
        size_dps = abs(rate_dps)
        return size_dps >= self.largest_dps - 0.1 and any(
            abs(size_dps - scale_dps) < 0.01 * scale_dps for scale_dps in _FULL_SCALES_DPS
        )
