"""How much weight a standing foot has just gained or lost, from an insole in any unit."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.gait.part import STEP_S, Part

SMOOTHING: Final = 0.3
STANDING_MEMORY_S: Final = 3.0
FLOOR_MEMORY_S: Final = 60.0


@dataclass(slots=True)
class WeightShift(Part):
    memory_s: float
    noise_sd: float
    calibrated_unloaded: float
    cells: int = 0
    load: float = 0.0
    standing: float = 0.0
    variance: float = 0.0
    unloaded: float | None = None

    def restart(self) -> None:
        self.cells = 0

    def follow_gait(self, fsr: tuple[float, ...]) -> None:
        """Stepping shows what the insole reads with no weight on it."""
        total = sum(fsr, 0.0)
        if not fsr or math.isnan(total):
            return
        if self.unloaded is None or total < self.unloaded:
            self.unloaded = total
        else:
            self.unloaded += STEP_S / FLOOR_MEMORY_S * (total - self.unloaded)

    def update(self, fsr: tuple[float, ...]) -> float:
        """The change as a percentage of the standing load, or 0 when it is within this foot's usual sway."""
        working = [cell for cell in fsr if not math.isnan(cell)]
        total = sum(working, 0.0)
        if len(working) != self.cells:
            self.cells, self.load, self.standing = len(working), total, total
        self.load += SMOOTHING * (total - self.load)
        change = self.load - self.standing
        self.standing += STEP_S / STANDING_MEMORY_S * change
        borne = self.standing - self.calibrated_unloaded
        if self.unloaded is not None and len(working) == len(fsr):
            borne = self.standing - self.unloaded
        if not working or borne <= 0:
            return 0.0
        self.variance += STEP_S / self.memory_s * (min(abs(change), 0.2 * borne) ** 2 - self.variance)
        return 100 * change / borne if change * change > self.noise_sd**2 * self.variance else 0.0
