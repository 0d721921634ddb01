"""A recording that the daemon made."""

import bisect
import json
import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mcap.records import Attachment, Channel, Message, Metadata

from gaitd.errors import InputError
from gaitd.frame import Layout
from gaitd.recordings import mcap_format
from gaitd.recordings.mcap_format import CONFIG, MARKS, PUBLISHED, SAMPLES, SESSION, SNAPSHOTS, SYNC
from gaitd.recordings.mcap_records import Flaw, read_records
from gaitd.recordings.recording import Recording, Row

_VERSIONS = ("format", "gaitd", "pipeline", "python", "numpy", "machine")


class StoredSettings(NamedTuple):
    config: dict[str, Any]
    weights: bytes | None
    """None where the file has lost them."""


class Snapshot(NamedTuple):
    state: dict[str, Any]
    after_loss: bool
    """True when samples before it are missing, so that no replay can have reached this state by itself."""


class McapRecording(Recording):
    """Opening it reads the file once, for what is scattered through it: marks, sync edges, the subject and the date."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.config: dict[str, Any] = {}
        """The settings at the start."""
        self.versions: dict[str, str] = {}
        self._weights: dict[str, bytes] = {}
        with self._blaming_the_file():
            self._read_description()
            self._survey()

    def rows(self) -> Iterator[Row]:
        return (entry for entry in self._entries({SAMPLES}) if isinstance(entry, Row))

    def entries(self) -> Iterator[Row | StoredSettings | Snapshot]:
        """All that the live pipeline was given, in its order."""
        return self._entries({SAMPLES, CONFIG, SNAPSHOTS})

    def messages(self) -> Iterator[dict[str, Any]]:
        """What was published live."""
        with self._blaming_the_file():
            for topic, data in self._topics():
                if topic.startswith(PUBLISHED):
                    payload = json.loads(data)
                    yield payload | {"type": str(payload["type"])}

    def _entries(self, topics: Collection[str]) -> Iterator[Row | StoredSettings | Snapshot]:
        columns, nan = self.layout.columns, math.nan
        previous_t, damaged = -math.inf, False
        with self._blaming_the_file():
            for topic, data in self._topics():
                damaged = damaged or not topic
                if topic not in topics:
                    continue
                payload = json.loads(data)
                if topic == SAMPLES:
                    t = float(payload["t"])
                    values = [float(payload.get(column, nan)) for column in columns]
                    yield Row(t, values, dict(payload.get("faults", ())), "", self._sync_level(previous_t, t))
                    previous_t = t
                elif topic == CONFIG:
                    yield StoredSettings(dict(payload["config"]), self._weights.get(payload["weights"]))
                else:
                    yield Snapshot(dict(json.loads(payload["state"])), damaged or payload["after_loss"])
                    damaged = False

    def _sync_level(self, previous_t: float, t: float) -> float:
        """High also for a pulse that began and ended between two samples."""
        if not (edges := self.sync_edges):
            return math.nan
        before, now = (bisect.bisect(edges, (moment, True)) for moment in (previous_t, t))
        level = edges[now - 1][1] if now else not edges[0][1]
        return float(level or any(high for _, high in edges[before:now]))

    def _topics(self) -> Iterator[tuple[str, bytes]]:
        """Each message's topic and data; an empty topic where something is missing."""
        topics: dict[int, str] = {}
        for record in read_records(self.path):
            if isinstance(record, Message):
                yield topics.get(record.channel_id, ""), record.data
            elif isinstance(record, Channel):
                topics[record.id] = record.topic
            elif isinstance(record, Attachment):
                self._weights[record.name] = record.data
            elif record is Flaw.CUT:
                self.cut = True
            elif record is Flaw.DAMAGED:
                self.doubt("a part of the file is damaged and is left out. Copy it again from the device if you can.")
                yield "", b""

    def _read_description(self) -> None:
        records = read_records(self.path)
        found = next(
            (each for each in records if isinstance(each, Metadata) and each.name == mcap_format.METADATA), None
        )
        if found is None:
            raise InputError(f"{self.path} was not recorded by gaitd, or was cut before its first sample.")
        about = found.metadata
        if (version := int(about["format"])) > mcap_format.FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format {version}, and this gaitd reads {mcap_format.FORMAT_VERSION}. Upgrade gaitd."
            )
        self.layout = Layout(about["columns"].split(","))
        self.versions = {name: about[name] for name in _VERSIONS}
        self.series, self.part = about["series"], int(about["part"])
        self.simulated = about["simulated"] != "false"

    def _survey(self) -> None:
        marks, edges = [], []
        first_t = unix_offset = None
        for topic, data in self._topics():
            if topic == SAMPLES and first_t is None:
                first_t = float(json.loads(data)["t"])
            if topic not in (MARKS, SYNC, SESSION, CONFIG, SNAPSHOTS):
                continue
            payload = json.loads(data)
            if topic == MARKS:
                marks.append((float(payload["t"]), str(payload["label"])))
            elif topic == SYNC:
                edges.append((float(payload["t"]), bool(payload["level"])))
            elif topic == SESSION:
                self.subject = None if payload["subject"] is None else str(payload["subject"])
                unix_offset = float(payload["unix_offset"])
            elif topic == CONFIG:
                self.config = self.config or dict(payload["config"])
            elif payload["after_loss"]:
                self.doubt("the recorder fell behind, and some samples and messages are missing.")
        if first_t is None:
            raise InputError(f"{self.path} holds no samples: the recording ended before its first second was saved.")
        self.marks, self.sync_edges = sorted(marks, key=lambda mark: mark[0]), sorted(edges)
        self.started_unix = None if unix_offset is None else first_t + unix_offset

    @contextmanager
    def _blaming_the_file(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
            raise InputError(
                f"{self.path} holds a record that gaitd did not write ({type(error).__name__}: {str(error)[:80]}). "
                "Copy it again from the device."
            ) from error
