"""The real loop, drivers and pipeline on a fake clock, where time limits can be held exactly."""

import json
from types import SimpleNamespace

import pytest

from gaitd.clock import FakeClock
from gaitd.daemon.loop.realtime_loop import Loop, Reconfigure
from gaitd.daemon.loop.report import Report
from gaitd.daemon.startup import Startup
from gaitd.simulation.walker import Walker
from scripts.validation.live.event_judge import TWO_STRIDES_S
from tests.support.daemon import Judge

STRIDE_S = TWO_STRIDES_S / 2
REFERENCE = Walker(repeat=True).events


class Reader:
    """The supervisor's end of the channel, and enough of a Listener for the Judge."""

    def __init__(self, startup, orders=(), deaf=lambda t: False):
        self.startup, self.orders, self.deaf = startup, list(orders), deaf
        self.reports = []

    def now(self):
        return self.startup.clock.now() - self.startup.simulation.t_start

    def offer(self, item):
        if not self.backlog_bytes:
            self.send(item)
        return not self.backlog_bytes

    @property
    def backlog_bytes(self):
        return int(self.deaf(self.now()))

    def flush(self):
        pass

    def send(self, item):
        if isinstance(item, tuple):
            report = Report(*item)
            self.reports.append(report._replace(sensors=report.sensors or self.reports[-1].sensors))

    def receive(self):
        return [self.orders.pop(0)[1]] if self.orders and self.orders[0][0] <= self.now() else []

    receive_if_any = receive

    def messages(self, kind, **_):
        if kind == "status":
            return [{"simulation_t0": self.startup.simulation.t_start, "run": self.startup.run}]
        return [json.loads(text) for report in self.reports for said, _, _, text in report.said if said == kind]


def run(duration_s, faults=(), overrides=(), orders=lambda startup: (), detecting_s=0, **options):
    startup = Startup(None, overrides, simulate="walker", faults=faults, duration_s=duration_s, clock=FakeClock())
    reader = Reader(startup, orders(startup), **options)
    detect = startup.pipeline.update
    startup.pipeline.update = lambda frame: startup.clock.sleep(detecting_s) or detect(frame)
    startup.source.start()
    Loop(startup, feedback=None).tick(reader)
    judge = Judge(reader, REFERENCE)
    unwell = [report.t - judge.t0 for report in reader.reports if set(report.sensors.values()) != {"ok"}]
    return SimpleNamespace(judge=judge, last=reader.reports[-1], unwell=unwell, rig=startup.source)


@pytest.mark.parametrize(
    ("fault", "duration_s", "found_within_s"),
    [
        ("absent:shank", 0.7, 0.1),
        ("brownout:shank", 0, 0.1),
        ("brownout_awake", 0, 0.1),
        ("all_ones:shank", 0.7, 0.1),
        ("frozen:shank", 0.7, 0.1),
        ("absent:insole", 0.7, 0.1),
        ("all_ones:insole", 0.7, 0.1),
        ("open:heel", 3, TWO_STRIDES_S),
        ("short:toe", 3, TWO_STRIDES_S),
        ("intermittent:heel", 3, TWO_STRIDES_S),
    ],
)
def test_a_fault_is_found_in_time_and_forgotten_within_two_strides(fault, duration_s, found_within_s):
    start = 7.15 - duration_s  # so the sensor is back, or awake again, early in a swing
    right_from = start + duration_s + TWO_STRIDES_S
    ran = run(right_from + STRIDE_S + 0.5, [f"{fault}@{start:.2f}+{duration_s}"])
    ran.judge.check_nothing_wrong()
    assert any(start - 0.01 <= t <= start + found_within_s for t in ran.unwell)
    found, missed = ran.judge.found_and_missed(right_from, right_from + STRIDE_S, pauses_from=99)
    assert found
    assert missed == []


def test_a_lead_that_shorts_just_after_toe_off_errs_only_towards_stance_and_briefly():
    judge = run(7, ["short:toe@5+3"]).judge
    stance_at = [state["t"] - judge.t0 for state in judge.heard("state") if state["contact"]]
    assert [t for t in stance_at if 5.15 < t < 5.3] == []
    assert judge.invented() == [(5.0, "initial_contact")] and judge.swings_under_load() == []


@pytest.mark.parametrize("fault", ["absent", "all_ones", "frozen", "brownout", "brownout_awake", "stuck_bus"])
def test_with_its_only_sensor_failing_no_valid_state_outlives_100_ms(fault):
    ran = run(6.5, [f"{fault}@5+1"], ["rig.right.insole=null"])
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
        ran = run(9, faults, ["rig.right.insole=null", f"rig.right.shank.chip={chip}"])
        return [event["t"] - ran.judge.t0 for event in ran.judge.heard("event") if event["event"] == "mid_swing"][-4:]

    gaps_s = [slow - quick for slow, quick in zip(dates("icm42688p"), dates("lsm6ds3trc"), strict=True)]
    assert sum(gaps_s) / 4 == pytest.approx(0, abs=0.0015)  # their filters are 3.5 ms apart


def test_after_a_stuck_bus_it_skips_ahead_and_counts_the_misses():
    ran = run(4, ["stuck_bus@1"])
    assert ran.last.deadline_misses == pytest.approx(100, abs=1)
    assert ran.last.ticks == pytest.approx(300, abs=2)
    assert ran.rig.rounds_put_off == pytest.approx(2 * 100, abs=6)  # half of the channels, for one second


@pytest.mark.parametrize(("detecting_s", "channel_hz"), [(0.0005, 100), (0.0016, 75), (0.005, 50)])
def test_a_slow_board_reads_its_insole_less_often_and_keeps_its_deadlines(detecting_s, channel_hz):
    ran = run(12, detecting_s=detecting_s)
    assert 100 - 25 * ran.rig.rounds_put_off / ran.last.ticks == pytest.approx(channel_hz, abs=2)
    assert ran.last.deadline_misses <= 2  # the first tick shows what detecting costs, and delays the second
    assert not ran.unwell
    assert len(ran.judge.heard("stride")) >= 5
    ran.judge.check_nothing_wrong()


def test_what_the_supervisor_does_not_take_is_counted_and_leaves_a_gap_in_seq():
    ran = run(2, deaf=lambda t: 0.5 < t < 1.5)
    states = ran.judge.heard("state")
    assert ran.last.dropped == states[-1]["seq"] - len(states) == pytest.approx(50, abs=1)


def test_swapping_in_the_same_settings_changes_no_message():
    def swaps(startup):
        return [(2 + 0.37 * number, Reconfigure(startup.config, startup.pipeline.weights)) for number in range(12)]

    # A tick with orders would put conversions off, and so take other samples.
    every_channel = ["rig.slowest_channel_hz=100"]
    plain, swapped = run(7, overrides=every_channel), run(7, overrides=every_channel, orders=swaps)
    for kind in ("event", "state", "stride"):
        assert [one | {"run": ""} for one in swapped.judge.heard(kind)] == [
            one | {"run": ""} for one in plain.judge.heard(kind)
        ]
    assert len(swapped.judge.heard("stride")) >= 2

    hurried = run(7, orders=swaps)
    assert hurried.rig.rounds_put_off == 2 * 12
    for ours, theirs in zip(hurried.judge.heard("event"), plain.judge.heard("event"), strict=True):
        assert (ours["event"], ours["t"]) == (theirs["event"], pytest.approx(theirs["t"], abs=0.011))
