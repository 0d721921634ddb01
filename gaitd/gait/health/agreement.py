"""Whether a leg's shank and insole tell of the same steps."""

from dataclasses import dataclass

from gaitd.gait.part import Part
from gaitd.gait.step import InsoleLoad

_STRIDES_TO_BE_SURE = 2
_MOVING_DPS = 40.0
_ROLL = ((True, False), (False, True), (False, False))
"""Heel, forefoot, air. A loose plug drops the load too, but it cannot fake that order."""


@dataclass(slots=True)
class AgreementState:
    loaded_swings: int = 0
    """Swings in a row through which the insole claimed load."""
    unloaded_stances: int = 0
    """Stances in a row in which it claimed none."""
    unseen_strides: int = 0
    """Strides that the insole saw while the shank did not move."""
    rolled: int = 0


class Agreement(Part):
    state: AgreementState

    def __init__(self) -> None:
        self.state = AgreementState()

    @property
    def insole_disagrees(self) -> bool:
        return self.state.loaded_swings >= _STRIDES_TO_BE_SURE or self.state.unloaded_stances >= _STRIDES_TO_BE_SURE

    @property
    def shank_disagrees(self) -> bool:
        """As when the IMU has come off the leg."""
        return self.state.unseen_strides >= _STRIDES_TO_BE_SURE

    def update(self, rate_dps: float, load: InsoleLoad, contact: bool | None) -> None:
        state = self.state
        if contact and load.loaded:
            state.unloaded_stances = 0
        elif contact is False and not load.loaded:
            state.loaded_swings = 0
        if abs(rate_dps) > _MOVING_DPS:
            state.unseen_strides = state.rolled = 0
        elif load.heel_and_front == _ROLL[state.rolled]:
            state.rolled = (state.rolled + 1) % len(_ROLL)
            state.unseen_strides += state.rolled == 0

    def note_toe_off(self, *, against_load: bool, never_loaded: bool) -> None:
        self.state.loaded_swings += against_load
        self.state.unloaded_stances += never_loaded
