"""Where in the stride the leg is: a smooth phase that never runs backwards, its subphase, and what comes next."""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.gait.contact.method import Estimate
from gaitd.gait.networks.network import NEAR_EVENT_S
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Step
from gaitd.messages import Subphase

_ON_THE_SPOT = ("turn", "freeze")
_PULL: Final = 0.3  # towards the estimate, each step
_LAST_PHASE: Final = 0.999
_STOPPED_STEPS: Final = 25
_FORGOTTEN_STEPS: Final = 200
_MID_STANCE_PHASE, _LATE_STANCE_PHASE = 0.35, 0.5
"""A stride and a stop look alike until mid-stance. Controllers begin to push soon after."""
_ROLLING_DEG_A_STRIDE: Final = -40.0  # a walking shank does not slow below this in mid-stance
PUSHING_DEG_A_STRIDE: Final = -55.0  # and it speeds up beyond this as the heel lifts
_LOG_SHORTEST_STRIDE, _LOG_LONGEST_STRIDE = math.log(0.4), math.log(5.0)
_JUST_PAST_S: Final = 1.5 * NEAR_EVENT_S
"""For this long after an event, the network still tells of that one and not of the next."""


@dataclass(slots=True)
class PhaseState:
    phase: float | None = None
    rate_hz: float = 0.0
    least: float = 0.0
    """What phase had reached in this stride, kept through a pause."""
    contact: bool | None = None
    held_s: float = 0.0
    anchored: bool = False
    """Whether `held_s` counts from a real event."""
    stance_s: float = 0.7
    swing_s: float = 0.42
    timed: bool = False
    """Whether those two are this wearer's."""
    toe_off_phase: float = 0.62
    lifted_phase: float = 0.62
    idle_steps: int = 0
    timing: tuple[float, ...] | None = None
    """The network's, if a network gives the phase."""


