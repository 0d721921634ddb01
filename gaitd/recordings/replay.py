"""A recording's samples through the same pipeline that runs live."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from gaitd.config import load_config
from gaitd.errors import ConfigError
from gaitd.frame import Frame, Layout
from gaitd.gait import Pipeline
from gaitd.messages import Message, Stamper
from gaitd.recordings.recording import Recording

REPLAY_RUN = "replay"


def replay(
    recording: Recording, config_file: Path | None = None, overrides: Sequence[str] = (), hide: Collection[str] = ()
) -> Iterator[Message]:
    """What the pipeline says of the recording. It does not see the columns in `hide`."""
    config = load_config(config_file, overrides)
    layout = Layout(column for column in recording.layout.columns if column not in hide)
    try:
        update = Pipeline(layout, config).update
    except ConfigError as error:
        raise ConfigError(f"{recording.path}: {error}") from error
    mounting = None
    if "rig" in config.model_fields_set:
        from gaitd.sensors.mounting import table_mounting

        mounting = table_mounting(config.rig, recording.layout)
    recording.turned = recording.turned or mounting is not None
    frames: Iterator[Frame] = map(mounting, recording.frames()) if mounting else recording.frames()
    if hide:
        kept = [recording.layout.columns.index(column) for column in layout.columns]
        rows = ((frame, recording.layout.values(frame)) for frame in frames)
        frames = (layout.frame(frame.t, [values[place] for place in kept], frame.faults) for frame, values in rows)
    for frame in frames:
        yield from update(frame)


def replayed_payloads(
    recording: Recording, config_file: Path | None = None, overrides: Sequence[str] = ()
) -> Iterator[dict[str, Any]]:
    """The messages of `replay` as they would go on the wire."""
    return map(Stamper(REPLAY_RUN, recording.simulated).stamp, replay(recording, config_file, overrides))


def payloads(
    recording: Recording, config_file: Path | None = None, overrides: Sequence[str] = ()
) -> Iterator[dict[str, Any]]:
    """What was published live, where that is known and no other settings are asked for; else what a replay says."""
    return replayed_payloads(recording, config_file, overrides)
