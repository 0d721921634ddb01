"""The rules that raise cues, and the pins that they and the wearer's controls use."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from gaitd.errors import InputError
from gaitd.frame import Side
from gaitd.messages import Activity, EventName
from gaitd.settings import Settings, setting

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
Pin = Annotated[int, Field(ge=4, le=27)]  # 0 to 3 are the I2C buses
Figure = Literal[
    "stride_time_s", "stance_time_s", "swing_time_s", "cadence_spm", "stride_length_m", "speed_m_s", "step_time_s",
    "single_support_s", "double_support_s", "stance_symmetry_pct", "swing_symmetry_pct", "step_time_symmetry_pct",
    "max_shank_angle_deg", "min_shank_angle_deg", "peak_shank_angle_deg",
    "max_thigh_angle_deg", "min_thigh_angle_deg", "peak_thigh_angle_deg",
    "max_foot_angle_deg", "min_foot_angle_deg", "peak_foot_angle_deg",
    "max_hip_flexion_deg", "min_hip_flexion_deg", "peak_hip_flexion_deg",
    "max_knee_flexion_deg", "min_knee_flexion_deg", "peak_knee_flexion_deg",
    "max_ankle_flexion_deg", "min_ankle_flexion_deg", "peak_ankle_flexion_deg",
    "max_hip_adduction_deg", "min_hip_adduction_deg", "peak_hip_adduction_deg",
    "max_foot_eversion_deg", "min_foot_eversion_deg", "peak_foot_eversion_deg",
]  # fmt: skip
Angle = Literal[
    "shank_angle_deg", "thigh_angle_deg", "foot_angle_deg", "hip_flexion_deg", "knee_flexion_deg",
    "ankle_flexion_deg", "hip_adduction_deg", "foot_eversion_deg",
]  # fmt: skip

_ONE_TAP_MS = (100.0,)
_LONGEST_PULSE_MS = 500


class OutputSettings(Settings):
    pin: Pin = Field(description="The GPIO (BCM number) that drives the transistor.")
    pwm_hz: int = setting(500, "The PWM frequency. On a passive buzzer it is the pitch.", ge=50, le=5000)
    highest_duty: float = setting(
        0.9, "The PWM duty at strength 1. 0.9 gives a 3 V motor its voltage from 3.3 V.", gt=0, le=1
    )
    longest_pulse_ms: float = setting(_LONGEST_PULSE_MS, "It is never on for longer in one go.", ge=10, le=5000)
    shortest_pause_ms: float = setting(30, "It is off this long between two pulses.", ge=10, le=5000)
    highest_on_share: float = setting(0.5, "The share of any on_share_window_s that it may be on.", gt=0, le=1)
    on_share_window_s: float = setting(10, "The time over which that share is taken.", ge=1, le=600)


class BandSettings(Settings):
    figure: Figure = Field(description="The field of the stride message to watch. Its name gives the band's unit.")
    low: float | None = setting(None, "A stride below this raises a cue.")
    high: float | None = setting(None, "A stride above this raises a cue.")
    lowest: float | None = setting(None, "The band command may move the band down to here.")
    highest: float | None = setting(
        None, "The band command may move it up to here. Without both limits the band is fixed."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError("a band needs low, high or both")
        if (self.lowest is None) != (self.highest is None):
            raise ValueError("give both lowest and highest, or neither")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError("low must be below high")
        edges = [edge for edge in (self.lowest, self.low, self.high, self.highest) if edge is not None]
        if edges != sorted(edges):
            raise ValueError("low and high must lie between lowest and highest")
        return self


class AngleLimitSettings(Settings):
    name: Angle = Field(description="The field of the state message to watch.")
    during: Literal["stance", "swing", "both"] = setting("stance", "The part of the stride to watch.")
    above_deg: float | None = setting(None, "An angle above this raises a cue.", ge=-180, le=180)
    below_deg: float | None = setting(None, "An angle below this raises a cue.", ge=-180, le=180)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.above_deg is None and self.below_deg is None:
            raise ValueError("a limit needs above_deg, below_deg or both")
        if self.above_deg is not None and self.below_deg is not None and self.below_deg >= self.above_deg:
            raise ValueError("below_deg must be less than above_deg, or every angle would raise a cue")
        return self


class FreezeSettings(Settings):
    after_walking_s: float = setting(5, "The cue ends this long after walking resumes.", ge=0, le=600)
    after_standing_s: float = setting(
        20, "If walking does not resume, it ends this long after the freeze.", ge=1, le=600
    )


class RuleSettings(Settings):
    model_config = ConfigDict(serialize_by_alias=True)  # so that a recording has the key as it is written

    event: EventName | None = setting(None, "Cue on this gait event.")
    band: BandSettings | None = setting(None, "Cue when a stride's figure leaves this band.")
    angle: AngleLimitSettings | None = setting(None, "Cue when an angle passes this limit.")
    freeze: FreezeSettings | None = setting(
        None, "Beat the metronome, or repeat the pattern, from the start of a freeze."
    )
    metronome_bpm: float | None = setting(None, "Cue this many times a minute.", ge=20, le=240)
    from_: EventName | None = setting(None, "Open a gate on this gait event.", alias="from")
    until: EventName | None = setting(None, "Close the gate on this one.")
    delay_ms: float = setting(0, "The gate opens this long after its from event.", ge=0, le=2000)
    extension_ms: float = setting(0, "It closes this long after its until event.", ge=0, le=2000)
    longest_ms: float | None = setting(
        None, "It is never open for longer. Without it, longest_pulse_ms applies.", ge=10, le=5000
    )
    side: Side | None = setting(None, "The leg to watch. Without it, each leg of the rig.")
    output: Name | None = setting(None, "The output to drive. Without it, the cue is only published.")
    pattern_ms: tuple[Annotated[float, Field(ge=10, le=5000)], ...] = setting(
        _ONE_TAP_MS, "Times on and off in turn, beginning with on.", min_length=1, max_length=15
    )
    strength: float = setting(1, "The share of the output's highest_duty.", gt=0, le=1)
    activities: tuple[Activity, ...] | None = setting(
        None, "Cue only during these activities. Without it, during any.", min_length=1
    )
    every_nth_stride: int = setting(1, "Only every nth stride may cue, so that feedback fades.", ge=1, le=1000)

    @model_validator(mode="after")
    def _one_trigger(self) -> Self:
        triggers = (self.event, self.band, self.angle, self.freeze or self.metronome_bpm, self.from_)
        if sum(trigger is not None for trigger in triggers) != 1:
            raise ValueError("a rule needs exactly one of event, band, angle, metronome_bpm, freeze and from")
        if self.metronome_bpm and sum(self.pattern_ms) >= 60_000 / self.metronome_bpm:
            raise ValueError(f"pattern_ms must end within a beat, {60_000 / self.metronome_bpm:.0f} ms. Shorten it")
        if at_rest := {"still", "stand", "sit", "lie"}.intersection(self.activities or ()):
            raise ValueError(f"activities holds {min(at_rest)}, but no cue is given at rest. Take it out")
        if "gait_termination" in (self.event, self.from_):
            raise ValueError("event gait_termination comes at rest, when no cue is given. Choose another event")
        return self

    @model_validator(mode="after")
    def _repeats_in_a_freeze(self) -> Self:
        if self.freeze and not self.metronome_bpm and len(self.pattern_ms) % 2:
            raise ValueError("a freeze's cue repeats. Give metronome_bpm, or a pattern_ms that ends with a pause")
        if self.freeze and (self.activities or self.every_nth_stride > 1):
            raise ValueError("a freeze's cue takes no activities or every_nth_stride. Take them out")
        return self

    @property
    def period_s(self) -> float | None:
        """The time from beat to beat, of a rule that repeats."""
        if self.metronome_bpm:
            return 60 / self.metronome_bpm
        return sum(self.pattern_ms) / 1000 if self.freeze else None

    @model_validator(mode="after")
    def _whole_gate(self) -> Self:
        if self.from_ is None:
            if self.until or self.delay_ms or self.extension_ms or self.longest_ms:
                raise ValueError("until, delay_ms, extension_ms and longest_ms belong to a gate. Add its from event")
        elif self.until in (None, self.from_):
            raise ValueError("a gate needs another event to close it. Give one, such as until: initial_contact")
        elif self.pattern_ms != _ONE_TAP_MS or self.strength != 1:
            raise ValueError("a gate is a steady level, so it has no pattern_ms or strength. Take them out")
        return self


class FeedbackSettings(Settings):
    outputs: dict[Name, OutputSettings] = setting({}, "Motors, buzzers and gates, each by a name.")
    rules: dict[Name, RuleSettings] = setting(
        {}, "What raises a cue, by a name of your choice. On one output, an earlier rule wins."
    )
    silence_ms: float = setting(
        100, "With no state from the loop for this long, every output goes off.", ge=20, le=2000
    )
    drive_pins_in_simulation: bool = setting(
        False, "Let simulated gait drive the real pins, to try a motor on the bench."
    )
    button_pin: Pin | None = setting(
        None, "The GPIO of a button to ground. A press mutes or unmutes; a long press records."
    )
    long_press_s: float = setting(1.5, "A press is long from here on.", ge=0.3, le=10)
    long_press_records: bool = setting(True, "A long press starts or stops a recording.")
    debounce_ms: float = setting(20, "A shorter press is taken for contact bounce.", ge=0, le=200)
    led_pin: Pin | None = setting(None, "The GPIO of an LED that shows ready, fault and recording.")
    sync_pin: Pin | None = setting(
        None, "The GPIO of a 3.3 V pulse from the lab's other instruments, for the recording."
    )

    @model_validator(mode="after")
    def _wired(self) -> Self:
        users: dict[int, str] = {}
        for key, pin in self.pins().items():
            if users.setdefault(pin, key) != key:
                raise ValueError(f"{key} is GPIO {pin}, as is {users[pin]}. Give each a pin of its own")
        for name, rule in self.rules.items():
            if rule.output is not None:
                self._check_output(name, rule, rule.output)
        return self

    def _check_output(self, name: str, rule: RuleSettings, output_name: str) -> None:
        if (output := self.outputs.get(output_name)) is None:
            remedy = f"Choose from {', '.join(self.outputs)}" if self.outputs else "Add it there"
            raise ValueError(f"rules.{name}.output is {output_name}, which is not under outputs. {remedy}")
        if rule.from_:
            if (rule.longest_ms or 0) > output.longest_pulse_ms:
                raise ValueError(
                    f"rules.{name}.longest_ms is over {output_name}'s longest_pulse_ms, {output.longest_pulse_ms:g}. "
                    "Raise that, or shorten this"
                )
            return
        if self.is_gate(output_name):
            raise ValueError(f"rules.{name} would send pulses to {output_name}, which is a gate. Use another output")
        if max(rule.pattern_ms[::2]) > output.longest_pulse_ms:
            raise ValueError(
                f"rules.{name}.pattern_ms has a pulse over {output_name}'s longest_pulse_ms, "
                f"{output.longest_pulse_ms:g}. Shorten it"
            )
        if sum(rule.pattern_ms[::2]) > output.highest_on_share * output.on_share_window_s * 1000:
            raise ValueError(f"rules.{name}.pattern_ms alone is over {output_name}'s highest_on_share. Shorten it")
        if any(pause_ms < output.shortest_pause_ms for pause_ms in rule.pattern_ms[1::2]):
            raise ValueError(
                f"rules.{name}.pattern_ms has a pause under {output_name}'s shortest_pause_ms, "
                f"{output.shortest_pause_ms:g}. Lengthen it"
            )

    def is_gate(self, output_name: str) -> bool:
        """Whether the output gives a steady level, where a motor or a buzzer gets PWM."""
        return any(rule.from_ and rule.output == output_name for rule in self.rules.values())

    def pattern_ms(self, rule: RuleSettings) -> list[float]:
        """The rule's times on and off. For a gate, that is the longest time that it may stay open."""
        if not rule.from_:
            return list(rule.pattern_ms)
        return [rule.longest_ms or (self.outputs[rule.output].longest_pulse_ms if rule.output else _LONGEST_PULSE_MS)]

    @property
    def active(self) -> bool:
        """Whether there is anything for a feedback process to do."""
        return bool(self.rules or self.outputs) or not (self.button_pin is self.led_pin is self.sync_pin is None)

    def pins(self) -> dict[str, int]:
        """Every GPIO in use, by its key. A change in these needs a restart; all else can be reloaded."""
        pins = {f"outputs.{name}.pin": output.pin for name, output in self.outputs.items()}
        controls = {"button_pin": self.button_pin, "led_pin": self.led_pin, "sync_pin": self.sync_pin}
        return pins | {key: pin for key, pin in controls.items() if pin is not None}

    def bands(self) -> dict[str, dict[str, Any]]:
        """Each band rule's side, figure, low, high, lowest and highest, as `status` carries them."""
        return {name: {"side": rule.side, **rule.band.model_dump()} for name, rule in self.rules.items() if rule.band}

    def with_band(self, rule_name: str, low: float | None, high: float | None) -> Self:
        """These settings with one band moved within its limits. An edge given as None stays where it is."""
        rule = self.rules.get(rule_name)
        if rule is None or rule.band is None:
            raise InputError(f"there is no such band rule. The config has: {', '.join(self.bands()) or 'none'}")
        band = rule.band
        if band.lowest is None or band.highest is None:
            raise InputError(f"the band of {rule_name} is fixed. Give it lowest and highest in the config")
        edges = {key: edge for key, edge in (("low", low), ("high", high)) if edge is not None}
        if not edges:
            raise InputError("give low, high or both")
        if not all(band.lowest <= edge <= band.highest for edge in edges.values()):
            raise InputError(f"the band of {rule_name} must stay between {band.lowest:g} and {band.highest:g}")
        band = band.model_copy(update=edges)
        if band.low is not None and band.high is not None and band.low >= band.high:
            raise InputError("low must be below high")
        return self.model_copy(update={"rules": self.rules | {rule_name: rule.model_copy(update={"band": band})}})
