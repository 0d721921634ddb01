import math

import pytest

from gaitd.errors import InputError
from gaitd.recordings import find_recordings, load_arrays, open_recording
from tests.support.tables import column_map, write


def times(tmp_path, cells, *flags):
    path = write(tmp_path / "walk.csv", "Clock,right_fsr_heel", [(cell, 1) for cell in cells])
    return [row.t for row in open_recording(path, column_map("--time-column", "clock", *flags)).rows()]


@pytest.mark.parametrize(
    ("gyro_unit", "gyro", "acc_unit", "acc"),
    [("rad/s", math.pi / 2, "g", 2), ("counts:16.4", 1476, "counts:2048", 4096), ("°/s", 90, "mg", 2000)],
)
def test_foreign_names_units_and_signs_become_gaitds(tmp_path, gyro_unit, gyro, acc_unit, acc):
    path = write(tmp_path / "walk.csv", "t,Gyr Y,AccX", [(0, gyro, acc)])
    flags = ["--column", "left_shank_gyro_z=-gyr y", "--column", "left_shank_acc_y=AccX"]
    recording = open_recording(path, column_map(*flags, "--gyro-unit", gyro_unit, "--acc-unit", acc_unit))
    assert recording.layout.columns == ("left_shank_gyro_z", "left_shank_acc_y")
    assert next(recording.rows()).values == pytest.approx([-90, 19.62])


@pytest.mark.parametrize("header", ["t (ms),right_shank_gyro_z [rad/s]", "t,right_shank_gyro_z\nms,rad/s"])
def test_units_that_the_file_states_are_believed(tmp_path, header):
    row = next(open_recording(write(tmp_path / "walk.csv", header, [(250, math.pi)])).rows())
    assert (row.t, *row.values) == pytest.approx((0.25, 180))


def test_gaitds_own_columns_can_be_swapped(tmp_path):
    path = write(tmp_path / "walk.csv", "t,right_fsr_heel,right_fsr_toe", [(0, 1, 2)])
    swap = column_map("--column", "right_fsr_heel=right_fsr_toe", "--column", "right_fsr_toe=right_fsr_heel")
    arrays = load_arrays(open_recording(path, swap))
    assert (arrays["right_fsr_heel"][0], arrays["right_fsr_toe"][0]) == (2, 1)


@pytest.mark.parametrize(
    ("cells", "flags"),
    [
        ([0, 10, 20, 30], ["--time-unit", "ms"]),
        ([500, 501, 502, 503], ["--sample-rate", 100]),
        ([254, 255, 0, 1], ["--sample-rate", 100, "--time-wraps-at", 256]),
        ([2**32 - 15_000, 2**32 - 5000, 5000, 15_000], ["--time-unit", "us", "--time-wraps-at", 2**32]),
        (["2024-12-31T23:59:59.980", "2024-12-31T23:59:59.990", "2025-01-01T00:00:00", "2025-01-01 00:00:00.01"], []),
        (["2024-10-27T02:59:59.99+02:00", *(f"2024-10-27T02:00:00.0{i}+01:00" for i in range(3))], []),
        ([65534, 65535, 0, 1], ["--sample-rate", 100]),
        (["2024-5-6 9:7:5:990", "2024-5-6 9:7:6:0", "2024-5-6 9:7:6:10", "2024-5-6 9:7:6:20"], []),
        (["23:59:59.98", "23:59:59.99", "00:00:00.00", "00:00:00.01"], []),
        ([f"01/02/2024 {t}" for t in ("11:59:59.99 AM", "12:00:00 PM", "12:00:00.01 PM", "12:00:00.02 PM")], []),
    ],
)
def test_every_kind_of_clock_gives_seconds(tmp_path, cells, flags):
    assert times(tmp_path, cells, *flags) == [0, 0.01, 0.02, 0.03]


def test_a_wrapping_counter_keeps_its_gaps_and_a_step_back_is_no_lap(tmp_path):
    flags = ["--sample-rate", 100, "--time-wraps-at", 256]
    assert times(tmp_path, [0, 1, 2, 3, 4, 100, 200, 44], *flags)[4:] == [0.04, 1, 2, 3]
    assert times(tmp_path, [0, 1, 2, 255, 3], *flags) == [0, 0.01, 0.02, 0.03]


