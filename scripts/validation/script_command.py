"""What the scripts' command lines have in common."""

import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from gaitd.errors import GaitdError
from scripts.validation.live.processes import RunError
from scripts.validation.markdown_table import Table

FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


class ScriptCommand(click.Command):
    """Ends with a sentence and an exit status, not a traceback, when the job cannot be done."""

    def get_help_option_names(self, ctx: click.Context) -> list[str]:
        return ["-h", "--help"]

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (GaitdError, RunError, OSError, subprocess.CalledProcessError) as error:
            click.echo(f"{ctx.info_name}: {error}", err=True)
            ctx.exit(error.exit_status if isinstance(error, GaitdError) else 1)


def print_tables(tables: Iterable[Table]) -> None:
    for table in tables:
        click.echo(f"{table.markdown()}\n")
