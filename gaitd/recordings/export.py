"""A recording as CSV files."""

import csv
import math
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gaitd.errors import InputError
from gaitd.messages import Event, Stride, field_names
from gaitd.recordings.mcap_recording import McapRecording
from gaitd.recordings.output import whole_file
from gaitd.recordings.recording import Recording

# Not <stem>.events.csv: that name is for the reference, and gaitd would be scored against itself.
_TABLES = ("samples", "detected_events", "strides", "marks")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r", "\n")


def export(recording: Recording, payloads: Iterable[dict[str, Any]], folder: Path, force: bool) -> list[Path]:
    """Write the samples, the events and strides among `payloads`, and any marks. Gives the files written."""
    paths = [folder / f"{recording.stem}.{table}.csv" for table in _TABLES[: 4 if recording.marks else 3]]
    if not force and (taken := next((path for path in paths if path.exists()), None)):
        raise InputError(f"{taken} exists. Give another --out, or --force to replace it.")
    with ExitStack() as stack:
        samples, events, strides, *marks = (csv.writer(stack.enter_context(whole_file(path))) for path in paths)
        tables = {Event.type: (events, field_names(Event)), Stride.type: (strides, field_names(Stride))}
        for table, names in tables.values():
            table.writerow(names)
        for payload in payloads:
            if payload["type"] in tables:
                table, names = tables[payload["type"]]
                table.writerow([_cell(payload.get(name)) for name in names])
        samples.writerows(_samples(recording))
        for table in marks:
            table.writerows([("t", "label"), *((t, _cell(label)) for t, label in recording.marks)])
    return paths


def _samples(recording: Recording) -> Iterable[Sequence[Any]]:
    """In the table format, so that every command reads them back."""
    live = isinstance(recording, McapRecording)
    yield ["t", *recording.layout.columns, "sync", "faults" if live else "activity"]
    for row in recording.rows():
        note = " ".join(f"{sensor}:{fault}" for sensor, fault in row.faults.items()) if live else row.activity
        yield [row.t, *map(_cell, row.values), _cell(row.sync), _cell(note)]


def _cell(value: Any) -> Any:
    """Unknown is empty. Text stays text, even in a spreadsheet that would run it as a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_SIGNS) else value
    return "" if isinstance(value, float) and math.isnan(value) else value
