"""A printable page about one recording, for a clinician."""

from collections.abc import Sequence
from pathlib import Path

from gaitd.analysis.report.digest import digest
from gaitd.analysis.report.report_page import GENERATOR, render
from gaitd.recordings import Recording
from gaitd.sessions import History, history

__all__ = ["GENERATOR", "report_of"]


def report_of(
    parts: Sequence[Recording],
    database: Path | None,
    subject: str | None = None,
    config_file: Path | None = None,
    overrides: Sequence[str] = (),
    *,
    served: bool = False,
) -> str:
    """The page of a table, an MCAP file, or the parts of one recording in their order."""
    found = digest(parts, config_file, overrides)
    past = history(database, parts[0], subject, found.tally.summary().strides) if database else History(None, None)
    html = render(found, past, subject or parts[0].subject, has_database=database is not None, served=served)
    return html.encode(errors="replace").decode()  # a file's name need not be UTF-8
