"""Reloading, commands and recording, on the running daemon."""

import json
import signal
import sys
from itertools import pairwise

import pytest
from mcap.reader import make_reader

from gaitd.sessions import subject_names
from scripts.validation.live.listener import wait_for_status
from scripts.validation.live.processes import wait_until
from scripts.validation.live.running_daemon import ALL_COMMANDS, Daemon
from tests.support.daemon import Judge, check_schemas, command, wait_for_end_of_fault, wait_for_fault
from tests.support.programs import gaitd

MCAP_MAGIC = b"\x89MCAP0\r\n"
BAND = """
feedback:
  rules:
    pace:
      band: {figure: cadence_spm, low: 90, high: 130, lowest: 40, highest: 200}
"""


def replayed(file, kind="event"):
    done = gaitd("replay", file)
    assert done.returncode == 0, done.stderr
    return [bare(message) for message in map(json.loads, done.stdout.splitlines()) if message["type"] == kind]


def bare(message):
    return {key: value for key, value in message.items() if key not in ("run", "seq", "simulated")}


def stored(file, topic_end):
    with file.open("rb") as stream:
        records = make_reader(stream).iter_messages(log_time_order=False)
        return [json.loads(message.data) for _, channel, message in records if channel.topic.endswith(topic_end)]


def stop_recording(listener, folder):
    """A signal gives the recorder under a second, which a pause of the host could use up."""
    assert command(listener, "record", on=False)["ok"]
    wait_until(lambda: all(file.read_bytes().endswith(MCAP_MAGIC) for file in folder.glob("*.mcap")), "the file's end")


def wait_for_events(judge, count):
    wanted = len(judge.events()) + count
    wait_until(lambda: len(judge.events()) >= wanted, f"{count} more events")


def test_sighup_swaps_a_good_file_without_a_lost_stride_and_keeps_out_a_bad_one(walk, broker, listener, tmp_path):
    config = tmp_path / "gaitd.yaml"
    config.write_text("state: {ttl_ms: 60}\n")
    with Daemon(*walk.flags, "--config", config, *broker.flags) as daemon:
        judge = Judge(listener, walk.events)
        wait_for_events(judge, 2)
        listener.client.publish("gait/gaitd/command", '{"command": "reload"}', qos=1)

        config.write_text("state:\n  ttl_ms: 99\n  rate_hs: 10\n")
        daemon.process.send_signal(signal.SIGHUP)
        assert "line 3" in daemon.wait_for_line("nothing has changed")

        config.write_text("state: {ttl_ms: 15}\n")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_line("nothing has changed: state.ttl_ms is 15")

        config.write_text("state: {ttl_ms: 77}\nrate_hz: 50\nfeedback: {rules: {step: {event: initial_contact}}}\n")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_line("need a restart: rate_hz")
        assert listener.wait_for("cue")["rule"] == "step"
        judge.check_right_again(0)
        wait_for_events(judge, 2)
        assert daemon.stop() == 0
    assert {state["ttl_ms"] for state in judge.heard("state")} == {60, 77}
    assert judge.found_and_missed(0, judge.now())[1] == []
    assert listener.wait_for("status", online=False)["rate_hz"] == 100
    assert listener.messages("reply") == [], "the command topic is off unless configured"


def test_it_does_not_start_with_states_that_would_expire_between_each_other(broker):
    done = gaitd("run", "--simulate", "walker", "--duration", "1", "--set", "state.rate_hz=10", *broker.flags)
    assert done.returncode == 2
    assert "states come 100 ms apart" in done.stderr


