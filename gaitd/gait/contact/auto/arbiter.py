"""Chooses whose evidence to follow, and puts each change that it proposes to the rules."""

from dataclasses import dataclass
from typing import Final

from gaitd.errors import ConfigError
from gaitd.frame import Layout, Side
from gaitd.gait.contact.auto import rules
from gaitd.gait.contact.auto.load_estimator import LoadEstimator
from gaitd.gait.contact.auto.modes import choose_mode
from gaitd.gait.contact.auto.rules import SURE_LOGIT, Rule, Scene
from gaitd.gait.contact.auto.shank_estimator import ShankEstimate, ShankEstimator
from gaitd.gait.contact.method import Method, Verdict
from gaitd.gait.contact.published.footswitches import FOOT_PHASES
from gaitd.gait.contact.settings import AutoSettings
from gaitd.gait.networks.weights import Networks
from gaitd.gait.part import STEP_S
from gaitd.gait.step import NOT_TURNED, Step
from gaitd.messages import Source

_NO_SHANK = ShankEstimate()
_BRISK_STANCE_S, _USUAL_SWING_S = 0.55, 0.45  # until the wearer has shown their own
_SHORTEST_USUAL_S, _LONGEST_USUAL_S = 0.15, 1.9
_FORWARD_DPS: Final = 30.0
_LANDING_LOGIT, _UNDER_WAY_STEPS = -0.7, 20
_TAKEN_UP_STEPS: Final = 15  # a stance or swing that is found under way is not brand new


@dataclass(slots=True)
class ArbiterState:
    contact: bool | None = None
    changed_t: float = 0.0
    held_steps: int = 0
    """Since contact last changed."""
    proposed_t: float | None = None
    """When the change that the guards are holding back would have happened."""
    waited_steps: int = 0
    stance_s: float = _BRISK_STANCE_S
    swing_s: float = _USUAL_SWING_S
    """The last of each that was a step's."""


