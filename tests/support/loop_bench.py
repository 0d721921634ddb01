"""The daemon's loop, drivers, pipeline, fault log and recorder in one process, on a fake clock."""

import json
import math
from functools import cache

from gaitd.clock import FakeClock
from gaitd.daemon.fault_log import FaultLog
from gaitd.daemon.loop.loop_monitor import LoopMonitor
from gaitd.daemon.loop.orders import Reconfigure, Reconfigured, Snapshot, SnapshotWanted
from gaitd.daemon.loop.realtime_loop import Loop
from gaitd.daemon.loop.report import Report
from gaitd.daemon.processes.recorder_process import Scribe, Wanted
from gaitd.daemon.startup import Startup
from gaitd.recordings.mcap.series_writer import Walk
from gaitd.simulation.walker import Walker
from tests.support.daemon import Judge

_TEND_EVERY_S = 0.09


class Supervisor:
    """The supervisor's end of the loop's channel, and enough of a Listener for the Judge.

    It gives each of the (t, order) in `orders`, and takes nothing while `deaf(t)`.
    `unwell` holds (t, the names of the faults) for each moment at which a status would have had some.
    """

    def __init__(self, startup, orders, deaf, record):
        self.rig, self.unwell, self.snapshots, self.rows = startup.source, [], [], 0
        self._startup, self._orders, self._deaf = startup, list(orders), deaf
        self._t, self._said, self._pieces = startup.clock.now(), [], []
        self.faults = FaultLog(lambda: self._t)
        self._monitor = LoopMonitor(startup.config.rate_hz, startup.source, self.faults, self._t)
        self._setup = Reconfigure(startup.config, startup.pipeline.networks)
        self.record = Scribe(startup).obey if record else lambda order: None
        if record:
            self.record(self._setup)
            self.record(Wanted(Walk(), record))
            self._orders.insert(0, (-math.inf, SnapshotWanted()))

    @property
    def last(self):
        return self._monitor.last

    @property
    def backlog_bytes(self):
        return int(self._deaf(self.now()))

    def now(self):
        return self._startup.clock.now() - self._startup.simulation.t_start

    def offer(self, item):
        if not self.backlog_bytes:
            self.send(item)
        return not self.backlog_bytes

    def flush(self):
        pass

    def send(self, item):
        if isinstance(item, tuple):
            self._take(Report(*item))
        else:
            self.snapshots += [item.state] if isinstance(item, Snapshot) else []
            self.record(self._setup if isinstance(item, Reconfigured) else item)

    def receive_one(self):
        if not self._pieces and self._orders and self._orders[0][0] <= self.now():
            _, order = self._orders.pop(0)
            self._pieces = [order]
            if isinstance(order, Reconfigure):
                self._pieces, self._setup = order.in_pieces(self._setup.config), order
        return self._pieces.pop(0) if self._pieces else None

    def messages(self, kind, side="right", **_):
        if kind == "status":
            return [{"simulation_t0": self._startup.simulation.t_start, "run": self._startup.run}]
        return [message for message in self._said if (message["type"], message["side"]) == (kind, side)]

    def _take(self, report):
        while self._t + _TEND_EVERY_S < report.t:
            self._t += _TEND_EVERY_S
            self._tend()
        self._t = report.t
        self._monitor.update(report, self._t)
        self._tend()
        self.record(report.rows)
        self.rows += len(report.rows)
        for kind, side, _, text in report.said:
            self._said.append(json.loads(text))
            self.record((f"gait/gaitd/{side}/{kind}", text))

    def _tend(self):
        self._monitor.tend(self._t, self._startup.config.loop, 0)
        self.faults.settle()
        if self.faults.active:
            self.unwell.append((self._t - self._startup.simulation.t_start, self.faults.active))


@cache
def _walkers_events():
    return Walker(repeat=True).events


def _slow_down(startup, detecting_s):
    enforce = startup.output_lease.enforce
    startup.output_lease.enforce = lambda: startup.clock.sleep(detecting_s) or enforce()


def _stop_between(startup, start_s, end_s):
    enforce = startup.output_lease.enforce

    def stop_at_the_end_of_a_tick():
        enforce()
        if startup.clock.now() >= startup.simulation.t_start + start_s:
            startup.clock.sleep_until(startup.simulation.t_start + end_s)

    startup.output_lease.enforce = stop_at_the_end_of_a_tick


def run(
    duration_s=math.inf,
    faults=(),
    overrides=(),
    orders=lambda startup: (),
    *,
    detecting_s=0,
    stopped_s=(0, 0),
    deaf=lambda t: False,
    record=None,
    simulate="walker",
):
    """The Supervisor after the run, with a `judge`. The last of its snapshots is of the end."""
    startup = Startup(None, overrides, simulate=simulate, faults=faults, duration_s=duration_s, clock=FakeClock())
    if detecting_s:
        _slow_down(startup, detecting_s)
    if stopped_s[1]:
        _stop_between(startup, *stopped_s)
    startup.source.start()
    supervisor, loop = Supervisor(startup, orders(startup), deaf, record), Loop(startup, feedback=None)
    loop.tick(supervisor)
    supervisor.record(Wanted())
    supervisor.snapshots.append(loop._pipeline.snapshot())
    supervisor.faults.settle(stopping=True)
    supervisor.judge = Judge(supervisor, _walkers_events())
    return supervisor
