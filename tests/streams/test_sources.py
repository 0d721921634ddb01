"""The real commands on each kind of source. The ttl is long here, so that a pause of the host fails nothing."""

import csv
import io
import json
import os
import socket
import subprocess
import tty
from contextlib import closing

import numpy as np
import pytest
import serial

from gaitd.clock import SystemClock
from gaitd.config import load_config
from gaitd.errors import GaitdError, InputError
from gaitd.recordings import load_arrays, open_recording
from gaitd.simulation.walker import Bout, Walker
from gaitd.streams.inlets import inlet_of
from gaitd.streams.stream import open_stream
from scripts.validation.live.listener import Listener, wait_for_status
from scripts.validation.live.processes import free_port, wait_until
from scripts.validation.live.running_daemon import Daemon
from tests.support.daemon import PATIENT, check_schemas
from tests.support.detection import walker
from tests.support.programs import gaitd
from tests.support.replays import assert_replays_exactly
from tests.support.rigs import SHANK
from tests.support.row_sender import RowSender

LONG_TTL = ["--set", "state.ttl_ms=400"]
GATES = [
    *("--set", "feedback.rules.lift={from: toe_off, until: initial_contact}"),
    *("--set", "feedback.rules.climb={from: toe_off, until: initial_contact, activities: [stairs_up]}"),
]
FACTORY = """
import pathlib, time

def rows():
    print("a word from the driver")
    again = pathlib.Path("crashed").exists()
    try:
        for count in range(10**6):
            if count == 100 and not again:
                pathlib.Path("crashed").touch()
                raise OSError("the CAN bus is down")
            yield {"t": time.time(), "right_shank_gyro_z": 7.0 + again, "right_load_n": None}
            time.sleep(0.01)
    finally:
        pathlib.Path(f"closed-{again}").touch()
"""
LOAD_COMES_LATE = """
import os, time

def rows():
    while not os.path.exists("stop"):
        load = {"right_load_n": 600} if os.path.exists("plugged") else {}
        yield {"t": time.monotonic(), "right_shank_gyro_z": 0.0, **load}
        time.sleep(0.01)
"""
KNEE_ENCODER = """
import itertools, os, time

def rows():
    for count in itertools.takewhile(lambda _: not os.path.exists("stop"), itertools.count()):
        own = {"Knee (rad)": count % 9 / 4, "sync": 1, "mode": "=early,\\nstance", "noise": 5}
        own |= {"source_sync": "007", "ns": 1798881602123456789}
        own |= {"torque": 3} if os.path.exists("plugged") else {}
        yield {"trial": "#3", "t": time.monotonic(), "right_shank_gyro_z": count % 9, **own}
        time.sleep(0.01)
"""
SLOW_TO_SAY_WHY = """
import time

class Reason:
    def __str__(self):
        time.sleep(0.3)
        return "no leg on the bus"

def rows():
    raise {}(Reason())
"""


def until(stream, condition):
    def found():
        frame = stream.read()
        return frame if condition(frame) else None

    return wait_until(found, "such a frame")


def test_rows_on_standard_input_get_detection_feedback_and_a_recording_that_replays(broker, tmp_path):
    truth, file = Walker([Bout("stand", 1), Bout("walk", 60)]), tmp_path / "walk.mcap"
    flags = ["--source", "-", "--record", file, *GATES, *LONG_TTL, *PATIENT, *broker.flags]
    with Listener(broker.port) as heard, Daemon(*flags, stdin=subprocess.PIPE) as daemon:
        pipe = daemon.process.stdin
        with RowSender(lambda data: os.write(pipe.fileno(), data), truth, SHANK.columns, 1.7e9) as sender:
            heard.wait_for("cue")
            sender.muted = True
            wait_for_status(heard, lambda status: "right_shank:no_rows" in status["faults"], "the silence")
            silent_t = heard.wait_for("state", valid=False)["t"]
            os.write(pipe.fileno(), b"1,2\n")
            sender.muted = False
            wait_until(lambda: [it for it in heard.messages("stride") if it["t_start"] > silent_t], "strides again")
            wait_for_status(heard, lambda status: status["skipped_rows"].get("torn") == 1, "the count")
            wait_for_status(heard, lambda status: status["cues_held_back"].get("activity"), "a cue held back")
        pipe.close()
        assert daemon.wait() == 0
        assert {"state", "event", "status"} <= check_schemas(heard)
    stride = heard.messages("stride", simulated=False)[-1]
    assert (
        min(abs(sender.began + t - stride["t"]) for t, *what in truth.events if what == ["right", "initial_contact"])
        < 0.1
    )
    assert_replays_exactly(file)
    assert load_config(base=open_recording(file).config).feedback.rules["lift"].from_ == "toe_off"


