"""matplotlib's plots as inline SVG in the pages' style, so that a page is a single file."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

import matplotlib as mpl
from markupsafe import Markup
from matplotlib.figure import Figure

from gaitd.analysis.page_style import COLOURS, INK, MUTED, RULE

__all__ = ["COLOURS", "INK", "MUTED", "inline_svg", "plotting"]

_PLOT_STYLE = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a name with a dollar sign in it stays text
    "axes.titlesize": 10,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "gaitd",
}
_figure_numbers = count()


@contextmanager
def plotting(width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure in the pages' style. Draw it, and call `inline_svg`, inside the block."""
    with mpl.rc_context(_PLOT_STYLE):  # type: ignore[arg-type, unused-ignore]
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def inline_svg(figure: Figure, description: str) -> Markup:
    """An `<svg>` that takes its container's width. The description is for screen readers."""
    text = io.StringIO()
    figure.savefig(text, format="svg", dpi=150, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue().partition("<svg ")[2]
    # Each figure numbers its parts from 1, and an id must be unique in the page.
    prefix = f"plot{next(_figure_numbers)}-"
    svg = re.sub(r"<[^>]*>", lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", tag[0]), svg)
    return Markup('<svg role="img" aria-label="{}" ').format(description) + Markup(svg)
