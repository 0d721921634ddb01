import pytest
from pydantic import ValidationError

from gaitd.sensors.settings import RigSettings


def test_the_default_rig_is_a_right_shank_and_four_cells():
    (leg,) = RigSettings().layout().legs.values()
    assert (leg.side, leg.segments, leg.cells) == ("right", ("shank",), ("heel", "meta1", "meta5", "toe"))


def test_changing_one_address_keeps_the_other_sensors():
    assert RigSettings(right={"shank": {"address": 0x69}}).layout() == RigSettings().layout()


@pytest.mark.parametrize(
    ("given", "chip", "address"),
    [("ICM-42688-P", "icm42688p", 0x68), ("icm42688", "icm42688p", 0x68), ("LSM6DS3TR-C", "lsm6ds3trc", 0x6A)],
)
def test_a_chip_is_named_as_on_its_board_and_brings_its_address(given, chip, address):
    shank = RigSettings(right={"shank": {"chip": given}}).right.shank
    assert (shank.chip, shank.address) == (chip, address)


@pytest.mark.parametrize(
    ("rig", "message"),
    [
        ({"right": None}, "no sensor"),
        ({"left": {}}, "both answer at bus 1, address 0x68.*set rig.right to null"),
        ({"right": {"thigh": {"mux_channel": 2}}}, "both answer"),
        ({"right": {"shank": {"address": 68}}}, "0x68 to 0x6b, not at 0x44"),
        ({"right": {"shank": {"chip": "bno055"}}}, "no driver for 'bno055'. Choose from auto, mpu6050"),
        ({"right": {"shank": {"chip": "lsm6dsox", "address": 0x68}}}, "LSM6DSOX answers at 0x6a or 0x6b"),
        ({"right": {"load_cell": {"newtons_per_volt": 0}}}, "cannot be 0"),
        ({"right": {"load_cell": {"address": 0x48, "newtons_per_volt": 1}}}, "right_fsr_heel and right_load_n"),
        ({"right": {"emg": {"address": 0x48, "muscles": {"soleus": 3}}}}, "right_fsr_toe and emg_right_soleus"),
        ({"right": {"emg": {"muscles": {"soleus": 0}, "signal": "raw"}}}, "raw EMG reaches 500 Hz"),
        ({"right": {"emg": {"muscles": {"a/b": 0}}}}, "a-z, 0-9"),
        ({"mounting": {"right": {"shank": {"up": "x"}}}}, "square to each other"),
        ({"mounting": {"right": {"shank": {"up": [0, 0, 0]}}}}, "need a direction"),
    ],
)
def test_a_rig_that_cannot_work_is_refused_with_the_reason(rig, message):
    with pytest.raises(ValidationError, match=message):
        RigSettings.model_validate(rig)
