"""What gaitd says. The JSON Schemas in `schemas/` are generated from these classes and their field docstrings."""

from collections import Counter
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, Literal

from gaitd.frame import Side

VERSION = 1

EventName = Literal[
    "initial_contact", "toe_off", "mid_swing", "foot_flat", "heel_off", "gait_initiation", "gait_termination"
]
Source = Literal["shank", "thigh", "foot", "insole", "fused", "emg", "load_cell"]
Subphase = Literal[
    "loading_response", "mid_stance", "terminal_stance", "pre_swing", "initial_swing", "mid_swing", "terminal_swing"
]
Activity = Literal[
    "still", "stand", "sit", "walk", "run", "stairs_up", "stairs_down", "ramp_up", "ramp_down", "backward", "other",
    "turn", "freeze", "lie", "stand_up", "sit_down",
]  # fmt: skip
FootPhase = Literal["heel_only", "heel_and_ball", "ball_only", "swing"]
Build = Literal["compiled", "plain"]
Support = Literal["single", "double", "flight"]
CommandName = Literal["mute", "record", "mark", "reload", "subject", "band"]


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
    """The sensor that decided; fused when the shank and the insole or load cell both took part."""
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
    """The sensor that backs contact; fused when the shank and the insole or load cell both do."""
    contact: bool | None = None
    """True while the foot is on the ground."""
    phase: float | None = None
    """From 0 at initial contact to 1 at the next. Null when the leg is not stepping."""
    subphase: Subphase | None = None
    """The part of the stride. Null when the leg is not stepping."""
    activity: Activity | None = None
    """What the wearer is doing. It is still when at rest with no thigh IMU to tell stand from sit.
    stand_up and sit_down need one too, and turn and freeze need gyro_y."""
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
    phase_rate_hz: float | None = None
    """Strides a second, so that phase + phase_rate_hz × age is the phase now. Null when phase is."""
    next_contact_t: float | None = None
    """When the next initial contact is expected, on the clock of t."""
    next_toe_off_t: float | None = None
    """When the next toe-off is expected, on the clock of t. A forecast never means that the leg is unloaded."""
    contact_probability: float | None = None
    """The shank network's probability that the foot is down, from 0 to 1, before any rule acts."""
    held_by: str | None = None
    """The name of the rule that overrules the estimate at this moment."""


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
    steady: bool | None = None
    """False for the first stride of a bout, a turn, a missed step, or a change of activity."""
    max_shank_angle_deg: float | None = None
    """The largest shank_angle_deg in the whole stride."""
    min_shank_angle_deg: float | None = None
    """The smallest shank_angle_deg in the whole stride."""
    max_thigh_angle_deg: float | None = None
    """The largest thigh_angle_deg in the whole stride."""
    min_thigh_angle_deg: float | None = None
    """The smallest thigh_angle_deg in the whole stride."""
    max_foot_angle_deg: float | None = None
    """The largest foot_angle_deg in the whole stride."""
    min_foot_angle_deg: float | None = None
    """The smallest foot_angle_deg in the whole stride."""
    max_hip_flexion_deg: float | None = None
    """The largest hip_flexion_deg in the whole stride."""
    min_hip_flexion_deg: float | None = None
    """The smallest hip_flexion_deg in the whole stride."""
    max_knee_flexion_deg: float | None = None
    """The largest knee_flexion_deg in the whole stride."""
    min_knee_flexion_deg: float | None = None
    """The smallest knee_flexion_deg in the whole stride."""
    max_ankle_flexion_deg: float | None = None
    """The largest ankle_flexion_deg in the whole stride."""
    min_ankle_flexion_deg: float | None = None
    """The smallest ankle_flexion_deg in the whole stride."""
    max_hip_adduction_deg: float | None = None
    """The largest hip_adduction_deg in the whole stride."""
    min_hip_adduction_deg: float | None = None
    """The smallest hip_adduction_deg in the whole stride."""
    max_foot_eversion_deg: float | None = None
    """The largest foot_eversion_deg in the whole stride."""
    min_foot_eversion_deg: float | None = None
    """The smallest foot_eversion_deg in the whole stride."""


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


@dataclass(slots=True)
class Signals(Message):
    """A batch of samples for plots, with a field for each channel."""

    type: ClassVar[str] = "signals"
    side: Side
    """The leg."""
    t: list[float]
    """The time of each sample, in seconds."""
    columns: dict[str, list[float]]
    """One list a channel, named as in a table without the side: shank_gyro_z (°/s), shank_acc_y (m/s²), fsr_heel and
    emg_<muscle> (volts), load_n (newtons). A value that was not measured is null."""


