import math

import numpy as np
import pytest

from gaitd.errors import InputError
from gaitd.recordings import ColumnMap, open_recording
from gaitd.simulation.walker import Bout, Walker
from tests.support.rigs import INSOLE, SHANK, SHANK_AND_INSOLE, SHANK_GYRO

WALK = (Bout("stand", 3), Bout("walk", 10))


def table(tmp_path, layout, scales=None, script=WALK):
    """The walker, with each column whose name holds a key of `scales` multiplied by its value."""
    walker = Walker(script)
    t = np.arange(0, walker.duration_s, 0.02)
    factors = [math.prod(factor for part, factor in (scales or {}).items() if part in name) for name in layout.columns]
    return saved(tmp_path, t, layout.columns, np.array([walker.sample(at, layout.columns) for at in t]) * factors)


def saved(tmp_path, t, columns, values):
    path = tmp_path / "walk.csv"
    np.savetxt(path, np.column_stack([t, values]), "%.6f", ",", header=",".join(["t", *columns]), comments="")
    return path


def doubts(path, *args, **options):
    recording = open_recording(path, *args, **options)
    assert sum(1 for _ in recording.rows())
    return " ".join(recording.doubts)


@pytest.mark.parametrize(
    ("scales", "cause"),
    [({"gyro": math.pi / 180}, "gyro.*looks like rad/s.*--gyro-unit"), ({"acc": 1 / 9.81}, "looks like g.*--acc-unit")],
)
def test_a_unit_that_is_certainly_wrong_is_refused(tmp_path, scales, cause):
    with pytest.raises(InputError, match=cause):
        doubts(table(tmp_path, SHANK, scales))


@pytest.mark.parametrize(
    ("layout", "scales", "cause"),
    [
        (SHANK_GYRO, {"gyro": math.pi / 180}, "looks like rad/s"),
        (SHANK_GYRO, {"gyro": -1}, "right_shank_gyro_z is negative in swing"),
        (SHANK, {"gyro": 16.4}, "looks like raw counts"),
        (SHANK, {"acc": 2048 / 9.81}, "unit looks wrong"),
        (SHANK, {"acc_y": -1}, "right_shank_acc_y is about -9"),
        (INSOLE, {"fsr": -1}, "insole seems to fall with load"),
    ],
)
def test_a_likely_mistake_is_named_in_a_warning(tmp_path, layout, scales, cause):
    assert cause in doubts(table(tmp_path, layout, scales))


def test_the_remedies_end_the_complaints(tmp_path):
    path = table(tmp_path, SHANK, {"gyro": math.pi / 180, "acc": 1 / 9.81, "gyro_z": -1})
    remedy = ColumnMap(gyro_unit="rad/s", acc_unit="g", columns={"right_shank_gyro_z": "-right_shank_gyro_z"})
    assert not doubts(path, remedy)


def test_a_user_who_insists_on_a_unit_is_only_warned(tmp_path):
    assert "looks like g" in doubts(table(tmp_path, SHANK, {"acc": 1 / 9.81}), ColumnMap(acc_unit="m/s2"))


def test_a_sensor_that_may_be_turned_has_no_wrong_sign(tmp_path):
    assert not doubts(table(tmp_path, SHANK, {"_y": -1, "_z": -1}), turned=True)


@pytest.mark.parametrize("activity", ["stand", "sit", "walk", "run", "stairs_up", "stairs_down", "shuffle", "shake"])
@pytest.mark.parametrize("layout", [SHANK_GYRO, SHANK_AND_INSOLE], ids=["gyro", "all"])
def test_nothing_that_a_wearer_does_raises_a_doubt(tmp_path, layout, activity):
    assert not doubts(table(tmp_path, layout, script=[Bout(activity, 9)]))


def test_swaying_is_not_taken_for_steps_in_radians(tmp_path):
    t = np.arange(0, 12, 0.01)
    assert not doubts(saved(tmp_path, t, SHANK_GYRO.columns, 5 * np.sin(2 * np.pi * t)))


def test_real_recordings_raise_no_doubt(corpus):
    for folder in sorted(path for path in corpus.iterdir() if path.is_dir()):
        for path in sorted(folder.glob("*.csv.gz"))[:1]:
            assert not doubts(path), path
