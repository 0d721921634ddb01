"""What a controller imports: typed events, and a state that turns invalid by itself. Needs only paho-mqtt.

with Client("gaitd", Broker("127.0.0.1")) as gait:
    for event in gait.events():
        print(event.side, event.event, gait.state(event.side).activity)
"""

import copy
import logging
import math
import secrets
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Self, TypeVar

from paho.mqtt.client import MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from gaitd.frame import SIDES, Side
from gaitd.messages import Cue, Emg, Event, Message, State, Status, Stride
from gaitd.mqtt.broker import Broker
from gaitd.mqtt.decoding import Received, decode
from gaitd.mqtt.smooth_phase import LONGEST_LEAD_S, SmoothPhase
from gaitd.mqtt.staleness import Staleness

__all__ = ["Broker", "Client", "Cue", "Emg", "Event", "State", "Status", "Stride"]

_Kind = TypeVar("_Kind", Event, Stride, Cue, Emg, Status)
_MOST_EVENTS_WAITING = 64
_log = logging.getLogger(__name__)

# The monotonic clock stops while a laptop sleeps, which would make what waited in the socket look new.
now_s: Callable[[], float] = (
    partial(time.clock_gettime, time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic
)


class Client:
    """Follows one device. It connects in the background, and again whenever the link is lost."""

    def __init__(self, device: str = "gaitd", broker: Broker | None = None, *, accept_simulated: bool = False) -> None:
        if not device or set(device) & set("/+#"):
            raise ValueError(f"{device!r} is not a device name. Give the daemon's `device` setting, without / + or #.")
        self.dropped_events = 0
        """Events that arrived but were not handed over, because they were late or could not be believed."""
        self._topic = f"gait/{device}"
        self._broker = broker or Broker()
        self._staleness = Staleness(secrets.token_hex(6), accept_simulated)
        self._phases = {side: SmoothPhase() for side in SIDES}
        self._changed = threading.Condition()
        self._events: deque[Received] = deque(maxlen=_MOST_EVENTS_WAITING)
        self._callbacks: list[tuple[type[Message], Callable[[Any], object]]] = []
        self._failed_callbacks: set[int] = set()
        self._status: Received | None = None
        self._link_problem: str | None = f"not yet connected to the broker at {self._broker}"
        self._refused = self._closed = False
        self._mqtt = self._broker.client()
        self._mqtt.on_connect = self._on_connect
        self._mqtt.on_connect_fail = self._on_connect_fail
        self._mqtt.on_disconnect = self._on_disconnect
        self._mqtt.on_message = self._on_message
        self._broker.start(self._mqtt)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._lose_link("the client is closed")
        self._mqtt.disconnect()
        self._mqtt.loop_stop()

    def state(self, side: Side) -> State:
        """The leg's state at this moment. When it is not `valid`, it says nothing else. Ask anew for each decision."""
        with self._changed:
            return copy.copy(self._staleness.state(_checked(side), now_s()))

    def phase(self, side: Side, lead_s: float = 0) -> float | None:
        """The phase `lead_s` from now, from 0 to 1: smooth between states, and never backwards within a stride.

        None while the state is invalid or the leg is not stepping.
        """
        if not 0 <= lead_s <= LONGEST_LEAD_S:
            raise ValueError(f"lead_s is in seconds, from 0 to {LONGEST_LEAD_S}, not {lead_s!r}")
        with self._changed:
            now = now_s()
            return None if self._staleness.why_invalid(_checked(side), now) else self._phases[side].phase(now, lead_s)

    def age_s(self, side: Side) -> float:
        """The most that the sample behind the leg's latest state can be old. Infinite when that is unknown."""
        with self._changed:
            return self._staleness.state_age_s(_checked(side), now_s())

    def time_to_contact_s(self, side: Side) -> float | None:
        """From now until the expected initial contact; 0 when it is overdue. None without a valid forecast."""
        return self._time_left_s(side, "next_contact_t")

    def time_to_toe_off_s(self, side: Side) -> float | None:
        """The same for toe-off. A forecast never means that the leg is unloaded."""
        return self._time_left_s(side, "next_toe_off_t")

    def why_invalid(self, side: Side) -> str | None:
        """A phrase for a log or a display; None while the state is valid."""
        with self._changed:
            return self._link_problem or self._staleness.why_invalid(_checked(side), now_s())

    def status(self) -> Status | None:
        """The daemon's latest word on its health; None without a broker. Act on `state`, not on this."""
        status = self._status
        return status.message if status and isinstance(status.message, Status) else None

    @property
    def simulated(self) -> bool:
        """Whether the latest status came from simulated sensors."""
        status = self._status
        return status is not None and status.simulated

    def events(self, timeout_s: float | None = None) -> Iterator[Event]:
        """Events as they happen, until the client is closed or none comes for `timeout_s`. 0 gives those waiting.

        An event that has outlived `ttl_ms` by the time that it is asked for is left out.
        """
        while event := self._next_event(timeout_s):
            yield event

    def on(self, kind: type[_Kind], callback: Callable[[_Kind], object]) -> None:
        """Call back for each Event, Stride, Cue, Emg or Status, on the client's thread. Return quickly."""
        if kind not in (Event, Stride, Cue, Emg, Status):
            raise ValueError("on() takes the class Event, Stride, Cue, Emg or Status. For the state, call state().")
        self._callbacks.append((kind, callback))

    def _time_left_s(self, side: Side, forecast: str) -> float | None:
        with self._changed:
            now = now_s()
            t = getattr(self._staleness.state(_checked(side), now), forecast)
            return None if t is None else max(0.0, -self._staleness.age_s(t, now))

    def _next_event(self, timeout_s: float | None) -> Event | None:
        give_up = None if timeout_s is None else now_s() + timeout_s
        with self._changed:
            while not self._closed:
                if self._events:
                    received = self._events.popleft()
                    if isinstance(received.message, Event) and self._staleness.may_hand_over(received, now_s()):
                        return received.message
                    self.dropped_events += 1
                elif not self._changed.wait(None if give_up is None else max(0, give_up - now_s())):
                    break
        return None

    def _on_connect(self, _client: object, _userdata: object, _flags: object, reason: ReasonCode, _: object) -> None:
        self._refused = reason.is_failure
        if self._refused:
            self._lose_link(f"the broker at {self._broker} refused the login ({reason})")
        elif not self._closed:
            self._link_problem = None
            topics = ["status", "pong", "+/state", "+/event", "+/stride", "+/cue", "+/emg"]
            self._mqtt.subscribe([(f"{self._topic}/{topic}", 0) for topic in topics])

    def _on_connect_fail(self, *_: object) -> None:
        error = sys.exception()  # paho calls this from its except block, and passes nothing
        self._lose_link(f"cannot reach the broker at {self._broker} ({getattr(error, 'strerror', None) or error})")

    def _on_disconnect(self, *_: object) -> None:
        if self._link_problem is None:
            self._lose_link(f"lost the broker at {self._broker}")
        elif not self._refused and not self._closed:
            self._lose_link(f"the broker at {self._broker} hung up before the login. Check the port and TLS")

    def _lose_link(self, problem: str) -> None:
        with self._changed:
            self._link_problem = problem
            self._status = None
            self._staleness.forget_states("no state has arrived")

    def _on_message(self, _client: object, _userdata: object, packet: MQTTMessage) -> None:
        received = decode(packet.payload)
        if received is None or (packet.retain and not isinstance(received.message, Status)):
            return
        with self._changed:
            if self._closed:
                return
            now = now_s()
            self._hear(received, now)
            token = self._staleness.ping(now)
            if isinstance(received.message, Status):
                self._status = received
            elif isinstance(received.message, Event):
                self._offer(received, now)
        if token:
            self._mqtt.publish(f"{self._topic}/ping", token)
        self._call_back(received)

    def _hear(self, received: Received, now: float) -> None:
        staleness, message = self._staleness, received.message
        if not isinstance(message, State):
            staleness.hear(received, now)
            return
        phase = self._phases[message.side]
        if staleness.why_invalid(message.side, now):
            phase.forget()
        staleness.hear(received, now)
        if (age_s := staleness.state_age_s(message.side, now)) < math.inf:
            phase.hear(message, age_s, now)

    def _offer(self, event: Received, now: float) -> None:
        if self._staleness.may_hand_over(event, now):
            self.dropped_events += len(self._events) == _MOST_EVENTS_WAITING
            self._events.append(event)
            self._changed.notify_all()
        else:
            self.dropped_events += 1

    def _call_back(self, received: Received) -> None:
        for number, (kind, callback) in enumerate(self._callbacks):
            with self._changed:  # judged anew for each, since the one before may have been slow
                wanted = isinstance(received.message, kind) and self._staleness.may_hand_over(received, now_s())
            if not wanted:
                continue
            try:
                callback(received.message)
            except Exception:
                # An exception would end paho's thread, and one in each stride would flood the log.
                if number not in self._failed_callbacks:
                    self._failed_callbacks.add(number)
                    _log.exception("%r raised. It is still called, but further errors are not logged.", callback)


def _checked(side: Side) -> Side:
    if side not in SIDES:
        raise ValueError(f"the side is 'left' or 'right', not {side!r}")
    return side
