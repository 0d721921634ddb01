"""The daemon's connection to the broker. It is opened again for ever, and nothing late is written to it.

paho runs without its thread, so that a message is on the socket when `flush` returns. Each connection gets a new
client, so that nothing queued for an old one can be sent on the next.
"""

import contextlib
import fcntl
import math
import queue
import select
import socket
import ssl
import struct
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from gaitd.daemon.fault_log import FaultLog, log
from gaitd.mqtt.broker import Broker

_RETRY_S = 0.25
_RETRY_REFUSED_S = 1.0
_MOST_UNACKNOWLEDGED = 200
_SIOCOUTQNSD = 0x894B
_NO_BYTES = bytes(4)
_PUBLISH = b"\x30"
_FAULTS = ("broker_unreachable", "broker_silent", "broker_refused")


@dataclass(slots=True)
class Outgoing:
    topic: str
    text: str | bytes
    expires: float
    qos: int = 0
    retain: bool = False


class Listener(Protocol):
    def connected(self) -> None: ...
    def subscribed(self) -> None: ...
    def heard(self, message: MQTTMessage) -> None: ...


class Link:
    def __init__(
        self, broker: Broker, client_id: str, will: Outgoing, silence_s: float, faults: FaultLog, listener: Listener
    ) -> None:
        self.silence_s = silence_s
        self.dropped = 0
        self.connected = False
        self.held = True
        """While set, messages wait as they do for a broker."""
        self._broker, self._client_id, self._will = broker, client_id, will
        self._faults, self._listener = faults, listener
        self._client: Client | None = None
        self._dialled: queue.SimpleQueue[Client | Exception] = queue.SimpleQueue()
        self._dial_at = 0.0
        self._owed_since = math.inf
        self._waiting: deque[Outgoing] = deque()
        self._callbacks: deque[Callable[[], None]] = deque()
        self._ever_connected = False

    def socket(self) -> Any:
        return self._client.socket() if self._client else None

    def put(self, message: Outgoing) -> None:
        self._waiting.append(message)

    def flush(self) -> None:
        """Write what is still fresh, if the kernel can pass it on at once; else keep it until it expires."""
        waiting, client = self._waiting, self._client
        if not (waiting and client and self.connected) or self.held:
            return
        if (link := client.socket()) and not _kernel_is_behind(link):
            while waiting and self.connected and client.socket() and not client.want_write():
                message = waiting.popleft()
                if time.monotonic() > message.expires or not self._write(client, link, message):
                    self.dropped += 1

    def write(self, message: Outgoing) -> bool:
        """Past the queue, even while it is held."""
        client = self._client
        return client is not None and self.connected and self._write(client, None, message)

    def _write(self, client: Client, free_link: Any, message: Outgoing) -> bool:
        """`free_link` is the socket, if paho has nothing waiting for it."""
        if message.qos:
            self._expect_answer()
        elif type(free_link) is socket.socket and not message.retain:
            return self._write_past_paho(free_link, message)
        return not client.publish(message.topic, message.text, message.qos, message.retain).rc

    def _write_past_paho(self, link: Any, message: Outgoing) -> bool:
        """A message that needs no answer needs none of paho's bookkeeping, which would cost more than the rest."""
        text = message.text if isinstance(message.text, bytes) else message.text.encode()
        packet = _publish_head(message.topic, len(text)) + text
        try:
            sent: int = link.send(packet)
        except OSError:  # `read` finds out whether the connection is lost
            return False
        if sent < len(packet):
            self._give_up("broker_silent", "does not read what it is sent")
        return sent == len(packet)

    def subscribe(self, *topics: str) -> None:
        if self._client and self.connected:
            self._client.subscribe([(topic, 1) for topic in topics])

    def unsubscribe(self, topic: str) -> None:
        if self._client and self.connected:
            self._client.unsubscribe(topic)

    def read(self) -> None:
        """Call when the socket is readable."""
        if not (client := self._client):
            return
        self._owed_since = math.inf
        with contextlib.suppress(ValueError, IndexError, KeyError, struct.error):  # a peer that does not speak MQTT
            client.loop_read()
            while isinstance(link := client.socket(), ssl.SSLSocket) and link.pending():
                client.loop_read()
        # Run outside paho's callbacks, inside which it queues what is published instead of writing it.
        while self._callbacks:
            self._callbacks.popleft()()
        self._notice_closing()

    def tend(self, now: float) -> None:
        """Call often: it connects, notices silence, and drops what has expired."""
        if client := self._client:
            client.loop_misc()
            if client.want_write():
                client.loop_write()
            self._notice_closing()
            if self._client and now - self._owed_since > self.silence_s:
                self._give_up("broker_silent", "does not answer. It is stalled, or the network drops everything")
        elif not self._dialled.empty():
            self._take(self._dialled.get())
        elif now >= self._dial_at:
            self._dial_at = math.inf
            # Name look-up, TCP and TLS all block.
            threading.Thread(target=self._dial, name="dial", daemon=True).start()
        if self._waiting:
            fresh = [message for message in self._waiting if message.expires >= now]
            self.dropped += len(self._waiting) - len(fresh)
            self._waiting = deque(fresh)

    def excuse_silence(self) -> None:
        """This process was held up itself, so the broker's answer may be waiting unread."""
        if self._owed_since < math.inf:
            self._owed_since = time.monotonic()

    def close(self, farewell: Outgoing | None, timeout_s: float) -> None:
        """Leave in good order. If the farewell is not acknowledged, leave so that the broker sends the will."""
        if not (self._client and self.connected):
            return
        client, deadline = self._client, time.monotonic() + timeout_s
        if farewell:
            receipt = client.publish(farewell.topic, farewell.text, farewell.qos, farewell.retain)
            while not receipt.rc and not receipt.is_published():
                left_s = deadline - time.monotonic()
                if left_s <= 0 or not (link := client.socket()):
                    return
                select.select([link], [], [], min(left_s, 0.02))
                client.loop_write()
                client.loop_read()
        client.disconnect()

    def _dial(self) -> None:
        try:
            client = self._broker.client(self._client_id)
            client.connect_timeout = self.silence_s
            client.max_queued_messages_set(_MOST_UNACKNOWLEDGED)
            client.max_inflight_messages_set(_MOST_UNACKNOWLEDGED)
            client.will_set(self._will.topic, self._will.text, self._will.qos, self._will.retain)
            client.connect(self._broker.host, self._broker.port, self._broker.keepalive_s)
            self._dialled.put(client)
        except Exception as error:
            self._dialled.put(error)

    def _take(self, dialled: Client | Exception) -> None:
        if isinstance(dialled, ssl.SSLError):
            why = getattr(dialled, "verify_message", None) or dialled.reason
            self._give_up("broker_refused", f"failed the TLS handshake ({why}). Check mqtt.port and the certificates")
        elif isinstance(dialled, Exception):
            why = getattr(dialled, "strerror", None) or dialled
            self._give_up("broker_unreachable", f"cannot be reached ({why}). Start it, or check mqtt.host and port")
        else:
            self._client = dialled
            dialled.on_connect = lambda _, __, ___, reason, ____: self._callbacks.append(lambda: self._answered(reason))
            dialled.on_subscribe = lambda *_: self._callbacks.append(self._listener.subscribed)
            dialled.on_message = lambda _, __, got: self._callbacks.append(lambda: self._listener.heard(got))
            self._expect_answer()

    def _answered(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._give_up("broker_refused", f"refused the login ({reason}). Check mqtt.username and the password")
            return
        if not self._ever_connected:
            log.info("connected to the broker at %s", self._broker)
        self.connected = self._ever_connected = True
        for name in _FAULTS:
            self._faults.end(name)
        self._listener.connected()

    def _expect_answer(self) -> None:
        self._owed_since = min(self._owed_since, time.monotonic())

    def _notice_closing(self) -> None:
        if self._client and not self._client.socket():
            hint = "" if self.connected else " at once. Check whether it wants TLS or a client certificate"
            self._give_up("broker_unreachable", f"closed the connection{hint}")

    def _give_up(self, fault: str, what_it_did: str) -> None:
        if link := self.socket():
            # A reset throws away what the kernel still holds; a plain close would deliver it when the link returns.
            link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            link.close()
        self._client, self.connected, self._owed_since = None, False, math.inf
        self._dial_at = time.monotonic() + (_RETRY_REFUSED_S if fault == "broker_refused" else _RETRY_S)
        self._faults.begin(fault, f"the broker at {self._broker} {what_it_did}. Detection goes on; trying again.")


@lru_cache(maxsize=512)
def _publish_head(topic: str, payload_bytes: int) -> bytes:
    """All of an MQTT 3.1.1 PUBLISH packet at QoS 0 but its payload (sections 2.2.3 and 3.3 of the standard)."""
    name = topic.encode()
    head, length = bytearray(_PUBLISH), 2 + len(name) + payload_bytes
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*head, length]) + len(name).to_bytes(2) + name


def _kernel_is_behind(link: Any) -> bool:
    """Whether earlier bytes have not left yet, as when the network is down or the broker has stopped reading."""
    unsent_bytes = bytearray(4)
    if sys.platform == "linux":
        fcntl.ioctl(link, _SIOCOUTQNSD, unsent_bytes)
    return unsent_bytes != _NO_BYTES
