"""Messages as they go over the wire, and a stand-in daemon whose clock and faults a test controls."""

import json
import threading
import time

from scripts.validation.live.listener import Listener


def wire(kind, run="a", **fields):
    return json.dumps({"v": 1, "type": kind, "run": run, "seq": 1, "simulated": False, **fields}).encode()


def state(t, **fields):
    usual = {"side": "right", "valid": True, "ttl_ms": 60, "contact": False, "phase": 0.7, "activity": "walk"}
    return wire("state", t=t, **usual | fields)


def event(t, **fields):
    return wire("event", t=t - 0.01, t_detected=t, **{"side": "right", "event": "toe_off", "source": "shank"} | fields)


class StandIn(Listener):
    """Publishes states and answers pings, on a clock that is a day ahead of this host's."""

    def __init__(self, port, device="leg", prepare=lambda client: None, **state_fields):
        self.topic = f"gait/{device}"
        self.state_fields = {"ttl_ms": 1000, "run": "a"} | state_fields
        super().__init__(port, f"{self.topic}/ping", prepare)
        self.client.on_message = self._answer
        self.silent = threading.Event()
        self._beating = threading.Thread(target=self._beat)
        self._beating.start()

    def __exit__(self, *_):
        self.silent.set()
        self._beating.join()
        super().__exit__()

    def now(self):
        return time.monotonic() + 86400

    def publish(self, topic, payload, retain=False):
        self.client.publish(f"{self.topic}/{topic}", payload, retain=retain)

    def _answer(self, _client, _userdata, ping):
        self.publish("pong", wire("pong", self.state_fields["run"], token=ping.payload.decode(), t=self.now()))

    def _beat(self):
        while not self.silent.wait(0.02):
            self.publish("right/state", state(self.now(), **self.state_fields))
