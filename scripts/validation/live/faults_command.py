"""The command line of scripts/measure_faults."""

from collections.abc import Callable

import click

from scripts.validation.live.fault_table import fault_tables
from scripts.validation.live.service_table import service_tables
from scripts.validation.live.wifi_table import wifi_tables
from scripts.validation.markdown_table import Table
from scripts.validation.script_command import ScriptCommand, print_tables

_PARTS: dict[str, Callable[[], list[Table]]] = {"faults": fault_tables, "wifi": wifi_tables, "service": service_tables}


@click.command(cls=ScriptCommand)
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def command(parts: tuple[str, ...]) -> None:
    """Time what the tests leave untimed, and print the figures of docs/faults.md and docs/service.md.

    It needs mosquitto and the test extra, and takes about seven minutes. Whatever holds up the broker or the client
    counts against gaitd, so on a busy machine run it under `chrt -f 30`.
    """
    for name in parts or _PARTS:
        print_tables(_PARTS[name]())
