"""The command line."""

import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

import gaitd
from gaitd.daemon.realtime import raise_priority
from gaitd.errors import GaitdError
from scripts.benchmarks import live, memory, offline
from scripts.benchmarks.report import Row, print_rows

# Each takes a scratch folder, and the share of its full length that it is to run for.
SECTIONS: dict[str, Callable[[Path, float], list[Row]]] = {
    "pipeline": lambda _, share: offline.pipeline(round(20_000 * max(share, 0.05))),
    "replay": lambda folder, share: offline.replay(folder, max(1, round(15 * share))),
    "start": lambda folder, share: offline.start(folder, max(1, round(5 * share))),
    "idle": lambda folder, share: live.idle(folder, max(400, round(6_000 * share))),
    "loaded": lambda folder, share: live.loaded(folder, max(400, round(60_000 * share))),
    "no-broker": lambda folder, share: memory.without_broker(folder, max(4, 150 * share)),
    "day": lambda folder, share: memory.over_a_day(folder, 24 * share),
}
_WITHOUT_DAEMON = {"pipeline", "replay"}
_PATH = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin"


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option(
    "--share",
    type=click.FloatRange(0, 10, min_open=True),
    default=1.0,
    help="Run for this share of the full time, such as 0.05 for a first look.",
)
@click.option(
    "--folder",
    type=click.Path(exists=True, file_okay=False, writable=True, resolve_path=True),
    default="/var/tmp",
    show_default=True,
    help="Where to write up to 400 MB for a while. It should be on the disk, not in memory.",
)
def command(sections: tuple[str, ...], share: float, folder: str) -> None:
    """Measure gaitd against its targets, and exit with 1 if one is missed.

    Without a section named, all but `day` run, in about 18 minutes on a machine that does nothing else.
    """
    sections = sections or tuple(name for name in SECTIONS if name != "day")
    if not _WITHOUT_DAEMON.issuperset(sections) and not shutil.which("mosquitto", path=_PATH):
        raise click.ClickException("mosquitto is not installed. Install it, or run only pipeline and replay.")
    compileall.compile_dir(Path(gaitd.__file__).parent, quiet=2)  # as pip does when it installs
    print(_machine())
    if not _WITHOUT_DAEMON.issuperset(sections) and not _has_top_priority():
        print("No right to real-time priority 99, so delays and misses mean little. Run this as root.")
    rows = []
    try:
        for name in sections:
            print(f"\n## {name}\n", flush=True)
            with tempfile.TemporaryDirectory(prefix="gaitd-benchmark-", dir=folder) as scratch:
                rows += SECTIONS[name](Path(scratch), share)
    except GaitdError as error:
        raise click.ClickException(str(error)) from error
    finally:
        print(f"\n## targets{'' if share == 1 else f', from {share:g} of the full time'}\n")
        print_rows(rows)
    sys.exit(any(row.met is False for row in rows))


def _machine() -> str:
    details = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in details if line.startswith(("model name", "Model"))]
    return (
        f"{models[-1] if models else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"Linux {platform.release()}, Python {platform.python_version()}, numpy {np.__version__}; "
        f"load average {os.getloadavg()[0]:.1f} at the start. The chips and pins are simulated."
    )


def _has_top_priority() -> bool:
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as trial:
        return raise_priority(99, trial.pid)
