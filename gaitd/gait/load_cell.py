"""A load cell in a prosthesis: whether it bears weight, and whether it can be believed."""

from dataclasses import dataclass
from typing import Final

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.health.stillness import Stillness
from gaitd.gait.part import Part
from gaitd.gait.settings import PipelineSettings
from gaitd.gait.step import Load, Step

_LEARNED_KG = (10.0, 50.0)
"""With no mass given, it is learned between a toddler's and a light adult's. Too low only delays a toe-off."""
_WEIGHT_IN_MEANS: Final = 1.7  # each leg bears half the weight on average, in any gait; the rest is a margin
_MEAN_STEPS, _PEAK_KEPT = 200, 0.999
_RELEASE_SHARE: Final = 0.8
_LARGEST_BODY_WEIGHTS: Final = 20.0
_INVERTED_BODY_WEIGHTS: Final = -0.4  # a swinging prosthesis pulls on the cell with far less
_INVERTED_STEPS: Final = 15


@dataclass(slots=True)
class LoadCell(Part):
    stance_share: float
    least_n: float
    most_n: float
    stillness: Stillness
    steps: int = 0
    mean_n: float = 0.0
    peak_n: float = 0.0
    loaded: bool = False
    proven: bool = False
    """It has borne weight since it was last in doubt, so it is plugged in and its unit is not too large."""
    pulled_steps: int = 0
    inverted: bool = False

    @property
    def weight_n(self) -> float:
        return min(max(min(_WEIGHT_IN_MEANS * self.mean_n, self.peak_n), self.least_n), self.most_n)

    def update(self, load_n: float, step: Step) -> str:
        """Enters the load if the cell is sound, and returns what is wrong with it.

        A faulty cell that reads high still forbids swing: stiff steps do less harm than a wrong guess at the fault.
        """
        share, of_most = load_n / self.weight_n, load_n / self.most_n
        step.load_cell_bears = bears = share > self.stance_share
        if load_n != load_n:
            return "no_data"
        self.pulled_steps = self.pulled_steps + 1 if of_most < _INVERTED_BODY_WEIGHTS else 0
        self.inverted = self.pulled_steps >= _INVERTED_STEPS or (self.inverted and of_most < -_INVERTED_BODY_WEIGHTS)
        self.loaded = bears or (self.loaded and share > _RELEASE_SHARE * self.stance_share)
        found = self.stillness.update(load_n, self.loaded, step.before.shank_swung)
        found = "out_of_range" if abs(of_most) > _LARGEST_BODY_WEIGHTS else "inverted" if self.inverted else found
        self.proven = found == "ok" and (self.proven or bears)
        if self.proven and not self.pulled_steps:
            self.steps += self.steps < _MEAN_STEPS
            self.mean_n += (load_n - self.mean_n) / self.steps
            self.peak_n = max(load_n, _PEAK_KEPT * self.peak_n)
            step.load_cell = Load(self.loaded, share, share, None)
        return found


def build_load_cell(settings: PipelineSettings) -> LoadCell:
    least_n, most_n = (GRAVITY_M_S2 * (settings.wearer.mass_kg or mass_kg) for mass_kg in _LEARNED_KG)
    stance_share = settings.detector.load_cell.stance_pct / 100
    return LoadCell(stance_share, least_n, most_n, Stillness(settings.health.frozen_analog_s))
