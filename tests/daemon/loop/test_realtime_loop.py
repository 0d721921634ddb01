"""The real loop, drivers and pipeline on a fake clock, where time limits can be held exactly."""

import pytest

from gaitd.daemon.loop.orders import Reconfigure, RecordingEnded, RowsWanted, SnapshotWanted
from gaitd.recordings import open_recording, read_events
from gaitd.recordings.replay import replay, replayed_payloads
from scripts.validation.live.event_judge import TWO_STRIDES_S
from tests.support.daemon import Judge
from tests.support.loop_bench import run
from tests.support.replays import assert_replays_exactly

STRIDE_S = TWO_STRIDES_S / 2
SHANK_ALONE = "rig.right.insole=null"


@pytest.mark.parametrize(
    ("fault", "duration_s", "name", "found_within_s", "throughout"),
    [
        ("absent:shank", 0.7, "right_shank:no_answer", 0.1, []),
        ("brownout:shank", 0, "right_shank:browned_out", 0.1, []),
        ("brownout_awake", 0, "right_shank:browned_out", 0.1, []),
        ("brownout_awake", 0, "right_shank:browned_out", 0.1, ["slow_adc"]),
        ("all_ones:shank", 0.7, "right_shank:all_ones", 0.1, []),
        ("frozen:shank", 0.7, "right_shank:frozen", 0.1, []),
        ("absent:insole", 0.7, "right_insole:no_answer", 0.1, []),
        ("all_ones:insole", 0.7, "right_insole:all_ones", 0.1, []),
        ("open:heel", 3, "right_insole:heel_dead", TWO_STRIDES_S, []),
        ("short:toe", 3, "right_insole:toe_shorted", TWO_STRIDES_S, []),
        ("intermittent:heel", 3, "right_insole:heel_intermittent", TWO_STRIDES_S, []),
        ("stuck_bus", 1, "loop_stalled", 0.4, ["slow_adc"]),
    ],
)
def test_a_fault_is_named_in_time_invents_nothing_and_is_forgotten_within_two_strides(
    caplog, fault, duration_s, name, found_within_s, throughout
):
    caplog.set_level("INFO", "gaitd")
    start = 7.15 - duration_s  # so the sensor is back, or awake again, early in a swing
    right_from = start + duration_s + TWO_STRIDES_S
    ran = run(right_from + STRIDE_S + 0.5, [f"{fault}@{start:.2f}+{duration_s}", *throughout])
    ran.judge.check_nothing_wrong()
    assert any(start - 0.01 <= t <= start + found_within_s for t, _ in ran.unwell)
    assert any(t >= start - 0.01 and name in names for t, names in ran.unwell)
    found, missed = ran.judge.found_and_missed(right_from, right_from + STRIDE_S, pauses_from=99)
    assert found
    assert missed == []
    assert ran.faults.active == []
    assert f"{name}: over after" in caplog.text and 2 <= len(caplog.records) <= 6


def test_a_real_persons_steps_are_found_through_the_chips(corpus):
    trial = corpus / "marpino" / "young0518-1_walk.csv.gz"
    ran, found = run(simulate=str(trial)), []
    for side in ("left", "right"):
        judge = Judge(ran, read_events(trial.with_name("young0518-1_walk.events.csv")), side)
        hits, missed = judge.found_and_missed(0, ran.now())
        assert missed == []
        assert judge.invented() == []
        found += hits
    assert len(found) >= 4


def other_method(startup):
    detector = startup.config.detector.model_copy(update={"method": "rged"})
    return [(3, Reconfigure(startup.config.model_copy(update={"detector": detector}), startup.pipeline.networks))]


@pytest.mark.parametrize(
    "circumstances",
    [
        {"faults": ["absent@0+1"]},
        {"faults": ["absent@0+1"], "orders": other_method},
        {"faults": ["absent@0+1"], "deaf": lambda t: 0.5 < t < 2},
        {"faults": ["brownout@2", "stuck_bus@3", "open:heel@1+1"]},
    ],
    ids=["plugged_in_late", "then_reloaded", "while_rows_were_lost", "faults"],
)
def test_a_replay_says_what_was_said_live_and_ends_in_the_same_state(tmp_path, circumstances):
    """The state shows any change to the pipeline that was not recorded, even one that has moved no event yet."""
    file, pipelines = tmp_path / "walk.mcap", []
    ran = run(7, record=file, **circumstances)
    assert_replays_exactly(file)
    list(replay(open_recording(file), observe=lambda _, pipeline: pipelines.append(pipeline)))
    assert repr(pipelines[-1].snapshot()) == repr(ran.snapshots[-1])
    assert len(ran.snapshots) == 2 + ("deaf" in circumstances)


def test_each_part_has_the_imus_delays_for_a_replay_that_can_use_no_snapshot(tmp_path, monkeypatch):
    rotate = ["recording.rotate_after_s=2", SHANK_ALONE]
    run(8, ["absent@0+1"], rotate, lambda _: [(2.5, SnapshotWanted())], record=tmp_path / "walk.mcap")
    monkeypatch.setattr("gaitd.recordings.replay.pipeline_digest", lambda: "a later version")
    recording = open_recording(tmp_path / "walk.part002.mcap")
    live, replayed = (
        [it["t"] for it in payloads if it.get("event") == "mid_swing"][-1]
        for payloads in (recording.messages(), replayed_payloads(recording))
    )
    assert replayed == pytest.approx(live, abs=0.001)  # an MPU-6050's filter takes 4.8 ms


