from itertools import count

import numpy as np
import pytest

from gaitd.frame import Imu
from gaitd.gait import Pipeline, PipelineSettings
from gaitd.gait.conditioning.gyro_bias import GyroBias
from gaitd.gait.kinematics.angles import AngleTracker
from gaitd.gait.settings import AngleSettings, LegCalibration
from gaitd.gait.step import Angles
from gaitd.recordings import open_recording
from gaitd.simulation.walker import Bout, Walker
from tests.support.rigs import BOTH_LEGS_FULL, ONE_LEG_IMUS, SHANK, SHANK_GYRO, SHANK_SAGITTAL
from tests.support.steps import handed_over, pitched, step_at, steps

STAND_AND_WALK = [Bout("stand", 2), Bout("walk", 12)]


def tracker(layout, side="right", **calibration):
    return AngleTracker(PipelineSettings(), layout.legs[side], LegCalibration(**calibration))


def rms_errors(walker, layout, side="right", from_s=2.0, calibration=None, **changes):
    angles, errors = tracker(layout, side, **calibration or {}), {}
    biases = {segment: GyroBias(AngleSettings().bias_time_s) for segment in angles.attitudes}
    for step in steps(walker, layout, side, **changes):
        for segment, bias in biases.items():
            drift_deg = angles.attitudes[segment].drift_deg
            setattr(step, segment, bias.removed(list(getattr(step, segment)), False, False, drift_deg))
        angles.update(step)
        for name, true in (
            walker.angles(step.t, side).items() if step.t >= from_s and round(100 * step.t) % 7 == 0 else ()
        ):
            if (value := getattr(step.angles, name)) is not None:
                errors.setdefault(name, []).append(value - true)
    return {name: np.sqrt(np.mean(np.square(values))) for name, values in errors.items()}


def test_ten_minutes_with_a_gyro_bias_stay_within_three_degrees():
    bouts = [Bout("walk", 110), Bout("run", 50), Bout("stairs_up", 20), Bout("ramp_down", 20)]
    errors = rms_errors(Walker([Bout("stand", 3), *bouts * 3], gyro_bias_dps=(2, -2, 3)), ONE_LEG_IMUS)
    assert len(errors) == 8 and max(errors.values()) < 3


@pytest.mark.parametrize("side", ["left", "right"])
def test_every_angle_has_the_right_sign_on_either_leg(side):
    errors = rms_errors(Walker(STAND_AND_WALK), BOTH_LEGS_FULL, side)
    assert len(errors) == 8 and max(errors.values()) < 2


def test_standing_zeroes_a_sensor_that_sits_askew():
    assert max(rms_errors(Walker(STAND_AND_WALK), ONE_LEG_IMUS, change=pitched(18)).values()) < 2


def test_a_calibration_zeroes_a_recording_that_never_stands():
    upright = pitched(18)(Imu(0, 0, 0, 0, 9.81, 0))[3:]
    walker, options = Walker([Bout("run", 20)]), {"start_s": 4, "from_s": 7, "change": pitched(18)}
    assert rms_errors(walker, SHANK, **options)["shank_angle_deg"] == pytest.approx(18, abs=3)
    calibration = {"segments": {"shank": {"upright_m_s2": upright}}}
    assert rms_errors(walker, SHANK, calibration=calibration, **options)["shank_angle_deg"] < 3


def test_a_bias_is_learned_without_standing():
    walker = Walker([Bout("walk", 50)], gyro_bias_dps=(0, 0, 8))
    assert rms_errors(walker, SHANK, start_s=3, from_s=35)["shank_angle_deg"] < 2


def test_sitting_is_not_taken_for_upright():
    errors = rms_errors(Walker([Bout("sit", 8), Bout("stand", 2), Bout("walk", 6)]), ONE_LEG_IMUS, start_s=2, from_s=3)
    assert max(errors.values()) < 2


def test_stops_outvote_a_first_rest_that_was_not_upright():
    angles, leaning = tracker(SHANK), pitched(15)(Imu(0, 0, 0, 0, 9.81, 0))
    for tick in range(-200, 0):
        angles.update(step_at(tick / 100, shank=leaning, still_s=2 + tick / 100, at_rest=True))
    for step in steps(Walker([Bout("walk", 4), Bout("stand", 2)] * 2), SHANK):
        angles.update(step)
    assert step.angles.shank_angle_deg == pytest.approx(0, abs=1)


def test_only_the_angles_that_the_sensors_allow_are_given():
    walker = Walker(STAND_AND_WALK)
    errors = rms_errors(walker, SHANK_SAGITTAL)
    assert list(errors) == ["shank_angle_deg"] and errors["shank_angle_deg"] < 2
    assert not rms_errors(walker, SHANK_GYRO)


def test_angles_are_null_until_they_settle_after_a_start_in_mid_stride():
    angles, known = tracker(SHANK), []
    for step in steps(Walker(STAND_AND_WALK), SHANK, start_s=5):
        angles.update(step)
        known.append(step.angles != Angles())
    assert not any(known[:140]) and all(known[160:])


def test_it_recovers_from_garbage_without_standing():
    rng, ticks = np.random.default_rng(0), count()

    def garble(imu):
        return Imu(*rng.uniform(-2000, 2000, 3), *rng.uniform(-150, 150, 3)) if 600 < next(ticks) < 900 else imu

    assert rms_errors(Walker([Bout("walk", 45)]), SHANK, from_s=30, change=garble)["shank_angle_deg"] < 3


def test_a_snapshot_carries_on_exactly():
    first, second = tracker(ONE_LEG_IMUS), None
    for step in steps(Walker(STAND_AND_WALK), ONE_LEG_IMUS, change=pitched(10)):
        if step.t == 6:
            second = handed_over(first, tracker(ONE_LEG_IMUS))
        first.update(step)
        if second:
            expected = step.angles
            second.update(step)
            assert step.angles == expected
    assert second


@pytest.mark.parametrize(("trial", "knee_deg"), [("pearl/s01_cs", (45, 75)), ("rbds/s12_run35", (80, 125))])
def test_a_real_knee_bends_as_far_as_textbooks_say(corpus, trial, knee_deg):
    recording = open_recording(corpus / f"{trial}.csv.gz")
    pipeline = Pipeline(recording.layout)
    states = [m for frame in recording.frames() for m in pipeline.update(frame) if m.type == "state"]
    knee = [state.knee_flexion_deg for state in states if state.t > states[-1].t - 4]
    assert -10 < min(knee) < 20 and knee_deg[0] < max(knee) < knee_deg[1]
