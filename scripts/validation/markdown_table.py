"""A table of figures, and the one way of writing it and its numbers."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

UNKNOWN = "–"


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    label_columns: int = 1
    """The first columns, which name a row. The others hold figures, and are set to the right."""
    note: str = ""
    """A sentence below the table, for a figure that fits no column."""
    all_labels: Sequence[tuple[str, ...]] = ()
    """For a table that can be measured a part at a time: the labels of every row that it can have, in order."""

    def markdown(self) -> str:
        rule = "|" + "---|" * self.label_columns + "--:|" * (len(self.header) - self.label_columns)
        lines = [line_of(self.header), rule, *map(line_of, self.rows)]
        return "\n".join([*lines, "", self.note] if self.note else lines)

    def completed_from(self, earlier_markdown: str) -> Self:
        """With the earlier rows in the place of those that were not measured this time."""
        if not self.all_labels:
            return self
        rows = [*cells_of(earlier_markdown), *self.rows]
        newest = {tuple(row[: self.label_columns]): row for row in rows}
        return replace(self, rows=[newest[label] for label in self.all_labels if label in newest])


def line_of(cells: Iterable[object]) -> str:
    texts = (str(cell).replace("|", "\\|") for cell in cells)
    return "|" + "".join(f" {text} |" if text else " |" for text in texts)


def cells_of(markdown: str) -> list[list[str]]:
    """The header and the rows of a table whose cells hold no bar."""
    lines = [line for line in markdown.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    return UNKNOWN if math.isnan(value) else f"{value:{'+' if signed else ''}z.{decimals}f}".replace("-", "−")


def median(values: Iterable[float], decimals: int = 0) -> str:
    return number(statistics.median(list(values) or [math.nan]), decimals)
