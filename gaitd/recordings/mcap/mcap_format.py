"""What a gaitd MCAP file holds. docs/recordings.md describes it for other readers."""

import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import gaitd
from gaitd.frame import Layout
from gaitd.recordings.tables.units import quantity_of

MAGIC = b"\x89MCAP0\r\n"
FORMAT_VERSION = 1
METADATA = "gaitd"
"""The name of the metadata record that opens the file."""

# The recorder's own channels. Published messages keep their MQTT topics, which begin with gait/.
SAMPLES, MARKS, SYNC, CONFIG, SNAPSHOTS, SESSION, COPIES, PEER, DELAYS = (
    f"gaitd/{name}"
    for name in ("samples", "marks", "sync", "config", "snapshots", "session", "copies", "peer", "delays")
)
EXTRA = "gaitd/extra"
PUBLISHED = "gait/"

_UNITS: dict[str | None, str] = {"gyro": "Degrees a second.", "acc": "m/s², +9.81 on y when upright."}


def _field(kind: str | list[str], description: str) -> dict[str, Any]:
    return {"type": kind, "description": description}


_T = {"t": _field("number", "The device's monotonic clock, in seconds.")}
_FIELDS = {
    MARKS: _T | {"label": _field("string", "What the operator called this moment.")},
    SYNC: _T | {"level": _field("integer", "The sync input from now on: 0 or 1.")},
    CONFIG: {
        "config": _field("object", "The effective settings from the next sample on."),
        "weights": _field("string", "The name of the attachment that holds the networks' weights."),
    },
    SNAPSHOTS: {
        "state": _field("string", "The pipeline's state before the next sample, as JSON that may hold NaN."),
        "after_loss": _field("boolean", "True when samples before this one never reached the recorder."),
    },
    SESSION: {
        "subject": _field(["string", "null"], "Who is recorded."),
        "unix_offset": _field("number", "Add this to t for Unix time. The last one in the file is the best."),
        "boot": _field("string", "Names the boot, whose recordings share the clock of t. It may be absent."),
        "date_is_sure": _field("boolean", "False while no true time has confirmed unix_offset. Absent means true."),
    },
    PEER: {"messages": _field("string", "What the peer said before the next sample, as JSON on this device's clock.")},
    DELAYS: {"imu_delays_s": _field("object", "How far each IMU lags behind the movement, from the next sample on.")},
    EXTRA: _T | {"columns": _field("object", "The other columns that came with the next sample, by heading.")},
    COPIES: {
        "of": _field("string", "The topic or metadata of an earlier record, repeated here in case that is damaged."),
        "json": _field("string", "That record."),
    },
}


@dataclass
class PeerSaid:
    """Events, states and strides of the wearer's other leg, with their times on this device's clock."""

    messages: list[dict[str, Any]]


@dataclass
class ImuDelays:
    """How long each IMU's own filter holds its readings back. It is known only once the chip has answered."""

    by_sensor_s: dict[str, float]


def topic_by_content(payload: dict[str, Any]) -> str:
    """For a message whose channel was defined in a part of the file that is lost."""
    if "type" in payload:
        return f"{PUBLISHED}{payload['type']}"
    if "unix_offset" in payload:
        return SESSION
    return next((topic for topic, fields in _FIELDS.items() if fields.keys() == payload.keys()), SAMPLES)


def weights_name(weights: bytes) -> str:
    return f"weights-{hashlib.sha256(weights).hexdigest()[:16]}.npz"


def own_schema(topic: str, layout: Layout) -> dict[str, Any]:
    if topic != SAMPLES:
        fields = _FIELDS[topic]
    else:
        readings = {column: _field("number", _unit_of(column)) for column in layout.columns}
        fields = _T | readings | {"faults": _field("object", "What the drivers found wrong, by sensor.")}
    return {"title": topic.replace("/", "."), "type": "object", "properties": fields}


def _unit_of(column: str) -> str:
    return "Newtons." if column.endswith("_load_n") else _UNITS.get(quantity_of(column), "Volts.")


def for_viewers(schema: dict[str, Any]) -> dict[str, Any]:
    """The same schema in the terms that Foxglove reads: one type for each field, and properties for each object.

    A field that may be null keeps its true definition behind a `$ref`. In draft 7, a validator follows that and
    ignores the `type` beside it, while a viewer does the opposite.
    """
    fields = schema["properties"]
    nullable = {name: field for name, field in fields.items() if isinstance(field["type"], list)}
    return schema | {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "definitions": nullable,
        "properties": {
            name: _one_type(field) | ({"$ref": f"#/definitions/{name}"} if name in nullable else {})
            for name, field in fields.items()
        },
    }


def _one_type(field: dict[str, Any]) -> dict[str, Any]:
    kinds = field["type"] if isinstance(field["type"], list) else [field["type"]]
    plain = field | {"type": next(kind for kind in kinds if kind != "null")}
    if plain["type"] == "array":
        return plain | {"items": _one_type(plain["items"])}
    return {"properties": {}} | plain if plain["type"] == "object" else plain


@cache
def pipeline_digest() -> str:
    """Names the detection code exactly, which a version number does not between releases."""
    digest = hashlib.sha256()
    for source in sorted(Path(gaitd.__file__).with_name("gait").rglob("*.py")):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
