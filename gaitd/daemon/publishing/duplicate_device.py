"""Keeps two daemons from publishing under one name, which would mix two people's steps for one controller.

Another run's status proves nothing: it may be retained, or a stalled broker's backlog. Its answer to a ping does.
"""

import math
from typing import Any

PING_PREFIX = "twin-"
_ANSWER_WITHIN_S = 0.5
_SAME_AGE_S = 3.0


class DuplicateCheck:
    def __init__(self, run: str) -> None:
        self.token = PING_PREFIX + run
        self._run = run
        self._suspect: dict[str, Any] = {}
        self._asked_at = -math.inf

    def waiting(self, now: float) -> bool:
        return now - self._asked_at < _ANSWER_WITHIN_S

    def should_ping(self, status: dict[str, Any], now: float) -> bool:
        if status.get("run") == self._run or status.get("online") is not True or self.waiting(now):
            return False
        self._suspect, self._asked_at = status, now
        return True

    def proves_duplicate(self, pong: dict[str, Any]) -> bool:
        return pong.get("token") == self.token and pong.get("run") != self._run

    def must_yield(self, age_s: float) -> bool:
        """For two that have both been publishing, as after a broker's restart: the older keeps the name."""
        ticks, rate_hz = self._suspect.get("ticks"), self._suspect.get("rate_hz")
        if not (isinstance(ticks, int) and isinstance(rate_hz, int | float) and 0 <= ticks < 2**53 and rate_hz >= 1):
            return False
        if abs(age_s - ticks / rate_hz) > _SAME_AGE_S:
            return age_s < ticks / rate_hz
        return self._run > str(self._suspect.get("run"))
