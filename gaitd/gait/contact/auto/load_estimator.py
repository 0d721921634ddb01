"""What an insole or a load cell shows of the foot: whether it is loaded, and how the load went."""

import math
from dataclasses import dataclass, field
from typing import Final

from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Load, Step
from gaitd.messages import Source

_LONGEST_UNLOADED_S: Final = 2.0  # beyond it, the wearer sits or a plug is loose
_FALL_STEPS: Final = 15
_ROLLED_S: Final = 0.5


@dataclass(slots=True)
class LoadEstimator(Part):
    source: Source
    loaded: bool = True
    changed_t: float = 0.0
    shares: list[float] = field(default_factory=lambda: [0.0] * _FALL_STEPS)
    """The latest, with the newest last."""
    fall: float = 0.0
    """By how much the share fell in the 0.15 s before the load went."""
    front_t: float = -math.inf
    """When the forefoot was last seen to bear load. If it did not leave last, a dead cell may bear the weight now."""
    pushed_t: float = -math.inf
    """When the forefoot was last firmly loaded. A push with the heel up counts for a while longer."""
    heel_pushed_t: float = -math.inf
    tells_swing: bool = False
    """Whether no load, by itself, means that the foot is in the air."""

    def update(self, step: Step, load: Load | None, firm_share: float) -> "LoadEstimator | None":
        if load is None:
            self.front_t = -math.inf
            return None
        t, front_share, parts = step.t, load.front_share, load.heel_and_front
        if load.loaded != self.loaded:
            self.loaded, self.changed_t = load.loaded, t - STEP_S / 2
            self.fall = max(self.shares) - load.share
            self.pushed_t = min(self.pushed_t, t) if load.loaded else self.pushed_t  # it was the last stance's
        del self.shares[0]
        self.shares.append(load.share)
        # With no forefoot cell, no load may be a raised heel.
        self.tells_swing = front_share is not None and (load.loaded or t - self.changed_t <= _LONGEST_UNLOADED_S)
        if parts[1] if parts else load.loaded:
            self.front_t = t
        if (front_share or 0.0) > firm_share:
            self.pushed_t = t + _ROLLED_S if parts == (False, True) else t
        if load.share > firm_share and (parts is None or load.share > (front_share or 0.0)):
            self.heel_pushed_t = t
        return self
