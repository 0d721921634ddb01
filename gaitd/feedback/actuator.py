"""One motor, buzzer or gate: plays a cue's pattern within limits that hold whatever the rules ask."""

import math
from collections import deque
from collections.abc import Callable

from gaitd.feedback.rules import HeldBack
from gaitd.feedback.settings import OutputSettings
from gaitd.messages import Cue

_SHORTEST_LEVEL_S = 0.009  # just under the shortest pulse that the settings allow


class Output:
    def __init__(self, settings: OutputSettings, set_duty: Callable[[float], None]) -> None:
        self.settings = settings
        self.playing: Cue | None = None
        self._set_duty = set_duty
        self._duty = 0.0
        self._to_come: deque[tuple[float, float]] = deque()
        """The start and end of each pulse that is not yet over."""
        self._on_since: float | None = None
        self._past: deque[tuple[float, float]] = deque()

    @property
    def is_on(self) -> bool:
        return self._on_since is not None

    def play(self, cue: Cue, now: float, *, steady: bool = False) -> HeldBack | None:
        """Start the cue, or say why not. A pattern is played whole or not at all.

        A steady level has no known length, so it starts whenever the on-share allows, and ends when that is used up.
        """
        self.advance(now)
        limits = self.settings
        if self.playing or (self._past and (now - self._past[-1][1]) * 1000 < limits.shortest_pause_ms):
            return "busy"
        pulses, start = [], now
        for on_ms, off_ms in zip(cue.pattern_ms[::2], [*cue.pattern_ms[1::2], 0], strict=False):
            pulses.append((start, start + min(on_ms, limits.longest_pulse_ms) / 1000))
            start += (on_ms + off_ms) / 1000
        window_start = now - limits.on_share_window_s
        while self._past and self._past[0][1] <= window_start:
            self._past.popleft()
        used_s = math.fsum(end - max(start, window_start) for start, end in self._past)
        spare_s = limits.highest_on_share * limits.on_share_window_s - used_s
        if steady:
            pulses = [(now, min(pulses[0][1], now + self._longest_level_s(window_start, spare_s)))]
            if pulses[0][1] - now < _SHORTEST_LEVEL_S:
                return "on_share"
        elif math.fsum(end - start for start, end in pulses) > spare_s + 1e-9:
            return "on_share"
        self.playing, self._duty = cue, 1 if steady else cue.strength * limits.highest_duty
        self._to_come.extend(pulses)
        self.advance(now)
        return None

    def advance(self, now: float) -> None:
        while self._to_come and now >= self._to_come[0][1]:
            self._to_come.popleft()
            self._switch_off(now)
        if not self._to_come:
            self.playing = None
        elif self._on_since is None and now >= self.next_change():
            self._on_since = now
            self._set_duty(self._duty)

    def stop(self, now: float) -> None:
        self._to_come.clear()
        self.playing = None
        self._switch_off(now)

    def next_change(self) -> float:
        if not self._to_come:
            return math.inf
        start, end = self._to_come[0]
        if self._on_since is not None:
            return end
        # After a late wake-up the pause still comes in full, so that two pulses never join into a long one.
        rested = self._past[-1][1] + self.settings.shortest_pause_ms / 1000 - 1e-9 if self._past else start
        return max(start, rested)

    def _longest_level_s(self, window_start: float, spare_s: float) -> float:
        """How long a level may stay on. It uses up no share while an earlier pulse is leaving the window."""
        longest_s = max(spare_s, 0)
        for start, end in self._past:
            if start > window_start + longest_s:
                break
            longest_s += end - max(start, window_start)
        return longest_s

    def _switch_off(self, now: float) -> None:
        if self._on_since is not None:
            self._set_duty(0)
            self._past.append((self._on_since, now))
            self._on_since = None
