"""Each folder here holds what one release showed its users, as that release made it. Nothing in it is ever edited.

Recordings and session databases are kept by format version, beside the tests of their readers.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from gaitd.config import load_config
from gaitd.frame import Layout, imu_columns
from tests.releases.surface import names
from tests.support.dashboard import Dashboard
from tests.support.detection import Run, walker
from tests.support.programs import ROOT

HERE = Path(__file__).parent


def stored(pattern):
    files = sorted(HERE.glob(f"*/{pattern}"))
    assert files
    return pytest.mark.parametrize("file", files, ids=lambda file: str(file.relative_to(HERE)))


@stored("names.txt")
def test_no_flag_key_field_or_argument_is_lost(file):
    assert not set(file.read_text().splitlines()) - names()


@stored("examples/*.py")
def test_the_examples_of_its_manual_still_run(file, tmp_path):
    (tmp_path / "walk.mcap").symlink_to(ROOT / "tests/recordings/formats/v1.mcap")
    subprocess.run([sys.executable, file, "--help"], cwd=tmp_path, check=True, capture_output=True)


@stored("config/*.yaml")
def test_its_configs_still_load_and_its_stop_command_still_takes_them(file, tmp_path):
    assert load_config(file).rig.layout().columns
    environment = os.environ | {"GPIOZERO_PIN_FACTORY": "mock", "RUNTIME_DIRECTORY": str(tmp_path)}
    if file.stem == "feedback":
        command = [sys.executable, "-m", "gaitd.feedback.off", "--config", file]
        assert "driven low" in subprocess.run(command, env=environment, capture_output=True, text=True).stdout


@stored("weights.npz")
def test_its_weights_still_find_every_step(file):
    truth, layout = walker(("walk", 8)), Layout(imu_columns("right", "shank"))
    Run(layout, truth.frames(layout), detector={"weights_file": file}).assert_follows(truth, start=4.5)


def test_the_dashboard_keeps_its_routes(broker):
    with Dashboard(broker) as dashboard:
        assert [dashboard.ask("GET", path)[0] for path in ("/", "/stream", "/static/style.css")] == [200] * 3
        assert dashboard.ask("POST", "/login", "token=x")[0] == 303
        answer = dashboard.ask("POST", "/command?device=a", '{"command": "mute"}', content_type="application/json")
        assert answer[0] == 200 and '"ok":false' in answer[2]
