"""`gaitd export`."""

from pathlib import Path

import click

from gaitd.cli.each_file import each_file
from gaitd.cli.options import config_options
from gaitd.cli.table_options import table_options
from gaitd.config import load_config
from gaitd.recordings import ColumnMap, find_recordings, open_recording
from gaitd.recordings.export import export
from gaitd.recordings.output import prepare_folder
from gaitd.recordings.replay import payloads


@click.command("export")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out", type=click.Path(path_type=Path), default=".", metavar="DIR", help="Where to write. Default: here."
)
@click.option("--force", is_flag=True, help="Replace the files of an earlier export.")
@config_options
@table_options
def command(
    files: tuple[Path, ...],
    out: Path,
    force: bool,
    config_file: Path | None,
    overrides: tuple[str, ...],
    column_map: ColumnMap | None,
) -> None:
    """Write each recording's samples, events, strides and marks as CSV.

    An MCAP file's events are those that were published live, unless --config or --set changes detection.
    """
    load_config(config_file, overrides)  # a mistake in the settings is said once, not for each file
    paths = find_recordings(files, column_map)
    prepare_folder(out, paths)

    def write(path: Path) -> None:
        recording = open_recording(path, column_map)
        for written in export(recording, payloads(recording, config_file, overrides), out, force):
            click.echo(written)

    each_file(paths, write, "exported")
