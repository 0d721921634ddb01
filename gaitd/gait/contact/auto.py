"""The default: a recurrent network on the shank, fused with a self-tuning insole, inside plain guards.

Every doubt is settled for stance, since swing said under load can fold a prosthetic knee.
"""

import math
from dataclasses import dataclass

from pydantic import Field

from gaitd.errors import ConfigError
from gaitd.frame import Imu, Layout, Side
from gaitd.gait.contact.method import Method, Verdict
from gaitd.gait.health.agreement import Agreement
from gaitd.gait.network import NEAR_EVENT_S, Network
from gaitd.gait.part import STEP_S
from gaitd.gait.step import InsoleLoad, Step
from gaitd.messages import FootPhase, Source
from gaitd.settings import Settings
from gaitd.weights import Weights

_WARM_UP_STEPS = 30
_LONGEST_DROPOUT_STEPS = 5
_CONTACT_LOGIT = 0.0
_SURE_LOGIT = 3.0
_REPEATS_IN_SWING = 3
_STOOD_S = 0.7
_LONGEST_DOUBT_S = 0.1  # a small step may never be sure, and must still count
_JOLT_DPS = 200.0  # no leg changes its rate this much in a step as it leaves the ground
_STEPPING = 0.45  # the phase vector's length: 1 in gait, 0 at rest
_FOOT_PHASES: dict[tuple[bool, bool] | None, FootPhase] = {
    (True, False): "heel_only",
    (True, True): "heel_and_ball",
    (False, True): "ball_only",
    (False, False): "swing",
}


class AutoSettings(Settings):
    toe_off_caution_pct: float = Field(
        default=25, ge=0, le=100, description="Lower announces toe-off earlier; higher waits until it is surer."
    )
    shortest_stance_s: float = Field(default=0.12, gt=0, description="No toe-off comes this soon after contact.")
    shortest_swing_s: float = Field(default=0.15, gt=0, description="No contact comes this soon after toe-off.")
    longest_swing_s: float = Field(
        default=2.0, gt=0, description="After this long the shank is taken to be down, and a lone insole to be unknown."
    )
    standing_s: float = Field(
        default=2.0, gt=0, description="After rest, or a stance this long, a step is a first step."
    )
    first_step_dps: float = Field(
        default=30, ge=0, description="A first step's toe-off waits until the shank swings forward this fast."
    )
    veto_load_pct: float = Field(
        default=10, gt=0, le=100, description="An insole cell with this share of its range holds toe-off back."
    )
    push_off_pct: float = Field(
        default=30, ge=0, le=100, description="On an insole alone, a forefoot with this share of its range pushed off."
    )
    unloaded_wait_s: float = Field(
        default=0.25, ge=0, description="With no push-off, that insole must stay unloaded this long for a toe-off."
    )
    unmistakable_swing_dps: float = Field(default=80, gt=0, description="A shank this fast overrules the insole...")
    unmistakable_swing_deg: float = Field(default=12, gt=0, description="...once it has swung this far forward.")


@dataclass(slots=True)
class AutoState:
    contact: bool | None = None
    changed_t: float = 0.0
    held_steps: int = 0
    """Since contact last changed."""
    missing_steps: int = 0
    repeated_steps: int = 0
    handing_over: bool = False
    """The insole has been deciding alone, and the shank is back."""
    last_dps: float = 0.0
    calm_steps: int = 0
    swung_deg: float = 0.0
    lifted_t: float | None = None
    """When the network thinks that the foot left, while the guards still hold stance."""
    insole_unloaded: bool = False
    insole_changed_t: float = 0.0
    pushed_off: bool = False
    stood: bool = False
    """Whether the leg came to rest in this stance."""


