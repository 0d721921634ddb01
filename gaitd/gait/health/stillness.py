"""Whether an analog sensor that repeats one reading has stuck."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.gait.part import STEP_HZ, Part

_LONGEST_SWING_STEPS: Final = 250  # some cells rest at exactly zero
_LONGEST_STANCE_STEPS: Final = 100


@dataclass(slots=True)
class Stillness(Part):
    """A logger that rounds repeats a standing load. But no load stops dead in a step, or stays through a swing."""

    frozen_s: float
    last: float = 0.0
    repeats: int = 0
    loaded_steps: int = _LONGEST_STANCE_STEPS
    stuck: bool = False

    def update(self, total: float, loaded: bool, shank_swung: bool | None) -> str:
        self.loaded_steps = self.loaded_steps + 1 if loaded else 0
        self.last, self.repeats = total, self.repeats + 1 if total == self.last else 0
        self.stuck = (self.stuck or shank_swung is True) if self.repeats else self.loaded_steps < _LONGEST_STANCE_STEPS
        is_stuck = self.stuck if loaded else self.repeats >= _LONGEST_SWING_STEPS
        return "ok" if not is_stuck or self.repeats < self.frozen_s * STEP_HZ else "frozen" if total else "dead"


@dataclass(slots=True)
class EmgHealth(Part):
    longest_repeat_s: float
    status: str = "ok"
    last_sum: float = math.nan
    changed_t: float = 0.0

    def update(self, t: float, readings: tuple[float, ...]) -> None:
        total = sum(readings, 0.0)
        if total != self.last_sum:
            self.last_sum, self.changed_t = total, t
            self.status = "ok" if readings and math.isfinite(total) else "no_data"
        elif t - self.changed_t >= self.longest_repeat_s:
            self.status = "frozen" if total else "dead"
