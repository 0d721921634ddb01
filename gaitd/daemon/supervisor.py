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

from gaitd.daemon.control import commands
from gaitd.daemon.control.controls import Controls
from gaitd.daemon.control.reload import Reloader
from gaitd.daemon.control.visit_file import VisitFile
from gaitd.daemon.fault_log import FaultLog, log
from gaitd.daemon.loop.loop_monitor import LoopMonitor
from gaitd.daemon.loop.orders import PeerHeard, Reconfigure, Reconfigured, Snapshot, Started, Stop
from gaitd.daemon.loop.realtime_loop import BUILD, Loop
from gaitd.daemon.loop.report import Report
from gaitd.daemon.processes.channel import Channel, Closed
from gaitd.daemon.processes.children import Child, Failed
from gaitd.daemon.processes.feedback_process import FeedbackProcess, Input, Mute, Show
from gaitd.daemon.processes.recorder_process import RecorderProcess
from gaitd.daemon.processes.scheduling import raise_priority
from gaitd.daemon.publishing.topics import Topics
from gaitd.daemon.startup import Startup
from gaitd.daemon.systemd_notify import Notifier
from gaitd.errors import GaitdError
from gaitd.feedback import SyncEdge
from gaitd.messages import Cue, Message, Reply, Status, topic_of_payload
from gaitd.recordings.mcap.mcap_format import ImuDelays, PeerSaid

_TEND_EVERY_S = 0.09
_CONNECTING_TEND_EVERY_S = 0.05
_STATUS_EVERY_S = 1.0
# After a signal, every process must be gone within a second. At a planned end the recorder may take its time.
_LOOP_STOP_S, _FAREWELL_S, _HURRIED_STOP_S, _PLANNED_STOP_S = 0.2, 0.3, 0.75, 20.0
_SHARE_FOR_FILING = 0.7


