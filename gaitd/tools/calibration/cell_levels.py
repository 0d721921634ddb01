"""Each FSR's levels, and whether the heel's lead is on another cell's input."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gaitd.frame import Cell
from gaitd.tools.calibration.axes import FEWEST_STRIDES
from gaitd.tools.calibration.samples import Array, CannotFit, pulses, window_means

_SMOOTHING = 5
_LEAST_RANGE_OF_WIDEST = 0.05
_LEAST_RANGE_IN_NOISE = 20
_CLEAR_LEAD = 0.1


class InsoleFit(NamedTuple):
    levels: dict[Cell, tuple[float, float]]
    """Unloaded and loaded, under the cells' true names. A cell that does not respond is left out."""
    swapped: tuple[Cell, Cell] | None


def find_stances(readings: Array) -> list[slice]:
    if len(readings) <= _SMOOTHING:
        return []
    total = readings.sum(axis=1)
    low, high = np.percentile(total, [2, 95])
    if high - low <= _LEAST_RANGE_IN_NOISE * np.median(np.abs(np.diff(total, 2))) / 3:
        return []
    return pulses(total, low + 0.15 * (high - low), low + 0.5 * (high - low))


def fit_insole(readings: Array, cells: tuple[Cell, ...], lifted: Mapping[Cell, float]) -> InsoleFit:
    """`readings` has a column a cell. `lifted` holds their readings with the foot held up, if that was done."""
    stances = find_stances(readings)
    if len(stances) < FEWEST_STRIDES:
        raise CannotFit(f"it shows fewer than {FEWEST_STRIDES} steps. Walk ten steps, and check it with gaitd doctor")
    walk = readings[stances[0].start : stances[-1].stop]
    in_swing = np.percentile(walk, 10, axis=0)
    unloaded = np.array([lifted.get(cell, level) for cell, level in zip(cells, in_swing, strict=True)])
    loaded = np.median([readings[stance].max(axis=0) for stance in stances], axis=0)
    spans = loaded - np.maximum(unloaded, in_swing)
    working = {cell: place for place, cell in enumerate(cells) if spans[place] > _LEAST_RANGE_OF_WIDEST * spans.max()}
    smooth = window_means(walk, _SMOOTHING)
    shares = {cell: (smooth[:, place] - unloaded[place]) / spans[place] for cell, place in working.items()}
    swapped = _swapped_with_heel(shares, len(stances))
    true_names = dict([swapped, swapped[::-1]]) if swapped else {}
    levels = {true_names.get(cell, cell): (float(unloaded[at]), float(loaded[at])) for cell, at in working.items()}
    return InsoleFit({cell: levels[cell] for cell in cells if cell in levels}, swapped)


def _swapped_with_heel(shares: Mapping[Cell, Array], strides: int) -> tuple[Cell, Cell] | None:
    """The heel is the cell that is loaded before all the others."""

    def lead(one: Cell, other: Cell) -> float:
        # The signed area of the loop that two cells trace in a stride: 1 when one takes over cleanly from the other.
        a, b = shares[one], shares[other]
        return float(a[:-1] @ b[1:] - b[:-1] @ a[1:]) / 2 / strides

    if "heel" not in shares:
        return None
    first = max(shares, key=lambda cell: min((lead(cell, other) for other in shares if other != cell), default=0))
    return ("heel", first) if lead(first, "heel") > _CLEAR_LEAD else None
