"""A recording as CSV files."""

import csv
import math
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gaitd.errors import InputError
from gaitd.messages import Event, Stride, field_names
from gaitd.recordings.mcap.mcap_recording import McapRecording
from gaitd.recordings.recording import Recording, extra_headings
from gaitd.recordings.result_files import result_file

# Not <stem>.events.csv: that name is for the reference, and gaitd would be scored against itself.
_TABLES = ("samples", "detected_events", "strides", "marks")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r", "\n")


def export(
    recording: Recording, payloads: Iterable[dict[str, Any]], folder: Path, force: bool, samples: bool = True
) -> list[Path]:
    """Write the samples, the events and strides among `payloads`, and any marks. Gives the files written."""
    wanted = _TABLES[0 if samples else 1 : 4 if recording.marks else 3]
    paths = {table: folder / f"{recording.stem}.{table}.csv" for table in wanted}
    refuse_to_replace(paths.values(), force)
    with ExitStack() as stack:
        writers = {table: csv.writer(stack.enter_context(result_file(path))) for table, path in paths.items()}
        events, strides = writers["detected_events"], writers["strides"]
        tables = {Event.type: (events, field_names(Event)), Stride.type: (strides, field_names(Stride))}
        for table, names in tables.values():
            table.writerow(names)
        for payload in payloads:
            if payload["type"] in tables:
                table, names = tables[payload["type"]]
                table.writerow([as_cell(payload.get(name)) for name in names])
        if samples:
            writers["samples"].writerows(_samples(recording))
        if recording.marks:
            writers["marks"].writerows([("t", "label"), *((t, as_cell(label)) for t, label in recording.marks)])
    return list(paths.values())


def refuse_to_replace(paths: Iterable[Path], force: bool) -> None:
    if not force and (taken := next((path for path in paths if path.exists()), None)):
        raise InputError(f"{taken} exists. Give another --out, or --force to replace it.")


def _samples(recording: Recording) -> Iterable[Sequence[Any]]:
    """In the table format, so that every command reads them back."""
    live = isinstance(recording, McapRecording)
    extra = map(as_cell, extra_headings(recording))
    yield ["t", *recording.layout.columns, "sync", "faults" if live else "activity", *extra]
    for row in recording.rows():
        note = " ".join(f"{sensor}:{fault}" for sensor, fault in row.faults.items()) if live else row.activity
        yield [row.t, *map(as_cell, row.values), as_cell(row.sync), as_cell(note), *map(as_cell, row.extra)]


def as_cell(value: Any) -> Any:
    """Unknown is empty. Text stays text, even in a spreadsheet that would run it as a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_SIGNS) else value
    return "" if isinstance(value, float) and math.isnan(value) else value
