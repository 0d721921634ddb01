"""The flags with which doctor and calibrate run on simulated chips."""

import functools
from collections.abc import Callable
from typing import Any

import click

from gaitd.errors import InputError


def simulate_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds `--simulate` and `--fault`, which arrive as `simulate` and `faults`."""

    @click.option(
        "--simulate",
        is_flag=False,
        flag_value="walker",
        metavar="[walker|RECORDING]",
        help="Put simulated chips on the bus, playing this.",
    )
    @click.option(
        "--fault",
        "faults",
        multiple=True,
        metavar="KIND[:TARGET][@START_S[+DURATION_S]]",
        help="Inject a fault into the simulation, such as open:heel or upside_down.",
    )
    @functools.wraps(command)
    def checked(**options: Any) -> Any:
        if options["faults"] and options["simulate"] is None:
            raise InputError("--fault belongs to a simulation. Add --simulate.")
        return command(**options)

    return checked
