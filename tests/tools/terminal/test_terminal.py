import os
import pty
import signal
import subprocess
import threading
from contextlib import contextmanager, suppress

import pytest

from gaitd.messages import Cue, Emg, Event, Stride
from gaitd.tools.terminal.lines import line_of
from scripts.validation.live.processes import GAITD, free_port, wait_until
from tests.support.programs import gaitd
from tests.support.wire import StandIn, event, wire


@contextmanager
def watching(*flags, terminal=False):
    """Yields a function that waits for words on the screen. Ctrl-C must then end the command cleanly."""
    reading, writing = pty.openpty() if terminal else os.pipe()
    screen = bytearray()

    def read():
        with suppress(OSError):  # how a terminal reports its end
            while chunk := os.read(reading, 4096):
                screen.extend(chunk)

    def see(words):
        wait_until(lambda: words.encode() in screen, repr(words))
        return bytes(screen)

    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen([*GAITD, "watch", *flags], stdout=writing, stderr=writing, env=environment) as process:
        os.close(writing)
        reader = threading.Thread(target=read)
        reader.start()
        try:
            yield see
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
        finally:
            process.kill()
            reader.join()
            os.close(reading)


@pytest.mark.parametrize("terminal", [False, True], ids=["piped", "on a terminal"])
def test_watch_finds_the_device_and_shows_its_events_its_faults_and_its_silence(broker, terminal):
    with StandIn(broker.port, simulated=True) as daemon, watching(*broker.flags, terminal=terminal) as see:
        health = {"sensors": {"right_shank": "ok"}, "faults": ["right_insole:dead", "[bold]\x1b[2J"]}
        daemon.publish("status", wire("status", online=True, simulated=True, **health), retain=True)
        see("SWING" if terminal else "right: valid, walk")
        see("SIMULATED")
        see("right_insole:dead [bold]?[2J")
        daemon.publish("right/event", event(daemon.now(), simulated=True))
        see("toe_off")
        daemon.silent.set()
        assert (b"\x1b" in see("states have stopped arriving")) is terminal


@pytest.mark.parametrize("flags", [[], ["--set", "device=leg"]], ids=["any device", "a named one"])
def test_watch_says_that_there_is_no_broker(flags):
    with watching("--set", f"mqtt.port={free_port()}", *flags) as see:
        see("Connection refused")


def test_watch_stops_after_its_duration(broker):
    assert gaitd("watch", *broker.flags, "--duration", 0.2).returncode == 0


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (Event("left", "gait_initiation", 1, 1.03, "thigh", "right"), "thigh, found in 30 ms, right leg leads"),
        (Stride("left", 2, 1, 1, 0.6, 0.4, 120, speed_m_s=1.25), "120 steps/min, stance 0.60 s, 1.25 m/s"),
        (Cue("left", 1, "pace", None, [100], 1, 96.5), "pace at 96.5"),
        (Emg("left", "soleus", "onset", 1, 1.04), "soleus"),
    ],
)
def test_each_kind_of_message_has_a_line(message, words):
    assert line_of(message).endswith(words)
