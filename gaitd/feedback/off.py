"""`python -m gaitd.feedback.off --config FILE` drives the outputs low. A killed process can leave a motor on."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from gaitd.errors import GaitdError
from gaitd.feedback.driven_pins import driven_pins, noted_pins
from gaitd.feedback.pins import explained, real_factory


def drive_low(pins: Sequence[int], factory: Any) -> None:
    """Tries every pin, even after one has failed."""
    failures = []
    for number in pins:
        try:
            with explained(f"GPIO {number}"):
                factory.pin(number).output_with_state(False)
        except GaitdError as error:
            failures.append(str(error))
    if failures:
        raise GaitdError("\n".join(failures))


@click.command()
@click.option("--config", "config_file", type=click.Path(path_type=Path), required=True, help="The daemon's settings.")
def command(config_file: Path) -> None:
    """Switch every motor, buzzer and LED off."""
    try:
        pins = noted_pins()
        if pins is None:
            from gaitd.config import load_config  # slow on a Pi Zero, while the motor may be running

            pins = driven_pins(load_config(config_file).feedback)
        if pins:
            drive_low(pins, real_factory())
            click.echo(f"GPIO {', '.join(map(str, pins))} driven low")
    except GaitdError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    command()
