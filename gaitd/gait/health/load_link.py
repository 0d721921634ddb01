"""Tells a lost reading of load from a lifted foot. Missing is not zero, and no foot unloads in one sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from gaitd.gait.part import Part
from gaitd.gait.step import Trust

_CLIFF_SHARE = 0.1
_CLIFF_CHANGES = 4.0
"""A cliff takes a quarter of the load, and passes that share of a stance's by this many times the fall before it."""
_LONGEST_CLIFF_S = 0.045  # a filter spreads it over a few samples, but across a longer gap a foot can leave
_UNLOADED_SHARE = 0.3
_UNNOTICED_S = 0.065  # a foot that lands meanwhile is not yet far into its stance
_SHOWN_S = 1.5
_LOST_BY_RADIO = frozenset((-1.0, -99.0, -999.0, -9999.0))


@dataclass(slots=True)
class LoadLink(Part):
    """Works on the raw samples, since resampling would smear a dropout and spread a NaN."""

    channels: int
    longest_hold_s: float
    held: list[float] = field(default_factory=list)
    seen_t: list[float] = field(default_factory=list)
    last: list[float] = field(default_factory=list)
    stale: bool = False
    """A held reading is too old to lift a foot."""
    fall: float = 0.0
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
        if len(self.held) != self.channels or t < self.seen_t[0]:
            self.forget()
            self.held, self.seen_t = [math.nan] * self.channels, [t] * self.channels
        fresh = known = list(readings)
        if not math.isfinite(sum(fresh, 0.0)) or not _LOST_BY_RADIO.isdisjoint(fresh):
            for place, (new, old) in enumerate(zip(readings, self.held, strict=True)):
                if new in _LOST_BY_RADIO and new < old - _CLIFF_SHARE * scale:
                    known[place], self.dropout_t = math.nan, t
            pairs = zip(known, self.held, strict=True)
            fresh = [new if math.isfinite(new) else old if old == old else 0.0 for new, old in pairs]
        if self._is_dropout(t, fresh, floor, scale):
            known, self.dropout_t = [math.nan] * self.channels, t
        elif known is fresh:
            self.held, self.seen_t, self.stale = fresh.copy(), [t] * self.channels, False
            return fresh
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

    def _is_dropout(self, t: float, readings: list[float], floor: float, scale: float) -> bool:
        total, cliff = sum(readings, 0.0), _CLIFF_SHARE * scale
        if self.dropped_to is not None:
            # In the end any rise will do, since the scale itself may have been wrong.
            rise = cliff / 2 if t - self.cliff_t < self.longest_hold_s + _SHOWN_S else 0.0
            self.dropped_to = min(self.dropped_to, total) if total <= self.dropped_to + rise else None
            if self.dropped_to is None:
                self.last, self.fall = readings, max(sum(self.held, 0.0) - total, 0.0)
            return self.dropped_to is not None
        is_next = self.last and t - max(self.seen_t) < _LONGEST_CLIFF_S
        last, self.last = self.last if is_next else readings, readings
        change, is_analog = total - sum(last, 0.0), abs(self.crept) == math.inf
        # A switch under the forefoot opens alone, after the heel's.
        is_switch = not is_analog and last[0] - readings[0] < cliff / 10
        load = sum(last, 0.0) - floor
        if -change > max(cliff + _CLIFF_CHANGES * self.fall, load / 4) and load > cliff > 0 and not is_switch:
            self.cliff_t = t
        if change:
            self.fall = max(-change, self.fall / 2)  # channels that take turns make it uneven
            if not is_analog and abs(first := readings[0] - last[0]) < cliff:
                self.crept = self.crept + first if abs(self.crept) < 2 * cliff else math.inf
        if t - self.cliff_t <= _LONGEST_CLIFF_S and total < floor + _UNLOADED_SHARE * scale:
            self.dropped_to = total
        return self.dropped_to is not None
