"""The subcommands. Each is a module with a click command named `command`, imported when called."""

import errno
import importlib
import os
import sys

import click

from gaitd import __version__
from gaitd.errors import GaitdError

_COMMANDS = {
    "run": "Run the daemon.",
    "demo": "Run it on a simulated walker, with its own broker and a live view.",
    "watch": "Show live events and health in the terminal.",
    "dashboard": "Serve the live web page.",
    "bridge": "Pass states and events on to a microcontroller or Lab Streaming Layer.",
    "doctor": "Check the wiring and the host.",
    "calibrate": "Fit the sensors to a wearer.",
    "config": "Check, show or describe the settings.",
    "replay": "Detect events in recordings.",
    "export": "Write a recording's samples, events and strides as CSV.",
    "evaluate": "Score methods against a reference.",
    "report": "Make a printable report of a recording.",
    "days": "Sum up days of wear: steps, bouts, distance and freezes.",
    "sessions": "Keep subjects and their sessions.",
    "train": "Train the networks, or adapt them to one wearer.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"gaitd.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="gaitd")
def gaitd() -> None:
    """Live gait events from a leg-worn Raspberry Pi, over MQTT."""


def run_command() -> None:
    try:
        try:
            gaitd(prog_name="gaitd")
        finally:
            if sys.stdout:
                sys.stdout.flush()  # here, where a full disk can still be reported
    except GaitdError as error:
        click.echo(f"gaitd: {error}", err=True)
        sys.exit(error.exit_status)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try the same write again as it exits
        if error.errno != errno.EPIPE:
            target = error.filename or "the output"
            click.echo(f"gaitd: cannot write {target}: {error.strerror}. Make room, or write elsewhere.", err=True)
        sys.exit(1)
