import json
import math
from itertools import groupby, pairwise
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitd.errors import ConfigError
from gaitd.frame import SEGMENTS, SIDES, Frame, Layout, imu_columns
from gaitd.gait import Pipeline, PipelineSettings
from gaitd.gait.contact.registry import RULES
from gaitd.gait.contact.settings import MethodName
from gaitd.gait.networks.weights import load_weights
from gaitd.gait.part import Part
from gaitd.messages import Stamper, Subphase
from gaitd.schemas.encoding import json_bytes
from tests.support.detection import FOOTFALLS, Run, changed, walker
from tests.support.rigs import (
    BOTH_LEGS,
    EVERYTHING,
    INSOLE,
    SHANK,
    SHANK_AND_INSOLE,
    SHANK_AND_THIGH,
    SHANK_GYRO,
)

WALK = walker(("walk", 14))
WEIGHTS = load_weights()


def true_times(truth, event, side="right"):
    return [t for t, own_side, name in truth.events if (own_side, name) == (side, event)]


@pytest.mark.parametrize("cut", [150, 381, 777, 1502])
def test_a_snapshot_continues_exactly_in_another_pipeline(cut):
    frames = list(WALK.frames(EVERYTHING))[: cut + 300]
    first, second = Pipeline(EVERYTHING), Pipeline(EVERYTHING)
    for frame in frames[:cut]:
        first.update(frame)
    second.restore(json.loads(json.dumps(first.snapshot())))
    assert [second.update(frame) for frame in frames[cut:]] == [first.update(frame) for frame in frames[cut:]]


@pytest.mark.parametrize("method", ["auto", "rged", "insole_tam"])
def test_taking_over_gives_what_restoring_would(method):
    running, settings = Pipeline(EVERYTHING), PipelineSettings(detector={"method": method})
    for frame in list(WALK.frames(EVERYTHING))[:777]:
        running.update(frame)
    restored, taken_over = Pipeline(EVERYTHING, settings), Pipeline(EVERYTHING, settings)
    restored.restore(running.snapshot())
    taken_over.take_over(running)
    assert json.dumps(taken_over.snapshot()) == json.dumps(restored.snapshot())


def test_a_change_of_contact_is_decided_before_all_that_follows_from_it():
    halves, whole, first = Pipeline(SHANK_AND_INSOLE), Pipeline(SHANK_AND_INSOLE), []
    for frame in WALK.frames(SHANK_AND_INSOLE):
        first += (decided := halves.decide(frame))
        assert decided + halves.follow_up() == whole.update(frame)
    assert [it.event for it in first] == [name for _, side, name in WALK.events if side == "right"]


def test_the_state_does_not_grow():
    truth = walker(("walk", 5), repeat=True)
    pipeline, sizes = Pipeline(SHANK_AND_INSOLE), []
    for tick, frame in zip(range(6 * 1300), truth.frames(SHANK_AND_INSOLE), strict=False):
        pipeline.update(frame)
        if tick % 1300 == 1299:
            sizes.append(json.dumps(pipeline.snapshot()).count(","))
    assert sizes[-1] <= sizes[1] + 10, "a few short lists are empty at times"


def test_a_rig_with_nothing_to_decide_from_says_what_it_lacks():
    with pytest.raises(ConfigError, match="right shank IMU"):
        Pipeline(Layout(["right_thigh_gyro_z"]))


def test_a_misspelt_trigger_muscle_is_refused():
    with pytest.raises(ConfigError, match=r"vastsu.*vastus"):
        Pipeline(EVERYTHING, PipelineSettings.model_validate({"initiation": {"trigger_muscles": ["vastsu"]}}))


@pytest.mark.parametrize(
    ("layout", "method"), [(SHANK, "auto"), (INSOLE, "auto"), (SHANK_AND_INSOLE, "auto"), (SHANK, "threshold")]
)
def test_phase_is_smooth_runs_forwards_and_is_null_at_rest(layout, method):
    run = Run(layout, WALK.frames(layout), detector={"method": method})
    assert {state.phase for state in run.of("state", 1, 2.9) + run.of("state", 20.5)} == {None}
    contacts = true_times(WALK, "initial_contact")
    announced = [event.t_detected for event in run.footfalls() if event.event == "initial_contact"]
    for start, end in pairwise(announced[2:-1]):
        states = run.of("state", start, end)
        assert states[0].phase == 0
        assert all(0 <= later.phase - earlier.phase < 0.06 for earlier, later in pairwise(states))
        assert [name for name, _ in groupby(state.subphase for state in states)] == list(get_args(Subphase))
    for start, end in pairwise(contacts[2:-1]):
        for state in run.of("state", start + 0.05, end - 0.05):
            assert state.phase == pytest.approx((state.t - start) / (end - start), abs=0.06)


