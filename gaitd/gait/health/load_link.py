"""Tells a lost reading of load from a lifted foot. Missing is not zero, and no foot unloads in one sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final

from gaitd.gait.part import Part
from gaitd.gait.step import Trust

_CLIFF_SHARE: Final = 0.1
_CLIFF_CHANGES: Final = 4.0
"""A cliff takes a quarter of the load, and passes that share of a stance's by this many times the fall before it."""
_LONGEST_CLIFF_S: Final = 0.045  # a filter spreads it over a few samples, but across a longer gap a foot can leave
_FALL_KEPT: Final = 0.75  # at each sample, since channels that take turns fall only at every second or third
_LATE_GAPS: Final = 1.5
_UNLOADED_SHARE: Final = 0.3
_UNNOTICED_S: Final = 0.065  # a foot that lands meanwhile is not yet far into its stance
_SHOWN_S: Final = 1.5
_LOST_BY_RADIO = frozenset((-1.0, -99.0, -999.0, -9999.0))


@dataclass(slots=True)
class LoadLink(Part):
    """Works on the raw samples, since resampling would smear a dropout and spread a NaN."""

    channels: int
    longest_hold_s: float
    held: list[float] = field(default_factory=list)
    seen_t: list[float] = field(default_factory=list)
    whole_t: float = -math.inf
    """When every channel was last read. `seen_t` is kept only while they are not."""
    last_total: float | None = None
    last_first: float = 0.0
    stale: bool = False
    """A held reading is too old to lift a foot."""
    fall: float = 0.0
    usual_gap_s: float = 0.01
    late_t: float = -math.inf
    late_gap_s: float = 0.0
    cliff_t: float = -math.inf
    dropped_to: float | None = None
    """The lowest total of a dropout that is under way."""
    dropout_t: float = -math.inf
    crept: float = 0.0
    """The first channel's small changes, summed until they show that it is no switch, which opens at once."""

    def update(self, t: float, readings: Sequence[float], floor: float, scale: float) -> list[float]:
        """The readings, with the last good one in place of each that is lost.

        `floor` is the total with no load, and `scale` is what a stance adds to it.
        """
        if len(self.held) != self.channels or t < (self.seen_t[0] if self.seen_t else self.whole_t):
            self.forget()
            self.held, self.whole_t = [math.nan] * self.channels, t
        fresh = known = list(readings)
        total = sum(fresh, 0.0)
        if total - total != 0.0 or not _LOST_BY_RADIO.isdisjoint(fresh):
            for place, (new, old) in enumerate(zip(readings, self.held, strict=True)):
                if new in _LOST_BY_RADIO and new < old - _CLIFF_SHARE * scale:
                    known[place], self.dropout_t = math.nan, t
            pairs = zip(known, self.held, strict=True)
            fresh = [new if math.isfinite(new) else old if old == old else 0.0 for new, old in pairs]
            total = sum(fresh, 0.0)
        if self._is_dropout(t, total, fresh[0], floor, scale):
            known, self.dropout_t = [math.nan] * self.channels, t
        elif known is fresh:
            self.held, self.whole_t, self.stale = fresh, t, False
            if self.seen_t:
                self.seen_t = []
            return fresh
        if not self.seen_t:
            self.held, self.seen_t = self.held.copy(), [self.whole_t] * self.channels
        values, self.stale = [], False
        for place, reading in enumerate(known):
            if math.isfinite(reading):
                self.held[place], self.seen_t[place] = reading, t
            is_held = (age_s := t - self.seen_t[place]) <= self.longest_hold_s
            self.stale |= is_held and age_s > _UNNOTICED_S and self.held[place] == self.held[place]
            values.append(self.held[place] if is_held else math.nan)
        return values

    def enter(self, record: Trust, t: float, found: str, gives_load: bool) -> None:
        """`found` is what the sensor's own checks make of the readings that were passed on."""
        record.level = "out" if not gives_load else "doubted" if self.stale else "sound"
        if found == "no_data" and self.dropped_to is not None:
            found = "dead"
        elif found == "ok":
            found = "intermittent" if t - self.dropout_t < _SHOWN_S else "no_data" if self.stale else found
        record.found = found

    def _is_dropout(self, t: float, total: float, first: float, floor: float, scale: float) -> bool:
        cliff = _CLIFF_SHARE * scale
        if self.dropped_to is not None:
            # In the end any rise will do, since the scale itself may have been wrong.
            rise = cliff / 2 if t - self.cliff_t < self.longest_hold_s + _SHOWN_S else 0.0
            self.dropped_to = min(self.dropped_to, total) if total <= self.dropped_to + rise else None
            if self.dropped_to is None:
                self.last_total, self.last_first, self.fall = total, first, max(sum(self.held, 0.0) - total, 0.0)
            return self.dropped_to is not None
        last_total, first_change, gap_s = total, 0.0, t - (max(self.seen_t) if self.seen_t else self.whole_t)
        if self.last_total is not None and gap_s < _LONGEST_CLIFF_S:
            last_total, first_change = self.last_total, first - self.last_first
            self.usual_gap_s += (gap_s - self.usual_gap_s) / 16.0
        if gap_s > _LATE_GAPS * self.usual_gap_s:
            self.late_t, self.late_gap_s = t, min(gap_s, _LONGEST_CLIFF_S)
        self.last_total, self.last_first = total, first
        drop, load, is_analog = last_total - total, last_total - floor, abs(self.crept) == math.inf
        if drop > load / 4 and load > cliff > 0 and drop > (cliff + _CLIFF_CHANGES * self.fall) * self._stretch(t):
            # A switch under the forefoot opens alone, after the heel's.
            is_switch = not is_analog and -first_change < cliff / 10
            self.cliff_t = self.cliff_t if is_switch else t
        if drop:
            self.fall = drop if drop > (kept := _FALL_KEPT * self.fall) else kept
            if not is_analog and abs(first_change) < cliff:
                self.crept = self.crept + first_change if abs(self.crept) < 2 * cliff else math.inf
        if t - self.cliff_t <= _LONGEST_CLIFF_S and total < floor + _UNLOADED_SHARE * scale:
            self.dropped_to = total
        return self.dropped_to is not None

    def _stretch(self, t: float) -> float:
        """A late sample has had longer to fall, and channels that take turns show that in the samples after it."""
        return self.late_gap_s / self.usual_gap_s if t - self.late_t < _LONGEST_CLIFF_S else 1.0
