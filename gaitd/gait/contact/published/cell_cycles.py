"""Each insole cell's lowest and highest reading in each of the last gait cycles.

The papers take these from a whole trial of walking. Live, the wearer also stands and sits, when a running range would
shrink to the noise and every sway would be a step. So a cycle is recognised by its shape, in any unit: the sum of the
cells drops fast, lies flat at the bottom for the length of a swing, and rises again. Nothing else is learned from.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gaitd.gait.contact.settings import CycleSettings
from gaitd.gait.part import STEP_HZ, Part

Level = Callable[[Sequence[float], Sequence[float]], float]
"""Of one cell, from its minima and maxima."""

_WINDOW_STEPS = 3 * STEP_HZ
_CHECK_EVERY_STEPS = 5
_DROP_STEPS = STEP_HZ // 5
_SWING_STEPS = range(STEP_HZ * 15 // 100, STEP_HZ * 12 // 10)
_FLAT_SHARE = 0.1
_LOADED_SHARE = 0.3
_MOST_TRAVEL_RANGES = 25
"""Three seconds of running go up and down the range about ten times; noise does so far more often."""


@dataclass(slots=True)
class CyclesState:
    window: NDArray[np.float64]
    """A ring of the last readings."""
    steps: int = 0
    cycle_start: int = 0
    minima: list[list[float]] = field(default_factory=list)
    maxima: list[list[float]] = field(default_factory=list)


class Cycles(Part):
    state: CyclesState

    def __init__(self, settings: CycleSettings, cell_count: int) -> None:
        self.settings = settings
        self.state = CyclesState(np.zeros((_WINDOW_STEPS, cell_count)))
        self._levels: dict[Level, list[float]] = {}
        self._levels_of = self.state.minima

    def levels(self, level: Level) -> list[float]:
        """That level of each cell, leaving out the cycles in which it was down; NaN if there are no others."""
        state = self.state
        if self._levels_of is not state.minima:  # a new cycle and a restore both replace the list
            self._levels, self._levels_of = {}, state.minima
        if level not in self._levels:
            shape = (-1, state.window.shape[1])
            cells = zip(np.reshape(state.minima, shape).T, np.reshape(state.maxima, shape).T, strict=True)
            known = [(lows[np.isfinite(lows)].tolist(), highs[np.isfinite(highs)].tolist()) for lows, highs in cells]
            self._levels[level] = [level(lows, highs) if lows else math.nan for lows, highs in known]
        return self._levels[level]

    def above(self, level: Level, fsr: Sequence[float]) -> list[float]:
        return [reading - base for reading, base in zip(fsr, self.levels(level), strict=True)]

    @property
    def kind(self) -> str:
        """What was learned of an insole with other cells is of no use."""
        return f"Cycles of {self.state.window.shape[1]} cells"

    def update(self, fsr: Sequence[float], after_gap: bool) -> None:
        state = self.state
        if after_gap:
            state.steps = state.cycle_start = 0
        state.window[state.steps % _WINDOW_STEPS] = fsr
        state.steps += 1
        if state.steps % _CHECK_EVERY_STEPS:
            return
        recent = state.window.take(range(max(0, state.steps - _WINDOW_STEPS), state.steps), axis=0, mode="wrap")
        cycle_steps = state.steps - state.cycle_start
        if self._has_just_landed(recent[:, np.isfinite(recent).all(axis=0)].sum(axis=1), cycle_steps):
            cycle = recent[-cycle_steps:]
            kept = self.settings.cycles - 1
            state.minima = [*state.minima[max(0, len(state.minima) - kept) :], cycle.min(axis=0).tolist()]
            state.maxima = [*state.maxima[max(0, len(state.maxima) - kept) :], cycle.max(axis=0).tolist()]
            state.cycle_start = state.steps

    def _has_just_landed(self, total: NDArray[np.float64], cycle_steps: int) -> bool:
        low, high = float(total.min()), float(total.max())
        span = high - low
        if span <= self.settings.smallest_cycle_pct / 100 * abs(high) or total[-1] < low + _LOADED_SHARE * span:
            return False
        load = (total[-cycle_steps:] - low) / span
        edges = np.flatnonzero(np.diff(load < _FLAT_SHARE, prepend=False, append=False)).tolist()
        return float(np.abs(np.diff(total)).sum()) < _MOST_TRAVEL_RANGES * span and any(
            end - start in _SWING_STEPS
            and start > 0
            and load[max(0, start - _DROP_STEPS) : start].mean() > _LOADED_SHARE
            for start, end in zip(edges[::2], edges[1::2], strict=True)
        )