def test_a_therapists_session_by_commands_replays_to_exactly_the_live_events(walk, broker, listener, tmp_path):
    config, folder = tmp_path / "gaitd.yaml", tmp_path / "recordings"
    config.write_text(BAND)
    listener.client.publish("gait/gaitd/command", '{"command": "mute", "id": "old"}', 1, True).wait_for_publish()
    flags = ["--config", config, "--set", f"recording.folder={folder}", *ALL_COMMANDS]
    with Daemon(*walk.flags, *flags, *broker.flags) as daemon:
        judge = Judge(listener, walk.events)
        assert not command(listener, "mark", label="too soon")["ok"]
        assert command(listener, "subject", subject="Ann <b>", unix_time=1_900_000_000)["ok"]
        wait_for_events(judge, 3)
        assert command(listener, "record", on=True)["ok"]
        assert command(listener, "mark", label="baseline")["ok"]

        assert not command(listener, "band", rule="pace", low=10)["ok"]
        assert command(listener, "band", rule="pace", low=150, high=160)["ok"]
        assert listener.wait_for("cue")["value"] < 150
        assert command(listener, "mute", on=True)["ok"]
        status = wait_for_status(listener, lambda status: status["muted"], "muted")
        assert (status["recording"], status["subject"], status["bands"]["pace"]["low"]) == (True, "Ann <b>", 150)
        assert status["t"] + status["unix_offset"] == pytest.approx(1_900_000_000, abs=300)

        wait_until(
            lambda: any(event["t"] > status["t"] for event in listener.messages("event", source="fused")),
            "the first method to leave an event in the recording",
        )
        config.write_text(BAND + "detector: {method: rged}\n")
        assert command(listener, "reload")["ok"]
        wait_for_events(judge, 4)
        stop_recording(listener, folder)
        listener.wait_for("status", recording=False, method="rged", subjects=["Ann <b>"])
        assert daemon.stop() == 0
    assert listener.messages("reply", id="old") == []
    assert {"cue", "reply"} <= check_schemas(listener)
    assert subject_names(folder / "sessions.sqlite") == ["Ann <b>"]

    (file,) = folder.glob("gaitd_2030-03-*.mcap")
    live = stored(file, "/event")
    assert replayed(file) == list(map(bare, live))
    assert {event["source"] for event in live} >= {"fused", "shank"}
    assert live[0]["seq"] > 3
    on_the_wire = [event for event in judge.heard("event") if live[0]["seq"] <= event["seq"] <= live[-1]["seq"]]
    assert on_the_wire
    assert all(event in live for event in on_the_wire)
    assert [mark["label"] for mark in stored(file, "marks")] == ["baseline"]
    assert stored(file, "/cue") and stored(file, "/status") and stored(file, "/reply")


def test_record_takes_every_tick_through_a_stalled_disk_and_a_rotation(walk, broker, listener, tmp_path):
    flags = ["--record", tmp_path / "walk.mcap", "--set", "recording.rotate_after_s=2", "--duration=7"]
    with Daemon(*walk.flags, *broker.flags, *flags) as daemon:
        judge = Judge(listener, walk.events)
        listener.wait_for("status", recording=True)
        daemon.child("recorder").suspend()
        wait_for_fault(listener, "recorder_stalled")
        daemon.child("recorder").resume()
        assert daemon.wait() == 0
    judge.check_nothing_wrong()
    assert judge.found_and_missed(0, judge.now())[1] == []
    files = sorted(tmp_path.glob("walk*.mcap"))
    assert sum(len(stored(file, "samples")) for file in files) == listener.wait_for("status", online=False)["ticks"]
    assert len(files) >= 2
    for file in files[:2]:
        assert replayed(file, "state") == list(map(bare, stored(file, "/state")))


def test_a_killed_recorder_goes_on_in_a_new_file_and_a_full_disk_ends_only_the_recording(
    walk, broker, listener, tmp_path
):
    with Daemon(*walk.flags, *broker.flags, "--record", tmp_path / "walk.mcap", "--fault=disk_full@6") as daemon:
        judge = Judge(listener, walk.events)
        listener.wait_for("status", recording=True)
        judge.sleep_until(2.5)
        daemon.child("recorder").kill()
        wait_for_fault(listener, "recorder_down")
        daemon.wait_for_line("walk.part002.mcap")
        status = wait_for_fault(listener, "recording_failed")
        assert status["recording"] is False and "disk is full" in status["recording_error"]
        judge.check_right_again(4)
        assert daemon.stop() == 1
    assert "disk is full" in daemon.lines("recording_failed")[0]
    assert len(daemon.lines("recording_failed")) == 1
    assert judge.found_and_missed(0, judge.now())[1] == []
    assert replayed(tmp_path / "walk.mcap", "state")


@pytest.mark.parametrize(
    ("fault", "name"), [("process_stop:supervisor@1+5", "supervisor_stalled"), ("disk_stall@0.5+7", "recording_gap")]
)
def test_a_recording_still_replays_exactly_after_rows_were_lost(broker, listener, tmp_path, fault, name):
    # As shipped, the supervisor holds two minutes of samples for a stalled disk.
    short_memory = (
        "import gaitd.daemon.recorder.recorder_process as it; it._LARGEST_BACKLOG_BYTES = 1; import gaitd.__main__"
    )
    file = tmp_path / "walk.mcap"
    flags = ["--record", file, "--set=commands.enabled=[record]", "--set=state.rate_hz=100", f"--fault={fault}"]
    with Daemon("--simulate=walker", *broker.flags, *flags, program=[sys.executable, "-c", short_memory]) as daemon:
        judge = Judge(listener, [])
        # Not before the fault is over: with so short a memory, handing the recorder its settings makes a gap too.
        judge.sleep_until(sum(map(float, fault.partition("@")[2].split("+"))))
        wait_for_end_of_fault(listener, name)
        wait_for_events(judge, 3)
        stop_recording(listener, tmp_path)
        assert daemon.stop() == 0
    assert max(b["t"] - a["t"] for a, b in pairwise(stored(file, "samples"))) > 0.5
    for kind in ("event", "state"):
        assert replayed(file, kind) == list(map(bare, stored(file, f"/{kind}")))
