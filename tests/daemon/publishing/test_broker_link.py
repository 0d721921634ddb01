"""What reaches the socket, seen from its other end."""

import math
import select
import socket
import time
from unittest.mock import Mock

import pytest

from gaitd.daemon.fault_log import FaultLog
from gaitd.daemon.publishing.broker_link import Link, Outgoing
from gaitd.mqtt.broker import Broker
from scripts.validation.live.processes import wait_until

CONNACK = b"\x20\x02\x00\x00"


@pytest.fixture
def ends():
    """A connected Link, and the socket of a broker that does nothing but accept the login."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        broker = Broker(port=server.getsockname()[1], keepalive_s=600)
        link = Link(broker, "test", Outgoing("will", "", 0), 60, FaultLog(time.monotonic), Mock())
        wait_until(lambda: link.tend(time.monotonic()) or link.socket(), "the connection")
        with server.accept()[0] as far:
            far.recv(4096)
            far.sendall(CONNACK)
            wait_until(lambda: link.read() or link.connected, "the login")
            link.held = False
            yield link, far


def read_all(link, far):
    received = b""
    while b"the end" not in received:
        link.tend(time.monotonic())
        link.flush()
        received += far.recv(1 << 20) if select.select([far], [], [], 0.01)[0] else b""
    return received


def test_nagle_is_off(ends):
    assert ends[0].socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_an_expired_message_is_counted_and_not_written(ends):
    link, far = ends
    link.put(Outgoing("gait", "late", time.monotonic() - 0.001))
    link.put(Outgoing("gait", "the end", math.inf))
    link.flush()
    assert b"late" not in read_all(link, far)
    assert link.dropped == 1


def test_behind_a_broker_that_does_not_read_messages_expire_instead_of_waiting_in_the_kernel(ends):
    link, far = ends
    for _ in range(3000):
        link.put(Outgoing("gait", "state" + "." * 400, time.monotonic() + 0.05))
        link.flush()
    link.put(Outgoing("gait", "toe_off", time.monotonic() + 0.05))
    link.flush()
    time.sleep(0.06)
    link.put(Outgoing("gait", "the end", math.inf))
    received = read_all(link, far)
    assert b"toe_off" not in received
    assert received.count(b"state") < 200
    assert received.count(b"state") + link.dropped == 3001


@pytest.mark.parametrize("noise", [b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\x30\x01\x00", b"\x90\x00", b"\xff" * 9])
def test_a_peer_that_does_not_speak_mqtt_is_left(ends, noise):
    link, far = ends
    far.sendall(noise)
    far.shutdown(socket.SHUT_WR)
    wait_until(lambda: link.read() or not link.connected, "the link to be given up")


@pytest.mark.parametrize(("size", "length"), [(121, b"\x7f"), (122, b"\x80\x01"), (16378, b"\x80\x80\x01")])
def test_a_packets_length_is_written_as_in_the_standards_table(ends, size, length):
    link, far = ends
    payload = b"the end".rjust(size)
    link.put(Outgoing("gait", payload, math.inf))
    assert read_all(link, far) == b"\x30" + length + b"\x00\x04gait" + payload