def test_a_rate_is_enough(tmp_path):
    path = write(tmp_path / "walk.csv", "Heel,Toe\nV,V", [(5, 0), (), (6, 0), ("", 0), (7, 0)])
    arrays = load_arrays(open_recording(path, column_map("--sample-rate", 50, "--column", "left_fsr_heel=Heel")))
    assert list(arrays["t"]) == [0, 0.02, 0.04, 0.06]
    assert list(arrays["left_fsr_heel"]) == pytest.approx([5, 6, math.nan, 7], nan_ok=True)


JOINING = """
file: "*_shank.csv"
time: {column: Stamp, unit: ms}
columns:
  right_shank_gyro_z: {column: GZ, unit: "counts:10", zero: 512, sign: -1}
join:
  - file: "*_insole.csv"
    columns: {right_fsr_heel: Heel}
"""


def test_one_file_a_sensor_is_joined_without_using_the_future(tmp_path):
    shank = write(tmp_path / "trial1_shank.csv", "Stamp,GZ", [(10 * i, 512 + 10 * i) for i in range(13)])
    write(tmp_path / "trial1_insole.csv", "Stamp,Heel", [(15, 1), (35, 2), (55, 3), (75, 4)])
    (tmp_path / "map.yaml").write_text(JOINING)
    spec = column_map("--column-map", tmp_path / "map.yaml")
    assert find_recordings([tmp_path], spec) == [shank]
    arrays = load_arrays(open_recording(shank, spec))
    assert list(arrays["right_shank_gyro_z"]) == pytest.approx([-i for i in range(13)])
    gap = math.nan
    assert list(arrays["right_fsr_heel"]) == pytest.approx([gap, gap, 1, 1, 2, 2, 3, 3, 4, 4, 4, 4, gap], nan_ok=True)


def test_joined_timestamps_share_their_zero(tmp_path):
    shank = write(tmp_path / "a.csv", "time,right_shank_gyro_z", [(f"10:00:00.0{i}", i) for i in range(5)])
    write(tmp_path / "a_fsr.csv", "time,right_fsr_heel", [(f"10:00:00.0{i}", i) for i in range(2, 5)])
    spec = column_map("--join", "*_fsr.csv")
    assert find_recordings([tmp_path], spec) == [shank]
    assert list(load_arrays(open_recording(shank, spec))["right_fsr_heel"][2:]) == [2, 3, 4]


def test_files_whose_clocks_never_meet_are_refused(tmp_path):
    shank = write(tmp_path / "a.csv", "t,right_shank_gyro_z", [(0, 1), (0.01, 1)])
    write(tmp_path / "b.csv", "t,right_fsr_heel", [(500, 1), (500.01, 1)])
    with pytest.raises(InputError, match="shares no time"):
        load_arrays(open_recording(shank, column_map("--join", "b.csv")))


def test_flags_overrule_the_yaml(tmp_path):
    (tmp_path / "map.yaml").write_text(JOINING)
    spec = column_map("--column-map", tmp_path / "map.yaml", "--time-unit", "us")
    assert (spec.time.column, spec.time.unit) == ("Stamp", "us")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--column", "right_shank_giro_z=G"], "Did you mean right_shank_gyro_z"),
        (["--column", "right_shank_gyro_z"], "lacks a heading"),
        (["--gyro-unit", "counts"], "counts:N"),
        (["--sample-rate", 0], "rate_hz"),
        (["--sample-rate", 100, "--time-unit", "ms"], "both a unit and a rate"),
    ],
)
def test_a_wrong_flag_is_explained(flags, cause):
    with pytest.raises(InputError, match=cause):
        column_map(*flags)


def test_a_wrong_key_in_the_yaml_is_given_with_its_line(tmp_path):
    (tmp_path / "map.yaml").write_text("time: {column: Stamp}\ngyro_units: rad/s\n")
    with pytest.raises(InputError, match=r"line 2.*gyro_unit\?"):
        column_map("--column-map", tmp_path / "map.yaml")
