import logging
import math
import signal
import time
from collections.abc import Callable
from contextlib import closing, suppress
from importlib.resources import files
from pathlib import Path

import click

from gaitd.cli.options import config_options
from gaitd.errors import GaitdError, InputError, needs_extra
from gaitd.frame import SIDES, Side

_SHIPPED = files("gaitd.tools.bridge")
_LOOK_EVERY_S, _TEND_EVERY_S = 1.0, 0.01
_accept_simulated = click.option("--accept-simulated", is_flag=True, help="Pass simulated gait on too, marked as such.")


@click.group()
def command() -> None:
    """Pass states and events on to a microcontroller or Lab Streaming Layer."""


@command.command()
@click.argument("port", metavar="DEVICE")
@config_options
@click.option("--baud", type=click.IntRange(38_400, 12_000_000), default=115_200, show_default=True, help="Its speed.")
@click.option("--side", type=click.Choice(SIDES), help="Send only this leg.")
@_accept_simulated
def serial(
    port: str,
    config_file: Path | None,
    overrides: tuple[str, ...],
    baud: int,
    side: Side | None,
    accept_simulated: bool,
) -> None:
    """Send each fresh state and event to a serial port, such as /dev/ttyACM0, as a frame that gaitd.h decodes."""
    from gaitd.config import load_config
    from gaitd.mqtt.broker import Broker
    from gaitd.tools.bridge.bridge import Bridge
    from gaitd.tools.bridge.serial_line import SerialLine

    config, sides = load_config(config_file, overrides), (side,) if side else SIDES
    broker = Broker.from_settings(config.mqtt)
    with (
        closing(SerialLine(port, baud)) as line,
        Bridge(line, sides, config.device, broker, accept_simulated=accept_simulated) as bridge,
    ):
        _run(lambda: "; ".join(f"{each}: {bridge.why_invalid(each) or f'sending to {port}'}" for each in sides))
    logging.info("stopped after %d frames; %d more could not leave in time", bridge.sent, bridge.dropped)


@command.command()
@config_options
@_accept_simulated
def lsl(config_file: Path | None, overrides: tuple[str, ...], accept_simulated: bool) -> None:
    """Pass events, states and signals on as Lab Streaming Layer streams, dated on this computer's LSL clock."""
    from gaitd.config import load_config
    from gaitd.mqtt.broker import Broker

    with needs_extra("lsl"):
        try:
            from gaitd.tools.bridge.lsl_bridge import LslBridge
        except RuntimeError as error:  # pylsl's wheels hold the library on common systems only
            raise GaitdError("pylsl found no liblsl. Install it, and name its file in PYLSL_LIB.") from error

    config = load_config(config_file, overrides)
    with LslBridge(config.device, Broker.from_settings(config.mqtt), accept_simulated=accept_simulated) as bridge:

        def news() -> str:
            error_s = bridge.clock_error_s
            sending = (
                "tying the clocks" if error_s is None else f"sending, dated within {math.ceil(200 * error_s) * 5} ms"
            )
            return "; ".join(f"{side}: {bridge.why_invalid(side) or sending}" for side in SIDES)

        _run(news, bridge.tend)


def _run(news: Callable[[], str], tend: Callable[[], None] | None = None) -> None:
    """Until Ctrl-C or SIGTERM, with a line whenever the news changes."""
    logging.basicConfig(level=logging.INFO, format="%(asctime)s gaitd: %(message)s", datefmt="%H:%M:%S")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    told, look_at = "", time.monotonic() + _LOOK_EVERY_S
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(_TEND_EVERY_S if tend else _LOOK_EVERY_S)
            if tend:
                tend()
            if time.monotonic() >= look_at:
                look_at = time.monotonic() + _LOOK_EVERY_S
                if (latest := news()) != told:
                    logging.info("%s", told := latest)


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
