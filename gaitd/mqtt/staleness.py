"""The rule for what a consumer may still believe, as docs/client.md states it. The caller owns the clock and socket."""

import math
from collections import deque
from typing import NamedTuple

from gaitd.frame import Side
from gaitd.messages import Cue, Emg, Event, Pong, State, Status, Stride
from gaitd.mqtt.decoding import Received

DRIFT = 500e-6
"""How fast two clocks are allowed to run apart: ten times a common crystal's error."""
PONG_LIFE_S = 10.0
PING_EVERY_S = 0.5
URGENT_PING_EVERY_S = 0.1
HANDOVER_S = 1.0
"""A new run is believed once the one before it has been silent for this long."""
RIVALRY_S = 5.0
"""When a run speaks again after another did, there are two daemons, and neither is believed for this long."""
_MOST_REMEMBERED = 128


class _Bound(NamedTuple):
    """The daemon stamped its pong after the ping left, so its clock is at most `ahead_s` ahead of ours."""

    run: str | None
    pinged: float
    ahead_s: float


class _Held(NamedTuple):
    state: State
    arrived: float
    simulated: bool


class Staleness:
    def __init__(self, token_prefix: str, accept_simulated: bool) -> None:
        self._token_prefix = token_prefix
        self._accept_simulated = accept_simulated
        self._pings_sent = 0
        self._pings: deque[tuple[str, float]] = deque(maxlen=_MOST_REMEMBERED)
        self._bounds: deque[_Bound] = deque(maxlen=_MOST_REMEMBERED)
        self._run: str | None = None
        self._run_heard = -math.inf
        self._earlier_runs: deque[str | None] = deque(maxlen=_MOST_REMEMBERED)
        self._contested_until = -math.inf
        self._contest = ""
        self._held: dict[Side, _Held] = {}
        self._why_none = "no state has arrived"

    def hear(self, received: Received, now: float) -> None:
        message = received.message
        if isinstance(message, Pong):
            self._hear_pong(message, received.run, now)
        elif isinstance(message, Status) and not message.online and received.run in (self._run, None):
            self.forget_states("the daemon is offline")
        elif isinstance(message, Status) and message.online:
            self._why_none = "no state has arrived for this leg"
        elif isinstance(message, Event):
            self._follow(received.run, message.t_detected, now)
        elif isinstance(message, State):
            self._follow(received.run, message.t, now)
            self._held[message.side] = _Held(message, now, received.simulated)

    def forget_states(self, reason: str) -> None:
        self._held.clear()
        self._why_none = reason

    def ping(self, now: float) -> str | None:
        """A token to publish, when one is due. Call it after `hear`: only a daemon that speaks is worth asking."""
        since_s = now - self._pings[-1][1] if self._pings else math.inf
        if not self._held or since_s < URGENT_PING_EVERY_S:
            return None
        if since_s < PING_EVERY_S and not any(self._expired(held, now) for held in self._held.values()):
            return None
        self._pings_sent += 1
        token = f"{self._token_prefix}-{self._pings_sent}"
        self._pings.append((token, now))
        return token

    def state(self, side: Side, now: float) -> State:
        held = self._held.get(side)
        if held is None:
            return State(side, t=math.nan, valid=False, ttl_ms=0)
        return State(side, held.state.t, False, held.state.ttl_ms) if self.why_invalid(side, now) else held.state

    def state_age_s(self, side: Side, now: float) -> float:
        held = self._held.get(side)
        return max(self.age_s(held.state.t, now), now - held.arrived) if held else math.inf

    def why_invalid(self, side: Side, now: float) -> str | None:
        held = self._held.get(side)
        if held is None:
            return self._why_none
        if doubt := self._doubt(held.simulated, now):
            return doubt
        if (now - held.arrived) * 1000 > held.state.ttl_ms:
            return "states have stopped arriving"
        if self.age_s(held.state.t, now) == math.inf:
            return "no ping has been answered, so the state's age is unknown"
        if self._expired(held, now):
            return f"states arrive later than their ttl_ms of {held.state.ttl_ms:g}"
        return None if held.state.valid else "no healthy sensor backs the state"

    def may_hand_over(self, received: Received, now: float) -> bool:
        """Whether a program may act on this message now."""
        message = received.message
        if not isinstance(message, Event | Emg | Cue | Stride):
            return isinstance(message, Status)
        if not self.believes(received.run, received.simulated, now):
            return False
        if isinstance(message, Stride):  # a record of the past, which is of use however late
            return True
        held = self._held.get(message.side)
        t = message.t if isinstance(message, Cue) else message.t_detected
        return held is not None and self.age_s(t, now) * 1000 <= held.state.ttl_ms

    def believes(self, run: str | None, simulated: bool, now: float) -> bool:
        """Whether what this run says is true of the wearer, however old it is."""
        return run == self._run and not self._doubt(simulated, now)

    def contest(self, now: float) -> str | None:
        """Why it is not clear which daemon is speaking, if it is not."""
        return self._contest if now < self._contested_until else None

    def _doubt(self, simulated: bool, now: float) -> str | None:
        if simulated and not self._accept_simulated:
            return "the data is simulated, and accept_simulated is off"
        return self.contest(now)

    def _expired(self, held: _Held, now: float) -> bool:
        return self.age_s(held.state.t, now) * 1000 > held.state.ttl_ms

    def age_s(self, t: float, now: float) -> float:
        """The most that a time on the daemon's clock can lie in the past."""
        ahead_s = [
            bound.ahead_s + DRIFT * (now - bound.pinged)
            for bound in self._bounds
            if bound.run == self._run and now - bound.pinged <= PONG_LIFE_S
        ]
        return now + min(ahead_s, default=math.inf) - t

    def _hear_pong(self, pong: Pong, run: str | None, now: float) -> None:
        while self._bounds and now - self._bounds[0].pinged > PONG_LIFE_S:
            self._bounds.popleft()
        for token, pinged in self._pings:
            if token == pong.token:
                self._bounds.append(_Bound(run, pinged, pong.t - pinged))

    def _follow(self, run: str | None, t: float, now: float) -> None:
        if run != self._run:
            if run in self._earlier_runs:
                self._contested_until, self._contest = now + RIVALRY_S, "two daemons use this device name"
            elif self._run_heard + HANDOVER_S > self._contested_until:
                self._contested_until, self._contest = (
                    self._run_heard + HANDOVER_S,
                    "another daemon has just taken over",
                )
            self._earlier_runs.append(self._run)
            self._run = run
            self._held.clear()
        self._run_heard = now
        if self.age_s(t, now) < -0.001:
            # Nothing comes from the future: one of the clocks has jumped, so what the pongs said no longer holds.
            self._bounds.clear()
            self._pings.clear()
