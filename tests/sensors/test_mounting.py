import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitd.frame import Layout, imu_columns
from gaitd.sensors.mounting import table_mounting
from gaitd.sensors.settings import RigSettings

SHANK = Layout(imu_columns("right", "shank"))


def mounted(layout, values, **leg):
    return layout.values(table_mounting(RigSettings(mounting={"right": leg}), layout)(layout.frame(0, values)))


def test_a_board_on_its_side_is_described_by_two_axes():
    assert mounted(SHANK, [1, 2, 3, 9.81, 0, 0], shank={"forward": "-z", "up": "x"}) == [-3, 1, -2, 0, 9.81, 0]


@pytest.mark.parametrize("seed", range(5))
def test_any_rotation_and_bias_is_undone(seed):
    to_chip = Rotation.from_quat(np.random.default_rng(seed).normal(size=4))
    gyro, acc, bias = [10.0, -20.0, 300.0], [1.0, 9.0, -2.0], [5.0, -7.0, 11.0]
    forward, up = to_chip.apply([[2, 0, 0], [0, 1, 0]]).tolist()
    shank = {"forward": forward, "up": up, "gyro_bias_dps": bias}
    assert mounted(SHANK, [*to_chip.apply(gyro) + bias, *to_chip.apply(acc)], shank=shank) == pytest.approx(gyro + acc)


def test_a_lone_gyro_axis_can_be_flipped_but_not_made_up():
    lone = Layout(["right_shank_gyro_z"])
    assert mounted(lone, [100], shank={"up": "-y"}) == [-100]
    assert math.isnan(mounted(lone, [100], shank={"forward": "z"})[0])


def test_swapped_leads_are_swapped_back():
    insole = Layout(["right_fsr_toe", "right_fsr_ball", "right_fsr_heel"])
    assert mounted(insole, [1, 2, 3], swapped_cells=["heel", "toe"]) == [3, 2, 1]


def test_a_mounting_of_other_sensors_costs_nothing():
    rig = RigSettings(mounting={"left": {"shank": {"up": "-y"}}, "right": {"swapped_cells": ["heel", "toe"]}})
    assert table_mounting(rig, SHANK) is None
