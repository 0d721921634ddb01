"""Each finding about the bus, the chips and the loop, provoked on simulated chips."""

import json
import re
from functools import partial

import pytest

from gaitd.clock import FakeClock
from gaitd.config import load_config
from gaitd.simulation import Simulation
from gaitd.simulation.walker import Bout, Walker
from gaitd.tools.doctor.examine import examine_rig
from tests.support.bench import Steady
from tests.support.programs import gaitd_in_process

STANDING = Walker([Bout("stand", 5)])


class SlowBoard(FakeClock):
    def __init__(self, overhead_s):
        super().__init__()
        self.overhead_s = overhead_s

    def now(self):
        self.t += self.overhead_s
        return self.t


def findings(tmp_path, *faults, settings=(), source=STANDING, clock=None):
    config, clock = load_config(None, ["loop.priority=0", "doctor.watch_s=1", *settings]), clock or FakeClock()
    return list(examine_rig(config, Simulation(source, config.rig, clock, faults), clock, tmp_path))


def complaints(found):
    return [finding for finding in found if finding.level in ("warning", "failure")]


@pytest.mark.parametrize("activity", ["stand", "walk", "run"])
def test_a_sound_rig_draws_no_complaint(tmp_path, activity):
    source = Walker([Bout(activity, 5), Bout("stand", 3)])
    found = findings(tmp_path, source=source, settings=["doctor.watch_s=3"])
    assert {finding.level for finding in found} == {"ok"}
    left_ms = float(re.search(r"([\d.]+) ms of the 10.0 ms tick are left", found[-1].detail)[1])
    assert 2 < left_ms <= 3  # the bus takes 7 ms, and on this clock computing takes none


@pytest.mark.parametrize(
    ("fault", "check", "subject", "level", "detail", "remedy"),
    [
        ("i2c_off", "bus", "i2c-1", "failure", "I2C is off", "raspi-config nonint do_i2c 0"),
        ("no_permission", "bus", "i2c-1", "failure", "may not open", "usermod -aG i2c"),
        ("slow_bus", "bus_speed", "i2c-1", "warning", "100 kHz", "i2c_arm_baudrate=400000"),
        ("absent:shank", "chip", "right_shank", "failure", "no answer", "SDA and SCL"),
        ("absent:insole@0.2+0.1", "chip", "right_insole", "failure", "of 101 ticks", "SDA and SCL"),
        ("wrong_address:shank", "chip", "right_shank", "failure", "0x69 answers", "address to 0x69"),
        ("wrong_address:insole", "chip", "right_insole", "failure", "0x4b answers", "ADDR"),
        ("unknown_imu", "chip", "right_shank", "warning", "unknown id 0x72", "replace"),
        ("ads1015", "chip", "right_insole", "warning", "ADS1015", "Replace"),
        ("frozen:shank", "chip", "right_shank", "failure", "old reading", "off and on"),
        ("all_ones:insole", "chip", "right_insole", "failure", "all ones", "SDA"),
        ("brownout_awake@0.3", "chip", "right_shank", "failure", "dip in power", "battery"),
        ("noisy:shank", "noise", "right_shank", "warning", "high", "leg still"),
        ("noisy:insole", "noise", "right_insole", "warning", "mV", "twist"),
        ("open:meta5", "fsr", "right_meta5", "failure", "open: input A2", "lead is broken"),
        ("short:toe", "fsr", "right_toe", "failure", "shorted: input A3", "leads touching"),
    ],
)
def test_each_fault_draws_its_own_finding_and_no_other(tmp_path, fault, check, subject, level, detail, remedy):
    (finding,) = complaints(findings(tmp_path, fault))
    assert (finding.check, finding.subject, finding.level) == (check, subject, level)
    assert detail in finding.detail
    assert remedy in finding.remedy


def test_a_quiet_board_is_healthy(tmp_path):
    assert not complaints(findings(tmp_path, "quiet:shank", "quiet:insole"))


def test_a_data_line_held_low_is_blamed_on_the_bus(tmp_path):
    found = complaints(findings(tmp_path, "all_zeros"))
    assert [("holds its data line low" in it.detail, "SDA" in it.remedy) for it in found] == [(True, True)] * 2


def test_an_lsm6dso32_is_told_from_its_twin_by_gravity(tmp_path):
    (finding,) = complaints(findings(tmp_path, "lsm6dso32", settings=["rig.right.shank.address=0x6a"]))
    assert (finding.check, "4.9 m/s²" in finding.detail, "lsm6dso32" in finding.remedy) == ("gravity", True, True)
    assert not complaints(findings(tmp_path, settings=["rig.right.shank.chip=lsm6dso32"]))


@pytest.mark.parametrize(
    ("faults", "level", "words"),
    [
        ([], "ok", " N, from 1."),
        (["open:load_cell"], "failure", "from 0.00 to 0.00 V, which is the end"),
        (["short:load_cell"], "failure", "end of the input's range"),
        (["intermittent:load_cell"], "failure", "seems to be pulled"),
    ],
)
def test_a_load_cell_is_shown_in_newtons_and_its_bad_lead_is_found(tmp_path, faults, level, words):
    found = findings(tmp_path, *faults, settings=["rig.right.load_cell={newtons_per_volt: 400, zero_v: 0.5}"])
    (finding,) = [it for it in found if it.check == "load_cell"]
    assert finding.level == level
    assert words in finding.detail