class Supervisor:
    def __init__(self, startup: Startup, on_tend: Callable[[float, dict[str, int]], None] | None = None) -> None:
        """`on_tend` is for injecting faults: it gets the start of the simulation and the process ids by name."""
        config = startup.config
        self._startup, self._on_tend = startup, on_tend
        self._signalled_at = math.inf
        self._reload_wanted = self._loop_has_ended = self._interrupted = False
        self._visit_file = visit_file = VisitFile(config, startup.simulated, startup.clock)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._on_signal)

        # Datagrams, so that a new feedback process can take over where a killed one stopped reading.
        to_feedback, from_loop = Channel.pair(socket.SOCK_DGRAM)
        for_peer, from_peer = Channel.pair() if config.peer else (None, None)
        loops_ends = [to_feedback, *([from_peer] if from_peer else [])]
        self._loop = Child("loop", Loop(startup, to_feedback, from_peer).run, keep=loops_ends)
        for end in loops_ends:
            end.close()
        if startup.stream:
            startup.stream.hand_over()

        now = time.monotonic()
        self._faults = faults = FaultLog(time.monotonic)
        self._monitor = LoopMonitor(config.rate_hz, startup.source, faults, now)
        self._notifier = Notifier()
        self._topics = Topics(startup, faults, self._on_command, self._loop.channel)
        self._link = self._topics.link
        self._feedback = FeedbackProcess(startup, from_loop, faults, self._on_input)
        self._recorder = RecorderProcess(startup, visit_file.visit, self._loop.channel, faults)
        self._controls = Controls(startup, visit_file, self._feedback, self._recorder, faults)
        self._reloader = Reloader(startup, self._loop.channel, faults)
        self._helpers = (self._feedback, self._recorder, self._reloader)
        commands.prepare(config.commands.enabled)
        if for_peer:
            from gaitd.daemon.peer.peer_link import PeerLink

            self._topics.peer = PeerLink(startup, for_peer, self._link.write, faults, now)
            self._topics.on_peers_visit = self._controls.hear_peer
        self._tended_at = now - _TEND_EVERY_S
        self._status_at = 0.0
        self._told: object = None
        self._watched: object = None

    @property
    def was_signalled(self) -> bool:
        return self._signalled_at < math.inf

    @property
    def another_run_follows(self) -> bool:
        stream = self._startup.stream
        return stream is not None and stream.has_new_columns and not self.was_signalled

    def run(self) -> None:
        """Until a signal or the planned end. Raises GaitdError when only a restart can help, or --record failed."""
        config = self._startup.config
        sensors = f"{'simulated ' if self._startup.simulated else ''}{', '.join(self._startup.pipeline.health())}"
        whence = f"from {stream.name}" if (stream := self._startup.stream) else f"at {config.rate_hz} Hz"
        log.info("device %s, run %s: %s %s", config.device, self._startup.run, sensors, whence)
        for_good = False
        try:
            raise_priority(config.loop.priority_of_helpers)
            self._controls.board.start()
            while self._signalled_at == math.inf and not self._loop_has_ended:
                period_s = _TEND_EVERY_S if self._link.connected else _CONNECTING_TEND_EVERY_S
                if (now := time.monotonic()) - self._tended_at >= period_s:
                    self._tend(now)
                self._wait(period_s / 2)
            # SIGTERM may be a restart of the service. Ctrl-C and a planned end are not.
            for_good = self._interrupted or not (self.was_signalled or self.another_run_follows)
        finally:
            self._controls.end(for_good)
            self._shut_down()
        if self._startup.record_file and self._recorder.ever_failed:
            raise GaitdError(f"the recording is not whole: {self._recorder.failure or 'the log above says why.'}")

    def _on_signal(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP:
            self._reload_wanted = True
        else:
            self._interrupted |= number == signal.SIGINT
            self._signalled_at = min(self._signalled_at, time.monotonic())

    def _wait(self, timeout_s: float) -> None:
        watched = (self._feedback.child, self._recorder.child, self._reloader.child, broker := self._link.socket())
        if watched != self._watched:
            self._watched, self._poll = watched, select.poll()
            self._readers = {self._loop.channel.fileno(): self._read_loop}
            self._readers |= {it.child.channel.fileno(): it.read for it in self._helpers if it.child}
            self._readers |= {broker.fileno(): self._link.read} if broker else {}
            for descriptor in self._readers:
                self._poll.register(descriptor, select.POLLIN)
        for descriptor, _ in self._poll.poll(1000 * timeout_s):
            self._readers[descriptor]()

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
            if type(item) is tuple:  # as nearly always, and several times sooner than by `match`
                self._on_report(Report(*item))
                continue
            match item:
                case Snapshot():
                    self._recorder.snapshot(item)
                case ImuDelays():
                    self._recorder.note(item)
                case PeerHeard() if self._topics.peer:
                    self._recorder.note(PeerSaid(self._topics.peer.taken()))
                case Reconfigured():
                    self._reloader.swapped(self._configure)
                case Started():
                    self._monitor.started(item, self._startup.config.loop)
                case Stop():
                    self._loop_has_ended = True
                case Failed():
                    self._loop_has_ended = True
                    raise item.error()

    def _configure(self, setup: Reconfigure) -> list[str]:
        commands.prepare(setup.config.commands.enabled)
        self._topics.configure(setup.config)
        self._recorder.configure(setup)
        return self._controls.configure(setup.config)

    def _on_report(self, report: Report) -> None:
        published = self._topics.pass_on(report)
        if not self._monitor.last.ticks:
            self._notifier.tell("READY=1")
        self._monitor.update(report, time.monotonic())
        self._notifier.feed_watchdog(report.t)
        if self._recorder.wanted:
            self._recorder.note(report.rows)
            for message in published:
                self._recorder.note((message.topic, message.text))

    def _on_input(self, item: Input) -> None:
        if isinstance(item, Cue):
            self._say(item, item.t)
        elif isinstance(item, SyncEdge):
            self._recorder.note(item)
        elif isinstance(item, Mute):
            self._controls.carry_out(commands.MuteCommand(on=item.on), _unanswered)
        elif item.long and self._reloader.config.feedback.long_press_records:
            self._controls.carry_out(commands.RecordCommand(on=not self._controls.visit.recording), _unanswered)

    def _on_command(self, payload: bytes) -> None:
        request = commands.parse(payload, self._reloader.config.commands.enabled, self._startup.clock.now())

        def answer(ok: bool, detail: str) -> None:
            now = time.monotonic()
            self._say(Reply(now, request.id, request.command, ok, detail), now)
            self._topics.status_is_wrong |= ok

        if request.arguments is None:
            answer(False, request.refusal)
        elif request.command == "reload":
            self._reloader.ask(answer)
        else:
            self._controls.carry_out(request.arguments, answer)

    def _say(self, message: Message, born: float) -> None:
        self._record(self._topics.say(message, born))

    def _record(self, payload: dict[str, Any]) -> None:
        if payload["type"] == "status":  # a recording is passed on, and must name nobody else
            payload = payload | {"last_subject": None}
        self._recorder.note((topic_of_payload(self._startup.config.device, payload), payload))

    def _tend(self, now: float) -> None:
        settings = self._reloader.config.loop
        away_s, self._tended_at = now - self._tended_at, now
        if away_s > settings.stalled_after_ms / 1000:
            self._faults.pulse("supervisor_stalled", f"nothing was published for {away_s:.1f} s.", for_s=1)
            self._monitor.excuse_silence(now)
            for part in (self._link, *self._helpers):
                part.excuse_silence()
        if self._reload_wanted:
            self._reload_wanted = False
            self._reloader.ask(_unanswered)
        self._loop.channel.flush()
        self._monitor.tend(now, settings, self._link.dropped)
        for helper in self._helpers:
            helper.tend(now)
        self._controls.tend(self._link.connected)
        self._topics.tend(now, age_s=self._monitor.last.ticks / self._startup.config.rate_hz)
        self._faults.settle()
        self._tell_health(now)
        if self._on_tend and (t0 := self._monitor.simulation_t0) is not None:
            self._on_tend(t0, {"supervisor": os.getpid()} | {name: it.pid for name, it in self._children().items()})

    def _tell_health(self, now: float) -> None:
        faults, recording, low = self._faults.active, self._recorder.recording, self._controls.board.running_low
        news = (faults, recording, low, self._controls.news)
        if not (self._monitor.last.ticks or "loop_stalled" in faults):
            return
        if news != self._told or now >= self._status_at or self._topics.status_is_wrong:
            if news != self._told:
                self._feedback.show(Show(bool(faults), recording, tuple(low)))
                self._notifier.tell(f"STATUS={', '.join(faults) or 'no faults'}")
            self._told, self._status_at, self._topics.status_is_wrong = news, now + _STATUS_EVERY_S, False
            self._say(self._status(now), now)
            if self._topics.peer:
                self._topics.share(self._controls.shared(), now)

    def _status(self, now: float) -> Status:
        return Status(
            online=True,
            t=now,
            build=BUILD,
            method=self._reloader.config.detector.method,
            faults=self._faults.active,
            recent_faults=self._faults.recent,
            cues_held_back=dict(self._feedback.held_back),
            skipped_rows=stream.skipped.counts() if (stream := self._startup.stream) else {},
            **self._topics.peer.status() if self._topics.peer else {},
            **self._controls.status(),
            **self._recorder.status(),
            **self._monitor.status(self._link.dropped),
        )

    def _children(self) -> dict[str, Child]:
        return {"loop": self._loop} | {it.name: it.child for it in self._helpers if it.child}

    def _shut_down(self) -> None:
        began = time.monotonic()
        if not self.another_run_follows:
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
        if self._reloader.child:
            self._reloader.child.signal(signal.SIGKILL)

        farewell = self._topics.stamper.stamp(self._status(time.monotonic())) | {"online": False, "recording": False}
        self._record(farewell)
        self._recorder.finish(
            _SHARE_FOR_FILING * (_PLANNED_STOP_S if self._signalled_at == math.inf else _HURRIED_STOP_S)
        )
        self._topics.close(farewell, _FAREWELL_S)
        self._await_children(began)
        self._recorder.hear_last_words()
        self._visit_file.close(min(_PLANNED_STOP_S, self._signalled_at + _HURRIED_STOP_S - time.monotonic()))
        self._faults.settle(stopping=True)
        if self._monitor.last.ticks:
            log.info("stopped after %s", self._monitor.summary(self._link.dropped))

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
