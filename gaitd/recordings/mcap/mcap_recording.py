"""A recording that the daemon made."""

import bisect
import json
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from mcap.records import Attachment, Channel, Metadata

from gaitd.errors import InputError
from gaitd.frame import Layout, is_sensor_column
from gaitd.recordings.mcap import mcap_format
from gaitd.recordings.mcap.mcap_format import (
    CONFIG,
    COPIES,
    DELAYS,
    EXTRA,
    MARKS,
    METADATA,
    PEER,
    PUBLISHED,
    SAMPLES,
    SESSION,
    SNAPSHOTS,
    SYNC,
    ImuDelays,
    PeerSaid,
)
from gaitd.recordings.mcap.mcap_records import Flaw, Message, read_records
from gaitd.recordings.mcap.true_dates import true_offsets
from gaitd.recordings.recording import Recording, Row

_FREQUENT = (SAMPLES, PEER, "/state")
_VERSIONS = ("format", "gaitd", "pipeline", "python", "numpy", "machine")


class StoredSettings(NamedTuple):
    config: dict[str, Any]
    weights: bytes | None
    """None where the file has lost them."""


class Snapshot(NamedTuple):
    state: dict[str, Any]
    after_loss: bool
    """True when samples before it are missing, so that no replay can have reached this state by itself."""


Listener = Callable[[str, bytes], None]
Entry = Row | StoredSettings | Snapshot | PeerSaid | ImuDelays