def test_a_loose_lead_is_found(tmp_path):
    finding = complaints(findings(tmp_path, "intermittent:heel"))[-1]
    assert (finding.subject, finding.level, finding.detail[:12]) == ("right_heel", "failure", "intermittent")


def test_a_stuck_bus_is_found_without_waiting_for_every_tick(tmp_path):
    clock = FakeClock()
    assert all(
        "is stuck" in finding.detail for finding in complaints(findings(tmp_path, "stuck_bus@0+999", clock=clock))
    )
    assert 1 < clock.now() < 5


def test_an_insole_on_the_bench_is_not_called_broken(tmp_path):
    found = complaints(findings(tmp_path, source=Steady(right_shank_acc_y=9.81)))
    assert [(finding.level, finding.detail[:20]) for finding in found] == [("warning", "open, or not pressed")] * 4


@pytest.mark.parametrize(("faults", "name"), [([], "MPU-6050"), (["mpu9250"], "MPU-9250"), (["icm20689"], "ICM-20689")])
def test_it_says_which_chip_it_is(tmp_path, faults, name):
    assert any(finding.detail.startswith(f"{name} at bus 1") for finding in findings(tmp_path, *faults))


def test_a_rig_that_does_not_fit_a_slow_bus_is_a_failure(tmp_path):
    finding = complaints(findings(tmp_path, "slow_bus", settings=["rate_hz=200"]))[-1]
    assert (finding.check, finding.level) == ("bus_time", "failure")
    assert "i2c_arm_baudrate" in finding.remedy


def test_a_method_without_its_sensors_is_a_failure(tmp_path):
    (finding,) = complaints(findings(tmp_path, settings=["detector.method=rged", "rig.right.shank=null"]))
    assert (finding.check, finding.level) == ("detector", "failure")


@pytest.mark.parametrize(("overhead_s", "level"), [(0.00035, "warning"), (0.0005, "failure")])
def test_a_very_slow_board_is_told_to_convert_less_and_that_helps(tmp_path, overhead_s, level):
    (finding,) = complaints(findings(tmp_path, clock=SlowBoard(overhead_s)))
    assert (finding.check, finding.level) == ("timing", level)
    assert "rig.slowest_channel_hz to 25" in finding.remedy
    assert not complaints(findings(tmp_path, clock=SlowBoard(overhead_s), settings=["rig.slowest_channel_hz=25"]))


def test_a_slow_board_lets_the_channels_take_turns_unasked_and_says_so(tmp_path):
    (finding,) = [found for found in findings(tmp_path, clock=SlowBoard(0.0002)) if found.check == "timing"]
    assert finding.level == "ok"
    assert "0 deadlines missed" in finding.detail
    assert "each ADC channel is read at 75 Hz" in finding.detail


def hold_by_process(root):
    (root / "proc/99999999/fd").mkdir(parents=True)
    (root / "proc/99999999/fd/3").symlink_to("/dev/i2c-255")
    (root / "proc/99999999/comm").write_text("gaitd\n")
    return "gaitd (pid 99999999)"


def hold_by_service(root):
    (root / "sys/fs/cgroup/system.slice/gaitd.service").mkdir(parents=True)
    (root / "sys/fs/cgroup/system.slice/gaitd.service/cgroup.procs").write_text("412\n")
    return "the gaitd service"


@pytest.mark.parametrize("hold", [hold_by_process, hold_by_service])
def test_a_bus_that_the_daemon_holds_is_left_alone(tmp_path, hold):
    holder = hold(tmp_path)
    config = load_config(None, ["rig.right.shank.bus=255", "rig.right.insole=null"])
    (finding,) = complaints(examine_rig(config, None, FakeClock(), tmp_path))
    assert finding.detail.startswith(f"{holder} already holds it")
    assert "systemctl stop gaitd" in finding.remedy


@pytest.fixture
def doctor(broker, monkeypatch):
    """On the fake clock, so that a busy machine cannot fail the timing."""
    monkeypatch.setattr("gaitd.clock.SystemClock", FakeClock)
    monkeypatch.setattr("gaitd.tools.doctor.broker_check._PATIENCE_S", 30)
    return partial(gaitd_in_process, "doctor", *broker.flags, "--set", "doctor.watch_s=1", "--set", "loop.priority=0")


def test_the_command_exits_0_with_json_when_all_is_well(doctor):
    result = doctor("--simulate", "walker", "--json")
    report = json.loads(result.stdout)
    assert (result.returncode, report["ok"], report["simulated"]) == (0, True, True), report
    assert {"bus", "chip", "timing", "realtime", "power", "broker", "disk"} <= {f["check"] for f in report["findings"]}


def test_the_command_exits_1_and_prints_the_remedy_on_a_failure(doctor):
    result = doctor("--simulate", "--fault", "wrong_address", "--report")
    assert result.returncode == 1
    assert "Set rig.right.shank.address to 0x69" in result.stdout
    assert re.search(r'gaitd \d.*numpy \d.*kernel .*"watch_s": 1.*log:', result.stdout, re.DOTALL)
