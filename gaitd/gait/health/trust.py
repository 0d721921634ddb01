"""The one place that decides whom to believe, from what each sensor shows and from what the others hold against it."""

from dataclasses import dataclass, field
from typing import Final

from gaitd.frame import LegLayout
from gaitd.gait.health.agreement import Agreement
from gaitd.gait.health.alignment import Alignment
from gaitd.gait.part import STEP_S, Part, logit_of
from gaitd.gait.settings import PipelineSettings
from gaitd.gait.step import Charge, Step, Trust, Trusts

_DOUBTS: tuple[Charge, ...] = ("turning", "disagrees")
"""The other charges put a sensor out."""
_SHOWN: dict[Charge | None, str] = {"misaligned": "misaligned", "disagrees": "disagrees", "off_the_leg": "disagrees"}
"""The other charges pass too soon to be reported."""
_UNDISTURBED = ("ok", "clipping")
_UNUSABLE = ("no_data", "frozen", "dead", "noisy", "wrong_unit")
_TURNED_LOGIT, _TURNED_STEPS = 1.5, 10  # a knock raises doubt for less
_DOUBT_HYSTERESIS: Final = 2.5
_TRUST_AGAIN_STEPS: Final = 40


@dataclass(slots=True)
class JudgeState:
    trust: Trusts = field(default_factory=Trusts)
    turning: bool = False
    turned_steps: int = 0
    distrusted_steps: int = 0


class Judge(Part):
    """Conditioning enters what each sensor's own readings show. This adds the charges, and sets the levels."""

    parts = ("alignment", "insole", "load_cell")
    state: JudgeState

    def __init__(self, settings: PipelineSettings, leg: LegLayout) -> None:
        self.doubt_logit = logit_of(settings.detector.auto.doubt_pct)
        self.sensors = [(name, name.partition("_")[2]) for name in leg.sensors]
        self.alignment = Alignment(settings.health)
        self.insole = Agreement() if leg.cells else None
        self.load_cell = Agreement() if leg.has_load_cell else None
        self.state = JudgeState()

    def update(self, step: Step) -> None:
        trust = self.state.trust
        shank = trust.shank
        if self.insole:
            _settle(trust.insole, "disagrees" if self.insole.load_disagrees(step, step.load) else None)
        if self.load_cell:
            _settle(trust.load_cell, "disagrees" if self.load_cell.load_disagrees(step, step.load_cell) else None)
        brief = shank.found == "no_data" and not step.lost_track  # the network is led across it
        is_settled = shank.found in _UNDISTURBED or brief
        trust.shank_settled_s = trust.shank_settled_s + STEP_S if is_settled else 0.0
        _settle(shank, self._charge_against_shank(step))

    def health(self) -> dict[str, str]:
        health = {}
        for name, sensor in self.sensors:
            trust: Trust = getattr(self.state.trust, sensor)
            outranks = trust.found == "ok" or (trust.charge == "misaligned" and trust.found not in _UNUSABLE)
            health[name] = _SHOWN.get(trust.charge, trust.found) if outranks else trust.found
        return health

    def _charge_against_shank(self, step: Step) -> Charge | None:
        state, before = self.state, step.before
        misaligned, odds = state.trust.shank.charge == "misaligned", before.turned_logit
        state.turning = odds > (self.doubt_logit - _DOUBT_HYSTERESIS if state.turning else self.doubt_logit)
        state.turned_steps = state.turned_steps + (odds > _TURNED_LOGIT) if state.turning else 0
        if state.turned_steps >= (1 if state.distrusted_steps else _TURNED_STEPS):
            state.distrusted_steps = _TRUST_AGAIN_STEPS
        elif state.distrusted_steps:
            state.distrusted_steps -= 1
        if step.shank:
            looks_turned = before.looks_reversed or state.distrusted_steps > 0
            misaligned = self.alignment.update(step.shank, step.at_rest is True, looks_turned)
        if misaligned:
            return "misaligned"
        if self.insole and self.insole.shank_lies_still:
            return "off_the_leg"
        if not state.turning:
            return "turned" if state.distrusted_steps else None
        # In swing, a doubted shank could only hold on to swing. Hard running raises a milder doubt than this.
        is_lost = odds > 0 or (before.shank_logit or 0.0) > 0 or state.trust.shank.charge == "turned"
        return "turned" if state.distrusted_steps or (is_lost and not before.contact) else "turning"


def _settle(trust: Trust, charge: Charge | None) -> None:
    trust.charge = charge
    if charge and trust.level != "out":
        trust.level = "doubted" if charge in _DOUBTS else "out"
