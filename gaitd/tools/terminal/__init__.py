"""The live view of `gaitd watch` and `gaitd demo`: a panel on a terminal, and plain lines in a pipe."""

import queue
import sys
import threading

from paho.mqtt.client import MQTTMessage

from gaitd.client import Client
from gaitd.messages import Cue, Emg, Event, Message, Status, Stride
from gaitd.mqtt.broker import Broker
from gaitd.mqtt.decoding import decode
from gaitd.mqtt.settings import MqttSettings
from gaitd.tools.terminal.lines import print_lines


def watch(mqtt: MqttSettings, device: str | None, stop: threading.Event) -> None:
    """Show a device until `stop` is set. With no name, it is the first one that is online."""
    broker = Broker.from_settings(mqtt)
    device = device or _first_online(broker, stop)
    if device is None:
        return
    heard: queue.SimpleQueue[Message] = queue.SimpleQueue()
    with Client(device, broker, accept_simulated=True) as client:
        # Through a queue, so that a slow terminal never holds up the client's thread.
        def keep(message: Message) -> None:
            if heard.qsize() < 1000:
                heard.put(message)

        client.on(Event, keep)
        client.on(Stride, keep)
        client.on(Cue, keep)
        client.on(Emg, keep)
        client.on(Status, keep)
        if sys.stdout.isatty():
            from gaitd.tools.terminal.panel import show_panel  # rich is slow to load, and a pipe does not need it

            show_panel(client, f"{device} on {broker}", heard, stop)
        else:
            print_lines(client, device, heard, stop)


def _first_online(broker: Broker, stop: threading.Event) -> str | None:
    online: queue.SimpleQueue[str] = queue.SimpleQueue()

    def note(_client: object, _userdata: object, packet: MQTTMessage) -> None:
        received, device = decode(packet.payload), packet.topic.split("/")[1]
        if device and received and isinstance(received.message, Status) and received.message.online:
            online.put(device)

    scout = broker.client()
    waiting_for = said = ""

    def on_connect(_client: object, _userdata: object, _flags: object, reason: object, _: object) -> None:
        nonlocal waiting_for
        waiting_for = "a daemon to come online there" if reason == 0 else "it to accept the login. Check mqtt.username"
        scout.subscribe("gait/+/status")

    def on_connect_fail(*_: object) -> None:
        nonlocal waiting_for
        waiting_for = f"it to answer ({sys.exception()}). Check mqtt.host and mqtt.port"

    scout.on_connect, scout.on_connect_fail, scout.on_message = on_connect, on_connect_fail, note
    broker.start(scout)
    try:
        while not stop.is_set():
            try:
                return online.get(timeout=0.25)
            except queue.Empty:
                if waiting_for != said:
                    said = waiting_for
                    print(f"Broker {broker}: waiting for {said}.", file=sys.stderr)
        return None
    finally:
        scout.disconnect()
        scout.loop_stop()
