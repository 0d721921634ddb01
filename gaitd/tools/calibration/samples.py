"""Readings on an even grid, in the chips' own axes, and the arithmetic that every part of a calibration shares."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from gaitd.errors import InputError
from gaitd.gait.part import STEP_HZ

Array = NDArray[np.float64]
Samples = dict[str, Array]
"""By table column, at STEP_HZ, with NaN in gaps."""

_LONGEST_GAP_S = 0.1
LONGEST_S = 900


class CannotFit(InputError):
    """The readings do not show what is needed. The message says what to do differently."""


def on_grid(t: Array, columns: Mapping[str, Array]) -> Samples:
    """Takes only the first quarter of an hour, which is far more than is needed."""
    grid = np.arange(t[0], min(t[-1], t[0] + LONGEST_S), 1 / STEP_HZ)
    samples = {}
    for name, values in columns.items():
        known = np.isfinite(values)
        known_t = t[known]
        samples[name] = np.full(len(grid), np.nan)
        if len(known_t) > 1:
            after = np.searchsorted(known_t, grid).clip(1, len(known_t) - 1)
            bridged = known_t[after] - known_t[after - 1] <= _LONGEST_GAP_S
            samples[name][bridged] = np.interp(grid, known_t, values[known], np.nan, np.nan)[bridged]
    return samples


def side_by_side(samples: Samples, columns: Sequence[str]) -> Array:
    return np.column_stack([samples[column] for column in columns])


def without_gaps(rows: Array) -> Array:
    whole: Array = rows[np.isfinite(rows).all(axis=1)]
    return whole


def window_means(rows: Array, length: int) -> Array:
    """The mean of each run of `length` rows, by the run's first row."""
    if len(rows) < length:
        return rows[:0]
    # Running sums are used because summing each run anew is so slow on a Pi Zero that samples would be missed.
    start, gaps = np.zeros((1, *rows.shape[1:])), np.isnan(rows)
    sums, gap_counts = (np.cumsum(np.concatenate([start, it]), axis=0) for it in (np.where(gaps, 0, rows), gaps))
    whole = gap_counts[length:] == gap_counts[:-length]
    means: Array = np.where(whole, (sums[length:] - sums[:-length]) / length, np.nan)
    return means


def stretches(chosen: NDArray[np.bool_]) -> list[slice]:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return [slice(int(start), int(end)) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def pulses(signal: Array, low: float, high: float) -> list[slice]:
    """Where the signal rises from under `low` to over `high` and falls back."""
    above = stretches(signal > low)
    return [part for part in above if part.start > 0 and part.stop < len(signal) and signal[part].max() > high]
