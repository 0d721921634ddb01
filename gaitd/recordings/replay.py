"""A recording's samples through the same pipeline that runs live."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gaitd.config import Config, load_config
from gaitd.config.loader import stored_settings
from gaitd.errors import ConfigError, InputError
from gaitd.feedback.dry_run import with_cues
from gaitd.feedback.rule_requirements import misfits
from gaitd.frame import Frame, Layout
from gaitd.gait import Pipeline
from gaitd.gait.networks.weights import Weights, load_weights, parse_weights
from gaitd.gait.peer import news_in
from gaitd.gait.settings import PipelineSettings
from gaitd.messages import Event, Message, Stamper
from gaitd.recordings.checks.shortfalls import STEP_EVENTS, Shortfalls
from gaitd.recordings.mcap.mcap_format import ImuDelays, PeerSaid, pipeline_digest
from gaitd.recordings.mcap.mcap_recording import McapRecording, Snapshot, StoredSettings
from gaitd.recordings.recording import Recording
from gaitd.sensors.mounting import table_mounting

REPLAY_RUN = "replay"

Observer = Callable[[Frame, Pipeline], None]


def mounting_for(recording: Recording, config: Config) -> Callable[[Frame], Frame] | None:
    """A table takes the config's mounting, and is then marked as `turned`. An MCAP file has had its own."""
    mounted = config.rig.has_mounting and not isinstance(recording, McapRecording)
    mounting = table_mounting(config.rig, recording.layout) if mounted else None
    recording.turned |= mounting is not None
    return mounting


def body_frames(recording: Recording, config: Config) -> Iterator[Frame]:
    mounting = mounting_for(recording, config)
    return map(mounting, recording.frames()) if mounting else recording.frames()


def replay(
    recording: Recording,
    config_file: Path | None = None,
    overrides: Sequence[str] = (),
    hide: Collection[str] = (),
    observe: Observer | None = None,
) -> Iterator[Message]:
    """What the pipeline says of the recording. It does not see the columns in `hide`.

    `observe` is called after each frame, with the frame as the pipeline saw it.
    """
    replayer = _Replayer(recording, config_file, overrides, hide)
    shortfalls = Shortfalls(recording, replayer.layout)
    for frame, pipeline in replayer.live_run(recording) if isinstance(recording, McapRecording) else replayer.table():
        messages = pipeline.update(frame)
        if observe:
            observe(frame, pipeline)
        shortfalls.add_frame(frame, pipeline.health)
        for message in messages:
            if isinstance(message, Event) and message.event in STEP_EVENTS:
                shortfalls.add_step(message.side)
            yield message
    shortfalls.say_all()


def replayed_payloads(
    recording: Recording,
    config_file: Path | None = None,
    overrides: Sequence[str] = (),
    observe: Observer | None = None,
) -> Iterator[dict[str, Any]]:
    """The messages of `replay` as they would go on the wire."""
    return map(Stamper(REPLAY_RUN, recording.simulated).stamp, replay(recording, config_file, overrides, (), observe))


def cued_payloads(
    recording: Recording, config_file: Path | None, overrides: Sequence[str], held_back: Counter[str]
) -> Iterator[dict[str, Any]]:
    """`replayed_payloads`, with the cues of the given config's rules. Those not given are counted in `held_back`."""
    messages, feedback = replay(recording, config_file, overrides), load_config(config_file, overrides).feedback
    if feedback.rules:
        has_peer = isinstance(recording, McapRecording) and bool(recording.config.get("peer"))
        for misfit in misfits(feedback, recording.layout, has_peer=has_peer):
            recording.doubt(misfit)
        messages = with_cues(messages, feedback, held_back)
    return map(Stamper(REPLAY_RUN, recording.simulated).stamp, messages)


def payloads(
    recording: Recording, config_file: Path | None = None, overrides: Sequence[str] = ()
) -> Iterator[dict[str, Any]]:
    """What was published live, unless there was no live run or the settings would change detection."""
    if isinstance(recording, McapRecording):
        replayer = _Replayer(recording, config_file, overrides, ())
        if not replayer.is_what_if(recording.config):
            return published(recording)
    return replayed_payloads(recording, config_file, overrides)


def published(recording: McapRecording) -> Iterator[dict[str, Any]]:
    """The messages of the live run. After the last, the recording's doubts name any gaps and any leg with no step."""
    shortfalls = Shortfalls(recording, recording.layout)
    for payload in recording.messages():
        if payload["type"] == Event.type and payload.get("event") in STEP_EVENTS:
            shortfalls.add_step(payload["side"])
        yield payload
    for frame in recording.frames():
        shortfalls.add_frame(frame)
    shortfalls.say_all()


