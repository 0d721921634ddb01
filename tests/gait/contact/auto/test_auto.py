import itertools
import math
import random
import statistics

import pytest

from gaitd.frame import Frame
from tests.support.detection import Run, broken, changed, walker
from tests.support.rigs import INSOLE, SHANK, SHANK_AND_INSOLE, SHANK_GYRO

WALK = walker(("walk", 16))


@pytest.mark.parametrize("layout", [SHANK, SHANK_GYRO, INSOLE, SHANK_AND_INSOLE], ids=["imu", "gyro", "insole", "both"])
@pytest.mark.parametrize("bout", [("walk", 12, 0.28), ("walk", 8, 1.3), ("run", 6, 3.5)], ids=["1kmh", "walk", "run"])
def test_every_step_is_found_from_the_first(layout, bout):
    truth = walker(bout)
    run = Run(layout, truth.frames(layout))
    # From standing there is no rhythm to go by, so the first toe-off waits until the swing is plain.
    run.assert_follows(truth, tolerance_s=0.25)
    run.assert_follows(truth, start=3.8, tolerance_s=0.1)


@pytest.mark.parametrize("activity", ["stairs_up", "stairs_down", "ramp_down", "shuffle"])
@pytest.mark.parametrize("layout", [SHANK, SHANK_AND_INSOLE], ids=["imu", "both"])
def test_stairs_ramps_and_a_shuffle_are_followed(activity, layout):
    truth = walker((activity, 8))
    Run(layout, truth.frames(layout)).assert_follows(truth, tolerance_s=0.1)


@pytest.mark.parametrize("rate_hz", [40, 59, 128, 200, 1000, 5000])
def test_any_rate_gives_the_same_steps(rate_hz):
    truth = walker(("walk", 4))
    run = Run(SHANK, truth.frames(SHANK, rate_hz))
    run.assert_follows(truth)
    assert all(event.t <= event.t_detected for event in run.of("event"))
    assert len(run.of("state", 9, 11)) == pytest.approx(2 * min(rate_hz, 50), rel=0.2)


@pytest.mark.parametrize("layout", [SHANK, INSOLE, SHANK_AND_INSOLE], ids=["imu", "insole", "both"])
@pytest.mark.parametrize("walked_first", [False, True])
def test_a_knee_that_yields_under_weight_is_never_told_swing(layout, walked_first):
    truth = walker(*([("walk", 5), ("stand", 2.5)] if walked_first else []), ("knee_yield", 2), ("knee_yield", 4))
    run = Run(layout, truth.frames(layout))
    assert run.footfalls(start=10 if walked_first else 0) == []
    assert {state.contact for state in run.of("state", 10 if walked_first else 1)} == {True}


@pytest.mark.parametrize("action", ["stand", "sit", "shake"])
def test_standing_sitting_and_shaking_a_leg_give_no_steps(action):
    assert Run(SHANK, walker((action, 8)).frames(SHANK)).footfalls() == []


def test_caution_trades_an_early_toe_off_for_a_sure_one():
    def mean_announcement(caution_pct):
        run = Run(SHANK, WALK.frames(SHANK), detector={"auto": {"toe_off_caution_pct": caution_pct}})
        run.assert_follows(WALK)
        return statistics.mean(event.t_detected for event in run.footfalls() if event.event == "toe_off")

    assert mean_announcement(0) < mean_announcement(40) < mean_announcement(100)


def test_the_shortest_stance_is_kept():
    truth = walker(("run", 6, 3.5))
    events = Run(SHANK, truth.frames(SHANK), detector={"auto": {"shortest_stance_s": 0.33}}).footfalls()
    stances = [b.t_detected - a.t_detected for a, b in itertools.pairwise(events) if a.event == "initial_contact"]
    assert min(stances) == pytest.approx(0.33, abs=0.011)


def test_the_stride_after_ten_minutes_of_standing_is_right():
    standing = list(walker(("stand", 2)).frames(SHANK))
    rest = (Frame(tick / 100, standing[tick % len(standing)].legs) for tick in range(60_000))
    run = Run(SHANK, [])
    assert [m for frame in rest for m in run.pipeline.update(frame) if m.type == "event"] == []
    for frame in WALK.frames(SHANK):
        run.messages += run.pipeline.update(Frame(frame.t + 600, frame.legs))
    run.assert_follows(WALK, shift_s=600)


