import sys
from pathlib import Path

import click

from gaitd.cli.options import config_options
from gaitd.cli.run import duration_option, fault_option
from gaitd.tools.demo import demo


@click.command()
@config_options
@duration_option
@fault_option
def command(
    config_file: Path | None, overrides: tuple[str, ...], duration_s: float | None, faults: tuple[str, ...]
) -> None:
    """Run the daemon on a simulated walker, with its own broker, the dashboard and a live view."""
    run_flags = [f"--fault={fault}" for fault in faults] + ([f"--duration={duration_s}"] if duration_s else [])
    sys.exit(demo(config_file, overrides, run_flags))
