"""A real mosquitto on a free loopback port, and a subscriber that keeps what it hears."""

import getpass
import json
import socket
import subprocess
import threading
import time
from contextlib import AbstractContextManager

import paho.mqtt.client as mqtt

from tests.support.programs import free_port, need_program, wait_until


class Broker(AbstractContextManager):
    def __init__(self, folder, config="allow_anonymous true"):
        self.program = need_program("mosquitto")
        self.port = free_port()
        self.flags = ["--set", "mqtt.host=127.0.0.1", "--set", f"mqtt.port={self.port}"]
        self.process = None
        folder.mkdir(parents=True, exist_ok=True)
        self.config_file = folder / "mosquitto.conf"
        self.config_file.write_text(
            f"user {getpass.getuser()}\nset_tcp_nodelay true\nlog_dest none\nlistener {self.port} 127.0.0.1\n{config}\n"
        )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.process = subprocess.Popen([self.program, "-c", self.config_file])
        wait_until(self._listening, "mosquitto to listen")

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def _listening(self):
        assert self.process.poll() is None, "mosquitto exited"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Listener(AbstractContextManager):
    """Keeps (arrival on the monotonic clock, topic, payload bytes) in `heard`, and subscribes again after a restart."""

    def __init__(self, port, topic="gait/#", prepare=lambda client: None):
        self.heard = []
        subscribed = threading.Event()
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = lambda _, __, got: self.heard.append((time.monotonic(), got.topic, got.payload))
        self.client.reconnect_delay_set(0.1, 0.1)
        prepare(self.client)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        assert subscribed.wait(30), "the broker did not confirm the subscription"

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def messages(self, kind, **wanted):
        """The JSON heard so far on topics that end in `kind`, whose fields have the wanted values."""
        payloads = [json.loads(body) for _, topic, body in list(self.heard) if topic.endswith(f"/{kind}") and body]
        return [payload for payload in payloads if all(payload.get(key) == value for key, value in wanted.items())]

    def wait_for(self, kind, **wanted):
        return wait_until(lambda: self.messages(kind, **wanted), f"a {kind} with {wanted}")[-1]
