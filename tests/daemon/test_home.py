"""A device that is sent home: its battery, card and date, on a scratch root, and one live run with no broker."""

import shutil
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from gaitd.clock import FakeClock
from gaitd.config import load_config
from gaitd.daemon.board_watch import BoardWatch
from gaitd.daemon.control.visit import Visit
from gaitd.recordings import open_recording
from gaitd.recordings.mcap.filer import Filer
from gaitd.recordings.mcap.series_writer import SeriesWriter, Walk
from gaitd.sensors.board import boot_id
from gaitd.sessions import Database, unfiled
from scripts.validation.live.processes import free_port, wait_until
from scripts.validation.live.running_daemon import ALL_COMMANDS, Daemon
from tests.support.daemon import check_schemas, command, wait_on_disk
from tests.support.programs import ROOT
from tests.support.rigs import SHANK

NOW = 1_800_000_000


def watch(root, files, visit=None, clock=None):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    config = load_config(None, [f"recording.folder={root}/not/yet"])
    return BoardWatch(config, 1, visit or Visit(), clock or FakeClock(0, NOW), root)


def supply(name, **properties):
    return {f"sys/class/power_supply/{name}/{key}": value for key, value in properties.items()}


@pytest.mark.parametrize(
    ("files", "charge_pct", "low"),
    [
        (supply("usb", type="Mains", online=1), None, []),
        (supply("battery", type="Battery", capacity=21), 21, []),
        (supply("battery", type="Battery", capacity=20), 20, ["battery"]),
        (supply("battery", type="Battery", capacity=103), 100, []),
        (supply("battery", type="Battery", capacity=""), None, []),
        (supply("mouse", type="Battery", scope="Device", capacity=5), None, []),
    ],
)
def test_the_battery_is_the_kernels_gauge(tmp_path, files, charge_pct, low):
    status = watch(tmp_path, files).status()
    assert (status["battery_pct"], status["running_low"]) == (charge_pct, low)


def test_the_hours_of_room_follow_the_rate_of_the_walks_own_files(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1250e6))
    board = watch(tmp_path, {}, visit := Visit(recording=True))
    assert (board.status()["room_h"], board.running_low) == (20, [])
    with (file := tmp_path / "walk.mcap").open("wb") as written:
        written.truncate(12_000_000)
    visit.walk = Walk(files=[file], recorded_s=360)
    board.read()
    assert (board.status()["room_h"], board.running_low) == (10, ["card"])


@pytest.mark.parametrize(
    ("files", "system_s", "sure"),
    [
        ({}, NOW, False),
        ({"run/systemd/timesync/synchronized": ""}, NOW, True),
        ({"sys/class/rtc/rtc0/since_epoch": NOW - 1}, NOW, True),
        ({"sys/class/rtc/rtc0/since_epoch": NOW + 3600}, NOW, False),
        ({"sys/class/rtc/rtc0/since_epoch": 946684830}, 946684830, False),
    ],
)
def test_only_the_network_or_a_clock_module_that_kept_its_time_confirms_the_date(tmp_path, files, system_s, sure):
    board = watch(tmp_path, files, clock=FakeClock(0, system_s))
    assert board.confirms(system_s) == sure and not board.confirms(system_s + 60)


@pytest.mark.parametrize("restarted", [False, True])
def test_a_true_time_dates_the_ended_walks_of_its_boot_and_brings_back_none_that_was_removed(tmp_path, restarted):
    settings = load_config(None, [f"recording.folder={tmp_path}", "recording.subject=P01"]).recording
    writer = SeriesWriter(settings, SHANK, device="leg", run="a", simulated=True, unix_offset=0)
    filer, database = Filer(writer), Database(settings.database)
    writer.set_unix_offset(1000, is_sure=False)
    for t, writer.boot, name in [(1, "earlier", "earlier"), (3, "this", "removed"), (5, "this", "this")]:
        writer.start(tmp_path / f"{name}.mcap")
        writer.snapshot({})
        writer.frame(t, [0] * len(SHANK.columns), {})
        writer.stop()
        filer.follow()
    wait_until(lambda: not unfiled.open_series(database.path), "the filing")
    database.remove_session(database.sessions("P01")[1])
    assert not open_recording(tmp_path / "this.mcap").date_is_sure
    if restarted:
        filer.finish(60)
        writer = SeriesWriter(settings, SHANK, device="leg", run="b", simulated=True, unix_offset=0)
        filer, writer.boot = Filer(writer), "this"
    writer.set_unix_offset(NOW)
    filer.follow()
    filer.finish(60)
    assert [session.started for session in database.sessions("P01")] == [1001, NOW + 5]
    earlier, this = (open_recording(tmp_path / f"{name}.mcap") for name in ("earlier", "this"))
    assert [(it.started_unix, it.date_is_sure) for it in (earlier, this)] == [(1001, False), (NOW + 5, True)]


@pytest.mark.full
def test_a_date_is_unsure_until_a_command_gives_it(walk, broker, listener, tmp_path):
    offline = "import gaitd.daemon.board_watch as it; it.date_is_confirmed = lambda *_: False; import gaitd.__main__"
    flags = [*walk.flags, *broker.flags, *ALL_COMMANDS, f"--set=recording.folder={tmp_path}"]
    with Daemon(*flags, "--set=recording.at_start=true", program=[sys.executable, "-c", offline]) as daemon:
        assert listener.wait_for("status", online=True, date_is_sure=False)["room_h"] > 0
        wait_on_disk(tmp_path, condition=lambda it: (it.boot, it.date_is_sure) == (boot_id(), False))
        assert command(listener, "subject", unix_time=NOW)["ok"]
        listener.wait_for("status", date_is_sure=True)
        assert daemon.stop() == 0
    (tmp_path / ".true-dates.json").unlink()
    recording = open_recording(next(tmp_path.glob("*.mcap")))
    assert recording.date_is_sure and NOW - 60 < recording.started_unix < NOW
    check_schemas(listener)


@pytest.mark.full
def test_the_home_config_records_from_the_start_through_a_long_press_until_the_halt(walk, tmp_path):
    program = [sys.executable, Path(__file__).parent / "processes/spied_pins.py", tmp_path]
    spied = ["button_pin=27", "led_pin=17", "sync_pin=22", "long_press_s=0.3"]
    flags = ["--config", ROOT / "config/home.yaml", f"--set=mqtt.port={free_port()}"]
    flags += [f"--set=recording.folder={tmp_path}", *(f"--set=feedback.{it}" for it in spied)]
    with Daemon(*walk.flags, *flags, program=program) as daemon:
        wait_on_disk(tmp_path)
        wait_until(lambda: "GPIO22" in (tmp_path / "changes").read_text(), "the pins")
        daemon.child("feedback").send_signal(signal.SIGUSR1)
        wait_on_disk(
            tmp_path, condition=lambda it: it.sync_edges and it.first_t + it.duration_s > it.sync_edges[0][0] + 2
        )
        assert daemon.stop() == 0  # SIGTERM, as systemd sends it when the Pi halts
    (file,) = tmp_path.glob("*.mcap")
    assert open_recording(file).subject == "P01"
