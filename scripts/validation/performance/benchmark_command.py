"""The command line of scripts/benchmark."""

import os
import platform
import sys
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

from gaitd.daemon.loop.realtime_loop import BUILD
from scripts.validation.live.mosquitto import need_mosquitto
from scripts.validation.performance import memory_growth, offline_costs, tick_instructions
from scripts.validation.performance.bench_setup import SCRATCH_PARENT, fresh_bench, has_top_priority
from scripts.validation.performance.live_comparison import Comparison
from scripts.validation.performance.targets import Figure, Figures, target_table
from scripts.validation.script_command import ScriptCommand, print_tables

# Each takes a scratch folder, and the share of its full length that it is to run for.
SECTIONS: dict[str, Callable[[Path, float], Figures]] = {
    "pipeline": lambda _, share: offline_costs.pipeline(share),
    "ticks": tick_instructions.figures,
    "replay": offline_costs.replay,
    "start": offline_costs.start,
    "idle": lambda folder, share: Comparison(folder, share, loaded=False).figures(),
    "loaded": lambda folder, share: Comparison(folder, share, loaded=True).figures(),
    "no-broker": memory_growth.without_broker,
    "day": memory_growth.over_a_day,
}
_WITHOUT_DAEMON = {"pipeline", "replay", "ticks"}


@click.command(cls=ScriptCommand)
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option(
    "--share",
    type=click.FloatRange(0, 10, min_open=True),
    default=1.0,
    help="Run for this share of the full time, such as 0.05 for a first look.",
)
@click.option(
    "--folder",
    type=click.Path(exists=True, file_okay=False, writable=True, resolve_path=True, path_type=Path),
    default=SCRATCH_PARENT,
    show_default=True,
    help="Where to write up to 400 MB for a while. It should be on the disk, not in memory.",
)
def command(sections: tuple[str, ...], share: float, folder: Path) -> None:
    """Measure gaitd against its targets, and exit with 1 if one is missed.

    Without a section named, all but `day` run, in about 18 minutes on a machine that does nothing else.
    """
    sections = sections or tuple(name for name in SECTIONS if name != "day")
    if not _WITHOUT_DAEMON.issuperset(sections):
        need_mosquitto()
    print(_machine())
    if not _WITHOUT_DAEMON.issuperset(sections) and not has_top_priority():
        print("No right to real-time priority 99, so delays and misses mean little. Run this as root.")
    figures: list[Figure] = []
    try:
        for name in sections:
            print(f"\n## {name}\n", flush=True)
            with fresh_bench(folder) as scratch:
                figures += SECTIONS[name](scratch, share).values()
    finally:
        print(f"\n## targets{'' if share == 1 else f', from {share:g} of the full time'}\n")
        print_tables([target_table(figures)])
    sys.exit(any(figure.met is False for figure in figures))


def _machine() -> str:
    details = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in details if line.startswith(("model name", "Model"))]
    return (
        f"{models[-1] if models else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"Linux {platform.release()}, Python {platform.python_version()}, numpy {np.__version__}, {BUILD} build; "
        f"load average {os.getloadavg()[0]:.1f} at the start. The chips and pins are simulated."
    )