@dataclass(slots=True)
class Status(Message):
    """The daemon's health. When online is false, the figures may be null."""

    type: ClassVar[str] = "status"
    online: bool
    """False after the daemon has stopped, or the broker has lost it."""
    t: float | None = None
    """When this was sent, in seconds. Null in the last will."""
    realtime: bool | None = None
    """Whether the loop runs under SCHED_FIFO."""
    rate_hz: float | None = None
    """Ticks a second that the loop aims for."""
    method: str | None = None
    """The detector in use."""
    ticks: int | None = None
    """Ticks since the start."""
    deadline_misses: int | None = None
    """How often, since the start, a tick fell due while an earlier one was unfinished."""
    lateness_p50_ms: float | None = None
    """How long after its deadline a tick began: the median of the last ten seconds."""
    lateness_p99_ms: float | None = None
    """The 99th percentile of that."""
    lateness_max_ms: float | None = None
    """The largest of that."""
    work_p50_ms: float | None = None
    """How long a tick took, bus time included: the median of the last ten seconds."""
    work_p99_ms: float | None = None
    """The 99th percentile of that."""
    work_max_ms: float | None = None
    """The largest of that."""
    dropped: int | None = None
    """Messages since the start that were not sent, because they were late or no broker would take them."""
    unix_offset: float | None = None
    """Add it to any t for seconds since 1970. It changes when the wall clock is set."""
    sensors: dict[str, str] = field(default_factory=dict)
    """For each sensor, ok or what is wrong with it."""
    faults: list[str] = field(default_factory=list)
    """What is wrong now: <sensor>:<fault>, or a fault of the daemon such as loop_stalled. Empty when all is well."""
    recent_faults: list[str] = field(default_factory=list)
    """Faults that ended in the last ten seconds. A lost broker can only be reported afterwards."""
    commands: list[CommandName] = field(default_factory=list)
    """The commands that are accepted."""
    muted: bool | None = None
    """Whether feedback is muted. Null when there is no feedback."""
    recording: bool | None = None
    """Whether a recording is being written."""
    subject: str | None = None
    """The subject that recordings are filed under."""
    subjects: list[str] = field(default_factory=list)
    """Always empty, since every controller reads the status. The dashboard lists the subjects."""
    bands: dict[str, dict[str, str | float | None]] = field(default_factory=dict)
    """For each band rule: its figure, its low and high edge, and the lowest and highest that a command may set."""
    simulation_t0: float | None = None
    """The t at which the simulated walker or recording began. Null with real sensors."""
    recording_series: str | None = None
    """The id of the running or latest recording, which its files and its session share."""
    recorded_s: float | None = None
    """The time that its samples cover, with no pause of a restart in it."""
    marks: list[dict[str, str | float]] = field(default_factory=list)
    """Its last twelve marks: the number and label of each, and at_s, the recorded_s at which it was made."""
    recording_error: str | None = None
    """Why the latest recording failed. Null again when the next one begins."""
    recording_folder: str | None = None
    """Where recordings are kept, as host:path."""
    resumed_t: float | None = None
    """When this run took over the subject, targets, mute or recording of an earlier one."""
    last_subject: str | None = None
    """The subject from before a long time switched off. It is not used until a subject command names it."""
    cues_held_back: dict[str, int] = field(default_factory=dict)
    """Cues since the start that were not given, by reason: muted, invalid, at_rest, activity, late, busy, on_share."""
    skipped_rows: dict[str, int] = field(default_factory=dict)
    """With a source, the lines since the start that were not used, by reason: torn, overlong, foreign, late, clock."""
    peer: str | None = None
    """The device on the wearer's other leg."""
    peer_clock_error_ms: float | None = None
    """The most by which the peer's times can be wrong on this clock. Null until the clocks are tied."""
    date_is_sure: bool | None = None
    """Whether the network, a clock module or a subject command has confirmed unix_offset."""
    battery_pct: int | None = None
    """The battery's charge. Null where the kernel has no gauge."""
    room_h: float | None = None
    """The hours of recording that the disk has room for."""
    running_low: list[str] = field(default_factory=list)
    """battery, at 20 % or less, and card, while a recording has under 12 hours of room."""
    build: Build | None = None
    """Whether the loop is compiled, or runs as plain Python."""


@dataclass(slots=True)
class Pong(Message):
    """The answer to a ping, from which another host can bound the offset between the clocks."""

    type: ClassVar[str] = "pong"
    token: str
    """The text of the ping."""
    t: float
    """When the ping was answered, in seconds."""


@dataclass(slots=True)
class Reply(Message):
    """The answer to a command."""

    type: ClassVar[str] = "reply"
    t: float
    """When it was answered, in seconds."""
    id: str | None
    """The command's id, if it had one."""
    command: CommandName | None
    """The command; null when the payload named none that exists."""
    ok: bool
    """Whether it was carried out, and stored so that it outlasts a restart."""
    detail: str
    """What was done, or why not."""


@cache
def field_names(kind: type[Message]) -> tuple[str, ...]:
    return tuple(item.name for item in fields(kind))


def topic_of_payload(device: str, payload: dict[str, Any]) -> str:
    side = payload.get("side")
    return f"gait/{device}/{side}/{payload['type']}" if side else f"gait/{device}/{payload['type']}"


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
        payload: dict[str, Any]
        payload = {"v": VERSION, "type": message.type, "run": self.run, "seq": seq, "simulated": self.simulated}
        for name in field_names(type(message)):  # type: ignore[arg-type]
            payload[name] = getattr(message, name)
        if isinstance(message, Signals):
            payload.update(payload.pop("columns"))
        return payload
