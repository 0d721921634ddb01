import pytest
from pydantic import ValidationError

from gaitd.sensors.settings import RigSettings


def test_the_default_rig_is_a_right_shank_and_four_cells():
    (leg,) = RigSettings().layout().legs.values()
    assert (leg.side, leg.segments, leg.cells) == ("right", ("shank",), ("heel", "meta1", "meta5", "toe"))


def test_changing_one_address_keeps_the_other_sensors():
    assert RigSettings(right={"shank": {"address": 0x69}}).layout() == RigSettings().layout()


@pytest.mark.parametrize(
    ("rig", "message"),
    [
        ({"right": None}, "no sensor"),
        ({"left": {}}, "both answer at bus 1, address 0x68.*set rig.right to null"),
        ({"right": {"thigh": {"mux_channel": 2}}}, "both answer"),
        ({"right": {"shank": {"address": 68}}}, "0x68 to 0x69, not at 0x44"),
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
