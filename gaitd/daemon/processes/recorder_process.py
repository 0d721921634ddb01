"""The recorder process, and the supervisor's end of it, which sends in batches and never waits for the disk.

The recorder is told all that is wanted of it each time, so an order that is lost or repeated does no harm.
"""

import math
import os
import socket
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from gaitd.daemon.control.commands import usable
from gaitd.daemon.control.visit import Visit
from gaitd.daemon.fault_log import FaultLog, log
from gaitd.daemon.loop.orders import Reconfigure, RecordingEnded, Snapshot, SnapshotWanted
from gaitd.daemon.loop.report import RowPacker
from gaitd.daemon.processes.channel import Channel, Closed
from gaitd.daemon.processes.children import Child, Helper
from gaitd.daemon.processes.scheduling import raise_priority
from gaitd.daemon.startup import Startup
from gaitd.errors import GaitdError
from gaitd.feedback import SyncEdge
from gaitd.gait.networks.weights import dump_weights
from gaitd.recordings.mcap.filer import Filer
from gaitd.recordings.mcap.mcap_format import ImuDelays, PeerSaid
from gaitd.recordings.mcap.series_writer import Mark, SeriesWriter, Walk
from gaitd.sensors.board import boot_id

_NICENESS = 5
_LONGEST_WAIT_S = 0.5
_BATCH_EVERY_S = 0.25
_MOST_DEATHS = 5
_STALLED_AFTER_S = 2.0
_LARGEST_BACKLOG_BYTES = 4_000_000
_MOST_MARKS_WAITING = 100
_OUT_OF_REACH = "The subject changed while this device was out of reach, so the end may be someone else's."


@dataclass
class Wanted:
    walk: Walk | None = None
    file: Path | None = None
    subject: str | None = None
    unix_offset: float = 0
    marks: list[Mark] = field(default_factory=list)
    number: int = 0
    date_is_sure: bool = False


class News(NamedTuple):
    done: int
    """The number of the latest order that is all on the disk."""
    walk: Walk
    fault: str | None
    wants_snapshot: bool


class Scribe:
    """Carries out the orders, in the recorder process.

    The frequent ones are plain, for speed: a list holds rows, and a tuple is a topic with what was published on it.
    """

    def __init__(self, startup: Startup) -> None:
        config, layout = startup.config, startup.source.layout
        self._writer = SeriesWriter(
            config.recording, layout, device=config.device, run=startup.run, simulated=startup.simulated, unix_offset=0
        )
        self._writer.boot = boot_id()
        self._filer = Filer(self._writer)
        self._unpack_row = RowPacker(layout).unpack
        self._wanted = Wanted()
        self._patience_s: float | None = None

    def serve(self, supervisor: Channel) -> None:
        os.nice(_NICENESS)
        writer, done = self._writer, 0
        try:
            while self._patience_s is None:
                for batch in supervisor.wait(_LONGEST_WAIT_S):
                    for order in batch:
                        self.obey(order)
                writer.poll()
                self._filer.follow()
                done = self._wanted.number if writer.add_marks(self._wanted.marks) else done
                supervisor.offer(News(done, writer.walk, writer.fault, writer.wants_snapshot))
        finally:
            writer.stop()
            self._filer.follow()
            supervisor.send(News(done, writer.walk, writer.fault, False))
            self._filer.finish(self._patience_s or _LONGEST_WAIT_S)

    def obey(self, order: Any) -> None:
        writer = self._writer
        match order:
            case list():
                for row in order:
                    writer.frame(*self._unpack_row(row))
            case SyncEdge():
                writer.sync(order.t, bool(order.level))
            case tuple():
                writer.message(*order)
                self._filer.hear(*order)
            case Snapshot(state, after_loss):
                if after_loss:
                    writer.lost()
                writer.snapshot(state)
            case PeerSaid():
                writer.peer(order)
            case ImuDelays():
                writer.imu_delays(order)
            case Reconfigure(config, networks):
                writer.configure(config.model_dump(mode="json"), dump_weights(networks.weights))
            case Wanted():
                self._follow(order)
            case float():
                self._patience_s = order  # to end, with this long for the session database

    def _follow(self, wanted: Wanted) -> None:
        writer, walk = self._writer, wanted.walk
        writer.add_marks(self._wanted.marks)
        if not walk or walk.id != writer.walk.id:
            writer.stop()
            self._filer.follow()
        self._wanted = wanted
        writer.set_unix_offset(wanted.unix_offset, wanted.date_is_sure)
        writer.set_subject(wanted.subject)
        if walk and walk.id != writer.walk.id:
            with suppress(GaitdError):  # it is the writer's fault now
                writer.start(wanted.file, walk)
            self._filer.follow()
        elif walk:
            writer.walk.doubt = walk.doubt


