"""The arbiter's rules, as tables.

The first guard of the mode that holds overrules a proposed change of contact, and `state.held_by` names it. In swing, a
landing rule brings stance whatever is proposed, and a doubt makes the state invalid. Nothing is ever settled for swing,
since swing under load can fold a knee.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from gaitd.gait.contact.auto.load_estimator import LoadEstimator
from gaitd.gait.contact.auto.modes import ModeName
from gaitd.gait.contact.auto.shank_estimator import ShankEstimate
from gaitd.gait.contact.settings import AutoSettings
from gaitd.gait.part import logit_of
from gaitd.gait.step import Step
from gaitd.messages import Source

SURE_LOGIT: Final = 3.0

_LONGEST_CAUTION_S: Final = 0.1  # a small step may never be sure, and must still count
_CALM_S: Final = 0.045
_SETTLED_S: Final = 1.5
_SOONEST_LIGHT_LANDING_S: Final = 0.15
_PUSHED_S: Final = 0.12  # from a firm load to none; sitting down takes longer
_GONE_SHARE, _BRISK_SHARE = 0.04, 0.1
_STEPPING_ROUND_DPS: Final = 60.0
_NOT_GAIT = ("other", "still", "stand", "sit", "lie", "stand_up", "sit_down", "freeze")


@dataclass(slots=True)
class Scene:
    """All that a rule may look at."""

    settings: AutoSettings
    step: Step
    shank: ShankEstimate
    """Of use only where the shank proposes."""
    insole: LoadEstimator | None
    load: LoadEstimator | None
    """The load cell or insole, if that proposes."""
    mode: ModeName
    held_s: float
    """How long this stance or swing has lasted."""
    waited_s: float
    """How long the evidence has been proposing this change."""
    last_stance_s: float
    last_swing_s: float


@dataclass(slots=True, frozen=True)
class Rule:
    name: str
    keys: tuple[str, ...]
    """The settings that it goes by, under `detector`."""
    modes: tuple[ModeName, ...]
    holds: Callable[[Scene], bool]
    source: Source | None = None
    """The sensor that decides, if a landing rule has one."""


def toe_off_logit(settings: AutoSettings) -> float:
    return 1.0 - 0.06 * settings.toe_off_caution_pct


def insole_bears(scene: Scene) -> bool:
    return scene.insole is not None and 100 * scene.insole.shares[-1] > scene.settings.veto_load_pct


def _insole_vetoes(scene: Scene) -> bool:
    shank, settings = scene.shank, scene.settings
    if scene.load:
        return scene.insole is not None and scene.insole.loaded and scene.step.trust.insole.charge is None
    return insole_bears(scene) and not (
        shank.rate_dps >= settings.unmistakable_swing_dps and shank.swung_deg >= settings.unmistakable_swing_deg
    )


def _doubted(scene: Scene) -> bool:
    return scene.step.trust.shank.level != "sound" or scene.shank.turned_logit > logit_of(scene.settings.doubt_pct)


def _unsettled(scene: Scene) -> bool:
    """A fault lingers in the network's memory, so the shank has to show the swing."""
    return scene.step.trust.shank_settled_s < _SETTLED_S and scene.shank.rate_dps < scene.settings.after_fault_dps


def _too_soon(scene: Scene) -> bool:
    """A sensor that misleads the network does so in mid-stance, with the shank still rolling over the foot."""
    is_early = 100 * scene.held_s < scene.settings.early_stance_pct * scene.last_stance_s
    return is_early and scene.shank.rate_dps < 0 and scene.shank.logit > -SURE_LOGIT and not _steps_round(scene)


def _unsure(scene: Scene) -> bool:
    return scene.shank.logit >= toe_off_logit(scene.settings) and scene.waited_s < _LONGEST_CAUTION_S


def _may_stand_backwards(scene: Scene) -> bool:
    """A shank that turns forward in backward walking is in stance, and one that barely moves may be a yielding knee."""
    shank, settings = scene.shank, scene.settings
    return shank.rate_dps > -settings.backward_swing_dps or shank.logit > -logit_of(settings.backward_sure_pct)


def _not_lifted_backwards(scene: Scene) -> bool:
    return scene.step.shank is not None and scene.step.shank.gyro_z > -scene.settings.backward_lift_dps


def _toe_landed_backwards(scene: Scene) -> bool:
    """A toe can land too lightly for an insole, but then the shank turns forward or comes to rest."""
    step = scene.step
    return step.still_s > 0 or (step.shank is not None and step.shank.gyro_z > scene.settings.backward_landing_dps)


def _unsure_outside_gait(scene: Scene) -> bool:
    """The very movement that is in doubt can turn the activity into gait, so having stood counts too."""
    outside = scene.step.activity in _NOT_GAIT or scene.step.stood
    return outside and scene.shank.logit > -logit_of(scene.settings.other_sure_pct)


def _first_step(scene: Scene) -> bool:
    """A knee that gives way under a standing wearer turns the shank as a push-off does, but never forward."""
    from_standing = scene.step.stood or scene.held_s > scene.settings.standing_s
    return from_standing and scene.shank.rate_dps < scene.settings.first_step_dps and not _steps_round(scene)


def _steps_round(scene: Scene) -> bool:
    """A step on the spot shows about the shank's own axis, and hardly swings it forward."""
    step = scene.step
    return step.activity == "turn" and step.shank is not None and abs(step.shank.gyro_y) > _STEPPING_ROUND_DPS


