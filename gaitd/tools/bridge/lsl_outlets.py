"""Lab Streaming Layer outlets, described as XDF's conventions have it. All times here are on LSL's clock."""

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import pylsl

_LEARNING_SAMPLES = 21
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
    source_id = f"gaitd {name}, {len(channels)} channels".replace("'", "")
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

    It opens once the first samples have shown the rate, which for a user's own sensors no setting gives.
    """

    def __init__(self, identity: Identity, kind: str, channels: Sequence[Channel]) -> None:
        self.channels, self._identity, self._kind = channels, identity, kind
        self._outlet: pylsl.StreamOutlet | None = None
        self._first_times: list[float] = []
        self._period_s = self._last_t = 0.0

    def push(self, t: float, values: Sequence[float]) -> None:
        if self._outlet is None:
            self._learn(t)
        elif t - self._last_t > 0.75 * self._period_s:  # or it lies between two, as the state after an event does
            self.fill(t - self._period_s / 2)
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
        if t > self._last_t:
            self._first_times.append(t)
            self._last_t = t
        if len(self._first_times) == _LEARNING_SAMPLES:
            rate_hz = 1 / statistics.median(later - earlier for earlier, later in pairwise(self._first_times))
            rate_hz = float(f"{rate_hz:.2g}")
            self._outlet, self._period_s = open_outlet(self._identity, self._kind, self.channels, rate_hz), 1 / rate_hz
