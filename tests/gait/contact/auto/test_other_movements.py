"""Backward steps, stumbles, stops, faltering swings and lost samples."""

import itertools
import math
from types import SimpleNamespace

import pytest

from gaitd.frame import Frame
from tests.support.detection import Run, changed, through_a_stride, walker
from tests.support.rigs import INSOLE, SHANK, SHANK_AND_INSOLE

WALK = walker(("walk", 10))
TOE_OFFS, CONTACTS = (
    [t for t, *what in WALK.events if what == ["right", name]] for name in ("toe_off", "initial_contact")
)


def backward_then_forward(layout):
    """The walk played in reverse, and then as it was. Backward walking is close to that."""
    frames, end_s = list(changed(WALK, layout)), WALK.duration_s
    signs = [-1 if "gyro" in column else 1 for column in layout.columns]
    for frame in reversed(frames):
        yield layout.frame(
            end_s - frame.t, [sign * value for sign, value in zip(signs, layout.values(frame), strict=True)]
        )
    yield from (Frame(end_s + frame.t, frame.legs) for frame in frames[1:])


@pytest.mark.parametrize("layout", [SHANK, SHANK_AND_INSOLE], ids=["imu", "both"])
def test_backward_walking_is_an_activity_and_no_fault(layout):
    run, end_s = Run(layout, backward_then_forward(layout)), WALK.duration_s
    other = {"toe_off": "initial_contact", "initial_contact": "toe_off"}
    events = [(end_s - t, side, other[event]) for t, side, event in reversed(WALK.events)]
    truth = SimpleNamespace(events=events + [(end_s + t, side, event) for t, side, event in WALK.events])
    assert {(state.activity, state.phase, state.next_toe_off_t) for state in run.of("state", 8, 13)} == {
        ("backward", None, None)
    }
    assert {status for _, health in run.health for status in health.values()} == {"ok"}
    assert all(state.valid for state in run.of("state", 1))
    assert run.swings_under_load(truth) == []
    run.assert_follows(truth, start=end_s + 3.8)
    if layout is SHANK_AND_INSOLE:
        run.assert_follows(truth, start=8, end=13, tolerance_s=0.08)


@pytest.mark.parametrize("layout", [INSOLE, SHANK_AND_INSOLE], ids=["insole", "both"])
@pytest.mark.parametrize("after_s", [0.03, 0.06, 0.1, 0.14, 0.25])
def test_a_foot_that_catches_is_in_stance_as_soon_as_it_bears_load(layout, after_s):
    caught_t = TOE_OFFS[4] + after_s

    def catch(t, row):
        if t >= caught_t:
            row.update({name: WALK.sample(t % 2, [name])[0] for name in row if "shank" in name})
            row.update({name: WALK.sample(TOE_OFFS[4] - 0.15, [name])[0] + t / 1000 for name in row if "fsr" in name})

    run = Run(layout, changed(WALK, layout, catch, end_s=caught_t + 0.6))
    assert False in {state.contact for state in run.of("state", TOE_OFFS[3], caught_t)}
    assert {state.contact for state in run.of("state", caught_t + 0.02)} == {True}


@pytest.mark.parametrize(
    ("layout", "method"), [(SHANK, "auto"), (SHANK_AND_INSOLE, "auto"), (INSOLE, "auto"), (SHANK, "threshold")]
)
@pytest.mark.parametrize("leading", ["left", "right"])
def test_a_stop_never_runs_on_into_a_push_off(layout, method, leading):
    truth = walker(("walk", 6), leading=leading)
    last_t = max(t for t, side, _ in truth.events if side == "right")
    run = Run(layout, changed(truth, layout), detector={"method": method})
    assert max(state.phase or 0 for state in run.of("state", last_t + 0.1)) < 0.4
    assert "heel_off" not in {event.event for event in run.of("event", last_t)}
    assert {(state.phase, state.next_toe_off_t) for state in run.of("state", last_t + 2)} == {(None, None)}


@pytest.mark.parametrize("at_share", [0.3, 0.45, 0.6])
def test_a_swing_that_falters_is_still_one_swing(at_share):
    truth = walker(("walk", 12, 0.4))
    own = [t for t, side, _ in truth.events if side == "right"]
    pauses = [start + at_share * (end - start) for start, end in zip(own[2::2], own[3::2], strict=True)]

    def falter(t, row):
        row["right_shank_gyro_z"] *= 1 - math.exp(-((min(abs(t - pause) for pause in pauses) / 0.05) ** 2))

    Run(SHANK, changed(truth, SHANK, falter)).assert_follows(truth, start=5, tolerance_s=0.12)


@pytest.mark.parametrize("lost_as", ["rows", "values"])
def test_a_tenth_of_a_second_of_lost_samples_loses_no_event_and_no_stride(lost_as):
    for start, snapshot in through_a_stride(WALK, SHANK, points=12):

        def lose(t, row, start=start):
            row.update(dict.fromkeys(row, math.nan) if t < start + 0.1 else {})

        frames = changed(WALK, SHANK, lose, start_s=start + 0.1 * (lost_as == "rows"), end_s=10.5)
        run = Run(SHANK, frames, snapshot)
        run.assert_follows(WALK, start=start + 0.15, end=10.3, tolerance_s=0.1)
        assert (run.invented(WALK), run.swings_under_load(WALK)) == ([], [])
        assert len(run.of("stride", start + 0.05, 10.3)) == sum(start + 0.05 < t < 10.3 for t in CONTACTS)


@pytest.mark.parametrize("leading", ["left", "right"])
def test_a_start_has_no_phase_until_the_foot_has_left(leading):
    truth = walker(("walk", 6), leading=leading)
    run = Run(SHANK, changed(truth, SHANK, end_s=5))
    assert {state.phase for state in run.of("state", 1.5, run.footfalls()[0].t_detected)} == {None}


def test_a_standing_wearer_is_told_swing_only_when_the_network_is_sure():
    def faint_start(share):
        def shrink(t, row):
            row.update({name: at_rest + share * (row[name] - at_rest) for name, at_rest in standing.items()})

        return Run(SHANK, changed(WALK, SHANK, shrink, end_s=CONTACTS[1])).of("state", 1)

    standing = dict(zip(SHANK.columns, WALK.sample(0.5, SHANK.columns), strict=True))
    starts = [faint_start(percent / 100) for percent in range(10, 41, 3)]
    steps = [pair for states in starts for pair in itertools.pairwise(states) if pair[1].activity == "still"]
    assert "not_gait" in {now.held_by for _, now in steps}
    assert all(now.contact_probability <= 0.15 for before, now in steps if before.contact and not now.contact)
