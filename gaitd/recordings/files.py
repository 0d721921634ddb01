"""Finding recordings, and opening them by what they hold."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from gaitd.errors import InputError
from gaitd.recordings.column_map import ColumnMap
from gaitd.recordings.mcap_recording import McapRecording
from gaitd.recordings.recording import TABLE_SUFFIXES, Recording, stem_of
from gaitd.recordings.table import Table, joined_files
from gaitd.recordings.text import unreadable

_NOT_SAMPLES = (".events", ".proxy_events", ".detected_events", ".strides", ".marks")


def open_recording(
    path: Path | str, column_map: ColumnMap | None = None, *, extra: Sequence[str] = (), turned: bool = False
) -> Recording:
    """A table or an MCAP file.

    `extra` names foreign columns to read as well, such as a force. `turned` says that the sensors may sit in any
    orientation, so that a sign is no cause for a warning.
    """
    path = Path(path)
    try:
        if not path.is_file() and path.exists():
            raise InputError(
                f"{path} is a folder or a pipe. gaitd reads a recording more than once, so give it a file."
            )
        with path.open("rb") as file:
            is_mcap = file.read(5) == b"\x89MCAP" or path.suffix.lower() == ".mcap"
    except OSError as error:
        raise unreadable(path, error) from error
    if not is_mcap:
        return Table(path, column_map or ColumnMap(), extra, turned)
    if extra:
        raise InputError(f"{path} has no column {extra[0]}: an MCAP file holds only gaitd's own sensors.")
    return McapRecording(path)


def reference_file(recording_path: Path) -> Path | None:
    """`<stem>.events.csv` beside the recording, if it is there."""
    path = recording_path.with_name(f"{stem_of(recording_path)}.events.csv")
    return path if path.is_file() else None


def find_recordings(files_or_folders: Iterable[Path | str], column_map: ColumnMap | None = None) -> list[Path]:
    """The files, and the recordings in the folders and below, each once."""
    column_map = column_map or ColumnMap()
    found: dict[Path, Path] = {}
    for given in map(Path, files_or_folders):
        if not given.exists():
            raise InputError(f"there is no file or folder {given}. Check the name.")
        paths = _recordings_in(given, column_map) if given.is_dir() else [given]
        if not paths:
            raise InputError(f"{given} holds no recording. gaitd looks for .mcap, .csv and .tsv files, also gzipped.")
        for path in paths:
            found.setdefault(path.resolve(), path)
    return list(found.values())


def _recordings_in(folder: Path, column_map: ColumnMap) -> list[Path]:
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and _is_recording(path, column_map)
        and path.is_file()
    ]
    joined = {other for path in paths if path.suffix != ".mcap" for other in joined_files(path, column_map)}
    # An export beside or below its original is the same walk, and must not count twice.
    exports = {f"{stem_of(path)}.samples.csv" for path in paths}
    return [path for path in paths if path not in joined and path.name not in exports]


def _is_recording(path: Path, column_map: ColumnMap) -> bool:
    if column_map.file:
        return column_map.trial_in(path.name) is not None
    name = path.name.lower().removesuffix(".gz")
    kind = Path(stem_of(path)).suffix.lower()
    # A .txt in a folder is more often a note than a table. It is read when it is named, here or in a column map.
    return name.endswith((".mcap", *TABLE_SUFFIXES)) and not name.endswith(".txt") and kind not in _NOT_SAMPLES