class RecorderProcess(Helper):
    """Has the visit's walk recorded, and brings it up to date with what is written."""

    def __init__(self, startup: Startup, visit: Visit, loop: Channel, faults: FaultLog) -> None:
        super().__init__("recorder", faults)
        self.done = 0
        self.failure: str | None = None
        """Why the latest recording failed."""
        self.ever_failed = False
        self._startup, self._visit, self._loop = startup, visit, loop
        self._setup, self._wanted = Reconfigure(startup.config, startup.pipeline.networks), Wanted()
        self._may_be_asked = "record" in usable(startup.config)
        self._named_file, self._host = startup.record_file, socket.gethostname()
        self._batch: list[object] = []
        self._send_at, self._deaths = 0.0, 0
        self._writing = self._overflowed = self._snapshot_asked = False

    @property
    def asked(self) -> int:
        return self._wanted.number

    @property
    def wanted(self) -> bool:
        return self._wanted.walk is not None

    @property
    def recording(self) -> bool:
        return self.wanted and self._writing and self.child is not None

    @property
    def date_is_sure(self) -> bool:
        return self._wanted.date_is_sure

    def follow(self, unix_offset: float, held: bool, date_is_sure: bool) -> None:
        visit, wanted = self._visit, self._wanted
        if visit.recording and not visit.walk:
            # One with no subject is filed where the dashboard may have begun it, and so can give it one later.
            visit.walk = Walk(is_listed="record" in self._setup.config.commands.enabled and not self._named_file)
        if (walk := visit.walk if visit.recording and not held else None) is not wanted.walk:
            if wanted.walk:
                log.info("recording stopped")
            wanted, self._named_file = Wanted(walk, self._named_file), None
            self._writing, self._deaths = False, 0
            if walk:
                self.failure = None
                self._started_at = self._started_at if self.child else -math.inf
        wanted = replace(wanted, subject=visit.subject, unix_offset=unix_offset, date_is_sure=date_is_sure)
        if wanted != self._wanted:
            self._want(wanted)

    def mark(self, t: float, label: str) -> None:
        if not (walk := self._wanted.walk):
            raise GaitdError("a mark goes into a recording, and none is running. Start one first")
        if len(self._wanted.marks) >= _MOST_MARKS_WAITING:
            raise GaitdError("the disk is stalled. Try again when recorder_stalled is gone from the status")
        number = max((mark.number for mark in walk.marks + self._wanted.marks), default=0) + 1
        self.add_marks([Mark(number, label, t=t)])

    def add_marks(self, marks: list[Mark]) -> None:
        walk, waiting = self._wanted.walk, self._wanted.marks
        if walk and (new := [mark for mark in marks if walk.lacks(mark) and mark not in waiting]):
            self._want(replace(self._wanted, marks=waiting + new))

    def doubt_walk_from(self, t: float) -> None:
        if walk := self._wanted.walk:
            walk.doubt = _OUT_OF_REACH
            with suppress(GaitdError):
                self.mark(t, "out of reach")

    def note(self, order: object) -> None:
        """Rows, a topic with its message, or a sync edge, for the recording if there is one."""
        if self.wanted and not self._overflowed:
            self._batch.append(order)

    def snapshot(self, snapshot: Snapshot) -> None:
        self._snapshot_asked = False
        if self._overflowed and not self._backlog_bytes():
            self._overflowed, snapshot.after_loss = False, True
            self._batch += [self._setup, self._wanted]
        self.note(snapshot)

    def configure(self, setup: Reconfigure) -> None:
        self._setup, self._may_be_asked = setup, "record" in usable(setup.config)
        if not self._overflowed:
            self._batch.append(setup)

    def tend(self, now: float) -> None:
        self._keep_running(now, needed=self.wanted or self._may_be_asked)
        stalled = self._silent_s(now) > _STALLED_AFTER_S
        self._faults.set("recorder_stalled", stalled, "the disk or the recorder is stalled. Samples wait in memory.")
        if now >= self._send_at:
            self._send_at = now + _BATCH_EVERY_S
            self._send_batch()
            self._overflowed |= self._backlog_bytes() > _LARGEST_BACKLOG_BYTES
            if self._overflowed and not self._backlog_bytes():
                self._ask_for_snapshot()
        self._faults.set("recording_gap", self._overflowed, "too many samples wait for the disk; new ones are lost.")

    def status(self) -> dict[str, Any]:
        config, walk = self._setup.config, self._visit.walk
        status: dict[str, Any] = {"recording": self.recording, "recording_error": self.failure}
        if walk and walk.files:
            marks = [{"number": it.number, "label": it.label, "at_s": round(it.at_s, 1)} for it in walk.marks]
            status |= {"recording_series": walk.id, "recorded_s": round(walk.recorded_s, 1), "marks": marks}
        if "marks" in status or "record" in config.commands.enabled:
            status["recording_folder"] = f"{self._host}:{config.recording.database.parent.absolute()}"
        return status

    def finish(self, patience_s: float) -> None:
        self._batch.append(patience_s)
        self._send_batch()
        if self.child:
            raise_priority(1, self.child.pid)  # so that it can close its file in time on a busy board

    def hear_last_words(self) -> None:
        """Call when the process has ended, to learn whether all was written."""
        unsent = self._backlog_bytes()
        with suppress(Closed):
            while self.child and (items := self.child.channel.receive()):
                for item in items:
                    self._take(item)
        if self._wanted.walk and (unsent or not self._wanted.walk.files):
            self._fail("the recorder could not write all that was recorded. Check the disk.")

    def _want(self, wanted: Wanted) -> None:
        if self.wanted and not wanted.walk:
            self._snapshot_asked = False
            self._loop.send(RecordingEnded())
        self._wanted = replace(wanted, number=self.asked + 1)
        if self.child and not self._overflowed:
            self._batch.append(self._wanted)
            self._send_batch()  # at once, since a crash may be near
            if self.wanted and not self._writing:
                self._ask_for_snapshot()

    def _send_batch(self) -> None:
        if self.child and self._batch:
            self.child.channel.send(self._batch)
        self._batch = []

    def _backlog_bytes(self) -> int:
        return self.child.channel.backlog_bytes if self.child else 0

    def _ask_for_snapshot(self) -> None:
        if (self.wanted or self._overflowed) and not self._snapshot_asked:
            self._snapshot_asked = True
            self._loop.send(SnapshotWanted())

    def _fork(self) -> Child:
        walk, file = self._wanted.walk, self._wanted.file
        if walk and self._deaths > _MOST_DEATHS:
            self._fail("the recorder keeps dying, so the recording is given up.")
        elif walk and file and self._deaths and not walk.files and file.exists():
            walk.files.append(file.absolute())  # its predecessor died before it could tell of it
        try:
            child = Child(self.name, lambda channel: Scribe(self._startup).serve(channel))
        except OSError as error:
            if walk and not walk.files:
                self._fail(f"cannot start the recorder: {error.strerror}. Try again.")
            raise
        self._batch, self._overflowed, self._writing = [self._setup, self._wanted], False, False
        self._send_at, self._deaths = 0, self._deaths + 1
        self._ask_for_snapshot()
        return child

    def _take(self, news: object) -> None:
        if not isinstance(news, News):
            return
        self.done, walk = max(self.done, news.done), self._visit.walk
        if not walk or walk.id != news.walk.id:
            return
        if news.walk.files != walk.files:
            log.info("recording to %s", news.walk.files[-1])
        walk.files, walk.recorded_s, walk.marks = news.walk.files, news.walk.recorded_s, news.walk.marks
        self._wanted.marks = list(filter(walk.lacks, self._wanted.marks))
        if news.fault and news.fault != self.failure:
            self._fail(news.fault)
        elif self.wanted:
            self._writing = True
            self._faults.end("recording_failed")
            if news.wants_snapshot:
                self._ask_for_snapshot()

    def _fail(self, why: str) -> None:
        self._visit.recording, self.failure, self.ever_failed = False, why, True
        self._want(replace(self._wanted, walk=None, marks=[]))
        self._faults.begin("recording_failed", f"{why} Detection goes on.")
