import errno
import math
import os
import re
from itertools import count, pairwise
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from gaitd.clock import FakeClock
from gaitd.errors import GaitdError
from gaitd.sensors.bus import kernel_bus_hz, open_smbus
from gaitd.sensors.rig import Rig
from gaitd.sensors.settings import RigSettings
from tests.support.bench import BOTH_LEGS, INSOLE_ONLY, SHANK_ONLY, THREE_IMUS, Bench, Steady

SECOND_BUS = {"right": {"thigh": {"bus": 3}}}
FIVE_CELLS_AND_EMG = {
    "right": {
        "insole": {"cells": {"heel": 3, "ball": 2, "meta1": 1, "meta5": 0, "toe": {"address": 0x4B, "channel": 1}}},
        "emg": {"address": 0x4B, "muscles": {"soleus": 0}},
    }
}
STRAPPED_ASKEW = {
    "mounting": {
        "right": {"shank": {"forward": "-z", "up": "x", "gyro_bias_dps": [9, -9, 4]}, "swapped_cells": ["heel", "toe"]}
    }
}


def assert_each_column_reads_its_own_value(rig, faults=(), rate_hz=100):
    columns = RigSettings.model_validate(rig).layout().columns
    values = {
        column: (-1) ** index * 90 * index if "gyro" in column else 3 * index - 20 if "acc" in column else index / 8
        for index, column in enumerate(columns)
    }
    row = Bench(Steady(**values), rig, faults, rate_hz).row()
    for column in columns:
        tolerance = 2 if "gyro" in column else 0.2 if "acc" in column else 1 if "load" in column else 0.003
        assert row[column] == pytest.approx(values[column], abs=tolerance), column


@pytest.mark.parametrize("rig", [{}, SHANK_ONLY, BOTH_LEGS, THREE_IMUS, SECOND_BUS, FIVE_CELLS_AND_EMG, STRAPPED_ASKEW])
def test_every_sensor_of_a_rig_arrives_in_its_own_column_and_unit(rig):
    assert_each_column_reads_its_own_value(rig)


@pytest.mark.parametrize("fault", ["mpu6500", "mpu9250", "icm20689", "unknown_imu", "slow_adc", "slow_bus", "ads1015"])
def test_stand_ins_and_slow_parts_read_the_same(fault):
    assert_each_column_reads_its_own_value({}, [fault])


def test_channels_that_take_turns_are_not_mixed_up():
    assert_each_column_reads_its_own_value({}, rate_hz=200)


def test_an_unknown_chip_id_is_a_warning():
    assert "unknown id 0x72" in Bench(Steady(), faults=["unknown_imu"]).rig.warnings()[0]
    assert not Bench(Steady()).rig.warnings()


@pytest.mark.parametrize(("model", "accelerometer_filter"), [([], 0), (["mpu9250"], 3)])
def test_the_imu_is_set_to_its_widest_ranges_and_filtered_below_half_the_rate(model, accelerometer_filter):
    bus = Bench(Steady(), faults=model).simulation.open_bus(1)
    assert bus.read_i2c_block_data(0x68, 0x19, 5) == [0, 3, 0x18, 0x18, accelerometer_filter]


def test_a_range_that_changes_without_a_reset_is_put_right_within_a_second():
    bench = Bench(Steady(right_shank_gyro_z=100))
    bench.simulation.open_bus(1).write_byte_data(0x68, 0x1B, 0)
    assert any(frame.faults == {"right_shank": "browned_out"} for frame in list(bench.frames(1)))
    assert bench.row()["right_shank_gyro_z"] == pytest.approx(100, abs=2)


def test_an_adc_beyond_its_tolerance_is_a_fault_and_not_the_previous_channel():
    bench = Bench(Steady(right_fsr_heel=2))
    adc = bench.simulation.open_bus(1).chips[-1]
    write = adc.write
    adc.write = lambda data, t: write([*data[:2], 0xA3] if len(data) == 3 else data, t)  # 250 samples a second
    assert bench.rig.read().faults == {"right_insole": "too_slow"}


def test_readings_from_before_a_pause_of_the_host_are_not_mixed_with_new_ones():
    bench = Bench(Steady(right_fsr_heel=2), rate_hz=200)
    bench.clock.sleep(0.1)
    assert all(map(math.isnan, bench.rig.read().legs["right"].fsr))
    assert bench.row()["right_fsr_heel"] == pytest.approx(2, abs=0.01)


def test_two_reads_within_one_of_the_chips_samples_are_no_fault():
    bench = Bench(Steady(), SHANK_ONLY)
    assert not any(bench.rig.read().faults for _ in range(50))


