"""The feedback process. It hears the loop directly, so a cue needs neither the supervisor nor the broker."""

import select
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from gaitd.clock import Clock
from gaitd.config import Config
from gaitd.daemon.fault_log import FaultLog
from gaitd.daemon.loop.feedback_feed import unpack
from gaitd.daemon.loop.orders import Stop
from gaitd.daemon.processes.channel import Channel
from gaitd.daemon.processes.children import Child, Helper
from gaitd.daemon.processes.scheduling import raise_priority_of_threads
from gaitd.daemon.startup import Startup
from gaitd.feedback import Feedback, Press, SyncEdge
from gaitd.feedback.settings import FeedbackSettings
from gaitd.messages import Cue

_HEARTBEAT_S = 0.25
_REPLACE_AFTER_S = 1.0  # with an output on, its lease ends it sooner
_DYING_S = 0.03  # from the closing of a process's channel to its end


@dataclass
class Show:
    fault: bool
    recording: bool
    running_low: tuple[str, ...] = ()


@dataclass
class Mute:
    on: bool


Input = Cue | Mute | Press | SyncEdge


def serve(feedback: Feedback, clock: Clock, loop: Channel, supervisor: Channel) -> None:
    beat_at = 0.0
    while True:
        if clock.now() >= beat_at:
            beat_at = clock.now() + _HEARTBEAT_S
            supervisor.offer(feedback.held_back or None)  # a heartbeat
        readable = select.select([loop, supervisor], [], [], feedback.timeout_s())[0]
        happened: list[object] = []
        for packed in loop.receive() if loop in readable else ():
            for message in unpack(packed):
                happened += feedback.handle(message)
        for order in supervisor.receive() if supervisor in readable else ():
            match order:
                case Mute(on):
                    feedback.muted = on
                case Show():
                    feedback.show(**vars(order))
                case FeedbackSettings():
                    feedback.reconfigure(order)
                case Stop():
                    return
        for item in [*happened, *feedback.tick()]:
            supervisor.offer(item)
            if isinstance(item, Press) and not item.long:
                supervisor.send(Mute(feedback.muted))


class FeedbackProcess(Helper):
    def __init__(self, startup: Startup, loop: Channel, faults: FaultLog, on_input: Callable[[Input], None]) -> None:
        super().__init__("feedback", faults)
        self.muted = False
        self.held_back: Counter[str] = Counter()
        self._startup, self._config, self._lease = startup, startup.config, startup.output_lease
        self._loop, self._on_input = loop, on_input
        self._shown = Show(fault=False, recording=False)

    def read(self) -> None:
        child = self.child
        super().read()
        # It may have died with an output on, and its successor drives the pins low.
        if child and not self.child and child.wait(time.monotonic() + _DYING_S) and child.exit_code():
            self.tend(time.monotonic())

    def tend(self, now: float) -> None:
        self._lease.enforce()  # in case the loop hangs too
        if self._silent_s(now) > _REPLACE_AFTER_S:
            self._lose("the feedback process has stopped answering.")
        self._keep_running(now, needed=self._config.feedback.active)

    def configure(self, config: Config) -> None:
        self._config = config
        self._tell(config.feedback)

    def mute(self, on: bool) -> None:
        if on != self.muted:
            self.muted = on
            self._tell(Mute(on))

    def show(self, shown: Show) -> None:
        if shown != self._shown:
            self._shown = shown
            self._tell(shown)

    def finish(self) -> None:
        self._tell(Stop())

    def _tell(self, order: object) -> None:
        if self.child:
            self.child.channel.send(order)

    def _lose(self, why: str) -> None:
        super()._lose(why)
        self._lease.release()  # its process id may be given to another

    def _fork(self) -> Child:
        return Child(self.name, self._live, keep=[self._loop])

    def _live(self, supervisor: Channel) -> None:
        signal.signal(signal.SIGTSTP, signal.SIG_IGN)  # Ctrl-Z stops all who could enforce the lease
        clock, simulated = self._startup.clock, self._startup.simulated
        with Feedback(self._config.feedback, clock, simulated=simulated, lease=self._lease) as feedback:
            signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # not before: an import that it cut short may crash
            feedback.muted, feedback.held_back = self.muted, self.held_back
            feedback.show(**vars(self._shown))
            # A thread of lgpio writes the edges. If it starved, the motor would stay on.
            raise_priority_of_threads(self._config.loop.priority_of_helpers)
            serve(feedback, clock, self._loop, supervisor)

    def _take(self, item: object) -> None:
        if isinstance(item, Counter):
            self.held_back = item
        elif isinstance(item, Input):
            self.muted = item.on if isinstance(item, Mute) else self.muted
            self._on_input(item)
