"""The daemon's side of the topics: how each message goes out, and what is done with those that come in."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from paho.mqtt.client import MQTTMessage

from gaitd.config import Config
from gaitd.daemon.fault_log import FaultLog
from gaitd.daemon.loop.report import Report
from gaitd.daemon.processes.channel import Channel
from gaitd.daemon.publishing.broker_link import Link, Outgoing
from gaitd.daemon.publishing.duplicate_device import PING_PREFIX, DuplicateCheck
from gaitd.daemon.publishing.signal_batches import SignalBatches
from gaitd.daemon.startup import Startup
from gaitd.errors import ConfigError
from gaitd.messages import Message, Pong, Stamper, Status, topic_of_payload
from gaitd.mqtt.decoding import json_object
from gaitd.schemas.encoding import json_bytes

if TYPE_CHECKING:
    from gaitd.daemon.peer.peer_link import PeerLink

_PATIENT = ("stride", "reply")
_PATIENCE_S = 2.0
_LONGEST_TOKEN = 64
_MOST_REQUESTS_PER_S = 100
_SHUT_FOR_S = 1.0


class RateLimit:
    def __init__(self, most_per_s: int) -> None:
        self._times: deque[float] = deque([-math.inf] * most_per_s, maxlen=most_per_s)

    def allows(self, now: float) -> bool:
        if now - self._times[0] < 1:
            return False
        self._times.append(now)
        return True


class Topics:
    def __init__(self, startup: Startup, faults: FaultLog, on_command: Callable[[bytes], None], loop: Channel) -> None:
        config, self.stamper = startup.config, Stamper(startup.run, startup.simulated)
        self.status_is_wrong = False
        """Set when the broker may not hold a true status; for the one who sends it to reset."""
        self.peer: PeerLink | None = None
        self.on_peers_visit: Callable[[bytes, bool], None] | None = None
        self._faults, self._on_command = faults, on_command
        self._signals = SignalBatches(startup.source.layout, loop)
        self._device, self._prefix = config.device, f"gait/{config.device}/"
        self._duplicate = DuplicateCheck(startup.run)
        self._has_name = False
        self._unconfirmed = 0
        self._oldest_s = self._age_s = 0.0
        self._open_by = math.inf
        self._shut_until: dict[str, float] = {}
        self._limits = {name: RateLimit(_MOST_REQUESTS_PER_S) for name in ("ping", "signals_request")}
        will = Stamper(startup.run, startup.simulated).stamp(Status(online=False, peer=config.peer)) | {"seq": None}
        client_id = f"gaitd-{config.device}-{startup.run}"
        self.link = Link(startup.broker, client_id, self._encoded(will, 0), config.loop.broker_silence_s, faults, self)
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._oldest_s = config.loop.oldest_message_ms / 1000
        self.link.silence_s = config.loop.broker_silence_s
        if config.commands.enabled:
            self._limits["command"] = RateLimit(config.commands.most_per_s)
            self.link.subscribe(self._prefix + "command")
        elif self._limits.pop("command", None):
            self.link.unsubscribe(self._prefix + "command")

    def pass_on(self, report: Report) -> list[Outgoing]:
        """Publish what the loop has said."""
        published = []
        for kind, side, born, text in report.said:
            published.append(message := self._outgoing(f"{self._prefix}{side}/{kind}", kind, text, born))
            self.link.put(message)
        self.link.flush()
        if report.rows:
            for batch in self._signals.add(report.t, report.rows):
                self.say(batch, report.t)
        return published

    def say(self, message: Message, born: float) -> dict[str, Any]:
        """Its age counts from `born`, or from its t_detected if that is sooner."""
        payload = self.stamper.stamp(message)
        self.link.put(self._encoded(payload, min(born, payload.get("t_detected", born))))
        self.link.flush()
        return payload

    def share(self, visit: bytes, now: float) -> None:
        self.link.put(self._outgoing(self._prefix + "visit", "visit", visit, now))
        self.link.flush()

    def tend(self, now: float, age_s: float) -> None:
        self._age_s = age_s
        self.link.tend(now)
        if self.peer:
            self.peer.tend(now)
        if self.link.held and self.link.connected and now >= self._open_by and not self._duplicate.waiting(now):
            self._open()
        self.link.flush()
        for name, until in list(self._shut_until.items()):
            if now >= until:
                del self._shut_until[name]
                if name in self._limits:
                    self.link.subscribe(self._prefix + name)

    def close(self, farewell: dict[str, Any], timeout_s: float) -> None:
        """The farewell is left out when the name, and so the retained status, is another daemon's."""
        self.link.flush()
        self.link.close(self._encoded(farewell, 0) if self._has_name else None, timeout_s)

    def connected(self) -> None:
        # Two requests: by the time the second is confirmed, the first one's retained status has come.
        self.link.subscribe(self._prefix + "status")
        self.link.subscribe(*(self._prefix + name for name in self._limits))
        if self.peer:
            self.link.subscribe(*self.peer.topics)
        self._unconfirmed, self._open_by = 2, time.monotonic() + self.link.silence_s / 2
        self.status_is_wrong = self._has_name

    def subscribed(self) -> None:
        self._unconfirmed -= 1
        if self.link.held and self._unconfirmed == 0 and not self._duplicate.waiting(time.monotonic()):
            self._open()

    def heard(self, message: MQTTMessage) -> None:
        name, payload, now = message.topic.removeprefix(self._prefix), bytes(message.payload), time.monotonic()
        if self.peer and name.startswith(self.peer.prefix):
            if name == self.peer.prefix + "visit" and self.on_peers_visit:
                self.on_peers_visit(payload, message.retain)
            elif not message.retain:
                self.peer.hear(payload, now)
        elif name == "status":
            self._heard_status(json_object(payload), now)
        elif name == "pong":
            self._heard_pong(json_object(payload))
        elif message.retain or name not in self._limits or name in self._shut_until:
            return
        elif not self._limits[name].allows(now):
            # Even reading a flood would take the time that events need.
            self._shut_until[name] = now + _SHUT_FOR_S
            self.link.unsubscribe(message.topic)
            self._faults.pulse(f"{name}_flood", f"too many messages on {message.topic}. Most are ignored.")
        elif name == "ping":
            self._heard_ping(payload, now)
        elif name == "signals_request":
            self._signals.request(now)
        elif self._has_name:
            self._on_command(payload)

    def _open(self) -> None:
        self.link.held, self._has_name, self.status_is_wrong = False, True, True
        self.link.flush()

    def _heard_status(self, status: dict[str, Any], now: float) -> None:
        if self._duplicate.should_ping(status, now):
            self.link.subscribe(self._prefix + "pong")
            self.link.write(Outgoing(self._prefix + "ping", self._duplicate.token, math.inf))
        elif status.get("online") is False and self._has_name:
            self.status_is_wrong = True  # the will of a connection that was given up

    def _heard_pong(self, pong: dict[str, Any]) -> None:
        if not self._duplicate.proves_duplicate(pong):
            return
        if not self._has_name or self._duplicate.must_yield(self._age_s):
            self.link.held, self._has_name = True, False
            raise ConfigError(
                f"another gaitd already publishes as device {self._device}. Stop it, or give this one "
                "a name of its own, as with --set device=NAME."
            )
        self._report_duplicate()

    def _heard_ping(self, payload: bytes, now: float) -> None:
        token = payload[: 4 * _LONGEST_TOKEN + 1].decode(errors="replace")
        if not self._has_name or token == self._duplicate.token or len(token) > _LONGEST_TOKEN:
            return
        self.say(Pong(token, now), now)
        if token.startswith(PING_PREFIX):
            self._report_duplicate()

    def _report_duplicate(self) -> None:
        self._faults.pulse("duplicate_device", f"a second gaitd has the name {self._device}. The newer one must exit.")

    def _encoded(self, payload: dict[str, Any], born: float) -> Outgoing:
        return self._outgoing(topic_of_payload(self._device, payload), payload["type"], json_bytes(payload), born)

    def _outgoing(self, topic: str, kind: str, text: bytes, born: float) -> Outgoing:
        if kind in _PATIENT:
            return Outgoing(topic, text, born + _PATIENCE_S, qos=1)
        if kind in ("status", "visit"):
            return Outgoing(topic, text, born + self._oldest_s, qos=1, retain=True)
        return Outgoing(topic, text, born + self._oldest_s)
