"""The client over a real mosquitto. The ttl is long here, so that a pause of the host fails nothing."""

import signal
import subprocess
import sys
import threading
import time

import pytest

from gaitd.client import Broker, Client, Event, Stride
from scripts.validation.live.processes import free_port, wait_until
from tests.support.wire import StandIn, event, wire


@pytest.fixture
def daemon(broker):
    with StandIn(broker.port) as stand_in:
        yield stand_in


@pytest.fixture
def client(broker, daemon):
    with Client("leg", Broker(port=broker.port)) as connected:
        wait_until(lambda: connected.state("right").valid, "a valid state")
        yield connected


def test_a_controller_gets_typed_events_and_the_state(daemon, client):
    now = daemon.now()
    daemon.publish("right/event", event(now))
    assert next(client.events(timeout_s=30)) == Event("right", "toe_off", now - 0.01, now, "shank")
    assert client.state("right").activity == "walk"
    assert client.why_invalid("right") is None
    assert not client.state("left").valid


def test_the_state_turns_invalid_by_itself_when_the_daemon_falls_silent(daemon, client):
    daemon.silent.set()
    wait_until(lambda: client.why_invalid("right") == "states have stopped arriving", "the state to run out")
    assert client.state("right").contact is None


def test_the_backlog_of_a_stopped_broker_is_not_handed_over(broker, daemon, client):
    broker.process.send_signal(signal.SIGSTOP)
    daemon.publish("right/event", event(daemon.now(), event="toe_off"))
    time.sleep(1.3)
    assert not client.state("right").valid
    broker.process.send_signal(signal.SIGCONT)
    wait_until(lambda: client.state("right").valid, "recovery")
    daemon.publish("right/event", event(daemon.now(), event="initial_contact"))
    assert next(client.events(timeout_s=30)).event == "initial_contact"
    assert client.dropped_events == 1


def test_an_event_that_the_program_asks_for_too_late_is_left_out(daemon, client):
    arrived = threading.Event()
    client.on(Event, lambda _: arrived.set())
    daemon.publish("right/event", event(daemon.now()))
    assert arrived.wait(30)
    time.sleep(1.05)
    assert list(client.events(timeout_s=0)) == []
    assert client.dropped_events == 1


def test_events_that_nobody_asks_for_do_not_pile_up_and_are_counted(daemon, client):
    for _ in range(100):
        daemon.publish("right/event", event(daemon.now()))
    wait_until(lambda: client.dropped_events >= 36, "the oldest events to give way")


def test_it_carries_on_after_the_broker_restarts(broker, client):
    broker.kill()
    wait_until(lambda: "broker" in (client.why_invalid("right") or ""), "the loss to be noticed")
    assert not client.state("right").valid
    broker.start()
    wait_until(lambda: client.state("right").valid, "recovery")


def test_neither_a_callback_that_raises_nor_garbage_stops_the_client(daemon, client, caplog):
    strides = []
    client.on(Stride, lambda _: 1 / 0)
    client.on(Stride, strides.append)
    figures = {"t": 2, "t_start": 1, "stride_time_s": 1, "stance_time_s": 0.6, "swing_time_s": 0.4, "cadence_spm": 120}
    for _ in range(3):
        daemon.publish("right/state", b"\xff{")
        daemon.publish("right/stride", wire("stride", side="right", **figures))
    wait_until(lambda: len(strides) == 3, "every stride")
    assert caplog.text.count("ZeroDivisionError") == 1


def test_simulated_data_is_invalid_unless_asked_for(broker):
    address = Broker(port=broker.port)
    with (
        StandIn(broker.port, simulated=True),
        Client("leg", address) as knee,
        Client("leg", address, accept_simulated=True) as bench,
    ):
        wait_until(lambda: bench.state("right").valid, "a valid state")
        wait_until(lambda: "simulated" in knee.why_invalid("right"), "the reason")
        assert not knee.state("right").valid


def test_without_a_broker_it_starts_and_says_why_the_state_is_invalid():
    port = free_port()
    with Client("leg", Broker(port=port)) as client:
        reason = f"cannot reach the broker at 127.0.0.1:{port} (Connection refused)"
        wait_until(lambda: client.why_invalid("right") == reason, "the reason")
        assert not client.state("right").valid


def test_closing_ends_the_wait_for_events_and_the_state(client):
    closer = threading.Timer(0.1, client.close)
    closer.start()
    assert list(client.events()) == []
    closer.join()
    assert not client.state("right").valid


def test_a_mistyped_side_or_device_is_an_error_rather_than_silence(client):
    with pytest.raises(ValueError, match="'left' or 'right'"):
        client.state("Right")
    with pytest.raises(ValueError, match="not a device name"):
        Client("+")


def test_it_needs_no_library_but_paho():
    blocked = ["numpy", "pydantic", "ruamel", "click", "rich", "gpiozero", "mcap", "smbus2"]
    code = f"import sys; sys.modules.update(dict.fromkeys({blocked})); import gaitd.client"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
