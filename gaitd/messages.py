"""What gaitd says. The JSON Schemas in `schemas/` are generated from these classes and their field docstrings."""

import json
import math
from collections import Counter
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, ClassVar, Literal

from gaitd.frame import Side

VERSION = 1

EventName = Literal[
    "initial_contact", "toe_off", "mid_swing", "foot_flat", "heel_off", "gait_initiation", "gait_termination"
]
Source = Literal["shank", "thigh", "foot", "insole", "fused", "emg"]
Subphase = Literal[
    "loading_response", "mid_stance", "terminal_stance", "pre_swing", "initial_swing", "mid_swing", "terminal_swing"
]
Activity = Literal["still", "stand", "sit", "walk", "run", "stairs_up", "stairs_down", "ramp_up", "ramp_down", "other"]
FootPhase = Literal["heel_only", "heel_and_ball", "ball_only", "swing"]
Support = Literal["single", "double", "flight"]


@dataclass(slots=True)
class Message:
    type: ClassVar[str]


@dataclass(slots=True)
class Event(Message):
    """One gait event, sent the moment it is decided."""

    type: ClassVar[str] = "event"
    side: Side
    """The leg."""
    event: EventName
    """What happened."""
    t: float
    """The best estimate of when it happened, in seconds. Never after t_detected."""
    t_detected: float
    """The time of the newest sample that the decision used, in seconds."""
    source: Source
    """The sensor that decided; fused when shank and insole both took part."""
    leading: Side | None = None
    """On gait_initiation, the leg that steps first, if known. It never means that this leg is unloaded."""


@dataclass(slots=True)
class State(Message):
    """The leg's present state. It is the heartbeat, and it repairs a lost event."""

    type: ClassVar[str] = "state"
    side: Side
    """The leg."""
    t: float
    """The time of the newest sample, in seconds."""
    valid: bool
    """False when no healthy sensor backs the state."""
    ttl_ms: float
    """With no state younger than this, treat the leg as unknown."""
    source: Source | None = None
    """The sensor that backs contact; fused when shank and insole both do."""
    contact: bool | None = None
    """True while the foot is on the ground."""
    phase: float | None = None
    """From 0 at initial contact to 1 at the next. Null when the leg is not stepping."""
    subphase: Subphase | None = None
    """The part of the stride. Null when the leg is not stepping."""
    activity: Activity | None = None
    """What the wearer is doing. It is still when at rest with no thigh IMU to tell stand from sit."""
    activity_confidence: float | None = None
    """The classifier's probability for that activity, from 0 to 1."""
    foot_phase: FootPhase | None = None
    """Which parts of the insole bear load."""
    support: Support | None = None
    """Whether one foot, both or neither is on the ground. Needs both legs."""
    shank_angle_deg: float | None = None
    """Sagittal angle from upright standing; positive with the ankle ahead of the knee."""
    thigh_angle_deg: float | None = None
    """Sagittal angle from upright standing; positive with the knee ahead of the hip."""
    foot_angle_deg: float | None = None
    """Sagittal angle from standing; positive with the toes up."""
    hip_flexion_deg: float | None = None
    """The thigh's angle, since there is no pelvis sensor; negative in extension."""
    knee_flexion_deg: float | None = None
    """Thigh less shank; positive when bent."""
    ankle_flexion_deg: float | None = None
    """Foot less shank; positive in dorsiflexion."""
    hip_adduction_deg: float | None = None
    """The thigh's frontal angle; positive towards the midline."""
    foot_eversion_deg: float | None = None
    """The foot's frontal angle; positive with the sole turned outwards."""


