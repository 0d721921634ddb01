"""Workers: the daemon as `gaitd run --simulate walker` starts it, with probes that tell what it does not publish."""

import logging
import mmap
import os
from functools import partial
from pathlib import Path

from gaitd.clock import SystemClock
from gaitd.daemon import loop, recorder
from gaitd.daemon.channel import Channel
from gaitd.daemon.plan import Plan
from gaitd.daemon.supervisor import Supervisor
from gaitd.feedback.pins import Pins
from gaitd.simulation.walker import Walker
from scripts.benchmarks.ticks import ToldDeadlines
from scripts.benchmarks.worker import tell


class FastClock(SystemClock):
    """Moves only when the loop sleeps on it. It lies in shared memory, so that the feedback process sees it move."""

    def __init__(self) -> None:
        self._shared = memoryview(mmap.mmap(-1, 8)).cast("d")
        self._shared[0] = super().now()  # the supervisor drops what is dated before its own clock

    def now(self) -> float:
        return self._shared[0]

    def sleep(self, duration_s: float) -> None:
        self.sleep_until(self._shared[0] + duration_s)

    def sleep_until(self, t: float) -> None:
        if t > self._shared[0]:
            self._shared[0] = t


def live(config_file: str, overrides: list[str]) -> None:
    plan = Plan(Path(config_file), overrides, simulate="walker")
    set_duty = Pins.set_duty

    def set_duty_and_tell(pins: Pins, output: str, duty: float) -> None:
        set_duty(pins, output, duty)
        if output == "motor" and duty:
            tell("motor_on", plan.clock.now())

    Pins.set_duty = set_duty_and_tell
    _run(plan)


def fast_forward(config_file: str, overrides: list[str]) -> None:
    """As fast as the CPU allows. The walker's samples go past the chips, which would cost more than all the rest."""
    clock = FastClock()
    plan = Plan(Path(config_file), [*overrides, "loop.priority=0"], simulate="walker", clock=clock)
    layout, walker, tick = plan.rig.layout, Walker(repeat=True), loop.Loop.tick

    def tick_without_losses(self: loop.Loop, supervisor: Channel) -> None:
        def wait_and_send(item: object) -> bool:
            supervisor.drain()
            supervisor.send(item)
            return True

        supervisor.offer = wait_and_send
        plan.rig.read = lambda: layout.frame(clock.now(), walker.sample(clock.now(), layout.columns))
        tick(self, supervisor)

    loop.Loop.tick = tick_without_losses
    recorder._NICENESS = 0  # or a loop that never sleeps would starve it
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    _run(plan)


def _run(plan: Plan) -> None:
    simulation = plan.simulation
    assert simulation
    logging.basicConfig(level=logging.INFO)
    loop.Deadlines = partial(ToldDeadlines, simulating_s=lambda: simulation.cost_s)
    Supervisor(plan).run()
