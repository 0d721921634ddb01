"""Everything that detection can be told. Settings stand apart from the code that runs at each tick."""

from typing import Self

from pydantic import Field, model_validator

from gaitd.frame import Cell, Segment, Side, Vector
from gaitd.gait.contact.settings import DetectorSettings
from gaitd.gait.intent.settings import ActivitySettings, EmgSettings, InitiationSettings
from gaitd.gait.part import STEP_HZ
from gaitd.settings import Settings, setting


class HealthSettings(Settings):
    longest_bridged_gap_s: float = setting(
        0.16, "Lost samples are bridged for this long. After a longer gap, detection restarts.", ge=0.03, le=0.2
    )
    frozen_moving_s: float = setting(0.04, "A moving IMU that repeats one reading for this long is frozen.", gt=0)
    frozen_resting_s: float = setting(0.5, "The same at rest. A lone gyro axis gets ten times as long.", gt=0)
    frozen_analog_s: float = setting(1.0, "The same for a load that stops dead, or for an EMG sensor.", gt=0)
    noisy_dps: float = setting(170, "An IMU whose rate jumps this much each step, on average, is giving garbage.", gt=0)
    flat_cell_pct: float = setting(4, "A cell that moves less of its range in a stride is stuck.", gt=0, lt=100)
    misaligned_tilt_deg: float = setting(64, "A shank IMU with y this far from up is misaligned.", gt=0, le=180)
    misaligned_sagittal_pct: float = setting(
        22, "So is one with less than this of the rotation's energy about z.", ge=0, lt=100
    )
    misaligned_reversed_s: float = setting(1.5, "So is one that has looked back to front for this long.", gt=0)

    @property
    def longest_bridged_steps(self) -> int:
        return round(self.longest_bridged_gap_s * STEP_HZ)


class RestSettings(Settings):
    below_dps: float = setting(9.0, "A leg is still while it turns more slowly than this.", gt=0)
    after_s: float = setting(0.3, "It is at rest once it has been still for this long.", gt=0)


class AngleSettings(Settings):
    gravity_time_s: float = setting(1.6, "In motion, the vertical is averaged over this long.", ge=0.2, le=20)
    bias_time_s: float = setting(8.0, "How long a gyro's bias takes to be learned in walking.", ge=4, le=600)
    settling_s: float = setting(1.5, "Angles are null for this long when the data begins in mid-movement.", ge=0, le=30)
    zeroing_rest_s: float = setting(0.8, "Standing still this long zeroes the angles.", gt=0, le=30)
    upright_within_deg: float = setting(25.0, "Standing has shank and thigh this near upright.", gt=0, le=90)
    stepping_dps: float = setting(80.0, "Rest that closely follows a forward rate this high is a stop.", gt=0)
    stop_within_s: float = setting(2.0, "How closely it must follow.", gt=0)


class StrideSettings(Settings):
    flat_from_pct: float = setting(14.0, "Where in stance the ankle comes to rest.", ge=0, le=80)
    flat_for_pct: float = setting(30.0, "For how much of stance it is taken to rest.", ge=5, le=80)
    running_flat_from_pct: float = setting(34.0, "As flat_from_pct, in running.", ge=0, le=80)
    running_stance_s: float = setting(0.4, "A shorter stance is running, which has no slope.", ge=0)
    learn_sensor_height: bool = setting(
        True, "Refine wearer.shank_sensor_height_m from walking. Turn it off if you measured it."
    )
    length_doubt_pct: float = setting(15.0, "Length and speed are null if drift could exceed this.", gt=0)
    slope_doubt_deg: float = setting(
        1.2, "Rise and slope are null when drift could be more; on stairs, half the slope.", gt=0
    )
    level_within_deg: float = setting(
        4.0, "A slope below this is taken for the sensor's error, and learned as level. 0 turns that off.", ge=0, le=10
    )
    level_memory_strides: int = setting(40, "How many strides the level remembers.", ge=1)
    longest_stride_s: float = setting(4.5, "Two contacts further apart than this are no stride.", gt=0)
    turn_deg: float = setting(30.0, "A stride that turns further than this is not steady.", gt=0)

    @model_validator(mode="after")
    def _flat_ends_in_stance(self) -> Self:
        if max(self.flat_from_pct, self.running_flat_from_pct) + self.flat_for_pct > 90:
            raise ValueError("flat_from_pct and running_flat_from_pct, plus flat_for_pct, must be at most 90")
        return self


class WearerSettings(Settings):
    mass_kg: float | None = setting(None, "Body mass, for a load cell and for insole_weight.", gt=5, lt=400)
    shank_sensor_height_m: float = setting(0.2, "From the ankle joint up to the shank IMU.", gt=0, lt=0.6)


class CellCalibration(Settings):
    unloaded_v: float = Field(description="The reading with the foot in the air (in a table, in the column's unit).")
    loaded_v: float = Field(description="The usual peak of a stance, in the same unit.")


class SegmentCalibration(Settings):
    upright_m_s2: Vector | None = setting(None, "The accelerometer in standing, in body axes. Angles are zero there.")
    quiet_gyro_mean_dps: float | None = setting(None, "Mean of the rate's modulus in standing.", ge=0)
    quiet_gyro_sd_dps: float | None = setting(None, "Its standard deviation.", ge=0)
    quiet_acc_mean_m_s2: float | None = setting(None, "Mean of the acceleration's modulus in standing.", ge=0)
    quiet_acc_sd_m_s2: float | None = setting(None, "Its standard deviation.", ge=0)


class LegCalibration(Settings):
    cells: dict[Cell, CellCalibration] = setting({}, "Each FSR's levels, until it has tuned itself.")
    segments: dict[Segment, SegmentCalibration] = setting({}, "Each IMU in quiet standing.")


class StateSettings(Settings):
    rate_hz: float = setting(50, "About how many states a second, besides one on each event.", ge=1, le=100)
    ttl_ms: float = setting(60, "How long a consumer may trust a state. Wi-Fi needs more.", ge=10, le=5000)


class PipelineSettings(Settings):
    """The settings of detection."""

    detector: DetectorSettings = Field(default_factory=DetectorSettings, description="Contact and toe-off.")
    health: HealthSettings = Field(default_factory=HealthSettings, description="Judging sensors from their data.")
    rest: RestSettings = Field(default_factory=RestSettings, description="When a leg counts as still.")
    activity: ActivitySettings = Field(default_factory=ActivitySettings, description="What the wearer is doing.")
    initiation: InitiationSettings = Field(default_factory=InitiationSettings, description="Starting and stopping.")
    angles: AngleSettings = Field(default_factory=AngleSettings, description="Segment and joint angles.")
    strides: StrideSettings = Field(default_factory=StrideSettings, description="A stride's figures.")
    emg: EmgSettings = Field(default_factory=EmgSettings, description="Muscle onsets and offsets.")
    wearer: WearerSettings = Field(default_factory=WearerSettings, description="The wearer's body.")
    calibration: dict[Side, LegCalibration] = setting({}, "Each leg's levels, as gaitd calibrate found them.")
    state: StateSettings = Field(default_factory=StateSettings, description="The state message.")