@dataclass(slots=True)
class Stride(Message):
    """A finished stride, from one initial contact to the next."""

    type: ClassVar[str] = "stride"
    side: Side
    """The leg."""
    t: float
    """The initial contact that ended the stride, in seconds."""
    t_start: float
    """The initial contact that began it, in seconds."""
    stride_time_s: float
    """From contact to contact."""
    stance_time_s: float
    """From contact to toe-off."""
    swing_time_s: float
    """From toe-off to contact."""
    cadence_spm: float
    """Steps a minute, at two steps a stride."""
    activity: Activity | None = None
    """The activity at the stride's end."""
    stride_length_m: float | None = None
    """Horizontal distance, from the shank IMU. Null where it cannot be trusted."""
    speed_m_s: float | None = None
    """Stride length over stride time."""
    rise_m: float | None = None
    """Height gained; negative going down."""
    slope_deg: float | None = None
    """The angle of rise over length; positive going up."""
    step_time_s: float | None = None
    """From the other leg's contact to this one's. Needs both legs."""
    single_support_s: float | None = None
    """Time with only this foot on the ground. Needs both legs."""
    double_support_s: float | None = None
    """Time with both feet on the ground. Needs both legs."""
    stance_symmetry_pct: float | None = None
    """200 × (right − left) / (right + left), of stance time. Needs both legs."""
    swing_symmetry_pct: float | None = None
    """200 × (right − left) / (right + left), of swing time. Needs both legs."""
    step_time_symmetry_pct: float | None = None
    """200 × (right − left) / (right + left), of step time. Needs both legs."""
    peak_shank_angle_deg: float | None = None
    """The largest shank_angle_deg in stance."""
    peak_thigh_angle_deg: float | None = None
    """The largest thigh_angle_deg in stance."""
    peak_foot_angle_deg: float | None = None
    """The largest foot_angle_deg in stance."""
    peak_hip_flexion_deg: float | None = None
    """The largest hip_flexion_deg in stance."""
    peak_knee_flexion_deg: float | None = None
    """The largest knee_flexion_deg in stance."""
    peak_ankle_flexion_deg: float | None = None
    """The largest ankle_flexion_deg in stance."""
    peak_hip_adduction_deg: float | None = None
    """The largest hip_adduction_deg in stance."""
    peak_foot_eversion_deg: float | None = None
    """The largest foot_eversion_deg in stance."""


@dataclass(slots=True)
class Emg(Message):
    """A muscle switched on or off."""

    type: ClassVar[str] = "emg"
    side: Side
    """The leg."""
    muscle: str
    """The muscle's name in the config or the table."""
    event: Literal["onset", "offset"]
    """Which way it switched."""
    t: float
    """When it switched, in seconds."""
    t_detected: float
    """The time of the newest sample that the decision used, in seconds."""


@dataclass(slots=True)
class Cue(Message):
    """A feedback cue, so that an actuator elsewhere can follow it."""

    type: ClassVar[str] = "cue"
    side: Side
    """The leg whose gait raised it."""
    t: float
    """When it started, in seconds."""
    rule: str
    """The name of the rule."""
    output: str | None
    """The name of the motor or buzzer; null when the cue is only published."""
    pattern_ms: list[float]
    """Times on and off in turn, beginning with on."""
    strength: float
    """From 0 to 1."""
    value: float | None = None
    """The figure or angle that raised it, in that figure's unit."""


@cache
def field_names(kind: type[Message]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def topic_of(device: str, message: Message) -> str:
    side = getattr(message, "side", None)
    return f"gait/{device}/{side}/{message.type}" if side else f"gait/{device}/{message.type}"


class Stamper:
    """Puts the fields that every message has around a message, and counts each topic's `seq`."""

    def __init__(self, run: str, simulated: bool) -> None:
        self.run = run
        self.simulated = simulated
        self._sent: Counter[tuple[str, str | None]] = Counter()

    def stamp(self, message: Message) -> dict[str, Any]:
        """The message as it goes on the wire. It uses up a number, whether it is then sent or not."""
        topic = (message.type, getattr(message, "side", None))
        self._sent[topic] = seq = self._sent[topic] + 1
        payload = {"v": VERSION, "type": message.type, "run": self.run, "seq": seq, "simulated": self.simulated}
        for name in field_names(type(message)):  # type: ignore[arg-type]
            payload[name] = getattr(message, name)
        return payload


_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False)


def encode(payload: dict[str, Any]) -> str:
    """Compact JSON, with null for NaN and the infinities."""
    try:
        return _ENCODER.encode(payload)
    except ValueError:
        return _ENCODER.encode(_finite(payload))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
