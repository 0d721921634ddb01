"""What a table and an MCAP file have in common."""

import logging
import math
from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gaitd.errors import GaitdError, InputError
from gaitd.frame import Frame, Layout

if TYPE_CHECKING:
    from numpy.typing import NDArray

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".c3d")

Doubt = Callable[[str], None]
"""Takes a sentence on something that may make the results wrong."""

_log = logging.getLogger(__name__)


class Row(NamedTuple):
    t: float
    values: Sequence[float]
    """In the order of the layout's columns and in gaitd's units. NaN where there is a gap."""
    faults: Mapping[str, str]
    activity: str = ""
    sync: float = math.nan
    extra: tuple[Any, ...] = ()
    """Of a table, the foreign columns that were asked for. Of an MCAP file, a source's other columns, text too."""


class Gaps(NamedTuple):
    number: int = 0
    total_s: float = 0
    longest_s: float = 0
    doubt: str = ""
    """The warning that they gave rise to, if any."""


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot read {path}: {error.strerror or error}. Check the name and its permissions.")


@contextmanager
def damaged_as(path: Path, kind: str, advice: str) -> Iterator[None]:
    """For a library that checks little, and lets through whatever its parsers raise."""
    try:
        yield
    except GaitdError:
        raise
    except Exception as error:
        raise InputError(f"{path} is a damaged {kind} ({error!s:.100}). {advice}") from error


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(512)
    except OSError as error:
        raise unreadable(path, error) from error


def stem_of(path: Path) -> str:
    plain = Path(path.stem) if path.suffix.lower() == ".gz" else path
    return plain.stem if plain.suffix.lower() in (*TABLE_SUFFIXES, ".mcap", ".dat", ".log", ".zip") else plain.name


class Recording(ABC):
    layout: Layout
    extra: tuple[str, ...] = ()
    subject: str | None = None
    started_unix: float | None = None
    date_is_sure = False
    series: str | None = None
    """An id that the parts of a rotated recording share."""
    part: int = 1
    simulated: bool = False
    cut: bool = False
    """True for an MCAP file that was never closed."""
    marks: Sequence[tuple[float, str]] = ()
    sync_edges: Sequence[tuple[float, bool]] = ()
    gaps = Gaps()
    """In the samples' times. They are known once a replay has reached the end."""
    turned: bool = False
    """Whether the sensors may sit in any orientation, so that their signs say nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.stem = stem_of(path)
        self.doubts: list[str] = []

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """The samples, streamed from the start at each call."""

    def frames(self) -> Iterator[Frame]:
        frame = self.layout.frame
        return (frame(row.t, row.values, row.faults) for row in self.rows())

    def doubt(self, sentence: str) -> None:
        """Say, once, something that may make the results wrong."""
        if sentence not in self.doubts:
            self.doubts.append(sentence)
            _log.warning("%s: %s", self.path, sentence)


def load_arrays(recording: Recording) -> "dict[str, NDArray[Any]]":
    """The whole recording in memory: `t`, each sensor column, each extra column, `sync` and `activity`."""
    import numpy as np

    names = ["t", *recording.layout.columns, "sync"]
    numbers, activities, extras = array("d"), [], []
    for row in recording.rows():
        numbers.extend((row.t, *row.values, row.sync))
        activities.append(row.activity)
        extras.append(row.extra)
    columns = np.asarray(numbers).reshape(-1, len(names)).T.copy()
    others = {}
    for place, name in enumerate(extra_headings(recording)):
        cells = [row[place] for row in extras]
        others[name] = np.array(cells, dtype=object if any(isinstance(cell, str) for cell in cells) else None)
    return dict(zip(names, columns, strict=True)) | others | {"activity": np.array(activities, dtype=str)}


def extra_headings(recording: Recording) -> list[str]:
    """Those that gaitd has a use of its own for are set apart."""
    own, headings = ("t", "sync", "faults", "activity", *recording.layout.columns), list(recording.extra)
    for place, heading in enumerate(headings):
        if heading.lower() in own:
            while heading in headings:
                heading = f"source_{heading}"
            headings[place] = heading
    return headings
