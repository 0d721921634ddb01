"""The recorder process, which alone touches the disk, and the orders that it takes."""

import os
import time
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from gaitd.daemon.channel import Channel
from gaitd.daemon.helper import HEARTBEAT_S
from gaitd.daemon.loop import Reconfigure, Report, Snapshot, Stop
from gaitd.daemon.plan import Plan
from gaitd.errors import GaitdError
from gaitd.messages import topic_of_payload
from gaitd.recordings import Recorder
from gaitd.sessions import subject_names
from gaitd.weights import dump_weights

_NICENESS = 5
_MOST_SUBJECTS = 400  # each status carries them
_LIST_SUBJECTS_EVERY_S = 5.0


@dataclass
class Begin:
    take: int
    """Counts the recordings asked for, so that news of an old one is not taken for news of the present one."""
    file: Path | None
    resumed: int = 0
    """How many recorder processes have died during it."""


class End:
    pass


@dataclass
class Mark:
    t: float
    label: str


@dataclass
class Sync:
    t: float
    level: bool


@dataclass
class Circumstances:
    subject: str | None
    unix_offset: float


@dataclass
class News:
    """The heartbeat. It says how the latest take stands."""

    take: int = 0
    path: Path | None = None
    fault: str | None = None
    wants_snapshot: bool = False
    subjects: list[str] = field(default_factory=list)


class Scribe:
    """Carries out the orders, in the recorder process."""

    def __init__(self, plan: Plan) -> None:
        self._config = config = plan.config
        self._recorder = Recorder(
            config.recording,
            plan.rig.layout,
            device=config.device,
            run=plan.run,
            simulated=plan.simulated,
            unix_offset=0,
        )
        self._take = 0
        self._refusal: str | None = None
        self._subjects: list[str] = []
        self._list_subjects_at = 0.0
        self._stopping = False

    def serve(self, supervisor: Channel) -> None:
        os.nice(_NICENESS)
        try:
            while not self._stopping:
                for batch in supervisor.wait(HEARTBEAT_S):
                    for order in batch:
                        self._obey(order)
                self._recorder.poll()
                supervisor.offer(self._news())
        finally:
            self._recorder.stop()

    def _obey(self, order: Any) -> None:
        recorder = self._recorder
        match order:
            case Report():
                for row in order.rows:
                    recorder.frame(*row)
                for payload in order.payloads:
                    self._obey(payload)
            case dict():
                recorder.message(topic_of_payload(self._config.device, order), order)
            case Snapshot(state, after_loss):
                if after_loss:
                    recorder.lost()
                recorder.snapshot(state)
            case Reconfigure(config, weights):
                self._config = config
                recorder.configure(config.model_dump(mode="json"), dump_weights(weights))
            case Circumstances(subject, unix_offset):
                recorder.set_subject(subject)
                recorder.set_unix_offset(unix_offset)
            case Mark(t, label):
                recorder.mark(t, label)
            case Sync(t, level):
                recorder.sync(t, level)
            case Begin():
                self._begin(order)
            case End():
                recorder.stop()
            case Stop():
                self._stopping = True

    def _begin(self, order: Begin) -> None:
        self._take, self._refusal = order.take, None
        try:
            self._recorder.start(_unused_name(order.file) if order.file and order.resumed else order.file)
        except GaitdError as error:
            self._refusal = str(error)

    def _news(self) -> News:
        if "subject" in self._config.commands.enabled and time.monotonic() >= self._list_subjects_at:
            self._list_subjects_at = time.monotonic() + _LIST_SUBJECTS_EVERY_S
            try:
                self._subjects = subject_names(self._config.recording.database)[:_MOST_SUBJECTS]
            except GaitdError:
                self._subjects = []  # filing a recording will say what is wrong with the database
        recorder = self._recorder
        return News(self._take, recorder.path, self._refusal or recorder.fault, recorder.wants_snapshot, self._subjects)


def _unused_name(file: Path) -> Path:
    names = (file.with_stem(f"{file.stem}-resumed-{number}") for number in count(1))
    return next(name for name in names if not name.exists())
