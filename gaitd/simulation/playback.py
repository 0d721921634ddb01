"""A recording, held in memory and sampled at any time, so that no tick waits for the disk."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Sequence

from gaitd.errors import InputError
from gaitd.frame import SIDES
from gaitd.recordings import Recording

SUPPLY_V = 3.3
_LONGEST_GAP_S = 0.1


class Playback:
    """Straight lines between the rows; NaN in a gap; the first and last rows before and after the recording."""

    def __init__(self, recording: Recording, columns: Sequence[str]) -> None:
        places = [recording.layout.columns.index(column) for column in columns]
        self._times = array("d")
        table = array("f")
        for row in recording.rows():
            self._times.append(row.t)
            table.extend([row.values[place] for place in places])
        if len(self._times) < 2:
            raise InputError(f"{recording.stem} has fewer than two rows, so there is nothing to simulate.")
        self._series = {column: table[index :: len(columns)] for index, column in enumerate(columns)}
        self.first_t = self._times[0]
        self.duration_s = self._times[-1] - self.first_t
        for side in SIDES:
            self._fit_to_supply([column for column in columns if column.startswith(f"{side}_fsr_")])
        for column in columns:
            if column.startswith("emg_"):
                self._refuse_raw_emg(column)
                self._fit_to_supply([column])

    def sample(self, t: float, columns: Sequence[str]) -> list[float]:
        times = self._times
        t = min(max(t + self.first_t, times[0]), times[-1])
        after = min(bisect_right(times, t), len(times) - 1)
        span_s = times[after] - times[after - 1]
        if span_s > _LONGEST_GAP_S:
            return [math.nan] * len(columns)
        share = (t - times[after - 1]) / span_s if span_s > 0 else 1.0
        all_series = [self._series[column] for column in columns]
        return [series[after - 1] + share * (series[after] - series[after - 1]) for series in all_series]

    def _extremes(self, columns: Sequence[str]) -> tuple[float, float]:
        values = [self._series[column] for column in columns]
        lowest = min((min(filter(math.isfinite, series), default=math.inf) for series in values), default=0.0)
        highest = max((max(filter(math.isfinite, series), default=-math.inf) for series in values), default=0.0)
        return lowest, highest

    def _fit_to_supply(self, columns: Sequence[str]) -> None:
        """One offset and one gain for all the columns, which keeps a foot's cells in proportion."""
        lowest, highest = self._extremes(columns)
        already_volts = lowest > -0.05 and SUPPLY_V / 2 < highest < SUPPLY_V + 0.05
        if already_volts or highest <= lowest:
            return
        gain = SUPPLY_V / (highest - lowest)
        for column in columns:
            self._series[column] = array("f", [(value - lowest) * gain for value in self._series[column]])

    def _refuse_raw_emg(self, column: str) -> None:
        lowest, highest = self._extremes([column])
        if lowest < -0.2 * abs(highest):
            raise InputError(
                f"{column} swings below zero, so it is raw EMG, which an ADS1115 is too slow for. "
                "Use gaitd replay, or take emg out of the rig."
            )
