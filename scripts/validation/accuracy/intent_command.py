"""The command line of scripts/intent_figures."""

from collections.abc import Callable
from pathlib import Path

import click

from scripts.validation.accuracy.angle_table import angle_tables
from scripts.validation.accuracy.corpus import Corpus
from scripts.validation.accuracy.emg_table import emg_tables
from scripts.validation.accuracy.start_tables import false_start_tables, start_and_stop_tables
from scripts.validation.accuracy.stride_tables import slope_tables, speed_tables
from scripts.validation.accuracy.walker_table import walker_tables
from scripts.validation.markdown_table import Table
from scripts.validation.script_command import FOLDER, ScriptCommand, print_tables
from scripts.validation.unavailable import UnavailableError

_TABLES: dict[str, Callable[[Corpus], list[Table]]] = {
    "starts": start_and_stop_tables,
    "rest": false_start_tables,
    "speed": speed_tables,
    "slope": slope_tables,
    "angles": angle_tables,
    "emg": emg_tables,
    "walker": walker_tables,
}


@click.command(cls=ScriptCommand)
@click.argument("folder", type=FOLDER, metavar="CORPUS")
@click.argument("tables", nargs=-1, type=click.Choice(list(_TABLES)))
@click.option("--set", "overrides", multiple=True, metavar="KEY=VALUE", help="Change a setting.")
def command(folder: Path, tables: tuple[str, ...], overrides: tuple[str, ...]) -> None:
    """Print the tables of docs/intent.md and docs/walker.md.

    CORPUS has a folder for each set, of tables with their reference events. Without a name it prints all the tables
    that the corpus has recordings for, which takes about six minutes on an idle core.
    """
    corpus = Corpus(folder, overrides, may_lack_sets=True)
    for name in tables or _TABLES:
        try:
            print_tables(_TABLES[name](corpus))
        except UnavailableError as reason:
            if tables:
                raise
            click.echo(f"skipped {name}: {reason}", err=True)
