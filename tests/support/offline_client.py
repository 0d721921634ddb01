"""A real Client with no broker: the test hands it messages, and sets its clock."""

import random
from types import SimpleNamespace

from gaitd.client import Broker, Client
from gaitd.messages import Stamper
from gaitd.schemas.encoding import json_bytes
from tests.support.wire import wire

AHEAD_S = 5000
TIMES = ("t", "t_detected", "next_contact_t", "next_toe_off_t")


class Offline:
    """`pings` holds the tokens that the client has published."""

    def __init__(self, monkeypatch, make=Client, **options):
        self.now, self.pings = 0.0, []
        monkeypatch.setattr("gaitd.client.now_s", lambda: self.now)
        monkeypatch.setattr(Broker, "start", lambda *_: None)
        self.client = make(device="leg", broker=Broker(), **options)
        self.client._mqtt.publish = lambda _topic, token: self.pings.append(token)
        self.connect()

    def connect(self):
        self.client._mqtt.on_connect(None, None, None, SimpleNamespace(is_failure=False), None)

    def drop(self):
        self.client._mqtt.on_disconnect()
        self.connect()

    def deliver(self, payload):
        self.client._mqtt.on_message(None, None, SimpleNamespace(payload=payload, retain=False))

    def play(self, messages, rate_hz=500, jitter_s=0.0):
        """Delivers a pipeline's messages as a link would, and yields at each of a controller's cycles.

        The daemon's clock is `AHEAD_S` ahead of the one that the messages have, and that `now` shows.
        """
        link, stamper, arrival = random.Random(0), Stamper("a", simulated=False), 0.0
        self.now = messages[0].t
        for message in messages:
            payload = stamper.stamp(message)
            arrival = max(arrival, payload.get("t_detected", message.t) + 0.002 + link.uniform(0, jitter_s))
            while self.now < arrival:
                self.now += 1 / rate_hz
                yield self.now
            payload |= {name: payload[name] + AHEAD_S for name in TIMES if payload.get(name) is not None}
            self.deliver(json_bytes(payload))
            while self.pings:
                self.deliver(wire("pong", token=self.pings.pop(), t=self.now + AHEAD_S))
