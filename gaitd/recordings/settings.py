"""Where and how the daemon records."""

from pathlib import Path

from pydantic import Field

from gaitd.settings import Settings


class RecordingSettings(Settings):
    at_start: bool = Field(default=False, description="Record from the moment the daemon starts.")
    folder: Path = Field(
        default=Path("~/gaitd-recordings"), description="Where recordings go, and the database sessions.sqlite."
    )
    subject: str | None = Field(
        default=None, min_length=1, max_length=100, description="The subject under whom recordings are filed."
    )
    resume_within_s: float = Field(
        default=600,
        ge=0,
        le=86400,
        description="A daemon that restarts within this time goes on with the same subject and recording.",
    )
    rotate_after_s: float = Field(default=3600, ge=1, le=86400, description="Begin a new file after this long.")
    rotate_after_mb: float = Field(default=250, gt=0, le=4000, description="Begin a new file at this size.")
    keep_free_mb: float = Field(default=50, ge=0, description="Stop recording when the disk has less room than this.")
    flush_interval_s: float = Field(
        default=1,
        ge=0.1,
        le=1.5,
        description="How often the file is forced onto the disk. A power cut loses this much.",
    )

    @property
    def database(self) -> Path:
        return self.folder.expanduser() / "sessions.sqlite"
