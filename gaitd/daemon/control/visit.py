"""What commands have changed, kept in a file so that a restart does not undo it."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from pydantic import TypeAdapter

from gaitd.clock import Clock
from gaitd.config import Config
from gaitd.daemon.fault_log import log
from gaitd.daemon.recorder.kept_text import KeptText
from gaitd.daemon.recorder.walk import Walk

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
# The file's age tells the next run how long the device was off.
_RENEW_EVERY_S = 30.0
_SOON_S = 5.0


@dataclass
class Target:
    figure: str
    low: float | None
    high: float | None


@dataclass
class Visit:
    subject: str | None = None
    last_subject: str | None = None
    """The subject from before a long time switched off, who is not used until someone confirms it."""
    muted: bool = False
    targets: dict[str, dict[str, Target]] = field(default_factory=dict)
    """By folded subject, which is empty for nobody, and then by rule."""
    unix_offset: float | None = None
    """Where a command gave the date."""
    recording: bool = False
    walk: Walk | None = None


@dataclass
class _Kept:
    visit: Visit
    configured_subject: str | None
    simulation: str | None
    boot: str
    t: float
    unix_s: float


class VisitFile:
    def __init__(self, config: Config, simulated: bool, clock: Clock) -> None:
        self.config, self._clock = config, clock
        # A simulation on another broker is another experiment, and none of them is the wearer's visit.
        self._simulation = f"{config.mqtt.host}:{config.mqtt.port}" if simulated else None
        self._boot = _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else ""
        self._renew_at = float("inf")
        self.visit = self._load()

    @property
    def path(self) -> Path:
        name = f".visit-{self.config.device}{'.simulated' if self._simulation else ''}.json"
        return self.config.recording.folder.expanduser() / name

    def _load(self) -> Visit:
        """As much of the last run's visit as still holds."""
        config = self.config
        try:
            text = self.path.read_bytes()
            kept = TypeAdapter(_Kept).validate_json(text)
        except (OSError, ValueError) as error:
            if not isinstance(error, FileNotFoundError | NotADirectoryError):
                log.warning("%s cannot be read, so the subject, targets and mute start afresh", self.path)
            return Visit(config.recording.subject)
        if kept.simulation != self._simulation:
            return Visit(config.recording.subject)
        self._renew_at = 0.0
        return _as_configured(self._after_the_pause(kept), config, kept.configured_subject)

    def is_due(self) -> bool:
        return self._clock.now() >= self._renew_at

    def renew_soon(self) -> None:
        """Not at once, so that a wall clock that keeps jumping does not wear the card out."""
        if self._renew_at < float("inf"):
            self._renew_at = min(self._renew_at, self._clock.now() + _SOON_S)

    def renewed(self) -> KeptText | None:
        """What the recorder is to write. A visit in which nothing was changed makes no file."""
        visit, subject, now = self.visit, self.config.recording.subject, self._clock.now()
        is_blank = replace(visit, walk=None) == Visit(subject)
        if is_blank and self._renew_at == float("inf"):
            return None
        self._renew_at = float("inf") if is_blank else now + _RENEW_EVERY_S
        kept = _Kept(visit, subject, self._simulation, self._boot, now, self._clock.wall())
        return KeptText(self.path, json.dumps(asdict(kept), default=str))

    def _after_the_pause(self, kept: _Kept) -> Visit:
        visit, limit_s = kept.visit, self.config.recording.resume_within_s
        seems_brief = abs(self._clock.wall() - kept.unix_s) < limit_s
        same_boot = kept.boot == self._boot and self._clock.now() >= kept.t
        if same_boot and seems_brief and self._clock.now() - kept.t < limit_s:
            if visit.recording and visit.walk:
                with suppress(OSError, IndexError):
                    since_s = visit.walk.series.files[-1].stat().st_mtime - kept.unix_s
                    visit.walk.recorded_s += min(max(since_s, 0), _RENEW_EVERY_S)
            return visit
        # A Pi's clock stands still while it is off, so after a boot even a pause that seems brief may have been long.
        configured = visit.subject == kept.configured_subject
        return Visit(
            subject=visit.subject if configured else None,
            last_subject=visit.last_subject if configured else visit.subject or visit.last_subject,
            muted=visit.muted,
            targets={subject: targets for subject, targets in visit.targets.items() if subject},
            unix_offset=visit.unix_offset if same_boot else None,
            recording=visit.recording and seems_brief and not same_boot,
        )


def _as_configured(visit: Visit, config: Config, subject_configured_before: str | None) -> Visit:
    """A changed config wins, and nothing is kept that could no longer be undone."""
    commands, has_button = config.commands.enabled, config.feedback.button_pin is not None
    if config.recording.subject != subject_configured_before or "subject" not in commands:
        if visit.subject != config.recording.subject:
            visit = replace(visit, recording=False, walk=None)
        visit = replace(visit, subject=config.recording.subject, last_subject=None)
    return replace(
        visit,
        muted=visit.muted and (has_button or "mute" in commands),
        targets=visit.targets if "band" in commands else {},
        recording=visit.recording and (has_button or "record" in commands or config.recording.at_start),
    )