class Auto(Method):
    state: AutoState

    def __init__(self, settings: AutoSettings, layout: Layout, side: Side, weights: Weights) -> None:
        has_shank = f"{side}_shank_gyro_z" in layout.columns
        if not has_shank and not set(layout.legs[side].cells) - {"heel"}:
            raise ConfigError(
                f"the method auto needs the {side} shank IMU ({side}_shank_gyro_z) or an insole with a forefoot cell "
                f"({side}_fsr_ball, _meta1, _meta5 or _toe), and this rig or recording has neither. Add one of them."
            )
        self.settings = settings
        self.toe_off_logit = 1.0 - 0.06 * settings.toe_off_caution_pct
        self.network = Network(weights, "contact") if has_shank else None
        self.agreement = Agreement()
        self.state = AutoState()

    def update(self, step: Step) -> Verdict | None:
        state, load = self.state, step.load
        if step.after_gap:
            state.contact, state.missing_steps = None, _LONGEST_DROPOUT_STEPS + 1
        state.held_steps += 1
        if load and load.loaded == state.insole_unloaded:
            state.insole_unloaded, state.insole_changed_t = not load.loaded, step.t - STEP_S / 2
        if load and 100 * (load.front_share or 0) > self.settings.push_off_pct and state.contact:
            state.pushed_off = True
        if load and step.shank:
            self.agreement.update(step.shank.gyro_z, load, state.contact)
        outputs = self._estimate(step)
        if outputs and state.handing_over:
            outputs = self._hand_over(outputs, load)
        foot_phase = _FOOT_PHASES.get(load.heel_and_front) if load else None
        if outputs is None or step.shank is None:
            if load and not self.agreement.insole_disagrees and self._follow_insole(step.t, load):
                return Verdict(bool(state.contact), state.changed_t, "insole", foot_phase)
            if state.missing_steps > _LONGEST_DROPOUT_STEPS or not self.network:
                state.contact = None
            return None
        logit, cos, sin, since = outputs
        event_t = step.t - NEAR_EVENT_S * min(max(since, 0.0), 1.0)
        source: Source = "fused" if load and not self.agreement.insole_disagrees else "shank"
        if state.contact is None:
            if abs(logit) < _SURE_LOGIT and self.network and self.network.state.steps < 1.5 * _WARM_UP_STEPS:
                return None
            state.contact = logit > -_SURE_LOGIT / 3 or self._vetoes(load)
            state.changed_t, state.held_steps, state.lifted_t = (
                step.t,
                round(self.settings.shortest_swing_s / STEP_S),
                None,
            )
        elif state.contact:
            source = self._in_stance(step, step.shank, logit, event_t) or source
        else:
            source = self._in_swing(step, step.shank, logit, event_t) or source
        phase = math.atan2(sin, cos) / math.tau % 1 if math.hypot(cos, sin) > _STEPPING else math.nan
        return Verdict(bool(state.contact), state.changed_t, source, foot_phase, phase)

    def _estimate(self, step: Step) -> list[float] | None:
        """The network's outputs, once it has seen enough to be believed."""
        state, shank, network = self.state, step.shank, self.network
        # At rest a repeated reading may be real, and is slow to count as frozen. In swing it cannot be.
        frozen = state.repeated_steps >= _REPEATS_IN_SWING
        state.repeated_steps = (
            state.repeated_steps + 1 if step.shank_repeats and (frozen or state.contact is False) else 0
        )
        if (
            shank is None
            or network is None
            or self.agreement.shank_disagrees
            or state.repeated_steps >= _REPEATS_IN_SWING
        ):
            state.missing_steps += 1
            return None
        if state.missing_steps > _LONGEST_DROPOUT_STEPS:
            network.reset()
            state.handing_over = state.contact is not None
        elif state.missing_steps:
            for missed in range(state.missing_steps, 0, -1):
                share = missed / (state.missing_steps + 1)
                network.update(shank.gyro_z + share * (state.last_dps - shank.gyro_z), shank.acc_x, shank.acc_y)
        change_dps = abs(shank.gyro_z - state.last_dps)
        state.calm_steps = state.calm_steps + 1 if change_dps < _JOLT_DPS else 0
        state.swung_deg = state.swung_deg + shank.gyro_z * STEP_S if shank.gyro_z > 0 else 0.0
        state.missing_steps, state.last_dps = 0, shank.gyro_z
        outputs = network.update(shank.gyro_z, shank.acc_x, shank.acc_y, step.still_s)
        return outputs if network.state.steps >= _WARM_UP_STEPS else None

    def _hand_over(self, outputs: list[float], load: InsoleLoad | None) -> list[float] | None:
        """A restarted network takes over from the insole only once it has settled and is sure of the same thing."""
        state, steps = self.state, self.network.state.steps if self.network else 0
        agrees = steps > 2 * _WARM_UP_STEPS and (outputs[0] if state.contact else -outputs[0]) > _SURE_LOGIT
        state.handing_over = not (agrees or load is None or state.contact is None or steps > 8 * _WARM_UP_STEPS)
        return None if state.handing_over else outputs

    def _in_stance(self, step: Step, shank: Imu, logit: float, event_t: float) -> Source | None:
        state, settings, load = self.state, self.settings, step.load
        if step.still_s > _STOOD_S:
            state.stood = True
        if logit >= max(self.toe_off_logit, _CONTACT_LOGIT):
            state.lifted_t = None
            return None
        if state.lifted_t is None:
            state.lifted_t = event_t
        if logit >= self.toe_off_logit and step.t - state.lifted_t < _LONGEST_DOUBT_S:
            return None
        stance_s = state.held_steps * STEP_S
        if stance_s < settings.shortest_stance_s or state.calm_steps < 5 or step.shank_repeats:
            return None
        if (state.stood or stance_s > settings.standing_s) and shank.gyro_z < settings.first_step_dps:
            return None
        vetoed = self._vetoes(load)
        swinging = (
            shank.gyro_z >= settings.unmistakable_swing_dps and state.swung_deg >= settings.unmistakable_swing_deg
        )
        if vetoed and not swinging:
            return None
        never_loaded = load is not None and not load.loaded and state.insole_changed_t < state.changed_t
        self.agreement.note_toe_off(against_load=vetoed, never_loaded=never_loaded)
        self._change(state.lifted_t, step.t)
        return "shank" if vetoed else None

    def _in_swing(self, step: Step, shank: Imu, logit: float, event_t: float) -> Source | None:
        state, settings, load = self.state, self.settings, step.load
        swing_s = state.held_steps * STEP_S
        if swing_s < settings.shortest_swing_s:
            return None
        if logit > max(_CONTACT_LOGIT, self.toe_off_logit) or swing_s > settings.longest_swing_s:
            self._change(event_t, step.t)
            return None
        landed = self._vetoes(load) and state.insole_changed_t > state.changed_t + settings.shortest_swing_s
        if landed and shank.gyro_z < settings.unmistakable_swing_dps and logit > -2 * _SURE_LOGIT:
            self._change(max(state.insole_changed_t, step.t - NEAR_EVENT_S), step.t)
            return "insole"
        return None

    def _vetoes(self, load: InsoleLoad | None) -> bool:
        return load is not None and 100 * load.share > self.settings.veto_load_pct

    def _follow_insole(self, t: float, load: InsoleLoad) -> bool:
        """False when the insole alone cannot tell."""
        state, settings = self.state, self.settings
        if load.front_share is None or (not load.loaded and t - state.insole_changed_t > settings.longest_swing_s):
            return False
        shortest_s = settings.shortest_stance_s if state.contact else settings.shortest_swing_s
        if state.contact is None:
            state.contact, state.changed_t = load.loaded, t
            return True
        if load.loaded == state.contact:
            return True
        if state.insole_changed_t <= state.changed_t:
            # The shank decided last. That stands until the insole changes, unless it is swing under plain load.
            if 100 * load.share > settings.push_off_pct and state.held_steps * STEP_S >= shortest_s:
                self._change(t, t)
            return True
        # In mid-stance the load can pass between the cells, so no load means swing at once only after a push-off.
        waiting = state.contact and not state.pushed_off and t - state.insole_changed_t < settings.unloaded_wait_s
        if not waiting and state.held_steps * STEP_S >= shortest_s:
            self._change(state.insole_changed_t, t)
        return True

    def _change(self, event_t: float, t: float) -> None:
        state = self.state
        state.changed_t = min(max(event_t, state.changed_t + STEP_S), t)
        state.contact, state.held_steps, state.lifted_t = not state.contact, 0, None
        state.pushed_off = state.stood = False
