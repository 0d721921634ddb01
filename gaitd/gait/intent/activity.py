"""What the wearer is doing, from the shank. The slope helps to tell a ramp."""

import math
from dataclasses import dataclass, field
from operator import add
from typing import Final

from gaitd.gait.intent.settings import ActivitySettings
from gaitd.gait.intent.terrain import Terrain
from gaitd.gait.networks.network import Network
from gaitd.gait.networks.weights import REVERSED, Networks
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Step
from gaitd.messages import Activity

_PERIOD_S: Final = 4 * STEP_S
"""Between decisions. The network takes the mean of two steps, and is read every second time."""
_WARM_UP_NETWORK_STEPS: Final = 15
_SURELY_REVERSED: Final = 0.8
_LONGEST_QUIET_FREEZE_S: Final = 3.0
"""A leg that is quite still for longer cannot be told from one that stands."""
_FREEZE_ODDS: dict[str | None, float] = {"walk": 1.0, "turn": 0.3, "still": 5.0, "other": 5.0, None: 5.0}
"""How much surer a freeze must be out of each activity. Turning brings most on, and fidgeting only looks like one."""
_FREEZE_SMOOTHING: Final = 0.25  # a stair must be named within a swing, and a freeze need not
_FREEZE_ENDS: Final = 0.3
_AT_REST = ("still", "stand", "sit", "lie", "stand_up", "sit_down")
_STAIRS = ("stairs_up", "stairs_down")


@dataclass(slots=True)
class ActivityState:
    probabilities: list[float] = field(default_factory=list)
    name: str | None = None
    """The network's class, with ramps counted as walking."""
    held_s: float = 0.0
    confidence: float = 0.0
    pending: tuple[float, ...] = ()
    """The first of two steps."""
    missing_steps: int = 0
    first_swing: bool = False


class ActivityRecogniser(Part):
    parts = ("network", "terrain")
    state: ActivityState

    def __init__(self, settings: ActivitySettings, networks: Networks, longest_bridged_steps: int) -> None:
        self.settings = settings
        self.longest_bridged_steps = longest_bridged_steps
        self.classes = networks.activities
        self.keep = math.exp(-_PERIOD_S / settings.smoothing_s)
        odds = settings.freeze_pct / (100 - settings.freeze_pct)
        self.freeze_begins = {name: odds * times / (1 + odds * times) for name, times in _FREEZE_ODDS.items()}
        self.network = Network(networks.activity)
        self.terrain = Terrain(settings)
        self.state = ActivityState()

    @property
    def kind(self) -> str:
        return f"ActivityRecogniser of {self.network.kind}"

    def update(self, step: Step) -> Activity | None:
        state, shank = self.state, step.shank
        if step.after_gap or state.missing_steps > self.longest_bridged_steps:
            self.network.reset()
            self.terrain.forget()
            self.state = state = ActivityState()
            step.before.looks_reversed, step.before.freeze_probability = False, 0.0
        if step.before.first_step:
            state.name, state.first_swing, state.held_s = "walk", True, self.settings.shortest_s
        if step.before.stride:
            (slope_deg, length_m), on_stairs = step.before.stride, state.name in _STAIRS
            self.terrain.end_stride(slope_deg if state.name == "walk" or on_stairs else None, length_m, on_stairs)
        if shank is None:
            state.missing_steps += 1
            return None
        state.missing_steps = 0
        if state.pending:
            means = [total / 2.0 for total in map(add, state.pending, shank)]
            state.pending = ()
            self.network.update(means, step.still_s)
            if self.network.state.steps % 2 == 0:
                self._decide(self.network.outputs(), step)
        else:
            state.pending = shank
        name = state.name
        walks = name == "walk" or (name in _STAIRS and self.terrain.slope_rules_out_stairs)
        if walks and (ramp := self.terrain.ramp):
            return "ramp_up" if ramp > 0 else "ramp_down"
        return "other" if name == REVERSED else name  # type: ignore[return-value]

    def _decide(self, logits: list[float], step: Step) -> None:
        state, settings = self.state, self.settings
        top = max(logits)
        odds = [math.exp(logit - top) for logit in logits]
        keep, scale = self.keep, (1.0 - self.keep) / sum(odds, 0.0)
        before = state.probabilities or [1 / len(odds)] * len(odds)
        state.probabilities = [keep * old + scale * new for old, new in zip(before, odds, strict=True)]
        state.held_s += _PERIOD_S
        if self.network.state.steps < _WARM_UP_NETWORK_STEPS:
            return
        by_name: dict[str | None, float] = dict(zip(self.classes, state.probabilities, strict=True))
        up, down = by_name.pop("ramp_up", 0.0), by_name.pop("ramp_down", 0.0)
        by_name["walk"] = by_name.get("walk", 0.0) + up + down
        self.terrain.see(up, down, by_name.get("stairs_up", 0.0) + by_name.get("stairs_down", 0.0))
        step.before.looks_reversed = by_name.get(REVERSED, 0.0) > _SURELY_REVERSED
        step.before.other_probability = by_name.get("other", 0.0)
        state.first_swing = state.first_swing and step.before.contact is False
        if state.first_swing:
            by_name["walk"] += by_name.pop("still", 0.0) + by_name.pop("other", 0.0)
        elif step.still_s > _LONGEST_QUIET_FREEZE_S:
            by_name["still"] = by_name.get("still", 0.0) + by_name.pop("freeze", 0.0) + by_name.pop("turn", 0.0)
        state.confidence = by_name.get(state.name, 0.0)
        freeze = step.before.freeze_probability
        step.before.freeze_probability = freeze = freeze + _FREEZE_SMOOTHING * (by_name.get("freeze", 0.0) - freeze)
        name: str | None
        if state.name != "freeze" and freeze > self.freeze_begins.get(state.name, self.freeze_begins["walk"]):
            name, sure = "freeze", True
        elif state.confidence > 0.5 or (state.name == "freeze" and freeze > _FREEZE_ENDS):
            return
        else:
            by_name["freeze"] = 0.0  # it begins only as above
            name = max(by_name, key=by_name.__getitem__)
            sure = 100 * by_name[name] > settings.switch_pct or state.confidence < 0.1 < by_name[name] - 0.3
        if name == "backward" and self.network.state.steps < 3 * _WARM_UP_NETWORK_STEPS:
            return  # one forward swing looks like a backward stance
        if sure and name != state.name and (state.held_s >= settings.shortest_s or state.name is None):
            state.name, state.held_s, state.confidence = name, 0.0, by_name[name]
            if name != "walk" and name not in _STAIRS:
                self.terrain.forget()


def is_first_step(step: Step) -> bool:
    """A foot has left the ground, which the network takes a moment to see. A knee must not wait for it."""
    if not (step.before.contact and step.contact is False):
        return False
    return step.activity in _AT_REST or (step.activity == "other" and step.stood)
