"""Chips, bus and leads failing under the running daemon. Each run has several faults, one after another."""

import pytest

from gaitd.client import Broker, Client
from scripts.validation.live.event_judge import TWO_STRIDES_S
from scripts.validation.live.listener import wait_for_status
from scripts.validation.live.processes import wait_until
from scripts.validation.live.running_daemon import Daemon
from tests.support.daemon import Judge, wait_for_fault

GAP_S = TWO_STRIDES_S + 1.6


def in_turn(faults, first_s=3.3):
    """Adds each fault's start and end, and returns them with the flags."""
    timed, start = [], first_s
    for spec, duration_s, name in faults:
        timed.append((f"--fault={spec}@{start:.2f}+{duration_s}", start, start + duration_s, name))
        start += duration_s + GAP_S
    return timed, [flag for flag, *_ in timed]


def check_in_turn(daemon, listener, judge, timed):
    for _, start, end, name in timed:
        judge.sleep_until(end + GAP_S)
        statuses = [status for status in listener.messages("status") if status["t"] - judge.t0 > start]
        assert any(name in status["faults"] + status["recent_faults"] for status in statuses), name
        assert judge.found_and_missed(end + TWO_STRIDES_S, end + GAP_S - 0.3, end)[1] == [], name
    judge.check_right_again(end)
    wait_for_status(listener, lambda status: status["t"] - judge.t0 > end and not status["faults"], "health")
    assert daemon.stop() == 0
    assert 2 * len(timed) <= len(daemon.log) <= 6 * len(timed) + 6
    assert daemon.lines("over after")


@pytest.mark.parametrize(
    "faults",
    [
        [
            ("brownout:shank", 0, "right_shank:browned_out"),
            ("absent:shank", 0.7, "right_shank:no_answer"),
            ("all_ones:shank", 0.7, "right_shank:all_ones"),
            ("frozen:shank", 0.7, "right_shank:frozen"),
        ],
        [
            ("absent:insole", 0.7, "right_insole:no_answer"),
            ("open:heel", 2.7, "right_insole:heel_dead"),
            ("short:toe", 2.7, "right_insole:toe_shorted"),
            ("intermittent:heel", 2.7, "right_insole:heel_intermittent"),
        ],
    ],
    ids=["imu", "insole"],
)
def test_a_failing_sensor_is_named_invents_nothing_and_is_taken_back(walk, broker, listener, faults):
    timed, flags = in_turn(faults)
    with Daemon(*walk.flags, *broker.flags, *flags) as daemon:
        check_in_turn(daemon, listener, Judge(listener, walk.events), timed)


def test_a_stuck_bus_and_a_chip_that_wakes_at_the_wrong_range_with_a_slow_adc_throughout(walk, broker, listener):
    timed, flags = in_turn([("stuck_bus", 1, "loop_stalled"), ("brownout_awake", 0, "right_shank:browned_out")])
    with (
        Client(broker=Broker(port=broker.port), accept_simulated=True) as client,
        Daemon(*walk.flags, *broker.flags, *flags, "--fault=slow_adc") as daemon,
    ):
        judge = Judge(listener, walk.events)
        wait_until(lambda: client.state("right").valid, "a valid state")
        judge.sleep_until(timed[0][1] + 0.3)
        assert not client.state("right").valid or judge.now() > timed[0][2]
        check_in_turn(daemon, listener, judge, timed)


def test_chips_absent_at_the_start_make_the_state_invalid_until_they_are_plugged_in(walk, broker, listener):
    flags = ["--fault=absent:shank@0+1.5", "--fault=absent:insole@0+1.5", "--fault=clock_jump@2"]
    with Daemon(*walk.flags, *broker.flags, *flags) as daemon:
        judge = Judge(listener, walk.events)
        before = wait_for_fault(listener, "right_shank:no_answer")
        after = wait_for_fault(listener, "clock_jump")
        judge.check_right_again(1.5)
    unbacked = [state for state in judge.heard("state") if 0.1 < state["t"] - judge.t0 < 1.5]
    assert unbacked
    assert all(not state["valid"] and state["contact"] is None for state in unbacked)
    assert after["unix_offset"] - before["unix_offset"] == pytest.approx(3600, abs=0.1)
    assert "0x68" in daemon.lines("right_shank:no_answer")[0]
