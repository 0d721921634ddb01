"""Recordings made the way the daemon makes them, without its processes or its clock."""

from gaitd.config import load_config
from gaitd.gait import Pipeline
from gaitd.gait.networks.weights import dump_weights
from gaitd.messages import Stamper, topic_of_payload
from gaitd.recordings import SeriesWriter
from gaitd.recordings.mcap.filer import Filer
from gaitd.simulation.walker import Bout, Walker
from tests.support.rigs import SHANK_AND_INSOLE

BOOT_S = 1234.567891
UNIX_OFFSET = 1_800_000_000.0
WALK = (Bout("stand", 1.5), Bout("walk", 30))


class FiledWriter(SeriesWriter):
    """Its walk is in the session database when `stop` returns."""

    _filer = None

    def start(self, *arguments, **options):
        self._filer = self._filer or Filer(self)
        path = super().start(*arguments, **options)
        self._filer.follow()
        return path

    def message(self, topic, payload):
        super().message(topic, payload)
        if self._filer:
            self._filer.hear(topic, payload)

    def stop(self):
        super().stop()
        if filer := self._filer:
            self._filer = None
            filer.follow()
            filer.finish(60)


class LiveRun:
    """A pipeline on the walker, and a recorder that hears of it. `published` holds each message that it recorded."""

    def __init__(self, folder, *overrides, layout=SHANK_AND_INSOLE, script=WALK, unix_offset=UNIX_OFFSET):
        self.overrides = [f"recording.folder={folder}", "recording.keep_free_mb=0", *overrides]
        self.layout = layout
        self.config = load_config(None, self.overrides)
        self.pipeline = Pipeline(layout, self.config)
        self.recorder = FiledWriter(
            self.config.recording, layout, device="leg", run="abc123", simulated=True, unix_offset=unix_offset
        )
        self.walker = Walker(script)
        self.published = []
        self.rows = []
        self.ticks = 0
        self._stamper = Stamper("abc123", True)
        self._configure()

    @property
    def t(self):
        # A real loop is never on the dot, and its times have all their digits.
        return BOOT_S + self.ticks / 100 + (self.ticks * 7919 % 13) * 1e-5 / 3

    def run(self, seconds, faults=None, reaches_recorder=True):
        for _ in range(round(seconds * 100)):
            if self.recorder.wants_snapshot and reaches_recorder:
                self.recorder.snapshot(self.pipeline.snapshot())
            values = self.walker.sample(self.t - BOOT_S, self.layout.columns)
            messages = self.pipeline.update(self.layout.frame(self.t, values, faults))
            stamped = [(topic_of_payload("leg", payload), payload) for payload in map(self._stamper.stamp, messages)]
            if self.recorder.active and reaches_recorder:
                self.recorder.frame(self.t, values, faults or {})
                self.rows.append((self.t, list(values)))
                for topic, payload in stamped:
                    self.recorder.message(topic, payload)
                    self.published.append(payload)
            self.ticks += 1
        return self

    def record(self, path, seconds):
        self.recorder.start(path)
        self.run(seconds)
        self.recorder.stop()
        return path

    def reload(self, *overrides):
        self.config = load_config(None, [*self.overrides, *overrides])
        running, self.pipeline = self.pipeline, Pipeline(self.layout, self.config)
        self.pipeline.take_over(running)
        self._configure()

    def _configure(self):
        self.recorder.configure(self.config.model_dump(mode="json"), dump_weights(self.pipeline.weights))


def said(payloads, *types):
    """The messages without the fields that name a run."""
    return [
        {key: value for key, value in payload.items() if key not in ("run", "seq")}
        for payload in payloads
        if not types or payload["type"] in types
    ]
