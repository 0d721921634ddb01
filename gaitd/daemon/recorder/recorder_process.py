"""The supervisor's end of the recorder process. It sends in batches, and never waits for the disk."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gaitd.daemon.fault_log import FaultLog, log
from gaitd.daemon.loop.realtime_loop import Reconfigure, Snapshot, SnapshotWanted
from gaitd.daemon.processes.channel import Channel, Closed
from gaitd.daemon.processes.children import Child
from gaitd.daemon.processes.helper_process import Helper
from gaitd.daemon.processes.scheduling import raise_priority
from gaitd.daemon.recorder.kept_text import KeptText
from gaitd.daemon.recorder.scribe import Begin, Circumstances, End, Finish, Mark, News, Scribe
from gaitd.daemon.recorder.walk import Walk
from gaitd.daemon.startup import Startup
from gaitd.errors import GaitdError
from gaitd.recordings.mcap.series_writer import Series
from gaitd.sessions.names import folded

_BATCH_EVERY_S = 0.25
_MOST_RESUMPTIONS = 5
_STALLED_AFTER_S = 2.0
_LARGEST_BACKLOG_BYTES = 4_000_000

Outcome = Callable[[bool, str], None]


class RecorderProcess(Helper):
    def __init__(self, startup: Startup, loop: Channel, faults: FaultLog) -> None:
        super().__init__("recorder", faults)
        self.wanted = False
        """Whether a recording has been asked for and has not failed."""
        self.walk: Walk | None = None
        self.failure: str | None = None
        """Why the latest recording failed."""
        self.ever_failed = False
        self._spellings: dict[str, str] = {}
        self._counted_at = 0.0
        self._visit: list[KeptText] = []
        self._setup, self._circumstances = Reconfigure(startup.config, startup.pipeline.weights), Circumstances(None, 0)
        self._startup, self._loop = startup, loop
        self._news = News()
        self._begin = Begin(0, None, Series())
        self._tell_outcome: Outcome | None = None
        self._batch: list[object] = []
        self._send_at = 0.0
        self._overflowed = self._snapshot_asked = False

    @property
    def recording(self) -> bool:
        return self.wanted and self.child is not None and self._news.take == self._begin.take

    @property
    def subjects(self) -> list[str]:
        return self._news.subjects

    def spelling_of(self, subject: str | None) -> str | None:
        """As the session database has the name."""
        return subject and self._spellings.get(folded(subject), subject)

    def start(self, file: Path | None, tell_outcome: Outcome | None = None, walk: Walk | None = None) -> None:
        """Given a walk, it goes on with that."""
        self._refuse_if_overflowed()
        self._tell_outcome = tell_outcome
        self.begin(file, walk)

    def begin(self, file: Path | None, walk: Walk | None = None) -> None:
        self.wanted, self.walk, self._counted_at = True, walk or Walk(), time.monotonic()
        self._begin = Begin(self._begin.take + 1, file, self.walk.series)
        self._batch += [self._circumstances, self._begin]
        self._send_at = 0.0
        self._ask_for_snapshot()

    def mark(self, t: float, label: str) -> None:
        if not (self.wanted and self.walk):
            raise GaitdError("a mark goes into a recording, and none is running. Start one first")
        self._refuse_if_overflowed()
        self._batch.append(Mark(t, label))
        self._send_at = 0.0
        self.walk.add_mark(label)

    def stop(self) -> None:
        if self.wanted:
            log.info("recording stopped")
            self.wanted = False
            self._batch.append(End())
            self._send_at = 0.0
            self._answer(False, "the recording was stopped before it had begun")

    def _refuse_if_overflowed(self) -> None:
        if self._overflowed:
            raise GaitdError("the disk is stalled. Try again when recorder_stalled is gone from the status")

    def note(self, order: object) -> None:
        """Rows, a topic with its message, or a sync edge, for the recording if there is one."""
        if self.wanted and not self._overflowed:
            self._batch.append(order)

    def snapshot(self, snapshot: Snapshot) -> None:
        self._snapshot_asked = False
        if self._overflowed and not self._backlog_bytes():
            self._overflowed, snapshot.after_loss = False, True
            self._batch += [self._setup, self._circumstances, *self._visit]
        self.note(snapshot)

    def configure(self, setup: Reconfigure) -> None:
        self._setup = setup
        if not self._overflowed:
            self._batch.append(setup)

    def set_circumstances(self, circumstances: Circumstances) -> None:
        self._circumstances = circumstances
        if not self._overflowed:
            self._batch.append(circumstances)

    def keep(self, visit: KeptText) -> None:
        """At once, since a crash may be near."""
        self._visit = [visit]
        if self.child and not self._overflowed:
            self._batch.append(visit)
            self._send_batch()

    def tend(self, now: float) -> None:
        needed = self.wanted or self._visit or "subject" in self._setup.config.commands.enabled
        self._keep_running(now, needed=bool(needed))
        if self.wanted and self.walk:
            self.walk.recorded_s += now - self._counted_at
        self._counted_at = now
        stalled = self._silent_s(now) > _STALLED_AFTER_S
        self._faults.set("recorder_stalled", stalled, "the disk or the recorder is stalled. Samples wait in memory.")
        if not self.child:
            self._batch = []
        elif now >= self._send_at:
            self._send_at = now + _BATCH_EVERY_S
            self._send_batch()
            self._overflowed |= self._backlog_bytes() > _LARGEST_BACKLOG_BYTES
            if self._overflowed and not self._backlog_bytes():
                self._ask_for_snapshot()
        self._faults.set("recording_gap", self._overflowed, "too many samples wait for the disk; new ones are lost.")

    def finish(self, patience_s: float) -> None:
        self._batch.append(Finish(patience_s))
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
        if self.wanted and (unsent or not (self.walk and self.walk.series.files)):
            self._fail("the recorder could not write all that was recorded. Check the disk.")

    def _send_batch(self) -> None:
        if self.child and self._batch:
            self.child.channel.send(self._batch)
        self._batch = []

    def _backlog_bytes(self) -> int:
        return self.child.channel.backlog_bytes if self.child else 0

    def _ask_for_snapshot(self) -> None:
        if not self._snapshot_asked:
            self._snapshot_asked = True
            self._loop.send(SnapshotWanted())

    def _fork(self) -> Child:
        try:
            child = Child(self.name, lambda channel: Scribe(self._startup).serve(channel))
        except OSError as error:
            if self._tell_outcome:
                self._fail(f"cannot start the recorder: {error.strerror}. Try again.")
            raise
        if self._begin not in self._batch:
            # Its predecessor died. The recording goes on in its next part.
            self._begin = replace(self._begin, take=self._begin.take + 1, resumed=self._begin.resumed + 1)
            if self.wanted and self._begin.resumed > _MOST_RESUMPTIONS:
                self._fail("the recorder keeps dying, so the recording is given up.")
            self._batch = [self._begin] if self.wanted else []
            self._ask_for_snapshot()
        self._batch[:0] = [self._setup, self._circumstances, *self._visit]
        self._overflowed = False
        return child

    def _take(self, item: object) -> None:
        if not isinstance(item, News):
            return
        earlier, self._news = self._news, item
        if item.subjects != earlier.subjects:
            self._spellings = {folded(name): name for name in item.subjects}
        if item.take != self._begin.take:
            return
        series = self._begin.series
        if item.files and item.files != series.files:
            series.files = item.files
            log.info("recording to %s", item.files[-1])
        if item.fault:
            self._fail(item.fault)
        elif item.files and self.wanted:
            self.failure = None
            self._faults.end("recording_failed")
            self._answer(True, f"recording to {item.files[-1].name}")
            if item.wants_snapshot:
                self._ask_for_snapshot()

    def _fail(self, why: str) -> None:
        self.wanted, self.failure, self.ever_failed = False, why, True
        self._faults.begin("recording_failed", f"{why} Detection goes on.")
        self._answer(False, why)

    def _answer(self, ok: bool, detail: str) -> None:
        tell, self._tell_outcome = self._tell_outcome, None
        if tell:
            tell(ok, detail)
