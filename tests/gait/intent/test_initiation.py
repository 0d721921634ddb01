import math

import numpy as np
import pytest
from scipy import signal

from gaitd.errors import ConfigError
from gaitd.frame import SIDES, Imu, Layout
from gaitd.gait import Pipeline
from gaitd.gait.intent.initiation import build_initiation
from gaitd.gait.intent.settings import InitiationSettings
from gaitd.gait.settings import LegCalibration, PipelineSettings
from gaitd.recordings import open_recording, read_events
from gaitd.simulation.walker import Bout, Walker
from tests.support import rigs
from tests.support.steps import handed_over, step_at, steps

START_AND_STOP = [Bout("stand", 2), Bout("walk", 5), Bout("stand", 3)]
THIGH = Layout(rigs.leg_columns(segments=["thigh"]))


def part(layout, calibration=None, **settings):
    return build_initiation(InitiationSettings(**settings), layout.legs["right"], LegCalibration(**calibration or {}))


def said(walker, layout, **changes):
    initiation = part(layout)
    return [event for step in steps(walker, layout, **changes) if (event := initiation.update(step, ()))]


def starts(walker, layout, **settings):
    pipeline = Pipeline(layout, PipelineSettings(**settings))
    messages = (message for frame in walker.frames(layout) for message in pipeline.update(frame))
    return [message for message in messages if getattr(message, "event", None) == "gait_initiation"]


@pytest.mark.parametrize("leading", SIDES)
@pytest.mark.parametrize(
    ("layout", "source"),
    [(rigs.SHANK, "shank"), (rigs.SHANK_AND_THIGH, "thigh"), (rigs.BOTH_INSOLES, "insole")],
)
def test_a_start_names_the_leading_leg_before_any_foot_lifts_and_a_stop_follows(layout, source, leading):
    walker = Walker(START_AND_STOP, leading=leading)
    start, stop = said(walker, layout)
    assert (start.event, start.leading, start.source) == ("gait_initiation", leading, source)
    assert 2 < start.t_detected < walker.events[0][0]
    longest_wait_s = 2.1 if source == "insole" else 1.5
    assert stop.event == "gait_termination" and 0 < stop.t_detected - walker.events[-1][0] < longest_wait_s
    assert stop.t <= stop.t_detected


@pytest.mark.parametrize("leading", SIDES)
@pytest.mark.parametrize("layout", [rigs.INSOLE, rigs.SHANK_SAGITTAL, rigs.SHANK_GYRO])
def test_sensors_that_cannot_tell_the_leading_leg_name_none(layout, leading):
    walker = Walker(START_AND_STOP, leading=leading)
    start, _ = said(walker, layout)
    own_toe_off = next(t for t, side, _ in walker.events if side == "right")
    assert start.leading is None and 2 < start.t_detected < own_toe_off


@pytest.mark.parametrize("leading", SIDES)
def test_a_thigh_alone_sees_the_start_before_its_own_foot_lifts(leading):
    walker = Walker(START_AND_STOP, leading=leading)
    start, _ = said(walker, THIGH)
    assert start.leading in (leading, None)
    assert 2 < start.t_detected < next(t for t, side, _ in walker.events if side == "right")


def test_an_insole_tells_what_a_sagittal_sensor_cannot():
    layout = Layout(rigs.SHANK_SAGITTAL.columns + rigs.INSOLE.columns)
    start, _ = said(Walker(START_AND_STOP, leading="left"), layout)
    assert (start.leading, start.source) == ("left", "fused")


def test_a_yielding_knee_is_never_called_the_leading_leg():
    events = said(Walker([Bout("stand", 2), Bout("knee_yield", 9)]), rigs.ONE_LEG_FULL)
    assert {event.leading for event in events} <= {None}


@pytest.mark.parametrize(
    "bout", [Bout("walk", 20, 0.28), Bout("shuffle", 10), Bout("stairs_up", 10), Bout("run", 10)], ids=str
)
@pytest.mark.parametrize("layout", [rigs.SHANK, rigs.INSOLE], ids=["shank", "insole"])
def test_every_walk_has_one_start_and_one_stop(bout, layout):
    events = said(Walker([Bout("stand", 2), bout, Bout("stand", 3)] * 2), layout)
    assert [event.event for event in events] == ["gait_initiation", "gait_termination"] * 2


def test_a_recording_that_begins_in_mid_walk_has_only_a_stop():
    assert [event.event for event in said(Walker(START_AND_STOP), rigs.SHANK, start_s=4)] == ["gait_termination"]


@pytest.mark.parametrize("bias_dps", [0, 4, 15])
def test_standing_is_silent_whatever_the_gyro_bias(bias_dps):
    walker = Walker([Bout("stand", 8), Bout("walk", 4)], gyro_bias_dps=(bias_dps, 0, -bias_dps))
    assert [8 < start.t < 8.65 for start in starts(walker, rigs.ONE_LEG_FULL)] == [True]


