"""Lab Streaming Layer outlets, described as XDF's conventions have it. All times here are on LSL's clock."""

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import pylsl

_FIRST_WINDOW_S, _WINDOW_S = 2.0, 20.0
_SHORTEST_GAP, _LONGEST_GAP = 0.6, 1.75
"""In periods. The states of a source at 125 Hz lie 0.8 and 1.2 periods apart."""
_OTHER_RATE = 0.1
_LONGEST_FILLED_S = 60.0


class Channel(NamedTuple):
    label: str
    unit: str
    codes: Sequence[str] = ()
    """What each number stands for, from 0."""


class Identity(NamedTuple):
    device: str
    name: str
    """Within the device, such as "right state"."""
    simulated: bool


def open_outlet(identity: Identity, kind: str, channels: Sequence[Channel], rate_hz: float) -> pylsl.StreamOutlet:
    """With a rate of zero it carries text."""
    name = f"{identity.device} {identity.name}{' (simulated)' if identity.simulated else ''}"
    # An inlet finds a stream again by its source id, so that must change with the stream's shape.
    source_id = f"gaitd {name}, {len(channels)} channels at {rate_hz} Hz".replace("'", "")
    info = pylsl.StreamInfo(name, kind, len(channels), rate_hz, "float32" if rate_hz else "string", source_id)
    described = info.desc().append_child("channels")
    for channel in channels:
        entry = described.append_child("channel")
        entry.append_child_value("label", channel.label).append_child_value("unit", channel.unit)
        if channel.codes:
            entry.append_child_value("codes", ",".join(channel.codes))
    acquisition = info.desc().append_child("acquisition").append_child_value("manufacturer", "gaitd")
    acquisition.append_child_value("simulated", str(identity.simulated).lower())
    return pylsl.StreamOutlet(info)


class RegularOutlet:
    """One sample in each period, since readers of a regular stream count on that. What is missing goes out as NaN.

    It opens once the first samples have shown the rate, which for a user's own sensors no setting gives, and opens
    anew if the rate changes. `thinned` leaves out what lies between two periods, as the state after an event does.
    """

    def __init__(self, identity: Identity, kind: str, channels: Sequence[Channel], *, thinned: bool) -> None:
        self.channels, self._identity, self._kind, self._thinned = channels, identity, kind, thinned
        self._outlet: pylsl.StreamOutlet | None = None
        self._window: list[float] = []
        self._period_s = self._last_t = 0.0

    def push(self, t: float, values: Sequence[float]) -> None:
        # While a source is silent, the daemon makes empty rows at a rate of its own.
        if self._thinned or not all(map(math.isnan, values)):
            self._learn(t)
        shortest_gap_s = _SHORTEST_GAP * self._period_s if self._thinned else 0.0
        if self._outlet is not None and t - self._last_t > shortest_gap_s:
            self.fill(t - (_LONGEST_GAP - 1) * self._period_s)
            self._outlet.push_sample(values, t)
            self._last_t = t

    def fill(self, until_t: float) -> None:
        """Nothing more will come that was measured before this time."""
        if self._outlet is None:
            return
        self._last_t = max(self._last_t, until_t - _LONGEST_FILLED_S)  # this computer may have slept for a day
        while self._last_t + self._period_s < until_t:
            self._last_t += self._period_s
            self._outlet.push_sample([math.nan] * len(self.channels), self._last_t)

    def _learn(self, t: float) -> None:
        window = self._window
        if window and not 0 < t - window[-1] < _FIRST_WINDOW_S:
            window.clear()
        window.append(t)
        if t - window[0] < (_FIRST_WINDOW_S if self._outlet is None else _WINDOW_S):
            return
        gaps_s = [later - earlier for earlier, later in pairwise(window)]
        usual_s = statistics.median_low(gaps_s)
        period_s = statistics.fmean(gap_s for gap_s in gaps_s if _SHORTEST_GAP < gap_s / usual_s < _LONGEST_GAP)
        window.clear()
        if abs(self._period_s / period_s - 1) > _OTHER_RATE:
            rate_hz = max(round(1 / period_s), 1)
            self._outlet, self._period_s = open_outlet(self._identity, self._kind, self.channels, rate_hz), 1 / rate_hz
            self._last_t = max(self._last_t, t - self._period_s)
