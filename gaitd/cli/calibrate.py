import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gaitd.cli.options import config_options, source_option
from gaitd.cli.simulate_options import simulate_options
from gaitd.cli.table_options import table_options
from gaitd.errors import InputError

if TYPE_CHECKING:
    from gaitd.recordings import ColumnMap


@click.command()
@config_options
@source_option
@click.option(
    "--from",
    "recording",
    type=click.Path(path_type=Path),
    metavar="RECORDING",
    help="Use a recording of standing and then walking, instead of the sensors.",
)
@simulate_options
@table_options
def command(
    config_file: Path | None,
    overrides: tuple[str, ...],
    recording: Path | None,
    simulate: str | None,
    faults: tuple[str, ...],
    column_map: "ColumnMap | None",
) -> None:
    """Fit the sensors to a wearer, who is asked to stand still, lift the foot and walk ten steps.

    The result goes into the --config file, which keeps its comments, or is made if need be.
    """
    from gaitd.config import load_config, update_yaml
    from gaitd.tools.calibration.fitted_settings import fit_trial
    from gaitd.tools.calibration.live_trial import live_trial
    from gaitd.tools.calibration.recorded_trial import read_trial

    if recording and simulate is not None:
        raise InputError("--from and --simulate are two sources. Give one.")
    if config_file:
        _check_writable(config_file)
    elif not recording and simulate is None:
        raise InputError("there is nowhere to keep the result. Add --config FILE, such as /etc/gaitd/gaitd.yaml.")
    config = load_config(config_file if config_file and config_file.exists() else None, overrides)
    if recording:
        trial, layout = read_trial(recording, column_map)
    else:
        trial, layout = live_trial(config, click.echo, simulate, faults, column_map)
    fit = fit_trial(trial, layout, config.calibrate)
    click.echo("\n".join(fit.lines))
    if config_file:
        update_yaml(config_file, fit.changes)
        next_step = "A running daemon needs a restart to use it."
        if simulate is not None:
            next_step = "It describes SIMULATED sensors: calibrate again before a real rig uses this file."
        click.echo(f"Written to {config_file}. {next_step}")
    else:
        click.echo("Nothing was written. Add --config FILE to keep it.")


def _check_writable(file: Path) -> None:
    """Checked first, so that the wearer does not walk for nothing."""
    folder = next(parent for parent in file.resolve().parents if os.access(parent, os.F_OK))
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{file} cannot be written, as {folder} is not a folder that this user may change. Use sudo.")
