"""Workers that gaitd is compared with. Like it, they wait for the bus in each tick and send 50 states a second."""

import gc
import json
import math
import socket
import time

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from gaitd.clock import SystemClock
from gaitd.daemon.processes.scheduling import lock_memory, raise_priority
from gaitd.daemon.settings import LoopSettings
from gaitd.messages import Stamper, State
from gaitd.schemas.encoding import json_bytes
from gaitd.sensors.budget import plan_reading
from gaitd.sensors.settings import RigSettings
from scripts.validation.performance.told_deadlines import RATE_HZ, ToldDeadlines

_READING = plan_reading(RigSettings(), RATE_HZ)

_CONNECT = b"\x10\x11\x00\x04MQTT\x04\x02\x00\x00\x00\x05floor"  # MQTT 3.1.1, a clean session, no keep-alive
_TIME_FORMAT = b"%18.6f"
# Slightly fast, so that its ticks slide past gaitd's and neither is always in the other's way.
_FLOOR_RATE_HZ = RATE_HZ * 1.001


def floor(port: int) -> None:
    """The least that Python can do on this machine."""
    topic, stamp = b"rival/floor/right/state", _TIME_FORMAT % 0
    state = json_bytes(Stamper("floor", True).stamp(State("right", 0, True, 60)))
    body = len(topic).to_bytes(2) + topic + state.replace(b'"t":0', b'"t":' + stamp)
    packet = bytearray([0x30, len(body) % 128 + 128, len(body) // 128]) + body
    place = slice(start := packet.index(stamp), start + len(stamp))
    link = socket.create_connection(("127.0.0.1", port))
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    link.sendall(_CONNECT)
    link.recv(4)
    gc.disable()
    raise_priority(LoopSettings().priority)
    lock_memory()
    deadlines = ToldDeadlines(_FLOOR_RATE_HZ, SystemClock())
    while True:
        deadlines.wait()
        t = _wait_for_the_bus(deadlines.read_by)
        if deadlines.ticks % 2:
            packet[place] = _TIME_FORMAT % t
            link.sendall(packet)
        deadlines.done(t)


def usual(port: int) -> None:
    """What one writes first: normal priority, scipy on each sample, a threshold, and paho as it comes."""
    from scipy.signal import butter, lfilter, lfilter_zi

    from gaitd.simulation.walker import Walker

    walker = Walker(repeat=True)
    gyro_dps = [walker.sample(tick / RATE_HZ, ["right_shank_gyro_z"]) for tick in range(20 * RATE_HZ)]
    numerator, denominator = butter(2, 10, fs=RATE_HZ)
    memory = lfilter_zi(numerator, denominator)
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    client.loop_start()
    deadlines = ToldDeadlines(RATE_HZ, SystemClock())
    while True:
        deadlines.wait()
        t = _wait_for_the_bus()
        filtered, memory = lfilter(numerator, denominator, gyro_dps[deadlines.ticks % len(gyro_dps)], zi=memory)
        if deadlines.ticks % 2:
            client.publish("rival/usual/right/state", json.dumps({"t": t, "contact": bool(filtered[0] < 50)}))
        deadlines.done()


def _wait_for_the_bus(by_t: float = math.inf) -> float:
    """It wakes once for each ADC conversion, as any program on this bus must, and gives the time when it has done.

    Oversleeping does not add up. To be done by `by_t`, it puts conversions off as gaitd's rig does.
    """
    began, round_s = time.monotonic(), _READING.bus_s / _READING.rounds_per_tick
    for done in range(_READING.rounds_per_tick):
        due = began + round_s * (done + 1)
        if due > by_t and done >= _READING.fewest_per_tick:
            break
        time.sleep(max(0, due - time.monotonic()))
    return time.monotonic()