@pytest.mark.parametrize("start", [7.0, 7.3, 7.6, 7.9])
def test_a_gap_invents_nothing_and_the_next_stride_is_right(start):
    run = Run(SHANK, (frame for frame in WALK.frames(SHANK) if not start <= frame.t < start + 1.7))
    run.assert_follows(WALK, start=start + 1.7 + 1.2)
    true = [(t, event) for t, side, event in WALK.events if side == "right"]
    assert all(any(e.event == event and abs(e.t - t) < 0.1 for t, event in true) for e in run.footfalls())
    assert all(stride.stride_time_s < 1.5 for stride in run.of("stride", 6, 15))


def test_garbage_is_called_invalid_and_the_next_stride_is_right():
    rng = random.Random(0)
    run = Run(SHANK, changed(WALK, SHANK, broken("shank", 7, 10, lambda *_: rng.uniform(-2000, 2000))))
    assert not any(state.valid for state in run.of("state", 7.2, 10))
    assert [event for event in run.footfalls(7, 10) if event.event == "toe_off"] == []
    run.assert_follows(WALK, start=11.5)


def test_a_lost_sample_now_and_then_loses_no_event():
    def drop(t, row):
        if round(t * 100) % 17 == 0:
            row.update(dict.fromkeys(row, math.nan))

    Run(SHANK, changed(WALK, SHANK, drop)).assert_follows(WALK)


def test_load_on_the_insole_holds_toe_off_back_but_not_for_ever():
    def lag_the_toe(t, row):
        row["right_fsr_toe"] = max(row["right_fsr_toe"], *WALK.sample(t - 0.07, ["right_fsr_toe"]))

    def announced(run):
        return next(event for event in run.footfalls(8) if event.event == "toe_off")

    plain = announced(Run(SHANK_AND_INSOLE, WALK.frames(SHANK_AND_INSOLE)))
    held = announced(Run(SHANK_AND_INSOLE, changed(WALK, SHANK_AND_INSOLE, lag_the_toe)))
    stuck = broken("fsr_toe", plain.t - 0.2, plain.t + 0.4, lambda *_: 3.3)
    overruled = announced(Run(SHANK_AND_INSOLE, changed(WALK, SHANK_AND_INSOLE, stuck)))
    assert (plain.source, held.source, overruled.source) == ("fused", "fused", "shank")
    assert plain.t_detected + 0.025 < held.t_detected < overruled.t_detected < plain.t_detected + 0.25


@pytest.mark.parametrize(("gain", "offset", "strides"), [(1, 0, 1), (8000, 26000, 1), (300, 0, 1), (0.001, -5, 2)])
def test_an_insole_in_any_unit_and_offset_tunes_itself(gain, offset, strides):
    def convert(t, row):
        row.update({column: gain * value + offset for column, value in row.items()})

    run = Run(INSOLE, changed(WALK, INSOLE, convert))
    assert run.footfalls(end=3.5) == []
    run.assert_follows(WALK, start=3.35 + 1.15 * strides)
    assert {event.source for event in run.footfalls()} == {"insole"}


def test_an_insole_follows_creep_and_tightened_laces():
    truth = walker(("walk", 30))

    def creep(t, row):
        row.update({column: value + 0.01 * t + 0.5 * (t > 15) for column, value in row.items()})

    run = Run(INSOLE, changed(truth, INSOLE, creep))
    run.assert_follows(truth, start=4.5, end=15)
    run.assert_follows(truth, start=21)


def test_a_broken_heel_lead_does_not_announce_swing():
    for layout in (INSOLE, SHANK_AND_INSOLE):
        contact = next(t for t, side, event in WALK.events if (side, event) == ("right", "initial_contact") and t > 8)
        run = Run(layout, changed(WALK, layout, broken("fsr_heel", contact + 0.02, 99, lambda *_: 0.0)))
        run.assert_follows(WALK, tolerance_s=0.12)


def test_a_calibrated_insole_needs_no_first_stride():
    def offset(t, row):
        row.update({column: value + 10 for column, value in row.items()})

    levels = {cell: {"unloaded_v": 10.02, "loaded_v": 11.8} for cell in INSOLE.legs["right"].cells}
    Run(INSOLE, changed(WALK, INSOLE, offset), calibration={"right": {"cells": levels}}).assert_follows(WALK)


@pytest.mark.parametrize(("unloaded", "loaded"), [(0, 2000), (2700, 3500), (0, 0.01)])
def test_a_calibration_in_another_unit_is_not_believed(unloaded, loaded):
    levels = {cell: {"unloaded_v": unloaded, "loaded_v": loaded} for cell in INSOLE.legs["right"].cells}
    Run(INSOLE, WALK.frames(INSOLE), calibration={"right": {"cells": levels}}).assert_follows(WALK, tolerance_s=0.1)


def test_an_insole_alone_stays_valid_through_every_swing():
    assert all(state.valid for state in Run(INSOLE, WALK.frames(INSOLE)).of("state", 0.5))
