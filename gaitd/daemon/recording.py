"""The supervisor's end of the recorder process. It sends in batches, and never waits for the disk."""

from collections.abc import Callable
from pathlib import Path

from gaitd.daemon.channel import Channel
from gaitd.daemon.children import Child
from gaitd.daemon.faults import Faults, log
from gaitd.daemon.helper import Helper
from gaitd.daemon.loop import Reconfigure, Snapshot, SnapshotWanted, Stop
from gaitd.daemon.plan import Plan
from gaitd.daemon.realtime import raise_priority
from gaitd.daemon.recorder import Begin, Circumstances, End, News, Scribe
from gaitd.errors import GaitdError

_BATCH_EVERY_S = 0.15
_MOST_RESUMPTIONS = 5
_STALLED_AFTER_S = 2.0
_LARGEST_BACKLOG_BYTES = 4_000_000

Outcome = Callable[[bool, str], None]


class RecorderProcess(Helper):
    def __init__(self, plan: Plan, loop: Channel, faults: Faults) -> None:
        super().__init__("recorder", faults)
        self.wanted = False
        """Whether a recording has been asked for and has not failed."""
        self._setup, self._circumstances = Reconfigure(plan.config, plan.pipeline.weights), Circumstances(None, 0)
        self._plan, self._loop = plan, loop
        self._news = News()
        self._begin = Begin(0, None)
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

    def start(self, file: Path | None, tell_outcome: Outcome | None = None) -> None:
        self.refuse_if_overflowed()
        self.wanted, self._tell_outcome = True, tell_outcome
        self._begin = Begin(self._begin.take + 1, file)
        self._batch.append(self._begin)
        self._send_at = 0.0
        self._ask_for_snapshot()

    def stop(self) -> None:
        if self.wanted:
            log.info("recording stopped")
            self.wanted = False
            self._batch.append(End())
            self._answer(False, "the recording was stopped before it had begun")

    def refuse_if_overflowed(self) -> None:
        if self._overflowed:
            raise GaitdError("the disk is stalled. Try again when recorder_stalled is gone from the status")

    def note(self, order: object) -> None:
        """A report, a mark, a sync edge or a message, for the recording if there is one."""
        if self.wanted and not self._overflowed:
            self._batch.append(order)

    def snapshot(self, snapshot: Snapshot) -> None:
        self._snapshot_asked = False
        if self._overflowed and not self._backlog_bytes():
            self._overflowed, snapshot.after_loss = False, True
            self._batch += [self._setup, self._circumstances]
        self.note(snapshot)

    def configure(self, setup: Reconfigure) -> None:
        self._setup = setup
        if not self._overflowed:
            self._batch.append(setup)

    def set_circumstances(self, circumstances: Circumstances) -> None:
        self._circumstances = circumstances
        if not self._overflowed:
            self._batch.append(circumstances)

    def tend(self, now: float) -> None:
        self._keep_running(now, needed=self.wanted or "subject" in self._setup.config.commands.enabled)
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

    def finish(self) -> None:
        self._batch.append(Stop())
        self._send_batch()
        if self.child:
            raise_priority(1, self.child.pid)  # so that it can close its file in time on a busy board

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
        child = Child(self.name, lambda channel: Scribe(self._plan).serve(channel))
        if self._begin not in self._batch:
            # Its predecessor died. The recording goes on in a new file.
            self._begin = Begin(self._begin.take + 1, self._begin.file, self._begin.resumed + 1)
            if self.wanted and self._begin.resumed > _MOST_RESUMPTIONS:
                self._fail("the recorder keeps dying, so the recording is given up.")
            self._batch = [self._begin] if self.wanted else []
            self._ask_for_snapshot()
        self._batch[:0] = [self._setup, self._circumstances]
        self._overflowed = False
        return child

    def _take(self, item: object) -> None:
        if not isinstance(item, News):
            return
        earlier, self._news = self._news, item
        if item.take != self._begin.take:
            return
        if item.fault:
            self._fail(item.fault)
        elif item.path:
            self._faults.end("recording_failed")
            if item.path != earlier.path:
                log.info("recording to %s", item.path)
            self._answer(True, f"recording to {item.path.name}")
            if item.wants_snapshot:
                self._ask_for_snapshot()

    def _fail(self, why: str) -> None:
        self.wanted = False
        self._faults.begin("recording_failed", f"{why} Detection goes on.")
        self._answer(False, why)

    def _answer(self, ok: bool, detail: str) -> None:
        tell, self._tell_outcome = self._tell_outcome, None
        if tell:
            tell(ok, detail)
