"""Ordinary things that must not give swing under load, or a wrong figure, with default settings."""

import math
import random
from itertools import product
from statistics import fmean

import pytest

from gaitd.frame import Layout
from tests.support.detection import Run, broken, changed, walker
from tests.support.rigs import INSOLE, SHANK, SHANK_GYRO

CELL = Layout(["right_load_n"])
SHANK_AND_CELL = Layout([*SHANK.columns, *CELL.columns])
WALK = walker(("walk", 9))
LONE_LOADS = pytest.mark.parametrize("layout", [CELL, INSOLE], ids=["load cell", "insole"])


def each(value_of, part=""):
    return lambda t, row: row.update({name: value_of(t, value) for name, value in row.items() if part in name})


@pytest.mark.parametrize(("rate_hz", "every"), [(100, 2), (100, 20), (200, 2), (500, 10)])
def test_a_load_cell_that_gives_only_some_rows_still_forbids_swing(rate_hz, every):
    slow = each(lambda t, _: math.nan if round(t * rate_hz) % every else 600 + math.sin(40 * t), "load_n")
    run = Run(SHANK_AND_CELL, changed(WALK, SHANK_AND_CELL, slow, rate_hz, end_s=6))
    assert {state.contact for state in run.of("state", 1)} == {True}


@LONE_LOADS
@pytest.mark.parametrize(("reading", "length_s", "rate_hz"), [(0, 0.04, 100), (-1, 0.03, 200), (0, 0.02, 50)])
def test_dropouts_are_bridged_and_named(layout, reading, length_s, rate_hz):
    loose = each(lambda t, value: reading if t > 1 and t % 0.73 < length_s else value)
    run = Run(layout, changed(WALK, layout, loose, rate_hz))
    run.assert_follows(WALK, start=4.5, tolerance_s=0.09)
    assert run.invented(WALK) == []
    assert "intermittent" in run.statuses(*layout.legs["right"].sensors)


@pytest.mark.parametrize("took_turns", [False, True], ids=["every cell at each tick", "cells took turns until then"])
def test_a_pause_of_the_loop_does_not_make_a_toe_off_look_like_a_dropout(took_turns):
    toe_off_t = next(t for t, *what in WALK.events if what == ["right", "toe_off"] and t > 4)

    def frames(pause_t, pause_s):
        row = WALK.sample(0, INSOLE.columns)
        for tick in range(round(100 * toe_off_t) + 20):
            fresh = WALK.sample(t := tick / 100 + pause_s * (tick / 100 > pause_t), INSOLE.columns)
            waits = [took_turns and t <= pause_t and cell % 2 == tick % 2 for cell in range(4)]
            row = [row[cell] if waits[cell] else fresh[cell] for cell in range(4)]
            yield INSOLE.frame(t, row)

    for before_ms, pause_ms in product(range(10, 90, 10), (3, 15, 30)):
        run = Run(INSOLE, frames(toe_off_t - before_ms / 1000, pause_ms / 1000))
        assert "intermittent" not in run.statuses("right_insole"), (before_ms, pause_ms)


@LONE_LOADS
@pytest.mark.parametrize("at_s", [6.6, 7.3], ids=["in stance", "in swing"])
def test_a_lead_that_breaks_makes_the_state_invalid(layout, at_s):
    run = Run(layout, changed(WALK, layout, broken("", at_s, 99, lambda *_: 0.0)))
    assert run.swings_under_load(WALK) == []
    assert not any(state.valid for state in run.of("state", 7.7))


def test_plain_footswitches_open_in_one_sample_and_are_believed():
    layout = Layout(["right_fsr_heel", "right_fsr_toe"])
    run = Run(layout, changed(WALK, layout, each(lambda t, volts: float(volts > 0.15))))
    run.assert_follows(WALK, start=5.5, end=10, tolerance_s=0.1)


@pytest.mark.parametrize("mass_kg", [12, 30, 120])
def test_the_weight_is_learned_so_that_a_child_is_as_safe_as_an_adult(mass_kg):
    run = Run(CELL, changed(WALK, CELL, each(lambda t, load_n: load_n * mass_kg / 70)))
    loads_n = [WALK.sample(state.t, CELL.columns)[0] for state in run.of("state") if state.contact is False]
    assert max(loads_n) < 0.15 * 70 * 9.81
    run.assert_follows(WALK, tolerance_s=0.08)


@LONE_LOADS
@pytest.mark.parametrize("after_walking", [False, True])
@pytest.mark.parametrize("period_s", [1.2, 3])
def test_sway_is_no_step(layout, after_walking, period_s):
    truth = walker(("walk", 5), ("stand", 8)) if after_walking else walker(("stand", 13))
    sway = each(lambda t, value: value * (1 + 0.6 * (t > 9) * math.sin(math.tau * (t - 9) / period_s)))
    run = Run(layout, changed(truth, layout, sway))
    assert {state.contact for state in run.of("state", 9)} == {True}


