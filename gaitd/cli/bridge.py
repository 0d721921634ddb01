import logging
import signal
import time
from importlib.resources import files
from pathlib import Path

import click

from gaitd.cli.options import config_options
from gaitd.errors import InputError
from gaitd.frame import SIDES, Side

_SHIPPED = files("gaitd.tools.bridge")
_LOOK_EVERY_S = 1.0


@click.group()
def command() -> None:
    """Pass states and events on to a microcontroller."""


@command.command()
@click.argument("port", metavar="DEVICE")
@config_options
@click.option("--baud", type=click.IntRange(38_400, 12_000_000), default=115_200, show_default=True, help="Its speed.")
@click.option("--side", type=click.Choice(SIDES), help="Send only this leg.")
@click.option("--accept-simulated", is_flag=True, help="Pass simulated gait on too, marked as such.")
def serial(
    port: str,
    config_file: Path | None,
    overrides: tuple[str, ...],
    baud: int,
    side: Side | None,
    accept_simulated: bool,
) -> None:
    """Send each fresh state and event to a serial port, such as /dev/ttyACM0, as a frame that gaitd.h decodes."""
    from contextlib import closing, suppress

    from gaitd.config import load_config
    from gaitd.mqtt.broker import Broker
    from gaitd.tools.bridge.bridge import Bridge
    from gaitd.tools.bridge.serial_line import SerialLine

    config, sides = load_config(config_file, overrides), (side,) if side else SIDES
    broker = Broker.from_settings(config.mqtt)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s gaitd: %(message)s", datefmt="%H:%M:%S")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        closing(SerialLine(port, baud)) as line,
        Bridge(line, sides, config.device, broker, accept_simulated=accept_simulated) as bridge,
    ):
        told = ""
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(_LOOK_EVERY_S)
                news = "; ".join(f"{each}: {bridge.why_invalid(each) or f'sending to {port}'}" for each in sides)
                if news != told:
                    logging.info("%s", told := news)
    logging.info("stopped after %d frames; %d more could not leave in time", bridge.sent, bridge.dropped)


@command.command()
def header() -> None:
    """Print gaitd.h, the C99 header that decodes the frames."""
    click.echo(_SHIPPED.joinpath("gaitd.h").read_bytes(), nl=False)


@command.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def sketch(folder: Path) -> None:
    """Write gaitd.h and an example into FOLDER, as a sketch that the Arduino IDE opens."""
    copies = {folder / "gaitd.h": "gaitd.h", folder / f"{folder.resolve().name}.ino": "knee.ino"}
    if existing := [str(file) for file in copies if file.exists()]:
        raise InputError(f"{existing[0]} exists, and is not overwritten. Give a new folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file, name in copies.items():
            file.write_bytes(_SHIPPED.joinpath(name).read_bytes())
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Give another folder.") from error
    click.echo(f"Wrote {' and '.join(map(str, copies))}.")
