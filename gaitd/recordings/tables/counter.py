"""A packet counter that nobody named: it shows lost samples, however it wraps or restarts."""

import math
from itertools import pairwise

from gaitd.frame import is_sensor_column
from gaitd.recordings.tables import makers
from gaitd.recordings.tables.sheet import Sheet

_NEAR = 20
_LAPS = (0, 100, 128, 256, 1000, 1024, 4096, 10_000, 2**15, 2**16, 2**24, 2**32)
_REGISTER_SIZES = (2**8, 2**16, 2**32)


def find_counter(sheet: Sheet) -> tuple[int, bool] | None:
    """Its column, and whether it counts samples. Otherwise it counts packets of several."""
    unnamed = None
    for place, heading in enumerate(sheet.headings[:500]):
        counts = [count for count in map(_count, sheet.sample(place)) if not math.isnan(count)]
        steps = [later - earlier for earlier, later in pairwise(counts)]
        ones, zeros = steps.count(1), steps.count(0)
        if ones > 1 and zeros + ones > len(steps) / 2 and makers.is_a("counter", heading):
            return place, zeros < 0.2 * len(steps)
        runs_on = ones > max(_NEAR, 0.9 * len(steps)) and not any(-_LAPS[1] + 1 < step < 0 for step in steps)
        if runs_on and not (is_sensor_column(sheet.names[place]) or makers.is_a("sub_frame", heading)):
            unnamed = unnamed or (place, True)
    return unnamed


class PacketCounter:
    def __init__(self) -> None:
        self.step = 0.0
        """How far the last cell moved the count on."""
        self._index = 0.0
        self._count = self._doubted = math.nan

    def index(self, cell: str) -> float:
        """Samples since the first. A leap is believed only when the next cell follows from it, and is NaN till then."""
        count, self.step = _count(cell), 0
        if math.isnan(self._count):
            self._count = count
            return count - count
        step = count - self._count
        step = next((step + lap for lap in _LAPS if -_NEAR <= step + lap <= _NEAR), step)
        if not -_NEAR <= step <= _NEAR:
            if not 0 <= count - self._doubted <= _NEAR:
                self._doubted = count
                return math.nan
            # A counter that falls has wrapped during a gap if it has come far, unless it has begun again.
            lap = next((size for size in _REGISTER_SIZES if size > self._count), math.inf)
            wrapped = step + lap if -step > lap / 2 and self._doubted > 1 else count - self._doubted + 1
            step = step if step > 0 else wrapped
        if step <= 0:
            return self._index + step
        self._count, self._doubted, self.step = count, math.nan, step
        self._index += step
        return self._index


def _count(cell: str) -> float:
    try:
        count = float(cell.replace(",", "."))
    except ValueError:
        return math.nan
    return count if count.is_integer() else math.nan
