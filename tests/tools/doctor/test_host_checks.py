"""Each finding about the board and the broker, provoked under a scratch root or on a real mosquitto."""

import os
import resource
import shutil
import socket
import subprocess
import sys

import pytest

from gaitd.config import load_config
from gaitd.mqtt.settings import MqttSettings
from gaitd.tools.doctor import broker_check, host_checks
from gaitd.tools.doctor.broker_check import check_broker
from scripts.validation.live.processes import free_port
from tests.support.broker import Broker
from tests.support.programs import need_program


@pytest.fixture(autouse=True)
def _patient_with_a_slow_broker(monkeypatch):
    monkeypatch.setattr(broker_check, "_PATIENCE_S", 30)


def put(root, name, text):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    (root / name).write_text(text)


def put_program(root, name, output):
    put(root, name, f"#!/bin/sh\necho '{output}'\n")
    (root / name).chmod(0o755)


@pytest.mark.parametrize(
    ("word", "level"), [("0x0", "ok"), ("0x50000", "warning"), ("0x50005", "failure"), ("0x8", "ok")]
)
def test_under_voltage_by_vcgencmd(tmp_path, word, level):
    put_program(tmp_path, "usr/bin/vcgencmd", f"throttled={word}")
    assert host_checks.check_power(tmp_path).level == level


@pytest.mark.parametrize(("alarm", "level"), [("0", "ok"), ("1", "failure")])
def test_under_voltage_by_hwmon(tmp_path, alarm, level):
    put(tmp_path, "sys/class/hwmon/hwmon1/name", "rpi_volt\n")
    put(tmp_path, "sys/class/hwmon/hwmon1/in0_lcrit_alarm", f"{alarm}\n")
    assert host_checks.check_power(tmp_path).level == level


def test_a_zero_cannot_know_of_under_voltage_whatever_its_firmware_says(tmp_path):
    assert host_checks.check_power(tmp_path).level == "unknown"
    put_program(tmp_path, "usr/bin/vcgencmd", "throttled=0x0")
    put(tmp_path, "proc/device-tree/model", "Raspberry Pi Zero 2 W Rev 1.0\0")
    assert host_checks.check_power(tmp_path).level == "unknown"


@pytest.mark.parametrize(
    ("answer", "level"), [("Power save: on", "warning"), ("Power save: off", "ok"), ("", "unknown")]
)
def test_wifi_power_saving(tmp_path, answer, level):
    (tmp_path / "sys/class/net/wlan0/wireless").mkdir(parents=True)
    put_program(tmp_path, "usr/sbin/iw", answer)
    (finding,) = host_checks.check_wifi(tmp_path)
    assert (finding.subject, finding.level) == ("wlan0", level)


@pytest.mark.parametrize(
    ("model", "settings", "remedy"),
    [
        ("Zero W Rev 1.1", "core_freq=250\n#core_freq_min=250\n", "core_freq_min=400"),
        ("Zero W Rev 1.1", "core_freq=250\ncore_freq_min=250\n", "core_freq=400"),
        ("4 Model B Rev 1.4", "", "core_freq_min=500"),
        ("Zero 2 W Rev 1.0", "[all]\ncore_freq=400\ncore_freq_min=400\n", None),
    ],
)
def test_a_core_clock_that_floats_slows_the_bus(tmp_path, model, settings, remedy):
    put(tmp_path, "proc/device-tree/model", f"Raspberry Pi {model}\0")
    put(tmp_path, "boot/firmware/config.txt", settings)
    (finding,) = host_checks.check_core_clock(tmp_path)
    assert remedy in finding.remedy if remedy else finding.level == "ok"


@pytest.mark.parametrize(
    ("key", "factor", "level"),
    [("doctor.free_disk_mb", 0, "ok"), ("doctor.free_disk_mb", 2, "warning"), ("recording.keep_free_mb", 2, "failure")],
)
def test_free_disk_is_measured_where_recordings_will_go(tmp_path, key, factor, level):
    limit_mb = factor * shutil.disk_usage(tmp_path).free / 1e6
    config = load_config(None, [f"recording.folder={tmp_path}/not/yet", f"{key}={limit_mb}"])
    assert host_checks.check_disk(config).level == level


def test_a_user_without_real_time_rights_is_given_the_remedy():
    script = """
import os, resource
from gaitd.tools.doctor.host_checks import check_realtime
from gaitd.tools.doctor.trial_run import real_time
resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
if os.geteuid() == 0:
    os.setuid(65534)
with real_time(49) as granted:
    print(check_realtime(49, granted))
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "level='warning'" in printed
    assert "rtprio 50" in printed


def test_a_user_who_may_lock_little_memory_is_warned(monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    limits = resource.getrlimit(resource.RLIMIT_MEMLOCK)
    resource.setrlimit(resource.RLIMIT_MEMLOCK, (0, limits[1]))
    try:
        assert "may lock only 0 MB" in host_checks.check_realtime(49, granted=True).detail
    finally:
        resource.setrlimit(resource.RLIMIT_MEMLOCK, limits)


def test_an_absent_broker():
    finding = check_broker(MqttSettings(port=free_port()))
    assert (finding.level, "cannot be reached" in finding.detail) == ("failure", True)
    assert "systemctl start mosquitto" in finding.remedy


def test_a_port_that_says_nothing(monkeypatch):
    monkeypatch.setattr(broker_check, "_PATIENCE_S", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "does not answer" in check_broker(MqttSettings(port=silent.getsockname()[1])).detail


def test_tls_to_a_broker_without_it(broker):
    finding = check_broker(MqttSettings(port=broker.port, tls=True))
    assert finding.level == "failure"
    assert "mqtt.tls" in finding.remedy


@pytest.mark.full
def test_the_login_is_tried_and_the_password_never_shown(tmp_path):
    users, password_file = tmp_path / "users", tmp_path / "password"
    subprocess.run([need_program("mosquitto_passwd"), "-c", "-b", users, "leg", "right-secret"], check=True)
    found = []
    with Broker(tmp_path / "broker", f"password_file {users}") as broker:
        settings = MqttSettings(port=broker.port, username="leg", password_file=password_file)
        found.append(check_broker(settings))
        for password in ("wrong-secret", "right-secret"):
            password_file.write_text(password)
            found.append(check_broker(settings))
    assert [finding.level for finding in found] == ["failure", "failure", "ok"]
    assert "password_file cannot be read" in found[0].detail
    assert "refuses the login" in found[1].detail
    assert "-secret" not in str(found)


@pytest.mark.parametrize(("model", "level"), [("Zero W Rev 1.1", "warning"), ("Zero 2 W Rev 1.0", "ok")])
def test_plain_python_is_named_and_only_a_single_core_is_warned_of_it(tmp_path, model, level):
    (tmp_path / "proc/device-tree").mkdir(parents=True)
    (tmp_path / "proc/device-tree/model").write_text(f"Raspberry Pi {model}\0")
    finding = host_checks.check_build(tmp_path)
    assert (finding.level, finding.detail[:12]) == (level, "plain Python")
