"""How much weight a standing foot has just gained or lost, from an insole in any unit."""

import math
from dataclasses import dataclass

from gaitd.gait.part import STEP_S, Part

SMOOTHING = 0.3
STANDING_MEMORY_S = 3.0
FLOOR_MEMORY_S = 60.0


@dataclass(slots=True)
class WeightShiftState:
    cells: int = 0
    load: float = 0.0
    standing: float = 0.0
    variance: float = 0.0
    unloaded: float | None = None


class WeightShift(Part):
    state: WeightShiftState

    def __init__(self, memory_s: float, noise_sd: float, calibrated_unloaded: float = 0.0) -> None:
        self.memory_s = memory_s
        self.noise_sd = noise_sd
        self.calibrated_unloaded = calibrated_unloaded
        self.state = WeightShiftState()

    def restart(self) -> None:
        self.state.cells = 0

    def follow_gait(self, fsr: tuple[float, ...]) -> None:
        """Stepping shows what the insole reads with no weight on it."""
        state, total = self.state, sum(fsr)
        if not fsr or math.isnan(total):
            return
        if state.unloaded is None or total < state.unloaded:
            state.unloaded = total
        else:
            state.unloaded += STEP_S / FLOOR_MEMORY_S * (total - state.unloaded)

    def update(self, fsr: tuple[float, ...]) -> float:
        """The change as a percentage of the standing load, or 0 when it is within this foot's usual sway."""
        state = self.state
        working = [cell for cell in fsr if not math.isnan(cell)]
        total = sum(working)
        if len(working) != state.cells:
            state.cells, state.load, state.standing = len(working), total, total
        state.load += SMOOTHING * (total - state.load)
        change = state.load - state.standing
        state.standing += STEP_S / STANDING_MEMORY_S * change
        borne = state.standing - self.calibrated_unloaded
        if state.unloaded is not None and len(working) == len(fsr):
            borne = state.standing - state.unloaded
        if not working or borne <= 0:
            return 0.0
        state.variance += STEP_S / self.memory_s * (min(abs(change), 0.2 * borne) ** 2 - state.variance)
        return 100 * change / borne if change * change > self.noise_sd**2 * state.variance else 0.0
