"""What needs no load: the pipeline's cost, replay, and the start."""

import gc
import json
import statistics
import subprocess
import time
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from gaitd.errors import GaitdError
from gaitd.frame import Frame, Layout
from gaitd.gait import Pipeline
from gaitd.simulation.walker import Walker
from gaitd.simulation.walker.script import DEFAULT
from scripts.benchmarks.report import Row, at_most, percentile
from scripts.benchmarks.stage import CONFIG_FILE, broker_port, overrides
from scripts.benchmarks.ticks import RATE_HZ
from tests.support.broker import Listener
from tests.support.programs import GAITD, wait_until
from tests.support.rigs import SHANK, SHANK_AND_INSOLE

_PASSES = 5


def pipeline(samples: int) -> list[Row]:
    rows = []
    for name, layout, limit_us in (("shank alone", SHANK, 50), ("shank and insole", SHANK_AND_INSOLE, 70)):
        frames = list(islice(Walker(repeat=True).frames(layout), samples))
        passes_us = [_time_each_us(layout, frames) for _ in range(_PASSES)]
        # Each pass does the very same work, so the median keeps a dear sample and leaves out a pause.
        costs_us = [statistics.median(times_us) for times_us in zip(*passes_us, strict=True)]
        raw_us = [time_us for times_us in passes_us for time_us in times_us]
        rows += [
            at_most(f"pipeline, {name}: mean for a sample", statistics.fmean(costs_us), limit_us, "µs", digits=1),
            at_most(f"pipeline, {name}: p99.9", percentile(costs_us, 99.9), 150, "µs", digits=0),
            Row("the same two with pauses", f"{statistics.fmean(raw_us):.1f} and {percentile(raw_us, 99.9):.0f} µs"),
        ]
    woken_us = _time_each_us(layout, frames[: samples // 20], sleep_s=1 / RATE_HZ)
    rows.append(Row("the same, sleeping between samples as the loop does", f"median {percentile(woken_us, 50):.0f} µs"))
    return rows


def replay(folder: Path, rounds: int) -> list[Row]:
    """The whole command, from starting Python to the last line of JSON."""
    walker = Walker(DEFAULT * rounds)
    table = walker.write_table(folder / "walk.csv", SHANK_AND_INSOLE, RATE_HZ)
    began = time.monotonic()
    subprocess.run([*GAITD, "replay", table, "--out", folder / "replayed"], check=True)
    speed = walker.duration_s / (time.monotonic() - began)
    figure = f"replay of {walker.duration_s:.0f} s, shank and insole"
    return [Row(figure, f"{speed:.0f} times real time", "at least 100 times", speed >= 100)]


def start(folder: Path, starts: int) -> list[Row]:
    with broker_port(folder) as port:
        times_s = [_time_to_valid_state_s(folder, port) for _ in range(starts)]
    return [at_most(f"start to first valid state, slowest of {starts}", max(times_s), 1.5, "s")]


def _time_each_us(layout: Layout, frames: Sequence[Frame], sleep_s: float = 0) -> list[float]:
    update, now_ns, times_us = Pipeline(layout).update, time.perf_counter_ns, []
    gc.freeze()  # as the daemon does; else the collector would search these frames
    for frame in frames:
        if sleep_s:
            time.sleep(sleep_s)
        began_ns = now_ns()
        update(frame)
        times_us.append((now_ns() - began_ns) / 1000)
    return times_us


def _time_to_valid_state_s(folder: Path, port: int) -> float:
    settings = [f"--set={override}" for override in overrides(folder, port)]
    command = [*GAITD, "run", "--simulate=walker", f"--config={CONFIG_FILE}", *settings]
    with Listener(port, "gait/+/+/state") as listener:
        began = time.monotonic()
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as daemon:
            try:
                wait_until(lambda: listener.messages("state", valid=True) or daemon.poll() is not None, "a valid state")
            finally:
                daemon.terminate()
                log = daemon.communicate()[1]
    for arrival, _, payload in listener.heard:
        if json.loads(payload)["valid"]:
            return arrival - began
    raise GaitdError(f"gaitd run gave no valid state:\n{log}")
