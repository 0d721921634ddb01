"""`gaitd report`."""

import os
from collections.abc import Sequence
from pathlib import Path

import click

from gaitd.cli.options import config_options
from gaitd.cli.table_options import table_options
from gaitd.config import load_config
from gaitd.errors import InputError, needs_extra
from gaitd.recordings import ColumnMap, Recording, open_recording
from gaitd.recordings.output import prepare_folder, whole_file
from gaitd.sessions import history

_PATH = click.Path(path_type=Path)


@click.command("report")
@click.argument("files", metavar="RECORDING...", nargs=-1, required=True, type=_PATH)
@click.option("--out", type=_PATH, metavar="FILE", help="The page, or its folder.  [default: <stem>.report.html]")
@click.option("--subject", metavar="NAME", help="Whose last session to compare with, if the recording does not say.")
@click.option("--database", type=_PATH, metavar="FILE", help="The sessions, if not in recording.folder.")
@config_options
@table_options
def command(
    files: tuple[Path, ...],
    out: Path | None,
    subject: str | None,
    database: Path | None,
    config_file: Path | None,
    overrides: tuple[str, ...],
    column_map: ColumnMap | None,
) -> None:
    """Make a printable HTML page of a table, an MCAP file, or the parts of one rotated recording."""
    config = load_config(config_file, overrides)
    with needs_extra("analysis"):
        from gaitd.analysis.report import GENERATOR, digest, render
    parts = _in_order([open_recording(file, column_map) for file in files])
    page = _page_path(out, parts[0], GENERATOR)
    if database and not database.is_file():
        raise InputError(f"there is no session database {database}. Check the name.")
    past = history(database or config.recording.database, parts[0], subject)
    if subject and not past.subject:
        click.echo(f"gaitd: {subject} is not in the session database, so there is nothing to compare with.", err=True)
    if subject and (recorded := parts[0].subject) and recorded.lower() != subject.lower():
        parts[0].doubt(f"it was recorded under another subject's name than {subject}.")
    html = render(digest(parts, config_file, overrides), past, subject or parts[0].subject)
    prepare_folder(page.parent, [])
    with whole_file(page) as file:
        file.write(html.encode(errors="replace").decode())  # a file's name need not be UTF-8
    click.echo(page)


def _in_order(parts: Sequence[Recording]) -> list[Recording]:
    numbered = {part.part: part for part in parts}
    if len(numbered) < len(parts) or len({part.series for part in parts}) > 1:
        raise InputError("these files are not the parts of one recording. Make a report of each by itself.")
    return [numbered[number] for number in sorted(numbered)]


def _page_path(out: Path | None, recording: Recording, generator: str) -> Path:
    """Only an earlier report is ever replaced, and only when --out asks for it."""
    name = f"{recording.stem}.report.html"
    page = Path(name) if out is None else out / name if os.path.isdir(out) or not out.suffix else out  # noqa: PTH112
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"a report is an HTML page, so --out must end in .html. For a PDF, print {name} from a browser."
        )
    if not os.path.lexists(page):
        return page
    if out is None:
        raise InputError(f"{page} exists. To replace it, add --out {page}")
    try:
        with page.open("rb") as file:
            if generator.encode() in file.read(1024):
                return page
    except OSError as error:
        raise InputError(f"cannot replace {page}: {error.strerror}. Give another --out.") from error
    raise InputError(f"{page} exists and is no gaitd report. Give another --out.")