def test_a_sensor_that_a_factory_adds_is_taken_in_and_recorded(broker, tmp_path, monkeypatch):
    (tmp_path / "my_leg.py").write_text(LOAD_COMES_LATE)
    monkeypatch.chdir(tmp_path)
    flags = ["--source", "my_leg:rows", "--record", tmp_path / "walk.mcap", *LONG_TTL, *PATIENT, *broker.flags]
    with Listener(broker.port) as heard, Daemon(*flags) as daemon:
        heard.wait_for("state")
        (tmp_path / "plugged").touch()
        wait_for_status(heard, lambda status: "right_load_cell" in status["sensors"], "the load cell")
        (tmp_path / "stop").touch()
        assert daemon.wait() == 0
    assert sorted(len(open_recording(file).layout.columns) for file in tmp_path.glob("walk*.mcap")) == [1, 2]


def test_a_legs_other_columns_are_recorded_and_exported_with_their_rows(broker, tmp_path, monkeypatch):
    (tmp_path / "my_leg.py").write_text(KNEE_ENCODER)
    monkeypatch.chdir(tmp_path)
    flags = ["--source", "my_leg:rows", "--ignore-column", "noise", "--record", "walk.mcap", *LONG_TTL, *PATIENT]
    with Listener(broker.port) as heard, Daemon(*flags, *broker.flags) as daemon:
        for file, after_s in (("plugged", 1), ("stop", 3)):
            wait_for_status(heard, lambda status, after_s=after_s: (status["recorded_s"] or 0) > after_s, "rows")
            (tmp_path / file).touch()
        assert daemon.wait() == 0
    arrays = load_arrays(recording := open_recording(tmp_path / "walk.mcap"))
    np.testing.assert_array_equal(arrays["Knee (rad)"], arrays["right_shank_gyro_z"] / 4)
    assert np.isnan(arrays["torque"][0]) and np.nanmax(arrays["torque"]) == 3

    gaitd("export", "walk.mcap")
    rows = [
        row for row in csv.DictReader(io.StringIO((tmp_path / "walk.samples.csv").read_text())) if not row["faults"]
    ]
    assert list(rows[0])[4:] == ["trial", "Knee (rad)", "source_source_sync", "mode", "source_sync", "ns", "torque"]
    assert (rows[0]["trial"], rows[0]["source_sync"], rows[0]["ns"]) == ("#3", "007", "1798881602123456789")
    assert (rows[0]["mode"], rows[0]["torque"], rows[-1]["torque"]) == ("'=early, stance", "", "3")
    assert open_recording(tmp_path / "walk.samples.csv").layout == recording.layout


def test_a_serial_port_is_opened_once_since_that_resets_the_board(monkeypatch):
    board, port = os.openpty()
    tty.setraw(port)
    openings = []
    monkeypatch.setattr("serial.Serial.open", lambda self, real=serial.Serial.open: openings.append(real(self)))
    config = load_config(None, [f"source=serial:{os.ttyname(port)}"])
    with (
        RowSender(lambda data: os.write(board, data), walker(("stand", 30)), SHANK.columns),
        closing(open_stream(config, None, SystemClock())) as stream,
    ):
        stream.start()
        until(stream, lambda frame: frame.legs and not frame.faults)
    os.close(board)
    os.close(port)
    assert len(openings) == 1


