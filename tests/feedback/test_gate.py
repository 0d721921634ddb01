"""A gate's level, cues on a first step, and the count of what was held back."""

import pytest
from pydantic import ValidationError

from gaitd.clock import FakeClock
from gaitd.config import load_config
from gaitd.errors import ConfigError
from gaitd.feedback import Feedback
from gaitd.feedback.rule_requirements import check_rules_fit
from gaitd.feedback.settings import FeedbackSettings
from gaitd.messages import Event
from gaitd.recordings import open_recording
from gaitd.recordings.replay import replay
from tests.support.detection import Run, walker
from tests.support.feedback_bench import MOTOR, Bench, settings_with
from tests.support.rigs import BOTH_LEGS, INSOLE, SHANK

SWING = {"from": "toe_off", "until": "initial_contact", "output": "motor"}
ROOMY = {"longest_pulse_ms": 1500, "highest_on_share": 1}


def step(bench, swing_s=0.4, stance_s=0.6):
    bench.event("toe_off")
    bench.run(swing_s, contact=False)
    bench.event("initial_contact")
    bench.run(stance_s, contact=True)


@pytest.mark.parametrize(
    ("options", "open_ms"),
    [
        ({}, [(0, 400), (1000, 1400)]),
        ({"delay_ms": 55, "extension_ms": 130}, [(55, 530), (1055, 1530)]),
        ({"delay_ms": 50, "longest_ms": 200}, [(50, 250), (1050, 1250)]),
        ({"delay_ms": 450}, []),
        ({"every_nth_stride": 2, "side": "left"}, []),
    ],
    ids=str,
)
def test_a_gate_is_open_from_one_event_until_another(options, open_ms):
    bench = Bench(ROOMY, lift=SWING | options)
    step(bench)
    step(bench)
    assert bench.pulses_ms() == open_ms
    assert [round((cue.t - bench.start) * 1000) for cue in bench.cues()] == [start for start, _ in open_ms]


def test_a_gate_is_a_full_level_without_pwm_also_after_a_reload():
    bench = Bench(tap={"event": "toe_off", "output": "motor"})
    bench.feedback.reconfigure(settings_with(lift=SWING))
    for each in (bench, Bench(lift=SWING)):
        each.event("toe_off")
        assert (each.pin(MOTOR).state, each.pin(MOTOR).frequency) == (1, None)


def test_delay_and_extension_count_from_when_the_events_happened():
    bench = Bench(ROOMY, lift=SWING | {"delay_ms": 50, "extension_ms": 50})
    bench.event("toe_off", age_s=0.03)
    bench.run(0.4, contact=False)
    bench.event("initial_contact", age_s=0.02)
    bench.run(0.4, contact=True)
    assert bench.pulses_ms() == [(20, 430)]


@pytest.mark.parametrize(
    "trouble",
    [
        lambda bench: bench.run(0.02, valid=False),
        lambda bench: bench.run(0.02, activity="still"),
        lambda bench: bench.run(0.02, contact=True),
        lambda bench: setattr(bench.feedback, "muted", True),
        lambda bench: bench.feedback.reconfigure(settings_with(ROOMY, lift=SWING | {"until": "mid_swing"})),
    ],
    ids=["invalid", "at rest", "the contact event was lost", "muted", "its rule was changed"],
)
def test_a_gate_drops_and_stays_down(trouble):
    bench = Bench(ROOMY, lift=SWING)
    bench.event("toe_off")
    bench.run(0.1, contact=False)
    trouble(bench)
    bench.feedback.muted = False
    bench.run(1, valid=True, activity="walk")
    assert bench.pulses_ms() == [(0, 100)]


def test_a_gate_drops_when_the_loop_hangs_or_the_process_ends():
    bench = Bench(ROOMY, lift=SWING)
    with bench.feedback:
        bench.event("toe_off")
        bench.run(1, silent=True)
        bench.run(0.02)
        bench.event("toe_off")
    assert bench.pulses_ms()[0] == (0, 100)
    assert len(bench.cues()) == 2 and not bench.pin(MOTOR).state


def test_a_gate_does_not_open_after_a_fault_during_its_delay():
    bench = Bench(ROOMY, lift=SWING | {"delay_ms": 200})
    bench.event("toe_off")
    bench.run(0.06, valid=False, contact=None)
    bench.run(1, valid=True, contact=True)
    assert bench.pulses_ms() == []


@pytest.mark.parametrize(("swing_s", "whole"), [(0.48, True), (0.8, False)])
def test_a_gate_may_use_all_of_its_on_share_and_no_more(swing_s, whole):
    bench = Bench({"longest_pulse_ms": 1500, "on_share_window_s": 3}, lift=SWING)
    for _ in range(8):
        step(bench, swing_s, 1 - swing_s)
    pulses = bench.pulses_ms()
    assert ([end - start for start, end in pulses] == [round(swing_s * 1000)] * 8) is whole
    for _, last in pulses:
        assert sum(max(0, min(end, last) - max(start, last - 3000)) for start, end in pulses) <= 1502