class _Replayer:
    """Pairs each frame with the pipeline that is to take it."""

    def __init__(
        self, recording: Recording, config_file: Path | None, overrides: Sequence[str], hide: Collection[str]
    ) -> None:
        self._recording = recording
        self._config_file = config_file
        self._overrides = overrides
        self.layout = Layout(column for column in recording.layout.columns if column not in hide)
        self._kept = [recording.layout.columns.index(column) for column in self.layout.columns]
        self._hides = self.layout != recording.layout

    def table(self) -> Iterator[tuple[Frame, Pipeline]]:
        config = load_config(self._config_file, self._overrides)
        pipeline = self._pipeline(config, None)
        for frame in body_frames(self._recording, config):
            yield self._visible(frame), pipeline

    def live_run(self, recording: McapRecording) -> Iterator[tuple[Frame, Pipeline]]:
        same_code = recording.versions["pipeline"] == pipeline_digest()
        if not same_code:
            recording.doubt(
                f"it was recorded with other detection code (gaitd {recording.versions['gaitd']}), so this replay "
                "starts afresh and may differ from what was published. gaitd export gives what was."
            )
        pipeline: Pipeline | None = None
        begun = what_if = False
        for entry in recording.entries():
            if isinstance(entry, StoredSettings):
                what_if = self._hides or self.is_what_if(entry.config)
                pipeline = self._reloaded(pipeline if begun else None, entry, same_code)
            elif pipeline is None:
                raise InputError(f"{recording.path} has lost its settings. Replay the samples from gaitd export.")
            elif isinstance(entry, PeerSaid):
                pipeline.peer.hear(news_in(entry.messages))
            elif isinstance(entry, ImuDelays):
                pipeline.set_imu_delays(entry.by_sensor_s)
            elif isinstance(entry, Snapshot):
                # Restoring each snapshot would hide a replay that strays. Another set of sensors has another state.
                if same_code and not self._hides and (not begun or (entry.after_loss and not what_if)):
                    pipeline.restore(entry.state)
            else:
                begun = True
                yield self._visible(recording.layout.frame(entry.t, entry.values, entry.faults)), pipeline

    def is_what_if(self, stored_config: dict[str, Any]) -> bool:
        if self._config_file is None and not self._overrides:
            return False
        base = self._still_valid(stored_config)
        asked, stored = load_config(self._config_file, self._overrides, base), load_config(None, (), base)
        return any(getattr(asked, key) != getattr(stored, key) for key in PipelineSettings.model_fields)

    def _reloaded(self, running: Pipeline | None, stored: StoredSettings, same_code: bool) -> Pipeline:
        """The next pipeline, which takes over from the running one just as in the daemon."""
        base = self._still_valid(stored.config)
        config = load_config(self._config_file, self._overrides, base)
        if any(override.lstrip().startswith(("rig.", "rate_hz")) for override in self._overrides):
            self._recording.doubt("rig and rate_hz change nothing here: its samples are already in body axes.")
        own_file = load_config(None, (), base).detector.weights_file
        # Another version's shipped weights belong with that version's code.
        use_stored = config.detector.weights_file == own_file and (same_code or own_file is not None)
        pipeline = self._pipeline(config, self._stored_weights(stored) if use_stored else None)
        if running:
            pipeline.take_over(running)
        return pipeline

    def _stored_weights(self, stored: StoredSettings) -> Weights:
        try:
            return parse_weights(stored.weights or b"")
        except InputError:
            self._recording.doubt("its own weights cannot be read, so this replay uses the shipped ones.")
            return load_weights(None)

    def _still_valid(self, stored_config: dict[str, Any]) -> dict[str, Any]:
        """The stored detection settings, less any that only a later version takes."""
        stored_config = stored_settings(stored_config).data
        base = {key: value for key, value in stored_config.items() if key in PipelineSettings.model_fields}
        while True:
            try:
                PipelineSettings.model_validate(base)
            except ValidationError as error:
                base, dropped = _without(base, error.errors()[0]["loc"])
                self._recording.doubt(f"this gaitd does not take its setting {dropped}, and uses the default.")
            else:
                return base

    def _pipeline(self, config: Config, weights: Weights | None) -> Pipeline:
        try:
            return Pipeline(self.layout, config, weights)
        except ConfigError as error:
            raise ConfigError(f"{self._recording.path}: {error}") from error

    def _visible(self, frame: Frame) -> Frame:
        if not self._hides:
            return frame
        values = self._recording.layout.values(frame)
        return self.layout.frame(frame.t, [values[place] for place in self._kept], frame.faults)


def _without(settings: dict[str, Any], key: Sequence[Any]) -> tuple[dict[str, Any], str]:
    """A copy without the deepest part of `key` that it has, and the name of that part."""
    if not key or key[0] not in settings:
        return {}, "as a whole"
    first, inner = key[0], settings[key[0]]
    if isinstance(inner, dict) and len(key) > 1 and key[1] in inner:
        kept, dropped = _without(inner, key[1:])
        return settings | {first: kept}, f"{first}.{dropped}"
    return {name: value for name, value in settings.items() if name != first}, first
