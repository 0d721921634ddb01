"""A note of the driven pins for the unit's stop command: the config file may have been changed or broken since."""

import os
from contextlib import suppress
from pathlib import Path

from gaitd.feedback.settings import FeedbackSettings


def driven_pins(settings: FeedbackSettings) -> list[int]:
    pins = [output.pin for output in settings.outputs.values()]
    return pins if settings.led_pin is None else [*pins, settings.led_pin]


def note_driven_pins(settings: FeedbackSettings) -> None:
    if file := _note_file():
        with suppress(OSError):  # the stop command then falls back on the config
            file.write_text(" ".join(map(str, driven_pins(settings))))


def noted_pins() -> list[int] | None:
    file = _note_file()
    try:
        return [int(pin) for pin in file.read_text().split()] or None if file else None
    except (OSError, ValueError):
        return None


def _note_file() -> Path | None:
    folder = os.environ.get("RUNTIME_DIRECTORY")  # systemd keeps it until the stop command has run
    return Path(folder, "driven-pins") if folder else None
