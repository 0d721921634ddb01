import signal
import threading
from pathlib import Path

import click

from gaitd.cli.options import config_options
from gaitd.cli.run import duration_option
from gaitd.config import load_config
from gaitd.tools.terminal import watch


@click.command()
@config_options
@duration_option
def command(config_file: Path | None, overrides: tuple[str, ...], duration_s: float | None) -> None:
    """Show live events and health in the terminal, or as plain lines when piped.

    It follows the configured device. When none is configured, it follows the first that is online.
    """
    config = load_config(config_file, overrides)
    stop = threading.Event()

    def ask_to_stop(*_: object) -> None:
        # From another thread: the interrupted one may be holding the event's lock.
        threading.Thread(target=stop.set).start()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, ask_to_stop)
    if duration_s is not None:
        timer = threading.Timer(min(duration_s, threading.TIMEOUT_MAX), stop.set)
        timer.daemon = True
        timer.start()
    watch(config.mqtt, config.device if "device" in config.model_fields_set else None, stop)