@LONE_LOADS
@pytest.mark.parametrize("before", [(), (("walk", 5), ("stand", 2))], ids=["first", "after walking"])
@pytest.mark.parametrize("sitting_s", [1.6, 6], ids=["quickly", "slowly"])
@pytest.mark.parametrize("wearer", [{}, {"mass_kg": 70}], ids=["", "mass given"])
def test_sitting_down_is_no_swing(layout, before, sitting_s, wearer):
    truth = walker(*before, ("sit", sitting_s))
    run = Run(layout, changed(truth, layout), wearer=wearer)
    assert False not in {state.contact for state in run.of("state", 9 if before else 0)}


@LONE_LOADS
@pytest.mark.parametrize(("from_s", "is_valid"), [(13.5, True), (6.6, False)], ids=["in standing", "in a step"])
def test_a_load_may_repeat_in_standing_but_not_in_a_step(layout, from_s, is_valid):
    run = Run(layout, changed(WALK, layout, broken("", from_s, 99, lambda _, held: held)))
    assert {state.valid for state in run.of("state", from_s + 1.2)} == {is_valid}


def test_an_axis_that_sticks_at_twice_gravity_is_not_taken_for_clipping():
    run = Run(SHANK, changed(WALK, SHANK, broken("acc_y", 6.42, 99, lambda *_: 19.4)))
    run.assert_follows(WALK, tolerance_s=0.25)
    assert run.swings_under_load(WALK) == []


@pytest.mark.parametrize(("range_dps", "bout"), [(250, ("walk", 9)), (245, ("walk", 9, 1.5)), (500, ("run", 9))])
def test_a_gyro_that_wraps_round_is_put_right(range_dps, bout):
    truth, wrap = walker(bout), each(lambda t, rate: (rate + range_dps) % (2 * range_dps) - range_dps, "gyro")
    assert max(frame.legs["right"].shank.gyro_z for frame in truth.frames(SHANK)) > range_dps
    Run(SHANK, changed(truth, SHANK, wrap)).assert_follows(truth, start=4.5)


@pytest.mark.parametrize(("layout", "speed_m_s"), [(SHANK_GYRO, 0.4), (SHANK_GYRO, 1.2), (SHANK, 0.4)])
def test_a_gyro_in_radians_is_left_out(layout, speed_m_s):
    truth = walker(("walk", 16, speed_m_s))
    run = Run(layout, changed(truth, layout, each(lambda t, rate: math.radians(rate), "gyro")))
    assert run.statuses("right_shank", 13) == {"wrong_unit"}
    assert not any(state.valid for state in run.of("state", 13))


@pytest.mark.parametrize("scale", [0.5, 2])
def test_a_gyro_of_the_wrong_scale_gives_no_length_and_no_angle(scale):
    run = Run(SHANK, changed(WALK, SHANK, each(lambda t, rate: scale * rate, "gyro")))
    assert {stride.stride_length_m for stride in run.of("stride", 6, 11)} == {None}
    assert {state.shank_angle_deg for state in run.of("state", 6, 11)} == {None}


@pytest.mark.parametrize("tilt_deg", [-15, 15])
@pytest.mark.parametrize("walks_from_s", [0, 2.9], ids=["stands first", "walks straight off"])
def test_switching_on_while_seated_does_not_shift_the_shanks_angle(tilt_deg, walks_from_s):
    def seated_first():
        noise, (*_, x, y, z) = random.Random(0).gauss, WALK.sample(0, SHANK.columns)
        for tick in range(-450, 0):
            risen = math.pi * max(1 + tick / 150, 0)
            tilt, rate_dps = (
                math.radians(tilt_deg) * (1 + math.cos(risen)) / 2,
                -tilt_deg * math.pi / 3 * math.sin(risen),
            )
            acc = math.cos(tilt) * x + math.sin(tilt) * y, math.cos(tilt) * y - math.sin(tilt) * x, z
            yield SHANK.frame(walks_from_s + tick / 100, [noise(value, 0.03) for value in (0, 0, rate_dps, *acc)])
        yield from changed(WALK, SHANK, start_s=walks_from_s)

    states = Run(SHANK, seated_first()).of("state", 8.5, 11)
    errors_deg = [state.shank_angle_deg - WALK.angles(state.t, "right")["shank_angle_deg"] for state in states]
    assert abs(fmean(errors_deg)) < 3


@LONE_LOADS
def test_a_broken_lead_that_reads_noise_never_gives_a_valid_swing(layout):
    noise, size = random.Random(0).gauss, 2 if layout is CELL else 0.003
    run = Run(layout, changed(WALK, layout, broken("", 6.6, 99, lambda *_: noise(0, size))))
    assert False not in {state.contact for state in run.of("state", 6.6)}
    assert run.footfalls(6.6) == []


def test_a_faint_rhythmic_fidget_is_not_a_walk_in_radians():
    truth = walker(("stand", 6))
    fidget = each(lambda t, rate: rate + 3 * math.sin(math.tau * t), "gyro_z")
    assert Run(SHANK, changed(truth, SHANK, fidget)).statuses("right_shank") == {"ok"}
