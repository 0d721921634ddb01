import numpy as np
import pytest

from gaitd.config import load_config, update_yaml
from gaitd.errors import ConfigError
from tests.support.programs import ROOT

MOUNTING = {"rig": {"mounting": {"right": {"shank": {"up": "-y", "gyro_bias_dps": (np.float64(1.5), -2.0, 1e-5)}}}}}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "gaitd.yaml"


def test_every_line_of_the_shipped_default_survives_a_calibration(file):
    before = (ROOT / "config/gaitd.yaml").read_text()
    file.write_text(before)
    update_yaml(file, MOUNTING | {"calibration": {"right": {"cells": {"heel": {"unloaded_v": 0, "loaded_v": 2}}}}})
    after = iter(file.read_text().splitlines())
    assert all(line in after for line in before.splitlines())
    assert load_config(file).rig.mounting["right"].shank.gyro_bias_dps == (1.5, -2, 1e-5)


def test_a_changed_value_keeps_its_comment(file):
    file.write_text("rate_hz: 100  # enough for walking\ndevice: 007\nmqtt:\n")
    update_yaml(file, {"rate_hz": 200, "mqtt": {"username": None}})
    assert file.read_text() == "rate_hz: 200  # enough for walking\ndevice: 007\nmqtt:\n  username: null\n"


def test_a_bare_key_and_a_null_keep_their_meaning(file):
    text = "rig:\n  right:\n    shank:\n      # address: 0x69\n    insole: null\n"
    file.write_text(text)
    update_yaml(file, {"rate_hz": 200})
    assert file.read_text() == text + "rate_hz: 200\n"


def test_a_missing_file_is_made_and_one_of_only_comments_keeps_them(file, tmp_path):
    file.write_text("# Anna's rig\n")
    for target in (file, tmp_path / "new/made.yaml"):
        update_yaml(target, MOUNTING)
        assert load_config(target).rig.mounting["right"].shank.up == "-y"
    assert file.read_text().startswith("# Anna's rig\n")


def test_a_change_that_is_not_valid_leaves_everything_as_it_was(file):
    file.write_text("rate_hz: 100\n")
    with pytest.raises(ConfigError, match="at most 200"):
        update_yaml(file, {"rate_hz": 1000})
    assert file.read_text() == "rate_hz: 100\n"
    assert list(file.parent.iterdir()) == [file]


def test_the_mode_and_a_symbolic_link_are_kept(file, tmp_path):
    file.write_text("device: a\n")
    file.chmod(0o640)
    (tmp_path / "link.yaml").symlink_to(file)
    update_yaml(tmp_path / "link.yaml", {"device": "b"})
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("device: b\n", 0o640)


@pytest.mark.parametrize("left", ["*leg", "{<<: *leg}"])
@pytest.mark.parametrize(("changed", "other"), [("left", "right"), ("right", "left")])
def test_a_change_to_one_leg_does_not_reach_the_other_through_an_alias(file, left, changed, other):
    file.write_text(f"rig:\n  mounting:\n    right: &leg\n      shank: {{up: y}}\n    left: {left}\n")
    update_yaml(file, {"rig": {"mounting": {changed: {"shank": {"up": "-y"}}}}})
    mounting = load_config(file).rig.mounting
    assert (mounting[changed].shank.up, mounting[other].shank.up) == ("-y", "y")