def test_a_lead_that_shorts_just_after_toe_off_errs_only_towards_stance_and_briefly():
    judge = run(7, ["short:toe@5+3"]).judge
    stance_at = [state["t"] - judge.t0 for state in judge.heard("state") if state["contact"]]
    assert [t for t in stance_at if 5.15 < t < 5.3] == []
    assert judge.invented() == [(5.0, "initial_contact")] and judge.swings_under_load() == []


@pytest.mark.parametrize("fault", ["absent", "all_ones", "frozen", "brownout", "brownout_awake", "stuck_bus"])
def test_with_its_only_sensor_failing_no_valid_state_outlives_100_ms(fault):
    ran = run(6.5, [f"{fault}@5+1"], [SHANK_ALONE])
    trusted_until = max(
        min(state["t"] + state["ttl_ms"] / 1000, following["t"]) - ran.judge.t0
        for state, following in zip(ran.judge.heard("state"), ran.judge.heard("state")[1:], strict=False)
        if state["valid"] and state["t"] - ran.judge.t0 < 5.15
    )
    assert 4.98 < trusted_until < 5.1
    ran.judge.check_nothing_wrong()


@pytest.mark.parametrize("faults", [[], ["absent@0+1"]], ids=["from_the_start", "plugged_in_later"])
def test_events_have_the_same_dates_behind_a_slow_filter_and_a_quick_one(faults):
    def dates(chip):
        ran = run(9, faults, [SHANK_ALONE, f"rig.right.shank.chip={chip}"])
        return [event["t"] - ran.judge.t0 for event in ran.judge.heard("event") if event["event"] == "mid_swing"][-4:]

    gaps_s = [slow - quick for slow, quick in zip(dates("icm42688p"), dates("lsm6ds3trc"), strict=True)]
    assert sum(gaps_s) / 4 == pytest.approx(0, abs=0.0015)  # their filters are 3.5 ms apart


def test_a_loop_that_is_stopped_in_a_swing_invents_nothing_and_is_right_again_within_two_strides():
    judge = run(10.6, stopped_s=(5, 6.5)).judge
    judge.check_nothing_wrong()
    found, missed = judge.found_and_missed(6.5 + TWO_STRIDES_S, 10.6, pauses_from=99)
    assert len(found) >= 2 and missed == []


def test_after_a_stuck_bus_it_skips_ahead_and_counts_the_misses():
    ran = run(4, ["stuck_bus@1"])
    assert ran.last.deadline_misses == pytest.approx(100, abs=1)
    assert ran.last.ticks == pytest.approx(300, abs=2)
    assert ran.rig.rounds_put_off == pytest.approx(2 * 100, abs=6)  # half of the channels, for one second


@pytest.mark.parametrize(("detecting_s", "channel_hz"), [(0.0005, 100), (0.002, 100), (0.004, 75), (0.0055, 50)])
def test_a_slow_board_reads_its_insole_less_often_and_keeps_its_deadlines(detecting_s, channel_hz):
    ran = run(12, detecting_s=detecting_s)
    # In its first second it is more cautious, which costs up to 25 Hz in one of the twelve.
    assert 100 - 25 * ran.rig.rounds_put_off / ran.last.ticks == pytest.approx(channel_hz - 1, abs=2)
    assert ran.last.deadline_misses <= 2  # the first tick shows what detecting costs, and delays the second
    assert not ran.unwell
    assert len(ran.judge.heard("stride")) >= 5
    ran.judge.check_nothing_wrong()


def test_rows_are_sent_only_while_a_plot_or_a_recording_wants_them():
    def orders(startup):
        return [(1, RowsWanted(startup.simulation.t_start + 1.5)), (2, SnapshotWanted()), (2.7, RecordingEnded())]

    assert run(1).rows == 0
    assert run(4, orders=orders).rows == pytest.approx(50 + 70, abs=6)


def test_what_the_supervisor_does_not_take_is_counted_and_leaves_a_gap_in_seq():
    ran = run(2, deaf=lambda t: 0.5 < t < 1.5)
    states = ran.judge.heard("state")
    assert ran.last.dropped == states[-1]["seq"] - len(states) == pytest.approx(50, abs=1)


def test_swapping_in_the_same_settings_changes_no_message():
    def swaps(startup):
        return [(2 + 0.37 * number, Reconfigure(startup.config, startup.pipeline.networks)) for number in range(12)]

    # A tick with orders would put conversions off, and so take other samples.
    every_channel = ["rig.slowest_channel_hz=100"]
    plain, swapped = run(7, overrides=every_channel), run(7, overrides=every_channel, orders=swaps)
    for kind in ("event", "state", "stride"):
        assert [one | {"run": ""} for one in swapped.judge.heard(kind)] == [
            one | {"run": ""} for one in plain.judge.heard(kind)
        ]
    assert len(swapped.judge.heard("stride")) >= 2

    hurried = run(7, orders=swaps)
    assert 2 * 3 * 12 <= hurried.rig.rounds_put_off <= 2 * 4 * 12  # two rounds in three ticks, and at an event four
    for ours, theirs in zip(hurried.judge.heard("event"), plain.judge.heard("event"), strict=True):
        assert (ours["event"], ours["t"]) == (theirs["event"], pytest.approx(theirs["t"], abs=0.011))


@pytest.mark.parametrize("stopped_s", [(2.62, 2.77), (2.55, 2.95), (2.56, 2.86)])
def test_a_pause_across_the_first_toe_off_invents_nothing(stopped_s):
    run(4.5, stopped_s=stopped_s).judge.check_nothing_wrong()