class McapRecording(Recording):
    """Opening it reads the file once, for what is scattered through it: marks, sync edges, the subject and the date."""

    def __init__(self, path: Path, listener: Listener | None = None) -> None:
        """The listener gets each topic and message of that reading, but only some of the samples and states."""
        super().__init__(path)
        self.config: dict[str, Any] = {}
        """The settings at the start."""
        self.versions: dict[str, str] = {}
        self.attachments: dict[str, bytes] = {}
        self.description: dict[str, str] = {}
        self._metadata: dict[str, str] = {}
        self._first_settings = StoredSettings({}, None)
        self._damaged = False
        self.first_t = self.duration_s = 0.0
        self.boot: str | None = None
        with self._blaming_the_file():
            self._survey(listener)

    @property
    def weights(self) -> bytes | None:
        """Those at the start."""
        return self._first_settings.weights

    def rows(self) -> Iterator[Row]:
        return (entry for entry in self._entries({SAMPLES, EXTRA}) if isinstance(entry, Row))

    def entries(self) -> Iterator[Entry]:
        """All that the live pipeline was given, in its order."""
        return self._entries({SAMPLES, CONFIG, SNAPSHOTS, PEER, DELAYS})

    def peer_messages(self) -> Iterator[dict[str, Any]]:
        """What the daemon on the wearer's other leg said, if there was one."""
        for entry in self._entries({PEER}) if self.config.get("peer") else ():
            yield from entry.messages if isinstance(entry, PeerSaid) else ()

    def messages(self, kind: str = "") -> Iterator[dict[str, Any]]:
        """What was published live: all of it, or the messages of one type."""
        with self._blaming_the_file():
            for topic, data in self.topics():
                if topic.startswith(PUBLISHED) and topic.endswith(kind):
                    payload = json.loads(data)
                    yield payload | {"type": str(payload["type"])}

    def _entries(self, topics: Collection[str]) -> Iterator[Entry]:
        columns, nan = self.layout.columns, math.nan
        previous_t, damaged = -math.inf, False
        settings: StoredSettings | None = None
        extra: dict[str, Any] = {"t": None}
        with self._blaming_the_file():
            for topic, data in self.topics():
                damaged = damaged or not topic
                if topic not in topics:
                    continue
                if topic == CONFIG:
                    if (stored := self._settings_of(data)) != settings:  # or it is the copy
                        yield (settings := stored)
                    continue
                if settings is None and CONFIG in topics and self._damaged:
                    if not self.config:
                        self.doubt("its settings are lost, so this replay uses the defaults.")
                    yield (settings := self._first_settings)
                payload = json.loads(data)
                if topic == SAMPLES:
                    t = float(payload["t"])
                    values = [float(payload.get(column, nan)) for column in columns]
                    cells = extra["columns"] if extra["t"] == t else {}
                    others = tuple([nan if cells.get(name) is None else cells[name] for name in self.extra])
                    yield Row(t, values, dict(payload.get("faults", ())), "", self._sync_level(previous_t, t), others)
                    previous_t = t
                elif topic == EXTRA:
                    extra = payload
                elif topic == PEER:
                    yield PeerSaid(list(map(dict, json.loads(payload["messages"]))))
                elif topic == DELAYS:
                    yield ImuDelays({sensor: float(delay_s) for sensor, delay_s in payload["imu_delays_s"].items()})
                else:
                    yield Snapshot(dict(json.loads(payload["state"])), damaged or payload["after_loss"])
                    damaged = False

    def _settings_of(self, data: bytes) -> StoredSettings:
        payload = json.loads(data)
        return StoredSettings(dict(payload["config"]), self.attachments.get(payload["weights"]))

    def _sync_level(self, previous_t: float, t: float) -> float:
        """High also for a pulse that began and ended between two samples."""
        if not (edges := self.sync_edges):
            return math.nan
        before, now = (bisect.bisect(edges, (moment, True)) for moment in (previous_t, t))
        level = edges[now - 1][1] if now else not edges[0][1]
        return float(level or any(high for _, high in edges[before:now]))

    def topics(self, thin: bool = False) -> Iterator[tuple[str, bytes]]:
        """Each message's topic and data, a copy as its original; an empty topic where something is missing."""
        topics: dict[int, str] = {}
        thinned: set[int] = set()
        for record in read_records(self.path, thinned):
            if isinstance(record, Message):
                topic = topics.get(record.channel, "")
                if not topic and self._damaged:
                    topic = topics[record.channel] = mcap_format.topic_by_content(json.loads(record.data))
                if thin and record.channel not in thinned and topic.endswith(_FREQUENT):
                    thinned.add(record.channel)
                if topic == COPIES:
                    copy = json.loads(record.data)
                    yield str(copy["of"]), copy["json"].encode()
                else:
                    yield topic, record.data
            elif isinstance(record, Channel):
                topics[record.id] = record.topic
            elif isinstance(record, Attachment):
                # Under the name that its contents have, so that damaged weights are never taken.
                self.attachments[mcap_format.weights_name(record.data)] = record.data
            elif isinstance(record, Metadata):
                self._metadata = record.metadata if record.name == METADATA else self._metadata
            elif record is Flaw.CUT:
                self.cut = True
            else:
                self._note_damage()
                yield "", b""

    def _note_damage(self) -> None:
        self._damaged = True
        self.doubt("a part of the file is damaged and is left out. Copy it again from the device if you can.")

    def _survey(self, listener: Listener | None) -> None:
        found: dict[str, list[bytes]] = {topic: [] for topic in (METADATA, SAMPLES, MARKS, SYNC, SESSION, CONFIG)}
        for topic, data in self.topics(thin=True):
            if listener:
                listener(topic, data)
            if topic == SAMPLES:
                found[topic][1:] = [data]  # the first and the last
            elif topic == EXTRA:
                self.extra += tuple(name for name in json.loads(data)["columns"] if name not in self.extra)
            elif topic in found:
                found[topic].append(data)
            elif topic == SNAPSHOTS and json.loads(data)["after_loss"]:
                self.doubt("the recorder fell behind, and some samples and messages are missing.")
        # The copy has a checksum, and the original has none.
        about = json.loads(found[METADATA][0]) if found[METADATA] else self._metadata
        if about.get("format", "").isdecimal() and int(about["format"]) > mcap_format.FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format {about['format']}, and this gaitd reads {mcap_format.FORMAT_VERSION}. "
                "Upgrade gaitd."
            )
        if not found[SAMPLES]:
            if not about:
                raise InputError(f"{self.path} was not recorded by gaitd, or was cut before its first sample.")
            raise InputError(f"{self.path} holds no samples: the recording ended before its first second was saved.")
        first_sample = json.loads(found[SAMPLES][0])
        self.first_t = float(first_sample["t"])
        self.duration_s = float(json.loads(found[SAMPLES][-1])["t"]) - self.first_t
        self._describe(about, first_sample.keys() - {"t", "faults"})
        marks = ((float(mark["t"]), str(mark["label"])) for mark in map(json.loads, found[MARKS]))
        self.marks = sorted(dict.fromkeys(marks), key=lambda mark: mark[0])
        self.sync_edges = sorted({(float(edge["t"]), bool(edge["level"])) for edge in map(json.loads, found[SYNC])})
        for session in map(json.loads, found[SESSION][-1:]):
            self.subject = None if session["subject"] is None else str(session["subject"])
            self.started_unix = self.first_t + float(session["unix_offset"])
            self.boot = str(session["boot"]) if session.get("boot") else None
            self.date_is_sure = session.get("date_is_sure") is not False
            if self.boot and not self.date_is_sure and (offset := true_offsets(self.path.parent).get(self.boot)):
                self.started_unix, self.date_is_sure = self.first_t + offset, True
        if found[CONFIG]:
            self._first_settings = self._settings_of(found[CONFIG][0])
            self.config = self._first_settings.config

    def _describe(self, about: dict[str, str], sampled: set[str]) -> None:
        self.description = about
        self.versions = {name: about.get(name, "unknown") for name in _VERSIONS}
        with suppress(KeyError, ValueError):
            self.layout = Layout(about["columns"].split(","))
            self.series, self.part = about["series"], int(about["part"])
            self.simulated = json.loads(about["simulated"]) is not False
            if sampled <= set(self.layout.columns):
                return
        # The description is damaged and has no copy, so the messages must tell.
        self._note_damage()
        keys = dict.fromkeys(key for topic, data in self.topics() if topic == SAMPLES for key in json.loads(data))
        if not (columns := list(filter(is_sensor_column, keys))):
            raise ValueError("its samples name no sensor")
        self.layout = Layout(columns)
        self.simulated = next(self.messages(), {}).get("simulated") is not False

    @contextmanager
    def _blaming_the_file(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
            raise InputError(
                f"{self.path} holds a record that gaitd did not write ({type(error).__name__}: {str(error)[:80]}). "
                "Copy it again from the device."
            ) from error
