"""The four kinds of footswitch that Yu, Zheng, Wang, Song and Zhan compare (Gait & Posture, 2015).

The paper takes ranges and means from a whole trial, which `gaitd evaluate` offers as a reference. Here they are those
of the last ten cycles, and hold while the wearer stands or sits. Until the first cycle, a method that needs them does
not know. Beyond the choices in `footswitches`:

- `insole_weight` is Mariani's 5 % of body weight. Each cell, in newtons, is held to it by itself, offset and all.
- `insole_tam`, the timing analysis module, is each cell's minimum plus 10 % of its range.
- `insole_lopez_meyer` is α of the way from the cycles' mean minimum to their mean maximum. α = 0.1725 is second-hand.
- `insole_proportion` is the authors' own. The formula is not in the text at hand, so this is a reconstruction: a heel
  is on when its share of the sum on both feet passes β, and a ball when its share passes γ. We chose 0.14 for both, sum
  the cells under the ball, and take each cell's minimum off. Below `unloaded_pct`, as in flight, shares are noise.
"""

import math
from collections.abc import Sequence

from gaitd.errors import ConfigError
from gaitd.frame import GRAVITY_M_S2, SIDES, Layout, Side
from gaitd.gait.contact.method import need_insoles
from gaitd.gait.contact.published.cell_cycles import Cycles
from gaitd.gait.contact.published.footswitches import Footswitches, covers_foot
from gaitd.gait.contact.settings import InsoleProportionSettings, InsoleWeightSettings, TunedSettings
from gaitd.gait.settings import WearerSettings
from gaitd.gait.step import Step


class InsoleWeight(Footswitches):
    def __init__(self, settings: InsoleWeightSettings, layout: Layout, side: Side, wearer: WearerSettings) -> None:
        super().__init__("insole_weight", settings, layout, side)
        if wearer.mass_kg is None:
            raise ConfigError(
                "the method insole_weight needs the wearer's mass, and cells that read in newtons. Set wearer.mass_kg."
            )
        self.threshold_n = settings.body_weight_pct / 100 * wearer.mass_kg * GRAVITY_M_S2

    def _switches(self, step: Step) -> Sequence[bool]:
        return [force_n > self.threshold_n for force_n in step.fsr]


class TunedFootswitches(Footswitches):
    """Each cell has a threshold that is a function of its minima and maxima in the last cycles."""

    parts = ("cycles",)

    def __init__(self, settings: TunedSettings, layout: Layout, side: Side, wearer: WearerSettings) -> None:
        super().__init__(settings.name, settings, layout, side)
        self.threshold = settings.threshold
        self.cycles = Cycles(settings, len(self.cells))

    def _switches(self, step: Step) -> Sequence[bool] | None:
        self.cycles.update(step.fsr, step.after_gap)
        margins = self.cycles.above(self.threshold, step.fsr)
        return [margin > 0 for margin in margins] if covers_foot(margins) else None


class InsoleProportion(Footswitches):
    parts = ("own_cycles", "other_cycles")

    def __init__(self, settings: InsoleProportionSettings, layout: Layout, side: Side, wearer: WearerSettings) -> None:
        need_insoles("insole_proportion", layout, *SIDES)
        super().__init__("insole_proportion", settings, layout, side)
        self.settings = settings
        self.own_cycles = Cycles(settings, len(self.cells))
        self.other_cycles = Cycles(settings, len(layout.legs["left" if side == "right" else "right"].cells))

    def _switches(self, step: Step) -> Sequence[bool] | None:
        if not covers_foot(step.other_fsr):
            return None
        own = _forces(self.own_cycles, step.fsr, step.after_gap)
        other = _forces(self.other_cycles, step.other_fsr, step.after_gap)
        if not (covers_foot(own) and covers_foot(other)):
            return None
        ball = sum(filter(math.isfinite, own[1:]), 0.0)
        total = own[0] + ball + sum(filter(math.isfinite, other), 0.0)
        if total <= self.settings.unloaded_pct / 100 * max(filter(math.isfinite, self.own_cycles.levels(_range))):
            return False, False
        return own[0] > self.settings.beta * total, ball > self.settings.gamma * total


def _forces(cycles: Cycles, fsr: Sequence[float], after_gap: bool) -> list[float]:
    cycles.update(fsr, after_gap)
    return [max(force, 0.0) for force in cycles.above(_floor, fsr)]


def _floor(minima: Sequence[float], maxima: Sequence[float]) -> float:
    return min(minima)


def _range(minima: Sequence[float], maxima: Sequence[float]) -> float:
    return max(maxima) - min(minima)