class Auto(Method):
    parts = ("shank", "insole", "load_cell")
    state: ArbiterState

    def __init__(
        self, settings: AutoSettings, layout: Layout, side: Side, networks: Networks, longest_bridged_steps: int
    ) -> None:
        leg, has_shank = layout.legs[side], f"{side}_shank_gyro_z" in layout.columns
        if not (has_shank or leg.has_load_cell or set(leg.cells) - {"heel"}):
            raise ConfigError(
                f"the method auto needs the {side} shank IMU ({side}_shank_gyro_z), a load cell ({side}_load_n) or an "
                f"insole with a forefoot cell ({side}_fsr_ball, _meta1, _meta5 or _toe). This rig or recording has "
                "none of them, so add one."
            )
        self.settings, self.firm_share = settings, settings.push_off_pct / 100
        self.swing_logit = max(rules.toe_off_logit(settings), 0.0)
        self.shank = ShankEstimator(settings, networks, longest_bridged_steps) if has_shank else None
        self.insole = LoadEstimator("insole") if leg.cells else None
        self.load_cell = LoadEstimator("load_cell") if leg.has_load_cell else None
        self.state = ArbiterState()

    def update(self, step: Step) -> Verdict | None:
        state, trust = self.state, step.trust
        shank = self.shank.update(step) if self.shank else None
        insole = self.insole.update(step, step.load, self.firm_share) if self.insole else None
        cell = self.load_cell.update(step, step.load_cell, self.firm_share) if self.load_cell else None
        sound_insole = insole if trust.insole.level == "sound" else None
        sound_cell = cell if trust.load_cell.level == "sound" else None
        load = sound_cell if sound_cell and sound_cell.tells_swing else sound_insole
        shank_tells = shank is not None and trust.shank.level != "out"
        has_sound_load = sound_cell is not None or sound_insole is not None
        mode = choose_mode(step.activity, shank_tells, load is not None and load.tells_swing, has_sound_load)
        step.before.turned_logit = shank.turned_logit if shank else NOT_TURNED
        step.before.shank_logit = shank.logit if shank and (mode is None or mode.shank_accuses) else None
        state.held_steps += 1
        if step.lost_track:
            state.contact = None
        if mode is None or trust.shank.charge == "misaligned":
            return None
        source: Source = "fused" if mode.needs_sound_load else "shank"
        if load and mode.proposer == "load":
            source, shank = load.source, None
        else:
            load = None
        event_t = self._proposal(shank or _NO_SHANK, load)
        parts = step.load.heel_and_front if step.load else None
        verdict = Verdict(True, state.changed_t, source, FOOT_PHASES[parts] if parts else None, shank)
        if event_t is not None or not state.contact:
            held_s, waited_s = state.held_steps * STEP_S, (state.waited_steps - 1) * STEP_S
            stance_s, swing_s, seen = state.stance_s, state.swing_s, shank or _NO_SHANK
            scene = Scene(self.settings, step, seen, insole, load, mode.name, held_s, waited_s, stance_s, swing_s)
            if state.contact is None:
                self._begin(scene)
            else:
                verdict.decided_by, verdict.held_by = self._judge(scene, event_t)
            verdict.contact, verdict.changed_t = state.contact is True, state.changed_t
            if not state.contact and (doubt := _first(rules.DOUBTS, scene)):
                verdict.sure, verdict.held_by = False, doubt.name
        return verdict

    def _begin(self, scene: Scene) -> None:
        """Take up stance or swing, with no event. A fresh network can mistake a stance, so the shank must swing too."""
        state, shank = self.state, scene.shank
        swings = shank.logit < -SURE_LOGIT / 3 and shank.rate_dps > _FORWARD_DPS and not rules.insole_bears(scene)
        state.contact = (scene.load.loaded if scene.load else not swings) or scene.step.load_cell_bears
        state.changed_t, state.proposed_t, state.held_steps, state.waited_steps = scene.step.t, None, _TAKEN_UP_STEPS, 0

    def _proposal(self, shank: ShankEstimate, load: LoadEstimator | None) -> float | None:
        """When contact changed, if the mode's evidence says that it has."""
        state = self.state
        if load:
            # What the shank decided last stands until the load changes.
            changed = load.loaded != state.contact and load.changed_t > state.changed_t
            state.proposed_t = load.changed_t if changed else None
        elif (shank.logit > (_LANDING_LOGIT if self._may_land(shank) else self.swing_logit)) == state.contact:
            state.proposed_t = None
        elif state.proposed_t is None:
            state.proposed_t = shank.event_t
        state.waited_steps = 0 if state.proposed_t is None else state.waited_steps + 1
        return state.proposed_t

    def _may_land(self, shank: ShankEstimate) -> bool:
        """A swing has run its course, and the shank has turned back. An early stance is the safer mistake."""
        return not self.state.contact and shank.rate_dps < 0.0 and self.state.held_steps > _UNDER_WAY_STEPS

    def _judge(self, scene: Scene, event_t: float | None) -> tuple[Source | None, str | None]:
        """The sensor that decided against the other, and the rule that overruled the evidence, if any."""
        state, step = self.state, scene.step
        guard = None
        if event_t is not None:
            guard = _first(rules.TOE_OFF_GUARDS if state.contact else rules.CONTACT_GUARDS, scene)
            if guard is None:
                overruled = state.contact and not scene.load and rules.insole_bears(scene)
                self._change(event_t, step)
                return "shank" if overruled else None, None
        if not state.contact and (landing := _first(rules.LANDINGS, scene)):
            self._change(step.t - STEP_S / 2, step)
            return landing.source, landing.name
        return None, guard.name if guard else None

    def _change(self, event_t: float, step: Step) -> None:
        state, t = self.state, step.t
        changed_t = min(max(event_t, state.changed_t + STEP_S), t)
        if _SHORTEST_USUAL_S < (lasted_s := changed_t - state.changed_t) < _LONGEST_USUAL_S:
            if state.contact:
                state.stance_s = lasted_s
            elif step.trust.insole.found == "ok" or lasted_s < state.swing_s:  # a lost cell makes a swing seem longer
                state.swing_s = lasted_s
        state.changed_t, state.contact, state.proposed_t = changed_t, not state.contact, None
        # A swing that was announced late has less left of it.
        state.held_steps, state.waited_steps = 0 if state.contact else int((t - changed_t) / STEP_S), 0


def _first(table: tuple[Rule, ...], scene: Scene) -> Rule | None:
    for rule in table:
        if scene.mode in rule.modes and rule.holds(scene):
            return rule
    return None
