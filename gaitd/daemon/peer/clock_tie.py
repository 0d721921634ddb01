"""How far the peer's clock is ahead of this one, from pings and pongs. The caller owns the clock and the socket."""

import math
from collections import deque
from typing import NamedTuple

_DRIFT = 100e-6
"""Two common crystals, each at the edge of its tolerance."""
_PONG_LIFE_S = 20.0
_ENOUGH_PONGS = 20
_SURE_S = 0.003
_WIDEST_S = 0.1
_FIRST_PINGS_EVERY_S, _PING_EVERY_S = 0.05, 0.25
_MOST_REMEMBERED = 128


class _Trip(NamedTuple):
    sent: float
    stamped: float
    returned: float


class ClockTie:
    """A pong was stamped after its ping left and before it came back, which bounds the offset from both sides.

    The quickest way out and the quickest way back need not be of the same trip, so jitter costs little. Halfway between
    the bounds is exact on a link that is equally quick both ways.
    """

    def __init__(self, token_prefix: str) -> None:
        self.ahead_s: float | None = None
        self.error_s: float | None = None
        """The most by which `ahead_s` can be wrong."""
        self._token_prefix = token_prefix
        self._pings_sent = 0
        self._pinged_at = -math.inf
        self._pings: deque[tuple[str, float]] = deque(maxlen=_MOST_REMEMBERED)
        self._trips: deque[_Trip] = deque(maxlen=_MOST_REMEMBERED)

    def forget(self) -> None:
        self._trips.clear()
        self.ahead_s = self.error_s = None

    def ping(self, now: float) -> str | None:
        """A token to publish, when one is due."""
        if self._trips and now - self._trips[-1].sent > _PONG_LIFE_S:
            self.forget()
        settling = 0 < len(self._trips) < 2 * _ENOUGH_PONGS
        if now - self._pinged_at < (_FIRST_PINGS_EVERY_S if settling else _PING_EVERY_S):
            return None
        self._pings_sent, self._pinged_at = self._pings_sent + 1, now
        self._pings.append((f"{self._token_prefix}-{self._pings_sent}", now))
        return self._pings[-1][0]

    def hear_pong(self, token: str, t: float, now: float) -> None:
        if (sent := next((sent for mine, sent in reversed(self._pings) if mine == token), None)) is None:
            return
        self._trips.append(_Trip(sent, t, now))
        while now - self._trips[0].returned > _PONG_LIFE_S:
            self._trips.popleft()
        most_s = min(trip.stamped - trip.sent + _DRIFT * (now - trip.sent) for trip in self._trips)
        least_s = max(trip.stamped - trip.returned - _DRIFT * (now - trip.returned) for trip in self._trips)
        error_s = (most_s - least_s) / 2
        if error_s < 0:  # one of the clocks has jumped
            self.forget()
        elif error_s <= (_WIDEST_S if len(self._trips) >= _ENOUGH_PONGS else _SURE_S):
            self.ahead_s, self.error_s = (most_s + least_s) / 2, error_s
        else:
            self.ahead_s = self.error_s = None
