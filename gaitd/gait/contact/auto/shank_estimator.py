"""What the contact network makes of the shank."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.frame import Imu
from gaitd.gait.contact.method import Estimate
from gaitd.gait.contact.settings import AutoSettings
from gaitd.gait.networks.network import NEAR_EVENT_S, Network
from gaitd.gait.networks.weights import CONTACT_OUTPUTS, Networks
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import NOT_TURNED, Step

_WARM_UP_STEPS: Final = 30
_STEPPING: Final = 0.45  # the length of the phase vector, which is 1 in gait and 0 at rest


@dataclass(slots=True)
class ShankEstimate(Estimate):
    event_t: float = 0.0
    """When the nearest event was, if it has just happened."""
    rate_dps: float = 0.0
    swung_deg: float = 0.0
    """How far the shank has turned forward without a pause."""
    calm_s: float = 0.0
    """The time since the last jolt."""
    turned_logit: float = NOT_TURNED
    """The logarithm of the odds that the sensor has turned on the leg."""
    missing_steps: int = 0
    last_reading: tuple[float, ...] = ()


class ShankEstimator(Part):
    parts = ("network",)
    state: ShankEstimate

    def __init__(self, settings: AutoSettings, networks: Networks, longest_bridged_steps: int) -> None:
        self.jolt_dps = settings.jolt_dps
        self.longest_bridged_steps = longest_bridged_steps
        self.network = Network(networks.contact)
        self.state = ShankEstimate()

    def update(self, step: Step) -> ShankEstimate | None:
        """None with no reading, and while the network warms up."""
        state, shank = self.state, step.shank
        if step.after_gap:
            state.missing_steps = self.longest_bridged_steps
        if shank is None:
            state.missing_steps += 1
            return None
        if state.missing_steps:
            self._catch_up(shank)
        rate_dps = shank.gyro_z
        state.calm_s = state.calm_s + STEP_S if abs(rate_dps - state.rate_dps) < self.jolt_dps else 0.0
        state.swung_deg = state.swung_deg + rate_dps * STEP_S if rate_dps > 0.0 else 0.0
        state.rate_dps, state.last_reading = rate_dps, shank
        self.network.update(shank, step.still_s)
        if self.network.state.steps < _WARM_UP_STEPS:
            return None
        outputs = self.network.outputs()
        state.logit, cos, sin, since = outputs[0], outputs[1], outputs[2], outputs[3]
        state.phase = math.atan2(sin, cos) / math.tau % 1.0 if cos * cos + sin * sin > _STEPPING * _STEPPING else None
        state.event_t = step.t - NEAR_EVENT_S * (0.0 if since < 0.0 else since if since < 1.0 else 1.0)
        if len(outputs) == CONTACT_OUTPUTS:  # format 1 has no more
            state.timing, state.turned_logit = (outputs[4], outputs[5], outputs[6]), outputs[7]
        return state

    def _catch_up(self, shank: Imu) -> None:
        """Lead the network across a short dropout in a straight line, or start it afresh after a long one."""
        state = self.state
        missed, state.missing_steps = state.missing_steps, 0
        if missed >= self.longest_bridged_steps or not state.last_reading:
            self.network.reset()
            return
        for count in range(1, missed + 1):
            share = count / (missed + 1)
            between = [old + share * (new - old) for old, new in zip(state.last_reading, shank, strict=True)]
            self.network.update(between)
            state.rate_dps = between[2]
