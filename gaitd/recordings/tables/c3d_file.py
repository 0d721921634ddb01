"""A C3D file's analog channels, events and force plates. Time is zero at frame 1, as it is for the events."""

import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitd.errors import GaitdError, InputError, needs_extra

LARGEST_MB = 500
_VERTICAL_CHANNELS = {1: [2], 2: [2], 3: [4, 5, 6, 7], 4: [0, 1, 2, 3, 4, 5]}
"""By the type of a force plate, the channels that make up its vertical force."""


class Plates(NamedTuple):
    t: NDArray[np.float64]
    force_n: NDArray[np.float64]
    """The vertical load, with a column for each plate."""


def is_c3d(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(2)
    except OSError:
        return False
    return start[1:] == b"P" and (0 < start[0] < 9 or path.suffix.lower() == ".c3d")


def analog_lines(path: Path) -> Generator[str, None, None]:
    """The analog channels as a table."""
    with _opened(path) as reader:
        if not reader.analog_used:
            raise InputError(f"{path} has no analog channels. If it is a reference, give it with --reference.")
        labels, units = (_strings(reader, f"ANALOG:{name}") + [""] * reader.analog_used for name in ("LABELS", "UNITS"))
        names = [" ".join(labels[place].split()) or f"channel_{place + 1}" for place in range(reader.analog_used)]
        yield "\t".join(["t", *names]) + "\n"
        yield "\t".join(["s", *(" ".join(unit.split()) for unit in units[: len(names)])]) + "\n"
        row = "\t".join(["%.9f"] + ["%.7g"] * len(names)) + "\n"
        for t, channels in _analog_blocks(reader):
            for at, values in zip(t, channels.T.tolist(), strict=True):
                yield row % (at, *values)


def labelled_events(path: Path) -> list[tuple[float, str, str]]:
    """Each event's time, context and label."""
    with _opened(path) as reader:
        if (times := reader.get("EVENT:TIMES")) is None or not (labels := _strings(reader, "EVENT:LABELS")):
            return [(float(t), "", str(label).strip("\0 ")) for t, label in reader.header.events]
        minutes_and_seconds = np.asarray(times.float_array, float).reshape(-1, 2)
        contexts = _strings(reader, "EVENT:CONTEXTS") + [""] * len(labels)
        used = _numbers(reader, "EVENT:USED")
        events = list(zip((minutes_and_seconds @ [60, 1]).tolist(), contexts, labels, strict=False))
        return events[: int(used[0])] if len(used) else events


def force_plates(path: Path) -> Plates:
    with _opened(path) as reader:
        if not (used := int(_numbers(reader, "FORCE_PLATFORM:USED").sum())):
            return Plates(np.zeros(0), np.zeros((0, 0)))
        kinds, channels = (_numbers(reader, f"FORCE_PLATFORM:{name}") for name in ("TYPE", "CHANNEL"))
        weights = np.zeros((min(used, len(kinds)), reader.analog_used))
        for plate, own in enumerate(channels.astype(int).reshape(len(kinds), -1)[: len(weights)] - 1):
            if (kind := int(kinds[plate])) not in _VERTICAL_CHANNELS:
                raise InputError(f"{path}: force plate {plate + 1} is of type {kind}. Name its channels with --force.")
            gains = _numbers(reader, "FORCE_PLATFORM:CAL_MATRIX").reshape(-1, 6, 6)[plate, :, 2] if kind == 4 else 1
            weights[plate, own[_VERTICAL_CHANNELS[kind]]] = gains
        blocks = [(t, (weights @ channels).T) for t, channels in _analog_blocks(reader)]
        t, force_n = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
        # Makers differ on whether load is positive, but a plate is never pulled.
        return Plates(t, force_n * np.where(np.nanmax(force_n, axis=0) < -np.nanmin(force_n, axis=0), -1, 1))


def _analog_blocks(reader: Any) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    rate_hz, frames = float(reader.analog_rate), reader.read_frames(copy=False, check_nan=False)
    while True:
        with warnings.catch_warnings(action="ignore"):
            frame = next(frames, None)
        if frame is None:
            return
        number, _, channels = frame
        yield ((int(number) - 1) * channels.shape[1] + np.arange(channels.shape[1])) / rate_hz, channels


def _strings(reader: Any, name: str) -> list[str]:
    found = reader.get(name)
    return [] if found is None else [str(text).strip("\0 ") for text in np.ravel(found.string_array)]


def _numbers(reader: Any, name: str) -> NDArray[np.float64]:
    """Programs differ on whether they write a count as an integer or a float, and alone or in an array."""
    if (found := reader.get(name)) is None:
        return np.zeros(0)
    if found.bytes_per_element == 4:
        return np.ravel(found.float_array if found.dimensions else found.float_value).astype(float)
    return np.ravel(found.int_array if found.dimensions else found.int16_value).astype(float)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with needs_extra("formats"):
        import c3d
    try:
        if (size_mb := path.stat().st_size / 1e6) > LARGEST_MB:
            raise InputError(f"{path} has {size_mb:.0f} MB, and gaitd reads C3D files of up to {LARGEST_MB}. Crop it.")
        with path.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):  # of markers that it lacks, which are not needed
                reader = c3d.Reader(file)
            yield reader
    except GaitdError:
        raise
    except Exception as error:  # c3d checks little, and fails in many ways
        raise InputError(f"{path} is a damaged C3D file ({error!s:.100}). Export it again.") from error
