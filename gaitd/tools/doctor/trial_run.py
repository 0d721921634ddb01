"""The daemon's own tick, run for a few seconds on this board: read, detect, and stamp the messages."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from gaitd.clock import Clock
from gaitd.config import Config
from gaitd.daemon.loop.deadlines import Deadlines, Timings
from gaitd.daemon.processes.scheduling import raise_priority
from gaitd.frame import Frame
from gaitd.gait import Pipeline
from gaitd.messages import Stamper
from gaitd.sensors.chips import ads1115
from gaitd.sensors.rig import Rig
from gaitd.sensors.source import Source
from gaitd.tools.doctor.finding import Finding

_MOST_MISSED_SHARE = 0.01


class TrialRun(NamedTuple):
    frames: list[Frame]
    figures: dict[str, float]
    """Named as in `status`."""


@contextmanager
def real_time(priority: int) -> Iterator[bool]:
    """Whether the priority was granted. It is given back afterwards."""
    granted = raise_priority(priority)
    try:
        yield granted
    finally:
        if granted:
            # Only a privileged process may clear the flag that raise_priority set.
            os.sched_setscheduler(0, os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))


def run_loop(source: Source, pipeline: Pipeline | None, config: Config, clock: Clock) -> TrialRun:
    frames: list[Frame] = []
    ticks: list[float] = []
    stamper = Stamper("doctor", simulated=True)
    with real_time(config.loop.priority):
        deadlines, end_t = Deadlines(config.rate_hz, clock), clock.now() + config.doctor.watch_s
        while not frames or clock.now() < end_t:
            deadlines.wait()
            frames.append(source.read(deadlines.read_by))
            for message in pipeline.update(frames[-1]) if pipeline else ():
                stamper.stamp(message)
            ticks += deadlines.done(frames[-1].t)
    timings = Timings(config.rate_hz)
    timings.extend(ticks)
    figures = timings.figures() | {"ticks": deadlines.ticks, "deadline_misses": deadlines.misses}
    return TrialRun(frames, figures)


def check_timing(run: TrialRun, rig: Rig, config: Config) -> Finding:
    if any(frame.faults for frame in run.frames):
        return Finding("timing", "unknown", "the loop cannot be timed until every chip works")
    tick_ms = 1000 / config.rate_hz
    usual_ms, slow_ms = run.figures["work_p50_ms"], run.figures["work_p99_ms"]
    spare_ms = tick_ms - slow_ms - run.figures["lateness_p99_ms"]
    detail = (
        f"a tick's work takes {usual_ms:.1f} ms ({slow_ms:.1f} ms at p99), bus time included; "
        f"{max(spare_ms, 0):.1f} ms of the {tick_ms:.1f} ms tick are left; "
        f"{run.figures['deadline_misses']:.0f} deadlines missed in {run.figures['ticks']:.0f} ticks"
    )
    remedy = "Lower rate_hz, use fewer sensors, or stop other programs"
    if (plan := rig.plan).rounds:
        rounds_per_tick = plan.rounds_per_tick - rig.rounds_put_off / run.figures["ticks"]
        detail += f"; each ADC channel is read at {plan.channel_hz_with(rounds_per_tick):.0f} Hz"
        # Conversions that a hurried tick may put off are time in hand too.
        spare_ms += 1000 * ads1115.CONVERSION_S * (rounds_per_tick - plan.fewest_per_tick)
    if plan.fewest_per_tick > 1:
        slowest_hz = math.floor(plan.channel_hz_with(plan.fewest_per_tick - 1))
        remedy = f"Set rig.slowest_channel_hz to {slowest_hz}, so that a tick converts fewer channels, or lower rate_hz"
    missed_share = run.figures["deadline_misses"] / run.figures["ticks"]
    if usual_ms + run.figures["lateness_p50_ms"] > tick_ms:
        return Finding("timing", "failure", detail, remedy)
    if spare_ms < tick_ms * config.doctor.spare_tick_pct / 100 or missed_share > _MOST_MISSED_SHARE:
        return Finding("timing", "warning", detail, remedy)
    return Finding("timing", "ok", detail)
