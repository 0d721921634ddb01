"""Everything that detection can be told."""

from pydantic import Field

from gaitd.gait.conditioning.rest import RestSettings
from gaitd.gait.contact.registry import DetectorSettings
from gaitd.gait.cycle.strides import StrideSettings
from gaitd.gait.health.settings import HealthSettings
from gaitd.gait.intent.activity import ActivitySettings
from gaitd.gait.intent.initiation import InitiationSettings
from gaitd.gait.intent.muscle_activity import EmgSettings
from gaitd.gait.kinematics.angles import AngleSettings
from gaitd.gait.wearer import Calibration, WearerSettings
from gaitd.settings import Settings


class StateSettings(Settings):
    rate_hz: float = Field(default=50, ge=1, le=100, description="States a second, besides one on each event.")
    ttl_ms: float = Field(
        default=60, ge=10, le=5000, description="How long a consumer may trust a state. Wi-Fi needs more."
    )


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
    calibration: Calibration = Field(default={}, description="Each leg's levels, as gaitd calibrate found them.")
    state: StateSettings = Field(default_factory=StateSettings, description="The state message.")
