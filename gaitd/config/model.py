"""All the settings under one roof."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from gaitd.calibration.settings import CalibrateSettings
from gaitd.config.loader import gather, validate
from gaitd.daemon.settings import CommandSettings, LoopSettings
from gaitd.dashboard.settings import DashboardSettings
from gaitd.doctor.settings import DoctorSettings
from gaitd.feedback.settings import FeedbackSettings
from gaitd.gait.settings import PipelineSettings
from gaitd.mqtt_settings import MqttSettings
from gaitd.recordings.settings import RecordingSettings
from gaitd.sensors.settings import RigSettings


class Config(PipelineSettings):
    """The settings of gaitd."""

    device: str = Field(default="gaitd", description="This wearable's name in topics: gait/<device>/...")
    rate_hz: int = Field(default=100, ge=40, le=200, description="How often the sensors are read.")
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

    @field_validator("device")
    @classmethod
    def _one_topic_level(cls, device: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", device):
            raise ValueError(
                "it goes into topics, so use up to 64 of A-Z a-z 0-9 _ . - and begin with a letter or digit"
            )
        return device


def load_config(
    file: Path | None = None, overrides: Sequence[str] = (), base: Mapping[str, Any] | None = None
) -> Config:
    """The defaults, overlaid by stored settings (`base`), the file, and `dotted.key=value` overrides in turn."""
    return validate(gather(file, overrides, base), Config)
