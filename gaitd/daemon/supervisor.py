"""The daemon's main process: one thread that waits on the loop, the helpers and the broker, and blocks on none."""

import contextlib
import math
import os
import select
import signal
import socket
import time
from collections.abc import Callable
from typing import Any

from gaitd.daemon import commands
from gaitd.daemon.channel import Channel, Closed
from gaitd.daemon.children import Child, Failed
from gaitd.daemon.controls import Controls
from gaitd.daemon.faults import Faults, log
from gaitd.daemon.feedback import FeedbackProcess, Show
from gaitd.daemon.loop import Loop, Reconfigured, Report, Snapshot, Started, Stop
from gaitd.daemon.notify import Notifier
from gaitd.daemon.plan import Plan
from gaitd.daemon.realtime import raise_priority
from gaitd.daemon.recorder import Sync
from gaitd.daemon.recording import RecorderProcess
from gaitd.daemon.signals import SignalBatches
from gaitd.daemon.topics import Topics
from gaitd.daemon.vitals import Vitals
from gaitd.errors import GaitdError
from gaitd.feedback import Press, SyncEdge
from gaitd.messages import Cue, Message, Reply, Stamper, Status

_TEND_EVERY_S = 0.09
_CONNECTING_TEND_EVERY_S = 0.05
_STATUS_EVERY_S = 1.0
# After a signal, every process must be gone within a second. At a planned end the recorder may take its time.
_LOOP_STOP_S, _FAREWELL_S, _HURRIED_STOP_S, _PLANNED_STOP_S = 0.2, 0.3, 0.75, 20.0


