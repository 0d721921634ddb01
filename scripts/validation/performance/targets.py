"""A figure beside its target."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from scripts.validation.markdown_table import Table, number


class Figure(NamedTuple):
    name: str
    measured: str
    target: str = ""
    met: bool | None = None
    """None when there is no target."""
    value: float = math.nan


Figures = dict[str, Figure]
"""By a short key, with which a table of the docs picks its own."""


def measured(name: str, value: float, unit: str, digits: int = 2) -> Figure:
    return Figure(name, f"{number(value, digits)} {unit}", value=value)


def at_most(name: str, value: float, limit: float, unit: str, digits: int = 2) -> Figure:
    """A figure that could not be measured is NaN, and misses."""
    return measured(name, value, unit, digits)._replace(target=f"at most {limit:g} {unit}", met=value <= limit)


def target_table(figures: Iterable[Figure]) -> Table:
    verdicts = {None: "", True: "met", False: "missed"}
    rows = [(figure.name, figure.measured, figure.target, verdicts[figure.met]) for figure in figures]
    return Table(("figure", "measured", "target", ""), rows)


def figure_table(figures: Iterable[Figure]) -> Table:
    """For the docs, which state no targets."""
    return Table(("figure", "measured"), [(figure.name, figure.measured) for figure in figures])
