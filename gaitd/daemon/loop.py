"""The real-time loop: read the chips, detect, and hand the results on without ever waiting for a reader."""

import math
import signal
from dataclasses import dataclass
from typing import Any, NamedTuple

from gaitd.config import Config
from gaitd.daemon.channel import Channel
from gaitd.daemon.deadlines import Deadlines
from gaitd.daemon.feed import Feed
from gaitd.daemon.plan import Plan
from gaitd.daemon.realtime import lock_memory, raise_priority
from gaitd.gait import Pipeline
from gaitd.messages import Stamper
from gaitd.weights import Weights

_LONGEST_SILENCE_S = 0.04

Row = tuple[float, list[float], dict[str, str]]
"""A frame's time, values in the layout's order, and driver faults."""


class Report(NamedTuple):
    """The ticks since the last report; the messages are all from the last. It travels as a plain tuple, for speed."""

    ticks: int
    deadline_misses: int
    dropped: int
    rows: list[Row]
    timings: list[tuple[float, float]]
    payloads: list[dict[str, Any]]
    sensors: dict[str, str]


@dataclass
class Started:
    realtime: bool
    memory_locked: bool
    warnings: list[str]
    strays: dict[str, list[int]]
    """For each sensor that was absent, the addresses that answered in its place."""
    simulation_t0: float | None


@dataclass
class Snapshot:
    """The pipeline's state before the next row."""

    state: dict[str, Any]
    after_loss: bool = False


class SnapshotWanted:
    pass


@dataclass
class Reconfigure:
    config: Config
    weights: Weights


class Reconfigured:
    """Marks the place between the last row under the old settings and the first under the new."""


class Stop:
    pass


class Loop:
    def __init__(self, plan: Plan, feedback: Channel) -> None:
        self._plan, self._rig, self._pipeline = plan, plan.rig, plan.pipeline
        self._stamper = Stamper(plan.run, plan.simulated)
        self._feed = Feed(feedback, plan.config.feedback)
        self._rows: list[Row] = []
        self._timings: list[tuple[float, float]] = []
        self._ticks = self._dropped = 0
        self._stopping = self._rows_were_lost = False

    def run(self, supervisor: Channel) -> None:
        """The whole life of the loop's process."""
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        rig, priority, simulation = self._rig, self._plan.config.loop.priority, self._plan.simulation
        realtime = raise_priority(priority)
        rig.start()
        try:
            self._warm_up()
            locked = bool(priority) and lock_memory()
            strays = {sensor: rig.strays(sensor) for sensor in self._pipeline.health()}
            t0 = simulation.t_start if simulation else None
            supervisor.send(Started(realtime, locked, rig.warnings(), strays, t0))
            self.tick(supervisor)
            supervisor.send(Stop())
            supervisor.drain()
        finally:
            rig.close()

    def tick(self, supervisor: Channel) -> None:
        """Until told to stop, or the planned end."""
        plan, layout = self._plan, self._rig.layout
        self._obey(supervisor.receive(), supervisor)
        orders: list[object] = []
        deadlines = Deadlines(plan.config.rate_hz, plan.clock)
        ends_at = plan.clock.now() + plan.duration_s
        if plan.simulation:
            ends_at = min(ends_at, plan.simulation.t_start + plan.simulation.duration_s)
        while not self._stopping and plan.clock.now() < ends_at:
            deadlines.wait()
            # Orders take long, so they wait for the next tick, which reads as little as it may.
            frame = self._rig.read(-math.inf if orders else deadlines.read_by)
            messages = self._pipeline.update(frame)
            if messages:
                self._feed.send(frame.t, messages)
            self._rows.append((frame.t, layout.values(frame), dict(frame.faults)))
            # Waking the supervisor costs more than a tick's detection, so a tick with nothing to say does not.
            if messages or orders or frame.t - self._rows[0][0] >= _LONGEST_SILENCE_S:
                self._report(supervisor, deadlines, [self._stamper.stamp(message) for message in messages])
                self._obey(orders, supervisor)
                orders = supervisor.receive()
            self._timings.append(deadlines.done(frame.t))
        self._report(supervisor, deadlines, [])

    def _warm_up(self) -> None:
        """A forked process pays for each page at its first use, so a spare pipeline goes first."""
        Pipeline(self._rig.layout, self._plan.config, self._pipeline.weights).update(self._rig.read())

    def _report(self, supervisor: Channel, deadlines: Deadlines, payloads: list[dict[str, Any]]) -> None:
        if not self._rows:
            return
        self._ticks += len(self._rows)
        sensors = self._pipeline.health()
        report = (self._ticks, deadlines.misses, self._dropped, self._rows, self._timings, payloads, sensors)
        if self._rows_were_lost or not supervisor.offer(report):
            self._dropped += len(payloads)
            # A recording can take the rows up again only at a snapshot.
            supervisor.flush()
            self._rows_were_lost = bool(supervisor.backlog_bytes)
            if not self._rows_were_lost:
                supervisor.send(Snapshot(self._pipeline.snapshot(), after_loss=True))
        self._rows, self._timings = [], []

    def _obey(self, orders: list[object], supervisor: Channel) -> None:
        """Called only when every row has been reported, so that the answers take their true place among the rows."""
        for order in orders:
            match order:
                case SnapshotWanted():
                    supervisor.send(Snapshot(self._pipeline.snapshot()))
                case Reconfigure(config, weights):
                    pipeline = Pipeline(self._rig.layout, config, weights)
                    pipeline.restore(self._pipeline.snapshot())
                    self._pipeline = pipeline
                    self._feed.configure(config.feedback)
                    supervisor.send(Reconfigured())
                case Stop():
                    self._stopping = True
