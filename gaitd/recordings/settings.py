"""Where and how the daemon records."""

from pathlib import Path

from gaitd.settings import Settings, setting


class RecordingSettings(Settings):
    at_start: bool = setting(False, "Record from the moment the daemon starts.")
    folder: Path = setting(Path("~/gaitd-recordings"), "Where recordings go, and the database sessions.sqlite.")
    subject: str | None = setting(None, "The subject under whom recordings are filed.", min_length=1, max_length=100)
    resume_within_s: float = setting(
        600, "A daemon that restarts within this time goes on with the same subject and recording.", ge=0, le=86400
    )
    rotate_after_s: float = setting(3600, "Begin a new file after this long.", ge=1, le=86400)
    rotate_after_mb: float = setting(250, "Begin a new file at this size.", gt=0, le=4000)
    keep_free_mb: float = setting(50, "Stop recording when the disk has less room than this.", ge=0)
    flush_interval_s: float = setting(
        1, "How often the file is forced onto the disk. A power cut loses this much.", ge=0.1, le=1.5
    )

    @property
    def database(self) -> Path:
        return self.folder.expanduser() / "sessions.sqlite"
