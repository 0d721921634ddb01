"""A figure beside its target, and the tables that are printed."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Row(NamedTuple):
    figure: str
    measured: str
    target: str = ""
    met: bool | None = None
    """None when there is no target."""


def at_most(figure: str, value: float, limit: float, unit: str, digits: int = 2) -> Row:
    """A figure that could not be measured is NaN, and misses."""
    return Row(figure, f"{value:.{digits}f} {unit}", f"at most {limit:g} {unit}", value <= limit)


def percentile(values: Sequence[float], percent: float) -> float:
    """The nearest rank, so always a value that occurred."""
    return sorted(values)[math.ceil(percent / 100 * len(values)) - 1] if values else math.nan


def print_table(head: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(head, *lines, strict=True)]
    for line in (head, ["-" * width for width in widths], *lines):
        print("|", " | ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)), "|")
    print(flush=True)


def print_rows(rows: Sequence[Row]) -> None:
    verdicts = {True: "met", False: "missed", None: ""}
    print_table(("figure", "measured", "target", ""), [(*row[:3], verdicts[row.met]) for row in rows])