@pytest.mark.parametrize("layout", [SHANK, SHANK_AND_INSOLE], ids=["imu", "both"])
def test_each_stride_has_its_five_events_in_order(layout):
    events = Run(layout, WALK.frames(layout)).of("event", 5, 15)
    first = [event.event for event in events].index("initial_contact")
    order = ["initial_contact", "foot_flat", "heel_off", "toe_off", "mid_swing"]
    assert [event.event for event in events[first : first + 35]] == 7 * order
    for event in (event for event in events if event.event == "mid_swing"):
        rates = [WALK.sample(event.t + offset, ["right_shank_gyro_z"])[0] for offset in (-0.05, 0, 0.05)]
        assert max(rates) == rates[1]


def test_a_state_follows_each_event_at_once():
    messages = Run(SHANK, WALK.frames(SHANK)).messages
    for place, message in enumerate(messages):
        if message.type == "event" and message.event in FOOTFALLS:
            state = next(later for later in messages[place:] if later.type == "state")
            assert (state.t, state.contact) == (message.t_detected, message.event == "initial_contact")


def test_strides_of_both_legs_give_the_walkers_support_and_symmetry():
    truth = walker(("walk", 14), asymmetry_pct=15)
    strides = Run(BOTH_LEGS, truth.frames(BOTH_LEGS)).of("stride", 7, 15)
    assert len(strides) >= 6

    def last(event, side, before):
        return max(t for t in true_times(truth, event, side) if t < before)

    for stride in strides:
        end = last("initial_contact", "right", stride.t + 0.1)
        toe_off, left_contact = last("toe_off", "right", end), last("initial_contact", "left", end)
        start, left_swing = last("initial_contact", "right", end), left_contact - last("toe_off", "left", left_contact)
        assert stride.stride_time_s == pytest.approx(end - start, abs=0.02)
        assert stride.cadence_spm == pytest.approx(120 / (end - start), rel=0.02)
        assert stride.swing_time_s == pytest.approx(end - toe_off, abs=0.025)
        assert stride.step_time_s == pytest.approx(end - left_contact, abs=0.025)
        assert stride.single_support_s == pytest.approx(left_swing, abs=0.025)
        assert stride.double_support_s == pytest.approx(toe_off - start - left_swing, abs=0.04)
        assert stride.swing_symmetry_pct == pytest.approx(
            200 * (end - toe_off - left_swing) / (end - toe_off + left_swing), abs=6
        )
        assert stride.stance_symmetry_pct < 0 < stride.step_time_symmetry_pct


def test_what_a_rig_cannot_measure_is_null():
    stride = Run(SHANK_GYRO, WALK.frames(SHANK_GYRO)).of("stride")[4]
    assert (stride.speed_m_s, stride.step_time_s, stride.stance_symmetry_pct, stride.peak_knee_flexion_deg) == (
        None,
    ) * 4


def test_a_pause_is_no_stride():
    truth = walker(("walk", 5), ("stand", 5), ("walk", 5))
    assert max(stride.stride_time_s for stride in Run(SHANK, truth.frames(SHANK)).of("stride")) < 1.6


def test_activity_follows_the_walker_within_a_stride_and_does_not_flicker():
    names = ["walk", "run", "walk", "stairs_up", "walk", "stairs_down", "walk"]
    truth = walker(*((name, 6) for name in names))
    states = Run(SHANK, truth.frames(SHANK)).of("state", 1)
    assert [name for name, _ in groupby(state.activity for state in states) if name != "other"] == [
        "still",
        *names,
        "still",
    ]
    for state in states:
        if truth.activity(state.t - 1.6) == truth.activity(state.t) == truth.activity(state.t + 0.7):
            assert state.activity == truth.activity(state.t).replace("stand", "still"), state.t
            assert 0 < state.activity_confidence <= 1


def test_a_thigh_tells_sitting_from_standing():
    run = Run(SHANK_AND_THIGH, walker(("sit", 10)).frames(SHANK_AND_THIGH))
    assert [{state.activity for state in run.of("state", *span)} for span in ((1, 3), (7, 10), (16, 18))] == [
        {"stand"},
        {"sit"},
        {"stand"},
    ]


def test_shaking_a_leg_is_other():
    assert {state.activity for state in Run(SHANK, walker(("shake", 8)).frames(SHANK)).of("state", 5, 10)} == {"other"}


@pytest.mark.parametrize(("ramp", "slope_deg"), [("ramp_up", 5), ("ramp_down", -5)])
def test_a_five_degree_ramp_is_told_from_level_ground(ramp, slope_deg):
    run = Run(SHANK, walker(("walk", 10), (ramp, 10), ("walk", 8)).frames(SHANK))
    assert {state.activity for state in run.of("state", 5, 13) + run.of("state", 26.5, 30)} == {"walk"}
    assert {state.activity for state in run.of("state", 17, 23)} == {ramp}
    assert [stride.slope_deg for stride in run.of("stride", 16)[:5]] == pytest.approx([slope_deg] * 5, abs=1.5)


ANYTHING = st.floats() | st.floats(-3000, 3000) | st.sampled_from([0.0, math.nan, math.inf, 1e308, -1e308])
TIME_STEPS = st.sampled_from([0.01] * 6 + [0.0, -0.01, 0.0002, 0.025, 0.07, 5.0, -5.0, 1e9, math.nan, math.inf])
MISHAPS = st.tuples(st.integers(0, 80), TIME_STEPS, st.sets(st.integers(0, len(EVERYTHING.columns) - 1)), ANYTHING)


