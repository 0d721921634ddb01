from pathlib import Path

import click

from gaitd.broker import Broker
from gaitd.cli.options import config_options
from gaitd.config import load_config
from gaitd.errors import needs_extra


@click.command()
@config_options
def command(config_file: Path | None, overrides: tuple[str, ...]) -> None:
    """Serve the live web page for every wearer on the broker.

    It listens on this computer only. For a tablet, set dashboard.host=0.0.0.0 and dashboard.token_file.
    """
    config = load_config(config_file, overrides)
    with needs_extra("dashboard"):
        from gaitd.dashboard.server import serve
    serve(config.dashboard, Broker.from_settings(config.mqtt), click.echo)
