"""Whether a leg's shank and a sensor of load tell of the same steps."""

from dataclasses import dataclass
from typing import Final

from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Load, Step

_STRIDES_TO_BE_SURE: Final = 2
_MOVING_DPS: Final = 40.0
_PLAIN_SWING_DEG: Final = 12.0
_PAUSE_STEPS: Final = 300
_ROLL = ((True, False), (False, True), (False, False))
"""Heel, forefoot, air. A loose plug drops the load too, but it cannot fake that order."""


@dataclass(slots=True)
class Agreement(Part):
    """Each verdict can lapse without the sensor that gave it, which may have failed since."""

    swinging: bool = False
    """In the shank's own view."""
    swung_deg: float = 0.0
    agreed: bool = True
    """At any moment of this swing or stance."""
    loaded_swings: int = 0
    """Swings in a row through which there was load."""
    unloaded_stances: int = 0
    """Stances in a row in which there was none."""
    unseen_strides: int = 0
    """Strides that an insole saw while the shank did not move."""
    rolled: int = 0
    loaded: bool | None = None
    unchanged_steps: int = 0

    @property
    def shank_lies_still(self) -> bool:
        """As when the IMU has come off the leg."""
        return self.unseen_strides >= _STRIDES_TO_BE_SURE

    def load_disagrees(self, step: Step, load: Load | None) -> bool:
        shank, logit = step.shank, step.before.shank_logit
        if shank is None or logit is None:
            self._await_pause(load)
        elif abs(shank.gyro_z) > _MOVING_DPS:
            self.unseen_strides = self.rolled = 0
        elif load and load.heel_and_front == _ROLL[self.rolled]:
            self.rolled = (self.rolled + 1) % len(_ROLL)
            self.unseen_strides += self.rolled == 0
        if shank and load and logit is not None:
            self._compare(logit < 0.0, shank.gyro_z, load.loaded)
        else:
            self.agreed = True
        return self.loaded_swings >= _STRIDES_TO_BE_SURE or self.unloaded_stances >= _STRIDES_TO_BE_SURE

    def _compare(self, swinging: bool, rate_dps: float, loaded: bool) -> None:
        if swinging != self.swinging:
            if swinging:
                self.unloaded_stances += not self.agreed
            else:
                self.loaded_swings += not self.agreed and self.swung_deg > _PLAIN_SWING_DEG
            self.swinging, self.agreed, self.swung_deg = swinging, False, 0.0
        if rate_dps > 0.0:
            self.swung_deg += rate_dps * STEP_S
        if loaded != swinging:
            self.agreed = True
            if swinging:
                self.loaded_swings = 0
            else:
                self.unloaded_stances = 0

    def _await_pause(self, load: Load | None) -> None:
        """An insole that goes on stepping may still be in the wrong shoe. One that paused may have been refitted."""
        loaded = load.loaded if load else None
        self.unchanged_steps = self.unchanged_steps + 1 if loaded == self.loaded else 0
        self.loaded = loaded
        if self.unchanged_steps > _PAUSE_STEPS:
            self.loaded_swings = self.unloaded_stances = 0