def test_a_seated_wearer_moving_a_leg_starts_nothing():
    walker = Walker([Bout("sit", 12)])
    initiation, events = part(rigs.SHANK_AND_THIGH), []
    for step in steps(walker, rigs.SHANK_AND_THIGH, start_s=2):
        step.angles.thigh_angle_deg = walker.angles(step.t, "right")["thigh_angle_deg"]
        step.shank = step.shank._replace(gyro_z=-60) if 5 < step.t < 5.3 else step.shank
        events += [event] if step.t < 10 and (event := initiation.update(step, ())) else []
    assert not events


def test_a_tremor_is_learned_and_the_start_is_still_seen():
    walker, initiation, events = Walker([Bout("stand", 40), Bout("walk", 4)]), part(rigs.SHANK), []
    for step in steps(walker, rigs.SHANK):
        step.shank = step.shank._replace(gyro_z=step.shank.gyro_z + 15 * math.sin(2 * math.pi * 5 * step.t))
        events += [event] if (event := initiation.update(step, ())) else []
    assert 40 < events[0].t < walker.events[0][0]


def test_a_muscle_triggers_a_start_only_when_asked():
    layout = Layout([*rigs.SHANK.columns, "emg_right_tibialis"])
    (plain,) = starts(Walker(START_AND_STOP), layout)
    (early,) = starts(Walker(START_AND_STOP), layout, initiation={"trigger_muscles": ["tibialis"]})
    assert (plain.source, early.source) == ("shank", "emg") and 2 < early.t < plain.t - 0.1


@pytest.mark.parametrize("method", ["auto", "wentink"])
def test_a_snapshot_carries_on_exactly(method):
    settings = {"method": method, "wentink": {"baseline_s": 1}}
    steady, reloaded, events = part(rigs.ONE_LEG_FULL, **settings), part(rigs.ONE_LEG_FULL, **settings), []
    for step in steps(Walker(START_AND_STOP), rigs.ONE_LEG_FULL):
        if round(100 * step.t) % 21 == 0:
            reloaded = handed_over(reloaded, part(rigs.ONE_LEG_FULL, **settings))
        events.append(steady.update(step, ()))
        assert reloaded.update(step, ()) == events[-1]
    assert any(events)


def wentink_fires_at(modulus, readings, segment="thigh", calibration=None):
    initiation = part(
        rigs.SHANK_AND_THIGH, calibration, method="wentink", wentink={"segment": segment, "modulus": modulus}
    )
    for tick, value in enumerate(readings):
        axes = [0.6 * value, 0.8 * value, 0.0]
        imu = Imu(*axes, 0, 9.81, 0) if modulus == "gyro" else Imu(0, 0, 0, *axes)
        if initiation.update(step_at(tick / 100, **{segment: imu}, still_s=1, contact=True), ()):
            return tick
    return None


@pytest.mark.parametrize("segment", ["thigh", "shank"])
@pytest.mark.parametrize("modulus", ["gyro", "acc"])
def test_wentink_fires_five_sd_above_thirty_seconds_of_standing(modulus, segment):
    readings = 10 + np.r_[np.random.default_rng(0).normal(0, 0.3, 3200), np.linspace(0, 3, 100)]
    b, a = signal.butter(2, 10, fs=100)
    level = signal.lfilter(b, a, readings, zi=signal.lfilter_zi(b, a) * readings[0])[0]
    threshold = level[:3000].mean() + 5 * level[:3000].std(ddof=1)
    assert wentink_fires_at(modulus, readings, segment) == np.argmax(level > threshold)
    assert wentink_fires_at(modulus, readings[1000:], segment) is None


def test_wentink_arms_only_after_100_ms_within_one_sd_of_a_calibration():
    quiet = {"segments": {"thigh": {"quiet_gyro_mean_dps": 2, "quiet_gyro_sd_dps": 0.5}}}
    assert wentink_fires_at("gyro", [2] * 10 + [90] * 9, calibration=quiet) == 10
    assert wentink_fires_at("gyro", [2] * 9 + [90] * 9, calibration=quiet) is None
    assert wentink_fires_at("gyro", [2.6] * 50 + [90] * 9, calibration=quiet) is None


def test_wentink_says_which_imu_it_lacks():
    with pytest.raises(ConfigError, match="no thigh IMU"):
        part(rigs.SHANK, method="wentink")


@pytest.mark.parametrize("trial", ["young0518-1", "young0621-2", "elderly0403-3"])
def test_both_legs_of_a_real_start_name_the_leg_that_lifted_first(corpus, trial):
    recording = open_recording(corpus / f"marpino/{trial}_walk.csv.gz")
    toe_off, leader, _ = min(read_events(corpus / f"marpino/{trial}_walk.events.csv"))
    pipeline = Pipeline(recording.layout)
    messages = [m for frame in recording.frames() for m in pipeline.update(frame)]
    found = {m.side: m for m in messages if getattr(m, "event", None) == "gait_initiation"}
    assert 0 < toe_off - found[leader].t_detected < 1.5
    assert {start.leading for start in found.values()} - {None} == {leader}
