"""From a row's own time to this device's clock. The caller owns the clock."""

import math
from dataclasses import dataclass

DRIFT = 0.03
"""How much slower than this clock a sender's may run. A loop that counts its own sleeps comes close to this."""
_ON_TIME_S = 0.02
_WINDOW_S = 0.5
_LATE_S = 0.045
_SETTLE_S = 0.25
_SETTLE_WHEN_LATE_S = 3.0


@dataclass
class _Trial:
    """An offset that rows have kept to since some moment."""

    offset_s: float
    since: float
    kept_at: float


class RowClock:
    """No row arrives before it is measured, so the quickest row bounds the offset, and a slower one is dated as old.

    An offset is believed only once rows have kept step with this clock for a while. A backlog, a file poured in at once
    and a single wrong time never do.
    """

    def __init__(self) -> None:
        self._offset_s: float | None = None
        self._trial: _Trial | None = None
        self._row_t = -math.inf
        self._window_ends = -math.inf
        self._least_lag_s = math.inf
        self._to_make_up_s = 0.0

    def date(self, row_t: float, arrived: float) -> float | None:
        """When the row was measured, on this clock. None if its time fits no offset that is believed."""
        offset_s = arrived - row_t
        lag_s = -math.inf if self._offset_s is None else offset_s - self._offset_s
        fits = lag_s >= -_ON_TIME_S and row_t > self._row_t
        if fits and lag_s <= _LATE_S:
            self._trial = None
        # Rows that stay equally late for long have a clock that stood still, as a counter's does when rows are lost.
        elif self._has_kept_step(offset_s, arrived, _SETTLE_WHEN_LATE_S if fits else _SETTLE_S):
            self._offset_s, self._row_t, self._trial, self._to_make_up_s = offset_s, row_t, None, 0.0
            return arrived
        if not fits or self._offset_s is None:
            return None
        step_s = min(self._to_make_up_s, DRIFT * (row_t - self._row_t), lag_s)
        self._to_make_up_s = self._to_make_up_s - step_s if step_s < lag_s else 0.0
        self._offset_s, self._row_t = self._offset_s + step_s, row_t
        self._follow_drift(lag_s - step_s, arrived)
        return row_t + self._offset_s

    def _follow_drift(self, lag_s: float, arrived: float) -> None:
        """When even the quickest row of a window lags a little, the sender's clock is slow."""
        self._least_lag_s = min(self._least_lag_s, lag_s)
        if arrived >= self._window_ends:
            self._to_make_up_s = self._least_lag_s if self._least_lag_s <= _LATE_S else 0.0
            self._window_ends, self._least_lag_s = arrived + _WINDOW_S, math.inf

    def _has_kept_step(self, offset_s: float, arrived: float, for_s: float) -> bool:
        trial = self._trial
        slack_s = _ON_TIME_S + DRIFT * (arrived - trial.since) if trial else 0.0
        if trial is None or offset_s < trial.offset_s - slack_s or arrived - trial.kept_at > _WINDOW_S:
            self._trial = _Trial(offset_s, arrived, arrived)
        elif offset_s <= trial.offset_s + slack_s:
            trial.kept_at = arrived
            return arrived - trial.since >= for_s
        return False