def test_a_gate_from_heel_off_opens_at_toe_off_if_no_heel_off_came():
    bench = Bench(ROOMY, lift=SWING | {"from": "heel_off"})
    bench.event("heel_off")
    bench.run(0.1)
    step(bench)
    step(bench)
    assert bench.pulses_ms() == [(0, 500), (1100, 1500)]
    assert not bench.feedback.held_back


@pytest.mark.parametrize(
    ("start", "missed", "open_ms"),
    [
        ("toe_off", "mid_swing", (0, 400)),
        ("initial_contact", "foot_flat", (400, 1000)),
        ("initial_contact", "heel_off", (400, 1000)),
    ],
)
def test_a_gate_whose_last_event_is_missed_closes_at_the_next_change_of_contact(start, missed, open_ms):
    bench = Bench(ROOMY, lift=SWING | {"from": start, "until": missed})
    step(bench)
    step(bench)
    assert bench.pulses_ms()[0] == open_ms


@pytest.mark.parametrize("until", ["foot_flat", "heel_off"])
def test_a_gate_that_ends_in_the_next_stance_stays_open_through_the_swing(until):
    bench = Bench(ROOMY, lift=SWING | {"from": "heel_off" if until == "foot_flat" else "toe_off", "until": until})
    bench.event("heel_off")
    step(bench, stance_s=0.2)
    bench.event(until)
    bench.run(0.2)
    assert bench.pulses_ms()[0] == (0, 600)


def test_a_gate_shares_its_pin_with_no_pattern_and_no_other_leg():
    with pytest.raises(ValidationError, match="which is a gate"):
        settings_with(lift=SWING, tap={"event": "toe_off", "output": "motor"})
    with pytest.raises(ConfigError, match="Give it a side"):
        check_rules_fit(settings_with(lift=SWING), BOTH_LEGS)


def test_a_gate_is_written_with_from_in_a_config():
    config = load_config(None, ["feedback.rules.lift={from: heel_off, until: foot_flat}"])
    assert config.feedback.rules["lift"].from_ == "heel_off"


@pytest.mark.parametrize(("activity", "cued"), [("still", True), ("stand", True), (None, True), ("sit", False)])
def test_the_first_step_is_cued_but_a_foot_lifted_while_sitting_is_not(activity, cued):
    bench = Bench(ROOMY, lift=SWING | {"activities": ["walk"]}, beat={"metronome_bpm": 100})
    bench.state |= {"activity": activity, "phase": None}
    bench.run(1)
    step(bench)
    assert bench.pulses_ms() == ([(1000, 1400)] if cued else [])
    assert all(cue.rule == "lift" for cue in bench.cues())


def test_each_cue_that_is_held_back_is_counted_under_its_reason():
    limits = {"on_share_window_s": 10, "highest_on_share": 0.025}
    bench = Bench(limits, tap={"event": "initial_contact", "output": "motor", "activities": ["walk"]})
    for _ in range(3):  # the second finds the motor busy, and so does the third
        bench.event()
    bench.run(0.2)
    bench.event(age_s=0.3)
    for state in ({"valid": False}, {"valid": True, "activity": "sit"}, {"activity": "run"}, {"activity": "walk"}):
        bench.run(0.2, **state)
        bench.event()
    bench.run(0.2)
    bench.event()
    bench.feedback.muted = True
    bench.event()
    assert len(bench.cues()) == 2
    once = dict.fromkeys(("late", "invalid", "at_rest", "activity", "on_share", "muted"), 1)
    assert bench.feedback.held_back == {"busy": 2, **once}


def uncued_events(messages):
    """The footfalls and landmarks that a rule on each would pass over."""
    names = ("heel_off", "toe_off", "mid_swing", "initial_contact", "foot_flat")
    clock, uncued = FakeClock(), []
    feedback = Feedback(FeedbackSettings(rules={name: {"event": name} for name in names}), clock, simulated=True)
    for message in messages:
        clock.sleep_until(getattr(message, "t_detected", message.t))
        cued = [cue.rule for cue in feedback.handle(message)]
        if isinstance(message, Event) and message.event in names and message.event not in cued:
            uncued.append(message)
    return uncued


@pytest.mark.parametrize("layout", [SHANK, INSOLE], ids=["shank", "insole"])
def test_every_step_of_the_walker_is_cued(layout):
    truth = walker(("walk", 4))
    run = Run(layout, truth.frames(layout))
    assert len(run.footfalls()) >= 6
    assert not [event for event in uncued_events(run.messages) if event in run.footfalls()]


def test_real_first_steps_are_cued(corpus):
    for file in sorted(corpus.glob("marpino/*.csv.gz"))[::7]:
        recording = open_recording(file)
        messages = list(replay(recording, hide=[name for name in recording.layout.columns if "_shank_" not in name]))
        assert sum(isinstance(it, Event) and it.event == "toe_off" for it in messages) > 4
        assert not [event for event in uncued_events(messages) if event.event in ("toe_off", "initial_contact")]
