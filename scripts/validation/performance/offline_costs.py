"""What needs no load: the pipeline's cost, replay, and the start."""

import gc
import json
import statistics
import subprocess
import time
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from gaitd.daemon.loop.deadlines import percentile
from gaitd.errors import GaitdError
from gaitd.frame import Frame, Layout, imu_columns
from gaitd.gait import Pipeline
from gaitd.simulation.walker import Walker
from gaitd.simulation.walker.script import DEFAULT
from scripts.validation.live.listener import Listener
from scripts.validation.live.processes import GAITD, wait_until
from scripts.validation.performance.bench_setup import CONFIG_FILE, broker_port, overrides
from scripts.validation.performance.targets import Figure, Figures, measured
from scripts.validation.performance.told_deadlines import RATE_HZ

_PASSES = 5
_SHANK = Layout(imu_columns("right", "shank"))
_SHANK_AND_INSOLE = Layout([*_SHANK.columns, *(f"right_fsr_{cell}" for cell in ("heel", "meta1", "meta5", "toe"))])


def pipeline(share: float) -> Figures:
    samples = round(20_000 * max(share, 0.05))
    figures: Figures = {}
    for name, layout in (("shank alone", _SHANK), ("shank and insole", _SHANK_AND_INSOLE)):
        frames = list(islice(Walker(repeat=True).frames(layout), samples))
        passes_us = [_time_each_us(layout, frames) for _ in range(_PASSES)]
        # Each pass does the very same work, so the median keeps a dear sample and leaves out a pause.
        costs_us = [statistics.median(times_us) for times_us in zip(*passes_us, strict=True)]
        raw_us = [time_us for times_us in passes_us for time_us in times_us]
        mean_us, raw = (
            statistics.fmean(costs_us),
            f"{statistics.fmean(raw_us):.1f} and {percentile(raw_us, 99.9):.0f} µs",
        )
        figures |= {
            f"{name}, mean": measured(f"pipeline, {name}: mean for a sample", mean_us, "µs", digits=1),
            f"{name}, p99.9": measured(f"pipeline, {name}: p99.9", percentile(costs_us, 99.9), "µs", digits=0),
            f"{name}, with pauses": Figure("the same two with pauses", raw),
        }
    woken_us = percentile(_time_each_us(layout, frames[: samples // 20], sleep_s=1 / RATE_HZ), 50)
    figures["woken"] = Figure("the same, sleeping between samples as the loop does", f"median {woken_us:.0f} µs")
    return figures


def replay(folder: Path, share: float) -> Figures:
    """The whole command, from starting Python to the last line of JSON."""
    walker = Walker(DEFAULT * max(1, round(15 * share)))
    table = walker.write_table(folder / "walk.csv", _SHANK_AND_INSOLE, RATE_HZ)
    began = time.monotonic()
    subprocess.run([*GAITD, "replay", table, "--out", folder / "replayed"], check=True)
    speed = walker.duration_s / (time.monotonic() - began)
    name = f"`gaitd replay` of {walker.duration_s:.0f} s, start included"
    return {"replay": measured(name, speed, "times real time", digits=0)}


def start_count(share: float) -> int:
    return max(1, round(5 * share))


def start(folder: Path, share: float) -> Figures:
    with broker_port(folder) as port:
        times_s = [_time_to_valid_state_s(folder, port) for _ in range(start_count(share))]
    return {"start": measured(f"start to first valid state, slowest of {len(times_s)}", max(times_s), "s")}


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
