import math

import pytest

from gaitd.frame import Layout


def test_a_row_becomes_a_frame_and_back_whatever_the_order_of_columns():
    layout = Layout(["left_fsr_toe", "right_shank_acc_y", "emg_left_soleus", "left_fsr_heel", "right_shank_gyro_z"])
    frame = layout.frame(0.5, [1, 2, 3, 4, 5])
    assert (frame.legs["left"].fsr, frame.legs["left"].emg, frame.legs["left"].shank) == ((4, 1), (3,), None)
    assert (frame.legs["right"].shank.gyro_z, frame.legs["right"].shank.acc_y) == (5, 2)
    assert math.isnan(frame.legs["right"].shank.gyro_x)
    assert layout.values(frame) == [1, 2, 3, 4, 5]


def test_an_unknown_column_is_named():
    with pytest.raises(ValueError, match="right_knee_gyro_z"):
        Layout(["right_knee_gyro_z"])
