import math
import re
from pathlib import Path

import numpy as np
import pytest

from gaitd.clock import FakeClock
from gaitd.errors import InputError
from gaitd.recordings import load_arrays, open_recording
from gaitd.sensors.settings import RigSettings
from gaitd.simulation import open_simulation
from gaitd.simulation.injected_faults import KINDS, Fault, parse_fault
from tests.support.bench import Bench, Steady, start_rig


def table(tmp_path, **columns):
    t = np.arange(0, 2, 0.01)
    path = tmp_path / "walk.csv"
    rows = np.column_stack([t + 50, *(signal(t) for signal in columns.values())])
    np.savetxt(path, rows, delimiter=",", header=",".join(["t", *columns]), comments="")
    return path


def play(path, rig=None, longest_s=math.inf, then=lambda: None):
    clock = FakeClock(7.0)
    simulation = open_simulation(str(path), rig and RigSettings.model_validate(rig), clock)
    then()
    rig, rows = start_rig(simulation, clock), []
    while clock.now() - simulation.t_start < simulation.duration_s and len(rows) < 100 * longest_s:
        clock.sleep_until(simulation.t_start + len(rows) / 100)
        frame = rig.read()
        rows.append([frame.t - simulation.t_start, bool(frame.faults), *rig.layout.values(frame)])
    assert rig.plan.channel_hz in (0, 100)
    return dict(zip(["t", "faulty", *rig.layout.columns], np.array(rows).T, strict=True))


def swing(t):
    return 300 * np.sin(2 * np.pi * t)


def test_a_gyro_only_recording_plays_to_its_end_without_the_disk_or_an_invented_accelerometer(tmp_path):
    path = table(tmp_path, left_shank_gyro_z=swing, left_thigh_gyro_z=swing)
    played = play(path, then=path.unlink)
    assert list(played) == ["t", "faulty", "left_shank_gyro_z"]
    assert played["t"][-1] == pytest.approx(2, abs=0.02)
    delayed = swing(played["t"] - 0.0057)  # the low-pass filter, half a sample, and the wire
    assert played["left_shank_gyro_z"][1:] == pytest.approx(delayed[1:], abs=3)


def test_an_insole_is_scaled_once_into_the_supply_with_its_cells_in_proportion(tmp_path):
    played = play(
        table(tmp_path, right_fsr_heel=lambda t: 2300 + swing(t), right_fsr_toe=lambda t: 2150 + swing(t) / 2)
    )
    extremes = [extreme(played[f"right_fsr_{cell}"]) for cell in ("heel", "toe") for extreme in (min, max)]
    assert extremes == pytest.approx([0, 3.3, 0, 1.65], abs=0.01)


def test_a_recorded_load_comes_back_in_newtons(tmp_path):
    played = play(table(tmp_path, left_load_n=lambda t: 300 + swing(t)))
    assert (min(played["left_load_n"]), max(played["left_load_n"])) == pytest.approx((0, 600), abs=2)


def test_a_gap_in_the_recording_is_missing_and_not_smoothed_over(tmp_path):
    played = play(table(tmp_path, right_shank_gyro_z=lambda t: np.where(abs(t - 1) < 0.2, np.nan, swing(t))))
    assert np.isnan(played["right_shank_gyro_z"][85:115]).all()
    assert np.isfinite(played["right_shank_gyro_z"][150:]).all()


def test_a_configured_sensor_that_was_not_recorded_is_absent(tmp_path):
    played = play(table(tmp_path, right_shank_gyro_z=swing), {"right": {}})
    assert played["faulty"].all()
    assert np.isnan(played["right_fsr_heel"]).all()
    assert np.isfinite(played["right_shank_gyro_z"]).all()


def test_a_mounting_alone_leaves_the_sensors_to_the_recording(tmp_path):
    upside_down = {"mounting": {"left": {"shank": {"up": "-y"}}}}
    played = play(table(tmp_path, left_shank_gyro_z=lambda t: -swing(t)), upside_down)
    assert played["left_shank_gyro_z"][25] == pytest.approx(300, abs=3)


def test_a_recording_with_nothing_for_the_rig_is_refused(tmp_path):
    with pytest.raises(InputError, match="has right_thigh, and so no shank or insole"):
        play(table(tmp_path, right_thigh_gyro_z=swing))


def test_raw_emg_is_not_played_into_an_envelope_input(tmp_path):
    path = table(tmp_path, right_shank_gyro_z=swing, emg_right_soleus=swing)
    with pytest.raises(InputError, match="raw EMG"):
        play(path, {"right": {"insole": None, "emg": {"muscles": {"soleus": 0}}}})


@pytest.mark.parametrize(
    ("name", "channels"), [("marpino", 16), ("gaitpdb", 10), ("wuhan", 4), ("bliss", 6), ("cali_amputee_virtual", 2)]
)
def test_real_recordings_play_at_100_hz_with_no_config(corpus, name, channels):
    path = min(path for path in (corpus / name).glob("*.csv.gz") if ".events" not in path.name)
    played, recorded = play(path, longest_s=10), load_arrays(open_recording(path))
    t, faulty = played.pop("t"), played.pop("faulty")
    assert len(played) == channels
    assert not faulty.any()
    for column, values in played.items():
        if column.endswith(("gyro_z", "heel")):
            assert np.corrcoef(values, np.interp(t - 0.005, recorded["t"], recorded[column]))[0, 1] > 0.98


@pytest.mark.parametrize(
    ("spec", "fault"),
    [
        ("absent", Fault("absent", None, -math.inf, math.inf)),
        ("open:left_toe@2.5", Fault("open", "left_toe", 2.5, math.inf)),
        ("frozen:insole@5+.5", Fault("frozen", "insole", 5, 5.5)),
        ("stuck_bus@3", Fault("stuck_bus", None, 3, 4)),
        ("brownout@3", Fault("brownout", None, 3, 3)),
    ],
)
def test_a_fault_is_read_from_its_spec(spec, fault):
    assert parse_fault(spec) == fault


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("frozn", "Did you mean frozen"),
        ("absent@soon", "write KIND"),
        ("mpu9250@3", "whole run"),
        ("open:left_heel", "Choose from right_heel, right_meta1"),
    ],
)
def test_a_bad_fault_says_what_is_possible(spec, message):
    with pytest.raises(InputError, match=message):
        Bench(Steady(), faults=[spec])


def test_the_manual_lists_every_fault():
    manual = (Path(__file__).parents[2] / "docs/rigs.md").read_text()
    assert set(KINDS) <= set(re.findall(r"`(\w+)`", manual))