class Phase(Part):
    state: PhaseState

    def __init__(self) -> None:
        self.state = PhaseState()

    def interrupt(self) -> None:
        state = self.state
        state.phase = state.contact = None
        state.anchored, state.least = False, 0.0

    def update(self, step: Step, contact: bool, estimate: Estimate | None) -> None:
        """Without a network's estimate, the times of the last strides serve."""
        state = self.state
        state.held_s += STEP_S
        turned = contact != state.contact
        if turned:
            self._turn(contact)
        state.timing = estimate.timing if estimate else None
        stride_s = state.stance_s + state.swing_s
        if state.timing:
            stride_s = math.exp(_within(state.timing[2], _LOG_SHORTEST_STRIDE, _LOG_LONGEST_STRIDE))
        rolling_dps = (_ROLLING_DEG_A_STRIDE if state.rate_hz else PUSHING_DEG_A_STRIDE) / stride_s
        state.rate_hz = 1.0 / stride_s
        target = estimate.phase if estimate else self._from_time()
        # Phase drives a forward push, which must not come on a shift of weight in standing.
        if step.activity == "backward" or (contact and (step.activity in _ON_THE_SPOT or (step.stood and not turned))):
            state.phase = None
        elif target is None and contact:
            self._stand()
        elif turned and state.anchored and contact:
            state.phase = 0.0
        else:
            self._advance(
                self._from_time() if target is None else target, contact and not _is_rolling(step, rolling_dps)
            )

    def stance_share(self) -> float:
        """How much of the expected stance is over."""
        return (self.state.phase or 0.0) / self.state.toe_off_phase

    def subphase(self) -> Subphase | None:
        """Perry's divisions of the stride, stretched to fit this wearer's toe-off."""
        state = self.state
        if state.phase is None:
            return None
        if state.contact:
            share = self.stance_share()
            if share < 1 / 2:
                return "loading_response" if share < 1 / 6 else "mid_stance"
            return "terminal_stance" if share < 5 / 6 else "pre_swing"
        share = (state.phase - state.lifted_phase) / (1.0 - state.lifted_phase)
        return "initial_swing" if share < 1 / 3 else "mid_swing" if share < 2 / 3 else "terminal_swing"

    def forecast(self) -> tuple[float, float] | None:
        """The seconds until the next contact and the next toe-off. Zero means that it is due or overdue."""
        state = self.state
        if state.phase is None or not state.rate_hz:
            return None
        if state.timing:
            to_contact_s, to_toe_off_s = _seconds(state.timing[0]), _seconds(state.timing[1])
            next_s, later_s = (to_toe_off_s, to_contact_s) if state.contact else (to_contact_s, to_toe_off_s)
            if state.held_s < _JUST_PAST_S or later_s <= next_s:
                later_s = 1 / state.rate_hz - state.held_s
        elif state.timing is None and state.timed and state.anchored:
            next_s = (state.stance_s if state.contact else state.swing_s) - state.held_s
            later_s = max(next_s, 0.0) + (state.swing_s if state.contact else state.stance_s)
        else:
            return None
        next_s = _within(next_s, 0.0, math.inf)
        later_s = _within(later_s, next_s + NEAR_EVENT_S, math.inf)
        return (later_s, next_s) if state.contact else (next_s, later_s)

    def _stand(self) -> None:
        """No stepping is seen, so phase waits, and then ends."""
        state = self.state
        state.idle_steps += 1
        state.rate_hz = 0.0
        if state.idle_steps > _STOPPED_STEPS:
            state.phase = None
        if state.idle_steps > _FORGOTTEN_STEPS:
            state.least = 0.0

    def _advance(self, target: float | None, may_be_stopping: bool) -> None:
        state, pace = self.state, self.state.rate_hz * STEP_S
        state.idle_steps = 0
        if target is not None and (target > 0.88 if state.contact else target < 0.12):
            target += -1 if state.contact else 1
        if state.phase is None:
            phase = state.toe_off_phase if target is None else target
        else:
            pull = 0.0 if target is None else _PULL * (target - state.phase - pace)
            phase = state.phase + pace + (pull if pull < 2.0 * pace else 2 * pace)
        if may_be_stopping and phase > _MID_STANCE_PHASE and state.least < _LATE_STANCE_PHASE:
            phase, state.rate_hz = _MID_STANCE_PHASE, 0.0
        state.phase = state.least = _within(phase, state.least, _LAST_PHASE)

    def _turn(self, contact: bool) -> None:
        state = self.state
        if state.anchored and state.held_s < (1.5 if contact else 3.0):
            if contact:
                state.swing_s += 0.7 * (state.held_s - state.swing_s)
            else:
                state.stance_s += 0.7 * (state.held_s - state.stance_s)
                state.timed = True
            state.toe_off_phase = state.stance_s / (state.stance_s + state.swing_s)
        state.anchored = state.contact is not None
        state.contact, state.held_s, state.idle_steps = contact, 0.0, 0
        if contact:
            state.least = 0.0
        else:
            state.lifted_phase = min(state.phase or state.toe_off_phase, 0.9) if state.anchored else state.toe_off_phase

    def _from_time(self) -> float | None:
        state = self.state
        if not state.anchored or (state.contact and state.held_s > 1.3 * state.stance_s + 0.4):
            return None
        if state.contact:
            return state.toe_off_phase * min(state.held_s / state.stance_s, 1.05)
        return state.toe_off_phase + (1 - state.toe_off_phase) * min(state.held_s / state.swing_s, 1.0)


def _is_rolling(step: Step, rolling_dps: float) -> bool:
    """Whether the body is moving on over this foot. Going up stairs, the shank turns the other way in stance."""
    if step.shank:
        return step.shank.gyro_z < rolling_dps or step.activity == "stairs_up"
    if step.load and step.load.heel_and_front:
        return step.load.heel_and_front == (False, True)
    return True


def _seconds(output: float) -> float:
    return NEAR_EVENT_S * math.sinh(_within(output, -5.0, 5.0))


def _within(value: float, least: float, most: float) -> float:
    """Several times cheaper than `min` and `max`."""
    return least if value < least else most if value > most else value
