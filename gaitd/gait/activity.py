"""What the wearer is doing, from the shank; a thigh tells sitting from standing, and the slope tells a ramp."""

import math
from dataclasses import dataclass, field

from pydantic import Field

from gaitd.frame import Imu
from gaitd.gait.network import Network
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Step
from gaitd.messages import Activity
from gaitd.settings import Settings
from gaitd.weights import REVERSED, Weights

_PERIOD_S = 2 * STEP_S
_WARM_UP_PERIODS = 15
_LONGEST_DROPOUT_STEPS = 10
_SEAT_HYSTERESIS_DEG = 8.0


class ActivitySettings(Settings):
    smoothing_s: float = Field(default=0.12, ge=_PERIOD_S, description="Time constant of the probabilities.")
    switch_pct: float = Field(
        default=65, gt=0, lt=100, description="Another activity takes over when its probability passes this."
    )
    shortest_s: float = Field(default=0.5, ge=0, description="An activity is held for at least this long.")
    sitting_thigh_deg: float = Field(
        default=50, gt=0, lt=90, description="At rest, a thigh further than this from upright is sitting."
    )
    ramp_deg: float = Field(default=3.0, gt=0, lt=45, description="Walking on a steeper slope is ramp_up or ramp_down.")


@dataclass(slots=True)
class ActivityState:
    probabilities: list[float] = field(default_factory=list)
    name: str | None = None
    held_s: float = 0.0
    pending: list[float] = field(default_factory=list)
    """The first of two steps, since the network runs at half their rate."""
    missing_steps: int = 0
    seated: bool = False
    slope_deg: float | None = None
    ramp: int = 0


class ActivityRecogniser(Part):
    state: ActivityState

    def __init__(self, settings: ActivitySettings, weights: Weights) -> None:
        self.settings = settings
        self.classes: list[str] = weights["activity.classes"].tolist()
        self._places: dict[str | None, int] = {name: self.classes.index(name) for name in self.classes}
        self.network = Network(weights, "activity")
        self.state = ActivityState()

    def probability(self, name: str | None) -> float:
        place, probabilities = self._places.get(name), self.state.probabilities
        return probabilities[place] if place is not None and len(probabilities) == len(self.classes) else 0.0

    def update(self, step: Step) -> Activity | None:
        state, shank = self.state, step.shank
        if step.after_gap or state.missing_steps > _LONGEST_DROPOUT_STEPS:
            self.network.reset()
            self.state = state = ActivityState()
        if shank is None:
            state.missing_steps += 1
            return None
        state.missing_steps = 0
        if state.pending:
            gyro, acc_x, acc_y = state.pending
            state.pending = []
            means = (gyro + shank.gyro_z) / 2, (acc_x + shank.acc_x) / 2, (acc_y + shank.acc_y) / 2
            self._decide(self.network.update(*means, step.still_s))
        else:
            state.pending = [shank.gyro_z, shank.acc_x, shank.acc_y]
        if state.name == "still":
            return self._posture(step.thigh)
        if state.name == "walk" and state.ramp:
            return "ramp_up" if state.ramp > 0 else "ramp_down"
        return "other" if state.name == REVERSED else state.name  # type: ignore[return-value]

    def end_stride(self, slope_deg: float | None) -> None:
        """A ramp begins with a steep stride after one that leant the same way, so no lone stride makes one."""
        state, least_deg = self.state, self.settings.ramp_deg
        last_deg, state.slope_deg = state.slope_deg, slope_deg if state.name == "walk" else None
        if slope_deg is None or last_deg is None:
            state.ramp = 0
            return
        way = 1 if slope_deg > 0 else -1
        if way == state.ramp:
            state.ramp = way if abs(slope_deg) > 2 / 3 * least_deg else 0
        else:
            state.ramp = way if abs(slope_deg) > least_deg and way * last_deg > 2 / 3 * least_deg else 0

    def _decide(self, logits: list[float]) -> None:
        state, settings = self.state, self.settings
        top = max(logits)
        odds = [math.exp(logit - top) for logit in logits]
        if len(state.probabilities) != len(odds):
            state.probabilities = [1 / len(odds)] * len(odds)
        share = _PERIOD_S / settings.smoothing_s
        keep, scale = 1 - share, share / sum(odds)
        state.probabilities = [keep * old + scale * new for old, new in zip(state.probabilities, odds, strict=True)]
        state.held_s += _PERIOD_S
        best = max(state.probabilities)
        name = self.classes[state.probabilities.index(best)]
        if name == state.name or self.network.state.steps < _WARM_UP_PERIODS:
            return
        sure = 100 * best > settings.switch_pct or self.probability(state.name) < 0.1 < best - 0.3
        if sure and (state.held_s >= settings.shortest_s or state.name is None):
            state.name, state.held_s, state.ramp, state.slope_deg = name, 0.0, 0, None

    def _posture(self, thigh: Imu | None) -> Activity:
        if thigh is None or math.isnan(thigh.acc_x + thigh.acc_y):
            return "still"
        state = self.state
        tilt_deg = math.degrees(math.atan2(abs(thigh.acc_x), thigh.acc_y))
        state.seated = tilt_deg > self.settings.sitting_thigh_deg + _SEAT_HYSTERESIS_DEG * (-1 if state.seated else 1)
        return "sit" if state.seated else "stand"
