"""Where in the stride the leg is: a smooth phase that never runs backwards, and its subphase."""

import math
from dataclasses import dataclass

from gaitd.gait.part import STEP_S, Part
from gaitd.messages import Subphase

_PULL = 0.3  # towards the estimate, each step
_LAST_PHASE = 0.999
_STOPPED_STEPS = 25


@dataclass(slots=True)
class PhaseState:
    phase: float | None = None
    least: float = 0.0
    """What phase had reached in this stride, kept through a pause."""
    contact: bool | None = None
    held_s: float = 0.0
    anchored: bool = False
    """Whether `held_s` counts from a real event."""
    stance_s: float = 0.7
    swing_s: float = 0.42
    toe_off_phase: float = 0.62
    lifted_phase: float = 0.62
    idle_steps: int = 0


class Phase(Part):
    state: PhaseState

    def __init__(self) -> None:
        self.state = PhaseState()

    def update(self, contact: bool | None, estimate: float | None) -> float | None:
        """`estimate` is a method's own phase, NaN when it sees no stepping. Without one, stride times serve."""
        state = self.state
        if contact is None:
            state.phase = state.contact = None
            state.anchored, state.least = False, 0.0
            return None
        state.held_s += STEP_S
        if contact != state.contact:
            self._turn(contact)
            if state.anchored and contact:
                state.phase = 0.0
                return 0.0
        target = self._from_time() if estimate is None else estimate
        if math.isnan(target):
            state.idle_steps += 1
            if contact and (state.phase is None or state.idle_steps > _STOPPED_STEPS):
                state.phase = None
                if state.idle_steps > 200:
                    state.least = 0.0
                return None
            target = self._from_time() if not contact else math.nan
        else:
            state.idle_steps = 0
            if target > 0.88 and contact:
                target -= 1
            elif target < 0.12 and not contact:
                target += 1
        pace = STEP_S / (state.stance_s + state.swing_s)
        if state.phase is None:
            phase = state.toe_off_phase if math.isnan(target) else target
        else:
            pull = 0.0 if math.isnan(target) else _PULL * (target - state.phase - pace)
            phase = state.phase + min(pace + pull, 3 * pace)
        state.phase = state.least = min(max(phase, state.least), _LAST_PHASE)
        return state.phase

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
        share = (state.phase - state.lifted_phase) / (1 - state.lifted_phase)
        return "initial_swing" if share < 1 / 3 else "mid_swing" if share < 2 / 3 else "terminal_swing"

    def _turn(self, contact: bool) -> None:
        state = self.state
        if state.anchored and state.held_s < (1.5 if contact else 3.0):
            if contact:
                state.swing_s += 0.7 * (state.held_s - state.swing_s)
            else:
                state.stance_s += 0.7 * (state.held_s - state.stance_s)
            state.toe_off_phase = state.stance_s / (state.stance_s + state.swing_s)
        state.anchored = state.contact is not None
        state.contact, state.held_s, state.idle_steps = contact, 0.0, 0
        if contact:
            state.least = 0.0
        else:
            state.lifted_phase = min(state.phase or state.toe_off_phase, 0.9) if state.anchored else state.toe_off_phase

    def _from_time(self) -> float:
        state = self.state
        if not state.anchored or (state.contact and state.held_s > 1.3 * state.stance_s + 0.4):
            return math.nan
        if state.contact:
            return state.toe_off_phase * min(state.held_s / state.stance_s, 1.05)
        return state.toe_off_phase + (1 - state.toe_off_phase) * min(state.held_s / state.swing_s, 1.0)
