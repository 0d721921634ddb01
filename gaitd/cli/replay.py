"""`gaitd replay`."""

import sys
from contextlib import nullcontext
from pathlib import Path

import click

from gaitd.cli.each_file import each_file
from gaitd.cli.options import config_options
from gaitd.cli.table_options import table_options
from gaitd.config import load_config
from gaitd.messages import encode
from gaitd.recordings import ColumnMap, find_recordings, open_recording
from gaitd.recordings.output import prepare_folder, whole_file
from gaitd.recordings.replay import replayed_payloads


@click.command("replay")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Write DIR/<stem>.jsonl for each file.")
@config_options
@table_options
def command(
    files: tuple[Path, ...],
    out: Path | None,
    config_file: Path | None,
    overrides: tuple[str, ...],
    column_map: ColumnMap | None,
) -> None:
    """Detect events in recordings (tables, MCAP files, or folders of them), and write one JSON message a line."""
    load_config(config_file, overrides)  # a mistake in the settings is said once, not for each file
    paths = find_recordings(files, column_map)
    if out:
        prepare_folder(out, paths)

    def write(path: Path) -> None:
        recording = open_recording(path, column_map)
        with whole_file(out / f"{recording.stem}.jsonl") if out else nullcontext(sys.stdout) as output:
            output.writelines(f"{encode(each)}\n" for each in replayed_payloads(recording, config_file, overrides))

    each_file(paths, write, "replayed")
