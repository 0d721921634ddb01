"""The command line of scripts/figures."""

from pathlib import Path

import click

from gaitd.errors import InputError
from scripts.validation.generators import GENERATORS
from scripts.validation.headline import HEADLINE, headline_table
from scripts.validation.marked_places import DOCS, find_places
from scripts.validation.resources import Resources
from scripts.validation.script_command import FOLDER, ScriptCommand
from scripts.validation.unavailable import UnavailableError


@click.command(cls=ScriptCommand, epilog=f"The names are: {', '.join(GENERATORS)}.")
@click.argument("names", nargs=-1, type=click.Choice(list(GENERATORS)), metavar="[NAME]...")
@click.option("--corpus", type=FOLDER, help="A folder for each set, of recordings with their reference events.")
@click.option("--folds", type=FOLDER, help="Weights from `gaitd train --folds`, which each left some subjects out.")
@click.option("--by-set", type=FOLDER, help="Weights from `gaitd train --folds --by-set`.")
@click.option("--docs", type=FOLDER, default=DOCS, help="Write into this copy of docs/ instead.")
@click.option("--quick", is_flag=True, help="A trial into --docs: short timed runs, and any sets that the corpus has.")
def command(
    names: tuple[str, ...], corpus: Path | None, folds: Path | None, by_set: Path | None, docs: Path, quick: bool
) -> None:
    """Measure the tables of docs/ again, and write each between its marker comments.

    Without a NAME it measures all that it can, and says what it skipped and why. It exits with 1 if it had to skip one
    that was named. The timed tables take over an hour, and need root on a machine that does nothing else.
    """
    if quick and docs == DOCS:
        raise InputError("the figures of a --quick run are not fit for docs/. Give --docs a copy of that folder.")
    chosen = {name: GENERATORS[name] for name in names or GENERATORS}
    places = find_places(docs, [table for generator in chosen.values() for table in generator.tables])
    resources, summary, skipped = Resources(corpus, folds, by_set, quick), [], False
    try:
        for name, generator in chosen.items():
            click.echo(f"## {name}", err=True)
            try:
                tables = generator.measure(resources)
            except UnavailableError as reason:
                summary.append(f"skipped {name}: {reason}")
                skipped = True
                continue
            for table_name, table in zip(generator.tables, tables, strict=True):
                places[table_name].write(table)
                left = len(table.all_labels) - len(table.rows)
                kept = f"; {left} of its {len(table.all_labels)} rows were not measured" if left > 0 else ""
                summary.append(f"wrote {table_name} in {places[table_name].page.name}{kept}")
    finally:
        if docs == DOCS:
            HEADLINE.write(headline_table())
        click.echo("\n".join(summary))
    if names and skipped:
        raise SystemExit(1)
