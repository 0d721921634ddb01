"""Kept beside the recordings, so that a true time can date those of its boot that were closed before it came."""

import json
from contextlib import suppress
from pathlib import Path

from pydantic import FiniteFloat, TypeAdapter

from gaitd.disk import write_whole

_OFFSETS, _UNDATED = ".true-dates.json", ".undated-walks.json"


def true_offsets(folder: Path) -> dict[str, float]:
    """The true `unix_offset` of each boot."""
    return _numbers_in(folder / _OFFSETS)


def keep_true_offset(folder: Path, boot: str, unix_offset: float) -> None:
    _keep(folder / _OFFSETS, true_offsets(folder) | {boot: unix_offset})


def undated_walks(folder: Path, boot: str) -> dict[str, float]:
    """The `t` at which each of this boot's walks began that was filed under an unsure date, by its series."""
    walks = ((key.rpartition(" "), t) for key, t in _numbers_in(folder / _UNDATED).items())
    return {series: t for (own_boot, _, series), t in walks if own_boot == boot}


def keep_undated_walks(folder: Path, boot: str, walks: dict[str, float]) -> None:
    """Those of earlier boots are dropped, since no true time can reach them now."""
    _keep(folder / _UNDATED, {f"{boot} {series}": t for series, t in walks.items()})


def _numbers_in(file: Path) -> dict[str, float]:
    try:
        return TypeAdapter(dict[str, FiniteFloat]).validate_json(file.read_bytes())
    except (OSError, ValueError):
        return {}


def _keep(file: Path, numbers: dict[str, float]) -> None:
    with suppress(OSError):  # the dates then stay unsure
        if any(file.parent.glob("*.mcap")):
            write_whole(file, json.dumps(numbers), private=True)
