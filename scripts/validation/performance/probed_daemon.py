"""Workers: the daemon as `gaitd run --simulate walker` starts it, with probes that tell what it does not publish."""

import ctypes
import logging
import math
import mmap
import os
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitd import simulation
from gaitd.clock import Clock, SystemClock
from gaitd.daemon.processes import children, feedback_process, recorder_process
from gaitd.daemon.processes.channel import Channel
from gaitd.daemon.processes.recorder_process import RecorderProcess
from gaitd.daemon.startup import Startup
from gaitd.daemon.supervisor import Supervisor
from gaitd.feedback.pins import Pins
from gaitd.frame import Frame, Layout
from gaitd.sensors.rig import Rig
from gaitd.sensors.source import Source
from scripts.validation.performance.told_deadlines import ToldDeadlines
from scripts.validation.performance.worker import tell

_LARGEST_BATCH = 40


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
    startup = _start_up(config_file, overrides, SystemClock())
    set_duty = Pins.set_duty

    def set_duty_and_tell(pins: Pins, output: str, duty: float) -> None:
        set_duty(pins, output, duty)
        if output == "motor" and duty:
            tell("motor_on", startup.clock.now())

    _patch(Pins, "set_duty", set_duty_and_tell)
    _run(startup, startup.source)


def fast_forward(config_file: str, overrides: list[str]) -> None:
    """As fast as the CPU allows. The walker's samples go past the chips, which would cost more than all the rest."""
    clock = FastClock()
    startup = _start_up(config_file, [*overrides, "loop.priority=0", "loop.hung_after_s=600"], clock)
    layout, note, live_as_child = startup.source.layout, RecorderProcess.note, children._live
    samples, rows, own_channel = _weighed(_one_pass, layout), count(), list[Channel]()

    def live_and_keep_channel(name: str, job: Any, channel: Channel, *others: Any) -> None:
        own_channel.append(channel)
        live_as_child(name, job, channel, *others)

    def read_without_losses(_by_t: float = math.inf) -> Frame:
        own_channel[0].drain()
        return layout.frame(clock.now(), samples[next(rows) % len(samples)].tolist())

    def note_and_wait(self: RecorderProcess, order: object) -> None:
        """Or the fast clock would fill the recorder's queue, as only a stalled disk does in real time."""
        note(self, order)
        if self.child and len(self._batch) >= _LARGEST_BATCH:
            self._send_batch()
            self.child.channel.drain()

    rig = startup.source
    source = SimpleNamespace(**{name: getattr(rig, name) for name in ("layout", *dir(Source)) if name[0] != "_"})
    source.read = read_without_losses
    _patch(startup, "source", source)
    _patch(children, "_live", live_and_keep_channel)
    _patch(RecorderProcess, "note", note_and_wait)
    _patch(recorder_process, "_NICENESS", 0)  # or a loop that never sleeps would starve it
    # Its heartbeat follows the loop's clock, and a new process would hide a leak.
    _patch(feedback_process, "_REPLACE_AFTER_S", math.inf)
    _patch(startup.output_lease, "enforce", lambda: None)
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    _run(startup, rig)


def _patch(owner: object, name: str, value: object) -> None:
    """Fails if the name has gone, or a probe would do nothing. unittest.mock would add to the measured memory."""
    getattr(owner, name)
    setattr(owner, name, value)


def _start_up(config_file: str, overrides: list[str], clock: Clock) -> Startup:
    simulation.open_simulation = partial(_weighed, simulation.open_simulation)
    return Startup(Path(config_file), overrides, simulate="walker", clock=clock)


def _one_pass(layout: Layout) -> NDArray[np.float64]:
    from gaitd.simulation.walker import Walker

    return np.array([layout.values(frame) for frame in Walker().frames(layout)])


def _weighed(make: Callable[..., Any], *arguments: object) -> Any:
    """The walker's tables are the simulator's cost, and so is the scrap from making them."""
    earlier_mb = _heap_in_use_mb()
    made = make(*arguments)
    tell("simulator_mb", _heap_in_use_mb() - earlier_mb)
    return made


def _heap_in_use_mb() -> float:
    ctypes.CDLL(None).malloc_trim(0)
    return int(Path("/proc/self/smaps_rollup").read_text().partition("Anonymous:")[2].split()[0]) * 1024 / 1e6


def _run(startup: Startup, rig: Source) -> None:
    chips = startup.simulation
    assert chips and isinstance(rig, Rig)
    logging.basicConfig(level=logging.INFO)
    told = partial(ToldDeadlines, rounds_put_off=lambda: rig.rounds_put_off, simulating_s=lambda: chips.cost_s)
    _patch(startup, "pace", partial(told, startup.config.rate_hz, startup.clock))
    Supervisor(startup).run()
