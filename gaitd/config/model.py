"""All the settings under one roof."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from gaitd.config.loader import gather, validate
from gaitd.daemon.settings import CommandSettings, LoopSettings
from gaitd.feedback.settings import FeedbackSettings
from gaitd.gait.settings import PipelineSettings
from gaitd.mqtt.settings import MqttSettings
from gaitd.recordings.settings import RecordingSettings
from gaitd.sensors.settings import RigSettings
from gaitd.settings import setting
from gaitd.streams.settings import StreamSettings, check_source
from gaitd.tools.calibration.settings import CalibrateSettings
from gaitd.tools.dashboard.settings import DashboardSettings
from gaitd.tools.doctor.settings import DoctorSettings


class Config(PipelineSettings):
    """The settings of gaitd."""

    device: str = setting("gaitd", "This wearable's name in topics: gait/<device>/...")
    peer: str | None = setting(None, "The device name of the daemon on the wearer's other leg.")
    source: str | None = setting(
        None, "Take rows in place of the rig: from -, udp://HOST:PORT, serial:DEVICE or package.module:factory."
    )
    stream: StreamSettings = Field(default_factory=StreamSettings, description="How the rows of a source are read.")
    rate_hz: int = setting(100, "How often the sensors are read.", ge=40, le=200)
    rig: RigSettings = Field(default_factory=RigSettings, description="The sensors, their wiring and their mounting.")
    mqtt: MqttSettings = Field(default_factory=MqttSettings, description="The broker, and how to log in to it.")
    loop: LoopSettings = Field(default_factory=LoopSettings, description="The real-time loop and its deadlines.")
    commands: CommandSettings = Field(default_factory=CommandSettings, description="What the command topic may do.")
    feedback: FeedbackSettings = Field(
        default_factory=FeedbackSettings, description="Cues for the wearer, and the button, LED and sync input."
    )
    recording: RecordingSettings = Field(
        default_factory=RecordingSettings, description="Recordings, and where they go."
    )
    dashboard: DashboardSettings = Field(default_factory=DashboardSettings, description="The live web page.")
    calibrate: CalibrateSettings = Field(
        default_factory=CalibrateSettings, description="How gaitd calibrate judges the wearer."
    )
    doctor: DoctorSettings = Field(
        default_factory=DoctorSettings, description="The limits that gaitd doctor holds the rig to."
    )

    @field_validator("device", "peer")
    @classmethod
    def _one_topic_level(cls, device: str | None) -> str | None:
        if device is not None and not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", device):
            raise ValueError(
                "it goes into topics, so use up to 64 of A-Z a-z 0-9 _ . - and begin with a letter or digit"
            )
        return device

    @field_validator("source", mode="before")
    @classmethod
    def _bare_dash(cls, source: Any) -> Any:
        return "-" if source == [None] else source  # which is how YAML reads it

    @field_validator("source")
    @classmethod
    def _known_kind(cls, source: str | None) -> str | None:
        return None if source is None else check_source(source)

    @model_validator(mode="after")
    def _another_device(self) -> Self:
        if self.peer == self.device:
            raise ValueError("peer is this device's own name. Give each leg's daemon a device name of its own")
        return self


def load_config(
    file: Path | None = None, overrides: Sequence[str] = (), base: Mapping[str, Any] | None = None
) -> Config:
    """The defaults, overlaid by stored settings (`base`), the file, and `dotted.key=value` overrides in turn."""
    return validate(gather(file, overrides, base), Config)