def _may_be_faltering(scene: Scene) -> bool:
    """A weak swing can pause and go on. A landing makes the network sure at once, and turns the shank back."""
    shank, settings = scene.shank, scene.settings
    unsure = shank.logit < SURE_LOGIT and shank.rate_dps > -settings.faltering_swing_dps
    return unsure and scene.waited_s < settings.faltering_swing_s


def _no_push_off(scene: Scene) -> bool:
    """Sitting down takes the load off slowly, and leaves some. In mid-stance it can pass between an insole's cells."""
    if (load := scene.load) is None:
        return False
    if load.changed_t - (load.heel_pushed_t if scene.mode == "backward_load" else load.pushed_t) < _PUSHED_S:
        return False
    lifted = load.fall > _BRISK_SHARE and load.shares[-1] < _GONE_SHARE
    return not lifted or (load.source == "insole" and scene.waited_s < scene.settings.unloaded_wait_s)


def _insole_landed(scene: Scene) -> bool:
    """A firm load counts at once, as in a stumble. A light one must be new, and come when a landing could."""
    insole, shank, settings = scene.insole, scene.shank, scene.settings
    if insole is None or scene.step.trust.insole.level != "sound":
        return False
    firm = 100.0 * insole.shares[-1] > settings.landing_load_pct
    if scene.load:
        return firm
    is_new = insole.loaded and scene.step.t - insole.changed_t < scene.held_s - _SOONEST_LIGHT_LANDING_S
    return shank.rate_dps < settings.landing_dps and (firm or (is_new and shank.logit > -2 * SURE_LOGIT))


def _insole_contradicts(scene: Scene) -> bool:
    """A cell may have shorted, or the shank's readings may be late. A frozen load says nothing."""
    load = scene.step.load
    return load is not None and load.is_live and 100.0 * load.share > scene.settings.contradicting_load_pct


def _overdue(scene: Scene) -> bool:
    """A lead that breaks in swing looks like a foot that stays up, and a dead forefoot cell like one that left."""
    if (load := scene.load) is None:
        return False
    is_overdue = scene.step.t - load.changed_t > scene.last_swing_s + scene.settings.overdue_s
    return is_overdue or load.changed_t - load.front_t > _PUSHED_S


def _rule(name: str, keys: str, modes: tuple[ModeName, ...], holds: Callable[[Scene], bool]) -> Rule:
    return Rule(name, tuple(f"auto.{key}" for key in keys.split()), modes, holds)


_FORWARD: tuple[ModeName, ...] = ("shank", "fused")
_SHANK: tuple[ModeName, ...] = (*_FORWARD, "backward")
_LOAD: tuple[ModeName, ...] = ("load", "backward_load")
_ALL = (*_SHANK, *_LOAD)

LOAD_CELL = Rule("load_cell", ("load_cell.stance_pct",), _ALL, lambda s: s.step.load_cell_bears, "load_cell")
_SENSOR_DOUBT = _rule("sensor_doubt", "doubt_pct", _SHANK, _doubted)
_BACKWARD = _rule("backward", "backward_sure_pct backward_swing_dps", ("backward",), _may_stand_backwards)
TOE_OFF_GUARDS = (
    LOAD_CELL,
    _rule("insole_load", "veto_load_pct unmistakable_swing_dps unmistakable_swing_deg", _ALL, _insole_vetoes),
    _SENSOR_DOUBT,
    _rule("jolt", "jolt_dps", _SHANK, lambda s: s.shank.calm_s < _CALM_S),
    _rule("after_fault", "after_fault_dps", _FORWARD, _unsettled),
    _rule("shortest_stance", "shortest_stance_s", _ALL, lambda s: s.held_s < s.settings.shortest_stance_s),
    _BACKWARD,
    _rule("backward_lift", "backward_lift_dps", ("backward_load",), _not_lifted_backwards),
    _rule("not_gait", "other_sure_pct", _FORWARD, _unsure_outside_gait),
    _rule("first_step", "first_step_dps standing_s", _FORWARD, _first_step),
    _rule("early", "early_stance_pct", _FORWARD, _too_soon),
    _rule("caution", "toe_off_caution_pct", _SHANK, _unsure),
    _rule("no_push_off", "unloaded_wait_s push_off_pct", _LOAD, _no_push_off),
)
CONTACT_GUARDS = (
    _SENSOR_DOUBT,
    _rule("faltering_swing", "faltering_swing_s faltering_swing_dps", _SHANK, _may_be_faltering),
    _rule("shortest_swing", "shortest_swing_s", _ALL, lambda s: s.held_s < s.settings.shortest_swing_s),
)
LANDINGS = (
    LOAD_CELL,
    Rule("insole_landing", ("auto.landing_load_pct", "auto.landing_dps"), _ALL, _insole_landed, "insole"),
    _BACKWARD,
    _rule("backward_landing", "backward_landing_dps", ("backward_load",), _toe_landed_backwards),
    _rule("longest_swing", "longest_swing_s", _SHANK, lambda s: s.held_s > s.settings.longest_swing_s),
)
DOUBTS = (
    _rule("insole_contradicts", "contradicting_load_pct", _SHANK, _insole_contradicts),
    _rule("overdue", "overdue_s", ("load",), _overdue),
)
ALL_RULES = {rule.name: rule for rule in (*TOE_OFF_GUARDS, *CONTACT_GUARDS, *LANDINGS, *DOUBTS)}
