"""The flags of every command that has settings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])


def config_options(command: _Command) -> _Command:
    """Adds `--config` and `--set`, which arrive as `config_file` and `overrides`."""
    with_overrides = click.option(
        "--set", "overrides", multiple=True, metavar="KEY=VALUE", help="Change one setting, such as mqtt.port=1884."
    )
    with_file = click.option(
        "--config", "config_file", type=click.Path(path_type=Path), metavar="FILE", help="A YAML file of settings."
    )
    return with_file(with_overrides(command))