@given(method=st.sampled_from(["auto"] * 6 + list(get_args(MethodName))), mishaps=st.lists(MISHAPS, max_size=8))
def test_no_input_makes_the_pipeline_raise_or_break_its_promises(method, mishaps):
    settings = PipelineSettings.model_validate({"detector": {"method": method}, "wearer": {"mass_kg": 70}})
    pipeline, stamper = Pipeline(EVERYTHING, settings, WEIGHTS), Stamper("test", simulated=True)
    t, tick, messages = 0.0, 300, []
    for ticks, step_s, columns, value in mishaps:
        for count in range(ticks):
            tick += 1
            row = WALK.sample(tick / 100, EVERYTHING.columns)
            spoilt = count < ticks / 2
            now = t + (step_s if spoilt else 0.01)
            t = now if math.isfinite(now) else t
            row = [value if spoilt and place in columns else own for place, own in enumerate(row)]
            messages += pipeline.update(EVERYTHING.frame(now, row))
    messages += pipeline.update(Frame(t + 1, {}))
    assert set(pipeline.health()) == {sensor for leg in EVERYTHING.legs.values() for sensor in leg.sensors}
    for message in messages:
        assert b"NaN" not in json_bytes(stamper.stamp(message))
        assert message.t <= getattr(message, "t_detected", math.inf)
        assert message.type != "state" or message.valid == (message.contact is not None)
    names = [m.event for m in messages if m.type == "event" and m.side == "right" and m.event in FOOTFALLS]
    assert all(earlier != later for earlier, later in pairwise(names))


@pytest.mark.parametrize(("layout", "earlier_s"), [(SHANK, 0.005), (INSOLE, 0)], ids=["imu", "insole"])
def test_an_imus_filter_delay_dates_its_events_earlier_and_outlasts_a_reload(layout, earlier_s):
    told, reloaded, plain = Pipeline(layout), Pipeline(layout), Pipeline(layout)
    told.set_imu_delays({"right_shank": 0.005})
    reloaded.restore(told.snapshot())
    frames = list(WALK.frames(layout))[200:700]
    delayed, usual = (
        [m for frame in frames for m in pipeline.update(frame) if m.type == "event" and m.event in FOOTFALLS]
        for pipeline in (reloaded, plain)
    )
    assert len(usual) > 3 and [event.t_detected for event in delayed] == [event.t_detected for event in usual]
    assert [event.t for event in delayed] == pytest.approx([event.t - earlier_s for event in usual])


@pytest.mark.parametrize(("ramp", "slope_deg"), [("ramp_up", 15), ("ramp_down", 15), ("ramp_up", 9), ("ramp_down", 9)])
def test_a_plain_ramp_is_told_by_the_end_of_its_first_stride_and_never_as_stairs(ramp, slope_deg):
    truth = walker(("walk", 6), (ramp, 6, None, slope_deg), ("walk", 3))
    first = next(
        step.contact
        for step in truth.footsteps
        if step.side == "right" and abs(math.degrees(math.atan2(step.rise_m, step.length_m))) > slope_deg - 1
    )
    run = Run(SHANK, changed(truth, SHANK))
    assert {state.activity for state in run.of("state", first + 0.1, 14.5)} == {ramp}
    assert {state.activity for state in run.of("state", 5, 17)} == {"walk", ramp}


def test_a_first_stride_a_turn_and_a_change_of_gait_are_not_steady():
    truth = walker(("walk", 9), ("run", 7))

    def turn(t, row):
        if 8 <= t < 8.3:  # by 60 degrees about the vertical
            tilt = math.radians(truth.angles(t, "right")["shank_angle_deg"])
            row["right_shank_gyro_x"] += 200 * math.sin(tilt)
            row["right_shank_gyro_y"] += 200 * math.cos(tilt)

    strides = Run(SHANK, changed(truth, SHANK, turn, end_s=15.5)).of("stride")
    walked = [stride for stride in strides if stride.t < 11.5]
    turned = [stride for stride in walked if stride.t_start < 8.15 < stride.t]
    assert [stride for stride in walked if not stride.steady] == [walked[0], *turned]
    assert not next(stride for stride in strides if stride.activity == "run").steady and strides[-1].steady


@pytest.mark.parametrize("method", ["auto", *RULES])
def test_a_snapshot_leaves_no_part_out(method):
    def check(part):
        for name, value in getattr(part, "__dict__", {}).items():
            members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
            for inner in (member for member in members if isinstance(member, Part)):
                assert name in part.parts, (part, name)
                check(inner)

    imus = [column for side in SIDES for segment in SEGMENTS for column in imu_columns(side, segment)]
    others = [name.format(side) for side in SIDES for name in ("{}_fsr_heel", "{}_fsr_toe", "{}_load_n", "emg_{}_a")]
    initiation = {"method": "auto" if method == "auto" else "wentink"}
    settings = PipelineSettings(detector={"method": method}, wearer={"mass_kg": 70}, initiation=initiation)
    check(Pipeline(Layout(imus + others), settings))
