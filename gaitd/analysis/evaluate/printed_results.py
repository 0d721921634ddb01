"""The results in the terminal."""

import textwrap
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from gaitd.analysis.evaluate.result_tables import headline, tables, warnings
from gaitd.analysis.evaluate.results import Figures


def show(results: Figures, groupings: Sequence[str]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(headline(results))
    for warning in warnings(results):
        console.print(warning, style="yellow")
    for table in tables(results, groupings):
        numbers = [Column(_stacked(heading), justify="right") for heading in table.headings]
        drawn = Table(
            *table.labels, *numbers, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for row in table.rows:
            drawn.add_row(*(Text(cell if cell.isprintable() else repr(cell)) for cell in row))
        console.print(f"\n{table.title}", style="bold")
        if table.note:
            console.print(table.note, style="dim")
        # At its own width: in a narrow window a line that wraps is better than a number cut short.
        drawn.width = console.measure(drawn, options=console.options.update_width(10_000)).maximum
        console.print(drawn, crop=False)


def _stacked(heading: str) -> str:
    """No wider than its longest word, or than a number."""
    return "\n".join(textwrap.wrap(heading, max(5, *map(len, heading.split()))))
