"""Records a live run: starts, rotates and ends its files."""

import copy
import errno
import itertools
import json
import math
import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic_core import SchemaSerializer, core_schema, to_json

from gaitd.disk import make_folder
from gaitd.errors import GaitdError, InputError
from gaitd.frame import Extra, Layout
from gaitd.recordings.mcap.mcap_format import (
    DELAYS,
    EXTRA,
    MARKS,
    PEER,
    SAMPLES,
    SESSION,
    SNAPSHOTS,
    SYNC,
    ImuDelays,
    PeerSaid,
)
from gaitd.recordings.mcap.mcap_records import covered_s
from gaitd.recordings.mcap.mcap_writer import McapWriter
from gaitd.recordings.settings import RecordingSettings
from gaitd.schemas.encoding import json_bytes

CHECKPOINT_S = 60
"""How often a snapshot is kept, against damage and a flat battery."""
_MARKS_KEPT = 12
_PIPELINE_MESSAGES = ("event", "state", "stride", "emg")
_floats_json = SchemaSerializer(core_schema.list_schema(core_schema.float_schema())).to_json


def check_new_file(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and a recording never overwrites. Give a new name.")
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot record to {path}: {folder} is not a folder that this user may write to.")


@dataclass
class Mark:
    number: int
    label: str
    at_s: float = field(default=0, compare=False)
    """How much had been recorded by then."""
    t: float = field(default=0, compare=False)


@dataclass
class Walk:
    """One recording, over all its parts. It outlasts the processes that write it."""

    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    files: list[Path] = field(default_factory=list)
    recorded_s: float = 0
    """The time that its samples cover, part by part."""
    marks: list[Mark] = field(default_factory=list)
    """The latest of those that are on the disk."""
    is_listed: bool = False
    """Whether it goes into the session database even with no subject."""
    doubt: str = ""
    """Why it is to be filed as discarded."""

    def lacks(self, mark: Mark) -> bool:
        return mark not in self.marks and (len(self.marks) < _MARKS_KEPT or mark.number > self.marks[0].number)


class SeriesWriter:
    """Takes the daemon's stream in its order. Only `start` raises: a failing disk ends the recording and sets `fault`.

    A file's samples begin at a snapshot, so that each file replays alone.
    """

    def __init__(
        self,
        settings: RecordingSettings,
        layout: Layout,
        *,
        device: str,
        run: str,
        simulated: bool,
        unix_offset: float,
    ) -> None:
        self._keys = ("t", *layout.columns)
        self._sample_template = b"{%b}" % b",".join(to_json(key) + b":%b" for key in self._keys)
        self.fault: str | None = None
        self.settings = settings
        self._layout = layout
        self.device = device
        self._run = run
        self.simulated = simulated
        self.unix_offset, self.date_is_sure, self.boot = unix_offset, True, ""
        self._subject = settings.subject
        self._config: tuple[Mapping[str, Any], bytes] | None = None
        self._file: McapWriter | None = None
        self.walk = Walk()
        self.walks_subject: str | None = None
        self._first_t: float | None = None
        self._earlier_s = 0.0
        self._names: Iterator[Path] = iter(())
        self._has_snapshot = self._lost = self.is_resumed = False
        self._t = self._part_began_t = self._flushed_t = self._checkpoint_t = math.nan
        self._flushed_at = 0.0

    @property
    def active(self) -> bool:
        return self._file is not None

    @property
    def takes_samples(self) -> bool:
        return self.active and self._has_snapshot

    @property
    def started_unix(self) -> float | None:
        """When the first sample since `start` was taken."""
        return None if self._first_t is None else self._first_t + self.unix_offset

    @property
    def path(self) -> Path | None:
        return self._file.path if self._file else None

    @property
    def wants_snapshot(self) -> bool:
        checkpoint_due = self._t - self._checkpoint_t >= CHECKPOINT_S
        return self.active and (not self._has_snapshot or self._lost or checkpoint_due or self._rotation_due())

    def start(self, file: Path | None = None, walk: Walk | None = None) -> Path:
        """A walk that has files goes on in its next part."""
        if self._file:
            return self._file.path
        self.walk = walk = copy.deepcopy(walk) or Walk()
        first = walk.files[0] if walk.files else (file or self._dated_name()).absolute()
        parts = (first.with_name(f"{first.stem}.part{number:03}.mcap") for number in itertools.count(2))
        self._names = parts if walk.files else itertools.chain([first], parts)
        self.is_resumed, self.walks_subject, self._first_t = bool(walk.files), self._subject, None
        self._has_snapshot = self._lost = False
        self.fault = None
        walk.recorded_s = sum(map(covered_s, walk.files))  # a crash may have cost its last second
        try:
            if file and not walk.files:
                check_new_file(file)
        except InputError as error:
            self.fault = str(error)
            raise
        with self._ending_on_failure(first):
            make_folder(first.parent, private=True)
            self._open_part()
        if self.path is None:
            raise GaitdError(self.fault)
        return self.path

    def stop(self) -> None:
        if self._file:
            with self._ending_on_failure():
                self._file.close()
                self._file = None

    def configure(self, config: Mapping[str, Any], weights: bytes) -> None:
        """The settings and weights that hold from the next frame on."""
        self._config = (config, weights)
        self.settings = RecordingSettings(**config.get("recording", dict(self.settings)))
        if self._file:
            with self._ending_on_failure():
                self._file.write_config(config, weights)

    def snapshot(self, snapshot: Mapping[str, Any]) -> None:
        """The pipeline's state before the next frame."""
        if not (self._file and self.wants_snapshot):
            return
        with self._ending_on_failure():
            if self._has_snapshot and self._rotation_due():
                self._rotate(self._file)
            after_loss = self._lost and self._has_snapshot
            self._write(SNAPSHOTS, json_bytes({"state": json.dumps(snapshot), "after_loss": after_loss}))
            self._has_snapshot, self._lost, self._checkpoint_t = True, False, self._t

    def lost(self) -> None:
        """Frames were dropped on the way here, so a replay has to take up the next snapshot."""
        self._lost = True

    def frame(self, t: float, values: Sequence[float], faults: Mapping[str, str], extra: Extra | None = None) -> None:
        if not self._file or not self._has_snapshot:
            return
        self._t = t
        if math.isnan(self._part_began_t):
            self._part_began_t = self._flushed_t = self._checkpoint_t = t
        self.walk.recorded_s = self._earlier_s + t - self._part_began_t
        if self._first_t is None:
            self._first_t = t
        if extra:
            self._write(EXTRA, to_json({"t": t, "columns": extra}), t)
        self._write(SAMPLES, self._sample_json(t, values, faults), t)
        if t - self._flushed_t >= self.settings.flush_interval_s:
            self._flush()

    def message(self, topic: str, payload: dict[str, Any] | bytes) -> None:
        """What was published; as it went on the wire, which saves encoding it again."""
        kind = topic.rpartition("/")[2]
        if not self._file or kind == "signals" or (not self._has_snapshot and kind in _PIPELINE_MESSAGES):
            return
        data = payload if isinstance(payload, bytes) else json_bytes(payload)
        self._write(topic, data, None if self._has_snapshot else json.loads(data).get("t"))

    def peer(self, said: PeerSaid) -> None:
        if self._has_snapshot:
            self._write(PEER, json_bytes({"messages": json.dumps(said.messages, separators=(",", ":"))}))

    def imu_delays(self, delays: ImuDelays) -> None:
        if self._has_snapshot:
            self._write(DELAYS, json_bytes({"imu_delays_s": delays.by_sensor_s}))

    def mark(self, t: float, label: str) -> None:
        self._write_twice(MARKS, {"t": t, "label": label})

    def add_marks(self, marks: Iterable[Mark]) -> bool:
        """Force those that the walk lacks onto the disk. False until the file has a sample to go with them."""
        walk = self.walk
        if not (self._file and (new := list(filter(walk.lacks, marks)))):
            return True
        if math.isnan(self._part_began_t):
            return False
        for mark in new:
            self.mark(mark.t, mark.label)
        self._flush()
        if self._file:
            timed = [replace(mark, at_s=self._earlier_s + max(mark.t - self._part_began_t, 0)) for mark in new]
            walk.marks = sorted(walk.marks + timed, key=lambda mark: mark.number)[-_MARKS_KEPT:]
        return True

    def sync(self, t: float, level: bool) -> None:
        self._write_twice(SYNC, {"t": t, "level": int(level)})

    def set_subject(self, name: str | None) -> None:
        """For the next recording, and for a running one that has no subject."""
        self._subject = name
        if self._file and name and self.walks_subject is None:
            self.walks_subject = name
            self._write_session()
            self._flush()

    def set_unix_offset(self, offset: float, is_sure: bool = True) -> None:
        if (offset, is_sure) != (self.unix_offset, self.date_is_sure):
            self.unix_offset, self.date_is_sure = offset, is_sure
            self._write_session()

    def poll(self) -> None:
        """Call a few times a second, so that the file reaches the disk even when no frames come."""
        if time.monotonic() - self._flushed_at >= self.settings.flush_interval_s:
            self._flush()

    def _sample_json(self, t: float, values: Sequence[float], faults: Mapping[str, str]) -> bytes:
        if not faults and math.isfinite(sum(values)):  # as nearly always, and twice as fast as through a dict
            return self._sample_template % tuple(_floats_json([t, *values])[1:-1].split(b","))
        sample = {key: value for key, value in zip(self._keys, (t, *values), strict=True) if math.isfinite(value)}
        return to_json({**sample, "faults": dict(faults)} if faults else sample)

    def _dated_name(self) -> Path:
        date = time.strftime("%Y-%m-%d_%H-%M-%S", time.localtime(time.monotonic() + self.unix_offset))
        stem = self.settings.folder.expanduser() / f"{self.device}_{date}"
        # A Pi without a clock can boot into the same second twice.
        endings = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
        return _first_free(Path(f"{stem}{ending}.mcap") for ending in endings)

    def _rotation_due(self) -> bool:
        return self._file is not None and (
            self._t - self._part_began_t >= self.settings.rotate_after_s
            or (self._t > self._part_began_t and self._file.size_bytes >= self.settings.rotate_after_mb * 1e6)
        )

    def _rotate(self, full: McapWriter) -> None:
        full.close()
        self._has_snapshot = False
        self._open_part()

    def _open_part(self) -> None:
        path = _first_free(self._names)
        self._check_room(path.parent)
        origin = {
            "device": self.device,
            "run": self._run,
            "simulated": json.dumps(self.simulated),
            "series": self.walk.id,
            "part": str(len(self.walk.files) + 1),
        }
        self._file = McapWriter(path, self._layout, self.unix_offset, origin)
        self.walk.files.append(path)
        self._part_began_t, self._earlier_s = math.nan, self.walk.recorded_s
        if self._config:
            self._file.write_config(*self._config)
        self._write_session()

    def _write_session(self) -> None:
        date = {"unix_offset": self.unix_offset, "boot": self.boot, "date_is_sure": self.date_is_sure}
        self._write_twice(SESSION, {"subject": self.walks_subject, **date})

    def _write_twice(self, topic: str, payload: dict[str, Any]) -> None:
        if self._file:
            self._file.write_twice(topic, payload)

    def _write(self, topic: str, data: bytes, t: float | None = None) -> None:
        if not self._file:
            return
        try:
            if t is not None:
                self._file.advance(t)
            self._file.write(topic, data)
        except OSError as error:
            self._fail(error, self._file.path)

    def _flush(self) -> None:
        self._flushed_t, self._flushed_at = self._t, time.monotonic()
        if self._file:
            with self._ending_on_failure():
                self._file.flush()
                self._check_room(self._file.path.parent)

    def _check_room(self, folder: Path) -> None:
        """Stopping early leaves room to close the file properly, and for the system's logs."""
        if shutil.disk_usage(folder).free < self.settings.keep_free_mb * 1e6:
            raise _LowOnRoomError(errno.ENOSPC, f"under {self.settings.keep_free_mb:g} MB is left")

    @contextmanager
    def _ending_on_failure(self, path: Path | None = None) -> Iterator[None]:
        path = path or self.path
        try:
            yield
        except OSError as error:
            self._fail(error, path)

    def _fail(self, error: OSError, path: Path | None) -> None:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            self.fault = (
                f"recording to {path} stopped: the disk is full ({error.strerror}). Make room, and record again."
            )
        else:
            self.fault = f"recording to {path} stopped: {error.strerror}. Check the disk and recording.folder."
        file, self._file = self._file, None
        if file:
            if isinstance(error, _LowOnRoomError) and not file.closed:
                with suppress(OSError):
                    file.close()
            file.abandon()


class _LowOnRoomError(OSError):
    pass


def _first_free(names: Iterable[Path]) -> Path:
    return next(name for name in names if not os.path.lexists(name))
