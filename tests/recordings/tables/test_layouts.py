import numpy as np
import pytest

from gaitd.errors import InputError
from gaitd.recordings import load_arrays, open_recording
from gaitd.streams.rows import RowReader
from tests.support.tables import IMU, column_map, named, read_imu, walk, write

T, VALUES = walk()
SHORT = ("gx", "gy", "gz", "ax", "ay", "az")


@pytest.mark.parametrize(
    ("above", "delimiter"),
    [("Starting 2 devices\n4,5", ","), ("Ready", "\t"), ("", " "), ("n,a,b,c,d,e,f\n-,x,x,x,y,y,y", ",")],
)
def test_columns_can_be_named_by_position_and_no_row_is_taken_for_the_header(tmp_path, above, delimiter):
    path = write(
        tmp_path / "log.txt", above, [("a/g:" if "," not in delimiter else 5, *row) for row in VALUES], delimiter
    )
    t, values, _ = read_imu(path, "--sample-rate", 100, *named(*range(2, 8)))
    assert t == pytest.approx(T) and (values == VALUES).all()


def test_a_heading_that_is_a_number_still_names_its_column(tmp_path):
    path = write(tmp_path / "a.csv", "t,1,2,3,4,5,6", zip(T, *VALUES.T, strict=True))
    assert (read_imu(path, *named(*range(1, 7)))[1] == VALUES).all()


def test_a_torn_line_takes_its_time_and_a_message_takes_none(tmp_path):
    rows = [*VALUES[:99], ["Battery low"], VALUES[99][:2], *VALUES[100:]]
    t, _, said = read_imu(write(tmp_path / "a.csv", ",".join(IMU), rows), "--sample-rate", 100)
    assert t == pytest.approx(np.delete(T, 99)) and "2 lines" in said


NEXUS = "Devices\n200\n,,Plate 1 - Force,,Plate 10 - Force,\nFrame,Sub Frame,Fx,Fz,Fx,Fz\n,,N,N,N,N\n{}\n{}"
MARKERS = "Trajectories\n100\n,,S:RHEE\nFrame,Sub Frame,X\n,,mm\n" + "1,0,5\n" * 30


def test_a_cropped_nexus_section_is_read_by_the_heading_above_a_repeated_one(tmp_path):
    rows = "".join(f"{51 + i // 2},{i % 2},0,{i},0,{-i}\n" for i in range(100))
    (path := tmp_path / "nexus.csv").write_text(NEXUS.format(rows, MARKERS))
    with pytest.raises(InputError, match=r"position \(4 or 6\).*'Plate 1 - Force/Fz'"):
        open_recording(path, column_map("--column", "left_load_n=Fz"))
    recording = open_recording(
        path, column_map("--column=left_load_n=Plate 1/Fz", "--column=right_load_n=-Plate 10/Fz")
    )
    arrays = load_arrays(recording)
    assert arrays["t"] == pytest.approx(0.5 + np.arange(100) / 200)
    assert list(arrays["left_load_n"]) == list(arrays["right_load_n"]) == list(range(100))
    assert not recording.doubts


@pytest.mark.parametrize(
    "line",
    [
        "gx:{},gy:{},gz:{},ax:{},ay:{},az:{}",
        "gx = {} | gy = {} | gz = {} | ax = {} | ay = {} | az = {}",
        "gx: {}\tgy: {}\tgz: {}\nax: {} ay: {} az: {}\n",
        '{{"gx": {}, "gy": {}, "gz": {}, "ax": {}, "ay": {}, "az": {}}}',
        "10:20:30.400 -> gx:{} gy:{} gz:{} ax:{} ay:{} az:{}",
    ],
)
def test_a_log_of_labels_and_values_is_a_table(tmp_path, line):
    lines = [line.format(*row) for row in VALUES]
    lines[300] = lines[300][:25]
    lines[400] += "\nFIFO overflow!"
    (path := tmp_path / "log.txt").write_text("MPU6050 found at: 0x68\n" + "\n".join(lines) + "\n")
    t, values, said = read_imu(path, "--sample-rate", 100, *named(*SHORT))
    assert t == pytest.approx(np.delete(T, 300)) and (values == np.delete(VALUES, 300, 0)).all()
    assert "2 lines were left out" in said


def test_columns_can_be_left_out(tmp_path):
    path = write(tmp_path / "a.csv", ",".join(["t", *IMU]), zip(T, *VALUES.T, strict=True))
    assert open_recording(path, column_map("--ignore-column", "*_acc_*")).layout.columns == tuple(IMU[:3])


def test_live_rows_take_the_same_column_map_a_line_at_a_time():
    spec = column_map("--time-column=ms", "--time-unit=ms", "--gyro-unit=counts:10", "--column=left_shank_gyro_z=-gz")
    with pytest.raises(InputError, match="not a header"):
        RowReader("stdin", b"Booting", spec)
    rows = RowReader("stdin", b"ms,gz,left_load_n", spec)
    assert rows.layout.columns == ("left_load_n", "left_shank_gyro_z")
    assert rows.read(b"1500,20,700") == (1.5, [700, -2], {})
    assert [rows.read(line) for line in (b" ", b"# note", b"ms,gz,left_load_n")] == [None] * 3
    assert [rows.read(line) for line in (b"1510,2", b"1510,2,3,4", b",2,3", b"1510,x,3")] == ["torn"] * 3 + ["foreign"]


@pytest.mark.parametrize("flags", [[], ["--time-column", "Time[secs]"]])
def test_a_column_may_be_named_by_any_row_of_the_header(tmp_path, flags):
    header = "a.pdo\n\tA-L\t\tB-R::heel\tB-R\t\nTime[secs]\tForce[N]\tTime[secs]\tForce[N]\tForce[N]\t"
    path = write(tmp_path / "a.txt", header, [(i / 100, 1, 5 + i / 100, 2, i, "") for i in range(60)], "\t")
    t, values, said = read_imu(path, "--column=right_load_n=B-R", *flags, columns=["right_load_n"])
    assert t == pytest.approx(5 + np.arange(60) / 100) and list(values[:, 0]) == list(range(60)) and not said


def test_a_table_with_a_row_for_each_signal_is_turned_upright(tmp_path):
    rows = [["t", *T], *([name, *signal] for name, signal in zip(IMU, VALUES.T, strict=True))]
    t, values, _ = read_imu(write(tmp_path / "a.csv", "Trial 1", rows))
    assert (t == T).all() and (values == VALUES).all()


def test_a_delsys_line_gives_its_columns_rate_and_unit(tmp_path):
    label = "Label: Gyro 1.Z (IM) Sampling frequency: 1.481481e+002 Number of points: 2 Unit: rad/s Domain Unit: s"
    path = write(tmp_path / "a.csv", f"{label}\nGyro 1.Z (IM)", [[np.pi], [0]])
    t, values, _ = read_imu(path, f"--column={IMU[2]}=Gyro 1.Z (IM)", columns=IMU[2:3])
    assert t[1] == pytest.approx(1 / 148.1481) and values[0] == pytest.approx(180)
