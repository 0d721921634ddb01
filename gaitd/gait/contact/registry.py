"""The methods by name."""

from collections.abc import Callable
from typing import Any

from gaitd.frame import Layout, Side
from gaitd.gait.contact.auto.arbiter import Auto
from gaitd.gait.contact.auto.rules import LOAD_CELL
from gaitd.gait.contact.method import Method, Verdict
from gaitd.gait.contact.published.alahakone import Alahakone
from gaitd.gait.contact.published.insole_volts import InsoleVolts
from gaitd.gait.contact.published.rged import Rged
from gaitd.gait.contact.published.yu import InsoleProportion, InsoleWeight, TunedFootswitches
from gaitd.gait.contact.settings import MethodName
from gaitd.gait.contact.threshold import Threshold
from gaitd.gait.networks.weights import Networks
from gaitd.gait.settings import PipelineSettings, WearerSettings
from gaitd.gait.step import Step

RULES: dict[MethodName, Callable[[Any, Layout, Side, WearerSettings], Method]] = {
    "threshold": Threshold,
    "rged": Rged,
    "alahakone": Alahakone,
    "insole_volts": InsoleVolts,
    "insole_weight": InsoleWeight,
    "insole_tam": TunedFootswitches,
    "insole_lopez_meyer": TunedFootswitches,
    "insole_proportion": InsoleProportion,
}
"""Every method but `auto`, which also takes weights. Each has the section of `DetectorSettings` with its name."""


class Guarded(Method):
    """A fixed method, under the two things that hold for every method. `auto` has them in its tables."""

    parts = ("method",)

    def __init__(self, method: Method) -> None:
        self.method = method

    @property
    def kind(self) -> str:
        return self.method.kind

    def update(self, step: Step) -> Verdict | None:
        verdict = self.method.update(step)
        if verdict is None or step.trust.shank.charge == "misaligned":
            return None
        if step.load_cell_bears and not verdict.contact:
            return Verdict(True, step.t, "load_cell", verdict.foot_phase, held_by=LOAD_CELL.name)
        return verdict


def build_method(settings: PipelineSettings, layout: Layout, side: Side, networks: Networks) -> Method | None:
    """None for a leg with muscles alone, which still has their onsets to tell."""
    leg, detector = layout.legs[side], settings.detector
    if detector.method != "auto":
        return Guarded(RULES[detector.method](getattr(detector, detector.method), layout, side, settings.wearer))
    if leg.segments or leg.cells or leg.has_load_cell:
        return Auto(detector.auto, layout, side, networks, settings.health.longest_bridged_steps)
    return None
