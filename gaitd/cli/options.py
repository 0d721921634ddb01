"""The flags of every command that has settings."""

import functools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from gaitd.errors import InputError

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


def source_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds `--source`, which arrives as the last of the `overrides`."""

    @click.option(
        "--source",
        metavar="SOURCE",
        help="Take rows from - (standard input), udp://HOST:PORT, serial:DEVICE or package.module:factory.",
    )
    @functools.wraps(command)
    def with_source(*args: Any, source: str | None, **options: Any) -> Any:
        if source is not None:
            if options.get("simulate") is not None or options.get("recording"):
                raise InputError("--source takes the place of a simulation or a recording. Give only one of them.")
            options["overrides"] += (f"source={json.dumps(source, ensure_ascii=False)}",)
        return command(*args, **options)

    return with_source