class Supervisor:
    def __init__(self, plan: Plan, on_tend: Callable[[float, dict[str, int]], None] | None = None) -> None:
        """`on_tend` is for injecting faults: it gets the start of the simulation and the process ids by name."""
        config = plan.config
        self._plan, self._on_tend = plan, on_tend
        self._signalled_at = math.inf
        self._reload_wanted = self._loop_has_ended = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._on_signal)

        # Datagrams, so that a new feedback process can take over where a killed one stopped reading.
        to_feedback, from_loop = Channel.pair(socket.SOCK_DGRAM)
        self._loop = Child("loop", Loop(plan, to_feedback).run, keep=[to_feedback])
        to_feedback.close()

        now = time.monotonic()
        self._faults = faults = Faults(time.monotonic)
        self._vitals = Vitals(config.rate_hz, plan.rig.settings, faults, now)
        self._notifier = Notifier()
        self._stamper = Stamper(plan.run, plan.simulated)
        self._signals = SignalBatches(plan.rig.layout)
        self._topics = Topics(config, plan.broker, self._stamper, faults, self._signals, self._on_command)
        self._link = self._topics.link
        self._feedback = FeedbackProcess(plan, from_loop, faults, self._on_input)
        self._recorder = RecorderProcess(plan, self._loop.channel, faults)
        self._controls = Controls(plan, self._loop.channel, self._feedback, self._recorder, faults)
        self._tended_at = now - _TEND_EVERY_S
        self._status_at = 0.0
        self._told: object = None

    def run(self) -> None:
        """Until a signal or the planned end. Raises GaitdError when only a restart can help."""
        config = self._plan.config
        sensors = f"{'simulated ' if self._plan.simulated else ''}{', '.join(self._plan.pipeline.health())}"
        log.info("device %s, run %s: %s at %s Hz", config.device, self._plan.run, sensors, config.rate_hz)
        try:
            if self._plan.record_file or config.recording.at_start:
                self._recorder.start(self._plan.record_file)
            raise_priority(config.loop.priority_of_helpers)
            while self._signalled_at == math.inf and not self._loop_has_ended:
                period_s = _TEND_EVERY_S if self._link.connected else _CONNECTING_TEND_EVERY_S
                if (now := time.monotonic()) - self._tended_at >= period_s:
                    self._tend(now)
                self._wait(period_s / 2)
        finally:
            self._shut_down()

    def _on_signal(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP:
            self._reload_wanted = True
        else:
            self._signalled_at = min(self._signalled_at, time.monotonic())

    def _wait(self, timeout_s: float) -> None:
        readers: dict[Any, Callable[[], None]] = {self._loop.channel: self._read_loop}
        for child, read in (
            (self._feedback.child, self._feedback.read),
            (self._recorder.child, self._recorder.read),
            (self._controls.checker, self._controls.read_checker),
        ):
            if child:
                readers[child.channel] = read
        if broker := self._link.socket():
            readers[broker] = self._link.read
        for ready in select.select(readers, [], [], timeout_s)[0]:
            readers[ready]()

    def _read_loop(self) -> None:
        try:
            items = self._loop.channel.receive()
        except Closed:
            self._loop_has_ended = True
            if self._signalled_at < math.inf:
                return  # the signal went to the whole group
            self._faults.begin("loop_down", "the loop's process has died.")
            raise GaitdError("the loop has died. Exiting, so that it can be restarted.") from None
        for item in items:
            match item:
                case tuple():
                    self._on_report(Report(*item))
                case Snapshot():
                    self._recorder.snapshot(item)
                case Reconfigured():
                    self._controls.swapped()
                    self._topics.configure(self._controls.setup.config)
                case Started():
                    self._vitals.started(item, self._plan.config.loop)
                case Stop():
                    self._loop_has_ended = True
                case Failed():
                    self._loop_has_ended = True
                    raise item.error()

    def _on_report(self, report: Report) -> None:
        t = report.rows[-1][0]
        for payload in report.payloads:
            self._topics.put(payload, t)
        self._link.flush()
        if not self._vitals.last.ticks:
            self._notifier.tell("READY=1")
        now = time.monotonic()
        self._vitals.update(report, now)
        self._notifier.feed_watchdog(t)
        self._recorder.note(report)
        for batch in self._signals.add(report.rows):
            self._topics.say(batch, t)

    def _on_input(self, item: Cue | Press | SyncEdge) -> None:
        if isinstance(item, Cue):
            self._say(item, item.t)
        elif isinstance(item, SyncEdge):
            self._recorder.note(Sync(item.t, bool(item.level)))
        elif item.long:
            self._controls.carry_out(commands.RecordCommand(on=not self._recorder.wanted), _unanswered)

    def _on_command(self, payload: bytes) -> None:
        request = commands.parse(payload, self._controls.setup.config.commands.enabled)

        def answer(ok: bool, detail: str) -> None:
            now = time.monotonic()
            self._say(Reply(now, request.id, request.command, ok, detail), now)
            self._topics.status_is_wrong |= ok

        if request.arguments is None:
            answer(False, request.refusal)
        else:
            self._controls.carry_out(request.arguments, answer)

    def _say(self, message: Message, born: float) -> None:
        self._recorder.note(self._topics.say(message, born))

    def _tend(self, now: float) -> None:
        settings = self._controls.setup.config.loop
        away_s, self._tended_at = now - self._tended_at, now
        if away_s > settings.stalled_after_ms / 1000:
            self._faults.pulse("supervisor_stalled", f"nothing was published for {away_s:.1f} s.", for_s=1)
            self._vitals.excuse_silence(now)
            for part in (self._link, self._feedback, self._recorder):
                part.excuse_silence()
        if self._reload_wanted:
            self._reload_wanted = False
            self._controls.reload(_unanswered)
        self._loop.channel.flush()
        self._vitals.tend(now, settings, self._link.dropped)
        self._feedback.tend(now)
        self._recorder.tend(now)
        self._controls.tend()
        self._topics.age_s = self._vitals.last.ticks / self._plan.config.rate_hz
        self._topics.tend(now)
        self._faults.settle()
        self._tell_health(now)
        if self._on_tend and (t0 := self._vitals.simulation_t0) is not None:
            self._on_tend(t0, {"supervisor": os.getpid()} | {name: it.pid for name, it in self._children().items()})

    def _tell_health(self, now: float) -> None:
        faults, recording = self._faults.active, self._recorder.recording
        news = (faults, recording, self._feedback.muted)
        if not (self._vitals.last.ticks or "loop_stalled" in faults):
            return
        if news != self._told or now >= self._status_at or self._topics.status_is_wrong:
            if news != self._told:
                self._feedback.show(Show(bool(faults), recording))
                self._notifier.tell(f"STATUS={', '.join(faults) or 'no faults'}")
            self._told, self._status_at, self._topics.status_is_wrong = news, now + _STATUS_EVERY_S, False
            self._say(self._status(now, online=True), now)

    def _status(self, now: float, *, online: bool) -> Status:
        config = self._controls.setup.config
        return Status(
            online=online,
            t=now,
            method=config.detector.method,
            unix_offset=round(self._controls.unix_offset, 4),
            faults=self._faults.active,
            recent_faults=self._faults.recent,
            commands=list(config.commands.enabled),
            muted=self._feedback.muted if config.feedback.active else None,
            recording=online and self._recorder.recording,
            subject=self._controls.subject,
            subjects=self._recorder.subjects if "subject" in config.commands.enabled else [],
            bands=config.feedback.bands(),
            **self._vitals.figures(self._link.dropped),
        )

    def _children(self) -> dict[str, Child]:
        children = {"loop": self._loop, "feedback": self._feedback.child, "recorder": self._recorder.child}
        return {name: child for name, child in (children | {"reload": self._controls.checker}).items() if child}

    def _shut_down(self) -> None:
        began = time.monotonic()
        self._notifier.tell("STOPPING=1")
        self._feedback.finish()
        self._loop.channel.send(Stop())
        for child in self._children().values():
            child.signal(signal.SIGCONT)
        with contextlib.suppress(GaitdError):
            while not self._loop_has_ended and (left_s := began + _LOOP_STOP_S - time.monotonic()) > 0:
                if select.select([self._loop.channel], [], [], left_s)[0]:
                    self._read_loop()
        self._loop.signal(signal.SIGKILL)
        if self._controls.checker:
            self._controls.checker.signal(signal.SIGKILL)

        farewell = self._stamper.stamp(self._status(time.monotonic(), online=False))
        self._recorder.note(farewell)
        self._recorder.finish()
        self._topics.close(farewell, _FAREWELL_S)
        self._await_children(began)
        self._faults.settle(stopping=True)
        if self._vitals.last.ticks:
            log.info("stopped after %s", self._vitals.summary(self._link.dropped))

    def _await_children(self, began: float) -> None:
        for name, child in self._children().items():
            patience_s = _PLANNED_STOP_S if name == "recorder" else _HURRIED_STOP_S
            while not child.wait(time.monotonic() + 0.01):
                child.channel.flush()
                if time.monotonic() > min(began + patience_s, self._signalled_at + _HURRIED_STOP_S):
                    log.warning("the %s process did not end in time, and was killed", name)
                    child.signal(signal.SIGKILL)
                    child.wait(time.monotonic() + 0.05)
                    break


def _unanswered(_ok: bool, _detail: str) -> None:
    """For a signal or a button, whose outcome only the log tells."""
