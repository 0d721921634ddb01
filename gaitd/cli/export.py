"""`gaitd export`."""

from contextlib import nullcontext
from pathlib import Path

import click

from gaitd.analysis.study.study_tables import open_study
from gaitd.analysis.study.trial_names import TrialNames
from gaitd.cli.each_file import each_file
from gaitd.cli.options import config_options
from gaitd.cli.table_options import table_options
from gaitd.config import load_config
from gaitd.errors import InputError
from gaitd.recordings import ColumnMap, find_recordings, open_recording
from gaitd.recordings.export import export
from gaitd.recordings.recording import stem_of
from gaitd.recordings.replay import body_frames, payloads
from gaitd.recordings.result_files import prepare_folder


@click.command("export")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out", type=click.Path(path_type=Path), default=".", metavar="DIR", help="Where to write. Default: here."
)
@click.option("--force", is_flag=True, help="Replace the files of an earlier export.")
@click.option("--no-samples", is_flag=True, help="Leave out the samples, which are most of the size.")
@click.option("--subject-pattern", metavar="REGEX", help="Finds the subject in a path. Default: its folder or name.")
@config_options
@table_options
def command(
    files: tuple[Path, ...],
    out: Path,
    force: bool,
    no_samples: bool,
    subject_pattern: str | None,
    config_file: Path | None,
    overrides: tuple[str, ...],
    column_map: ColumnMap | None,
) -> None:
    """Write each recording's samples, events, strides and marks as CSV.

    For a folder, it also writes one table of all strides, one of trials and one of mean curves.
    An MCAP file's events are those that were published live, unless --config or --set changes detection.
    """
    config = load_config(config_file, overrides)  # a mistake in the settings is said once, not for each file
    paths = find_recordings(files, column_map)
    names, is_study = TrialNames(files, paths, subject_pattern), any(path.is_dir() for path in files)
    # Each subject may have a walk.csv. The results then keep the subjects' folders.
    nested = is_study and len(set(map(stem_of, paths))) < len(paths)
    folders = {path: out / names.below_root(path).parent if nested else out for path in paths}
    for folder in dict.fromkeys(folders.values()):
        prepare_folder(folder, [path for path in paths if folders[path] == folder])
    refusal: InputError | None = None

    with open_study(names, out, force) if is_study else nullcontext() as study:

        def write(path: Path) -> None:
            recording = open_recording(path, column_map)
            said = payloads(recording, config_file, overrides)
            with study.trial_of(recording) if study else nullcontext() as trial:
                heard = trial.listen(recording, body_frames(recording, config), said) if trial else said
                for written in export(recording, heard, folders[path], force, samples=not no_samples):
                    click.echo(written)

        try:
            each_file(paths, write, "exported")
        except InputError as error:
            if not (study and study.has_trials):
                raise
            refusal = error  # the trials that could be read are still a study
    for path in study.paths if study else ():
        click.echo(path)
    if refusal:
        raise refusal