@pytest.mark.full
def test_doctor_judges_rows_that_come_over_udp():
    port = free_port()
    with (
        socket.socket(type=socket.SOCK_DGRAM) as link,
        RowSender(lambda data: link.sendto(data.rstrip(), ("127.0.0.1", port)), walker(("stand", 30)), SHANK.columns),
    ):
        flags = ["--set", "doctor.watch_s=1", "--set", f"mqtt.port={free_port()}", *LONG_TTL]
        done = gaitd("doctor", "--source", f"udp://:{port}", "--acc-unit", "g", "--json", *flags)
    found = {finding["check"]: finding for finding in json.loads(done.stdout)["findings"]}
    assert f"rows a second from udp://127.0.0.1:{port}" in found["source"]["detail"]
    assert found["sensor"]["level"] == "failure" and "--acc-unit" in found["sensor"]["remedy"]


def test_udp_listens_on_loopback_and_keeps_to_one_sending_host():
    port = free_port()
    with closing(inlet_of(f"udp://:{port}", 0)) as inlet, pytest.MonkeyPatch.context() as patch:
        inlet.open()
        with socket.socket(fileno=os.dup(inlet.descriptor)) as listening:
            assert listening.getsockname() == ("127.0.0.1", port)
        patch.setattr("gaitd.streams.inlets._SENDER_HOLDS_S", 1000)
        for host, taken in (("127.0.0.1", b"row\n"), ("127.0.0.2", None), ("127.0.0.1", b"row\n")):
            with socket.socket(type=socket.SOCK_DGRAM) as link:
                link.bind((host, 0))
                link.sendto(b"row", ("127.0.0.1", port))
            assert inlet.wait(30) and inlet.read() == taken


def test_a_serial_board_that_is_unplugged_is_taken_up_when_it_is_back(tmp_path):
    name, stream = tmp_path / "ttyACM0", None
    for _ in range(2):
        board, port = os.openpty()
        tty.setraw(port)
        os.set_blocking(board, False)
        name.symlink_to(os.ttyname(port))
        with RowSender(lambda data, board=board: os.write(board, data), walker(("stand", 30)), SHANK.columns):
            stream = stream or open_stream(load_config(None, [f"source=serial:{name}"]), None, SystemClock())
            assert until(stream, lambda frame: frame.legs and not frame.faults).legs["right"].shank.acc_y > 9
        name.unlink()
        os.close(board)
        os.close(port)
        until(stream, lambda frame: frame.faults.get("right_shank") == "no_rows")
    stream.close()


def test_a_factory_that_fails_is_called_again_and_cleans_up_at_the_end(tmp_path, monkeypatch, capfd):
    (tmp_path / "my_leg.py").write_text(FACTORY)
    monkeypatch.chdir(tmp_path)
    with closing(open_stream(load_config(None, ["source=my_leg:rows"]), None, SystemClock())) as stream:
        assert stream.layout.columns == ("right_shank_gyro_z", "right_load_n")
        until(stream, lambda frame: frame.legs and frame.legs["right"].shank.gyro_z == 8)
    wait_until((tmp_path / "closed-True").exists, "the factory's clean-up")
    assert "the CAN bus is down" in capfd.readouterr().err and "foreign" not in stream.skipped.counts()
    with pytest.raises(InputError, match="ended before a header"):
        open_stream(load_config(None, ["source=my_leg:rose"]), None, SystemClock())
    assert "my_leg has no function rose" in capfd.readouterr().err


@pytest.mark.parametrize("failure", ["OSError", "SystemExit"])
def test_a_factory_that_cannot_start_says_why_before_it_is_stopped(tmp_path, monkeypatch, capfd, failure):
    (tmp_path / "my_leg.py").write_text(SLOW_TO_SAY_WHY.format(failure))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="ended before a header"):
        open_stream(load_config(None, ["source=my_leg:rows"]), None, SystemClock())
    assert "no leg on the bus" in capfd.readouterr().err


def test_a_factory_whose_process_dies_is_a_failure_and_no_planned_end(tmp_path, monkeypatch):
    (tmp_path / "my_leg.py").write_text("import os\n\ndef rows():\n    os._exit(9)\n")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(GaitdError, match="has died"):
        open_stream(load_config(None, ["source=my_leg:rows"]), None, SystemClock())
