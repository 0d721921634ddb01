"""Tables and MCAP files, read and written."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitd.recordings.column_map import ColumnMap
    from gaitd.recordings.events import read_events
    from gaitd.recordings.files import find_recordings, open_recording, reference_file
    from gaitd.recordings.recorder import Recorder
    from gaitd.recordings.recording import Recording, Row, load_arrays

__all__ = [
    "ColumnMap",
    "Recorder",
    "Recording",
    "Row",
    "find_recordings",
    "load_arrays",
    "open_recording",
    "read_events",
    "reference_file",
]

# Every process imports this package for its settings, and most need no reader or writer.
_MODULES = {
    "ColumnMap": "column_map",
    "Recorder": "recorder",
    "Recording": "recording",
    "Row": "recording",
    "find_recordings": "files",
    "load_arrays": "recording",
    "open_recording": "files",
    "read_events": "events",
    "reference_file": "files",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
