"""Tables and MCAP files, read and written."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitd.recordings.files import find_recordings, open_recording, reference_file
    from gaitd.recordings.mcap.series_writer import SeriesWriter
    from gaitd.recordings.recording import Recording, Row, load_arrays
    from gaitd.recordings.tables.column_map import ColumnMap
    from gaitd.recordings.tables.event_table import read_events

__all__ = [
    "ColumnMap",
    "Recording",
    "Row",
    "SeriesWriter",
    "find_recordings",
    "load_arrays",
    "open_recording",
    "read_events",
    "reference_file",
]

# Every process imports this package for its settings, and most need no reader or writer.
_MODULES = {
    "ColumnMap": "tables.column_map",
    "SeriesWriter": "mcap.series_writer",
    "Recording": "recording",
    "Row": "recording",
    "find_recordings": "files",
    "load_arrays": "recording",
    "open_recording": "files",
    "read_events": "tables.event_table",
    "reference_file": "files",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
