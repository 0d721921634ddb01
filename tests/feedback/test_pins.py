"""Which pins are used, and how they are left."""

import os
import subprocess
import sys

import pytest
from gpiozero import LED
from gpiozero.pins.mock import MockFactory, MockPWMPin

from gaitd.clock import FakeClock
from gaitd.errors import GaitdError
from gaitd.feedback import Feedback
from gaitd.feedback.off import drive_low
from gaitd.feedback.settings import FeedbackSettings
from gaitd.messages import State

BUZZING = {
    "outputs": {"motor": {"pin": 18}},
    "led_pin": 27,
    "rules": {"beat": {"metronome_bpm": 60, "output": "motor"}},
}


@pytest.fixture
def board(monkeypatch):
    """Mock pins in the place of the board's own."""
    factory = MockFactory(pin_class=MockPWMPin)
    monkeypatch.setattr("gpiozero.Device.pin_factory", factory)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "lgpio")
    return factory


def stop_command(config_file):
    command = [sys.executable, "-m", "gaitd.feedback.off", "--config", config_file]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"GPIOZERO_PIN_FACTORY": "mock"})


@pytest.mark.parametrize(
    ("simulated", "asked", "driven"), [(False, False, True), (True, False, False), (True, True, True)]
)
def test_simulated_gait_drives_the_real_pins_only_when_asked_to(board, simulated, asked, driven):
    clock = FakeClock()
    with Feedback(FeedbackSettings(**BUZZING, drive_pins_in_simulation=asked), clock, simulated=simulated) as feedback:
        feedback.handle(State("right", clock.now(), True, 60, activity="walk"))
        assert len(feedback.tick()) == 1
        assert bool(board.pin(18).state) is driven


def test_a_pin_in_use_is_named_and_the_others_are_let_go(board):
    with LED(27), pytest.raises(GaitdError, match=r"cannot use GPIO 27.*another program"):
        Feedback(FeedbackSettings(**BUZZING), FakeClock(), simulated=False)
    LED(18).close()


def test_a_missing_pin_library_gives_the_remedy(monkeypatch):
    monkeypatch.setattr("gpiozero.Device.pin_factory", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "lgpio")
    monkeypatch.setitem(sys.modules, "lgpio", None)
    with pytest.raises(GaitdError, match="python3-lgpio"):
        Feedback(FeedbackSettings(**BUZZING), FakeClock(), simulated=False)


def test_a_motor_left_on_is_driven_low_even_when_another_pin_fails(board):
    board.pin(18).output_with_state(True)
    with pytest.raises(GaitdError, match="GPIO 99"):
        drive_low([99, 18], board)
    assert (board.pin(18).function, board.pin(18).state) == ("output", 0)


def test_the_stop_command_takes_the_pins_from_the_config(tmp_path):
    (tmp_path / "gaitd.yaml").write_text("feedback: {outputs: {motor: {pin: 12}}, button_pin: 17}")
    done = stop_command(tmp_path / "gaitd.yaml")
    assert (done.returncode, done.stdout) == (0, "GPIO 12 driven low\n")


def test_the_stop_command_finds_the_pins_although_the_config_was_broken_since(board, tmp_path, monkeypatch):
    (tmp_path / "gaitd.yaml").write_text("feedback: [")
    assert "not valid YAML" in stop_command(tmp_path / "gaitd.yaml").stderr
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    Feedback(FeedbackSettings(**BUZZING), FakeClock(), simulated=False).close()
    done = stop_command(tmp_path / "gaitd.yaml")
    assert (done.returncode, done.stdout) == (0, "GPIO 18, 27 driven low\n")