def test_quiet_sensors_at_rest_are_never_taken_for_frozen():
    frames = list(Bench(Steady(right_shank_acc_y=9.81), faults=["quiet:shank", "quiet:insole"]).frames(20))
    assert len({volts for frame in frames for volts in frame.legs["right"].fsr}) == 1
    assert any(one.legs == other.legs for one, other in pairwise(frames))
    assert not any(frame.faults or math.isnan(frame.legs["right"].shank.gyro_z) for frame in frames)


def test_a_busy_bit_that_a_pause_of_the_host_hides_is_no_fault():
    bench = Bench(Steady(), INSOLE_ONLY, ["quiet:insole"])
    adc, starts = bench.simulation.open_bus(1).chips[-1], count()
    write = adc.write
    adc.write = lambda data, t: write(data, t) or bench.clock.sleep(0.002 * (len(data) == 3 and next(starts) % 3 == 0))
    assert all(not frame.faults and frame.legs["right"].fsr[0] < 0.001 for frame in bench.frames(1))


@pytest.mark.parametrize(("scale", "zero_v"), [(400, 0.5), (-500, 3.0)])
def test_a_load_cell_is_read_in_newtons_on_its_own_scale(scale, zero_v):
    rig = {"right": {"load_cell": {"channel": 2, "newtons_per_volt": scale, "zero_v": zero_v}}}
    bench = Bench(Steady(right_load_n=700), rig)
    assert bench.row()["right_load_n"] == pytest.approx(700, abs=1)
    counts = int.from_bytes(bench.simulation.open_bus(1).read_i2c_block_data(0x49, 0, 2), "big")
    assert counts / 8000 == pytest.approx(zero_v + 700 / scale, abs=0.002)
    assert Bench(Steady(), rig, ["open:load_cell"]).row()["right_load_n"] == pytest.approx(-zero_v * scale, abs=1)
    absent = Bench(Steady(), rig, ["absent:load_cell"]).rig
    assert absent.read().faults == {"right_load_cell": "no_answer"}
    assert math.isnan(absent.read().legs["right"].load_n)
    assert "rig.right.load_cell.address to 0x4b" in Bench(Steady(), rig, ["wrong_address:load_cell"]).rig.explain(
        "right_load_cell", "no_answer"
    )


@pytest.mark.parametrize(
    ("sensor", "sentence"),
    [
        ("right_shank", "but 0x69 answers. Set rig.right.shank.address to 0x69"),
        ("right_insole", "but 0x4b answers. Set rig.right.insole.address to 0x4b"),
    ],
)
def test_a_chip_at_another_address_is_pointed_out(sensor, sentence):
    assert sentence in Bench(Steady(), faults=[f"wrong_address:{sensor}"]).rig.explain(sensor, "no_answer")


def test_the_other_legs_chip_is_not_offered_for_a_missing_one():
    sentence = Bench(Steady(), BOTH_LEGS, ["absent:right_shank"]).rig.explain("right_shank", "no_answer")
    assert sentence.startswith("no answer from the right shank IMU (bus 1, address 0x68). Check its power")


def test_a_bus_that_does_not_exist_gives_the_remedy():
    rig = Rig(RigSettings(right={"shank": {"bus": 255}, "insole": None}), 100, open_smbus, FakeClock())
    with pytest.raises(GaitdError, match=r"/dev/i2c-255 cannot be opened.*dtoverlay") as raised:
        rig.start()
    assert raised.value.__cause__.errno == errno.ENOENT


def test_a_bus_that_another_gaitd_reads_is_refused_until_that_one_lets_go(tmp_path, monkeypatch):
    device = tmp_path / "i2c-1"
    device.touch()
    monkeypatch.setattr("smbus2.SMBus.open", lambda bus, _: setattr(bus, "fd", os.open(device, os.O_RDWR)))
    first, second = open_smbus(1), Rig(RigSettings(), 100, open_smbus, FakeClock())
    with pytest.raises(GaitdError, match=r"another gaitd is reading /dev/i2c-1.*systemctl stop gaitd"):
        second.start()
    first.close()
    second.start()
    second.close()


def test_the_bus_speed_is_the_kernels_big_endian_word(tmp_path):
    folder = tmp_path / "sys/bus/i2c/devices/i2c-1/of_node"
    folder.mkdir(parents=True)
    (folder / "clock-frequency").write_bytes(b"\x00\x01\x86\xa0")
    assert (kernel_bus_hz(1, tmp_path), kernel_bus_hz(3, tmp_path)) == (100_000, None)


def test_each_rig_in_the_manual_reads_true_and_its_example_runs():
    manual = (Path(__file__).parents[2] / "docs/rigs.md").read_text()
    rigs = re.findall(r"\| `(\{?(?:right|left):.*)` \|", manual)
    assert len(rigs) >= 10
    for rig in rigs:
        assert_each_column_reads_its_own_value(YAML(typ="safe").load(rig))
    exec(re.search(r"```python(.*?)```", manual, re.DOTALL)[1], {})
