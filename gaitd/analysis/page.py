"""What every HTML page shares: one style sheet, and plots as inline SVG, so that a page is a single file."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

import matplotlib as mpl
from markupsafe import Markup
from matplotlib.figure import Figure

INK, MUTED, RULE = "#1c2530", "#5b6673", "#d9dee4"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b6673", "#8c6d31", "#332288")
"""Told apart with any kind of colour vision."""
SIDE_COLOURS = {"left": COLOURS[0], "right": COLOURS[1]}

STYLE = Markup(f"""
* {{ box-sizing: border-box; }}
body {{ font: 14px/1.45 system-ui, sans-serif; color: {INK}; background: #fff; max-width: 1040px; margin: 0 auto;
  padding: 20px; }}
h1 {{ font-size: 1.6em; margin: 0 0 .2em; overflow-wrap: anywhere; }}
h2 {{ font-size: 1.15em; margin: 1.5em 0 .4em; padding-bottom: .15em; border-bottom: 1px solid {RULE}; }}
h2, h3 {{ break-after: avoid; }}
.note {{ color: {MUTED}; font-size: .9em; margin: .3em 0; }}
.warning {{ border-left: 3px solid {COLOURS[4]}; background: #fdf6e7; padding: .4em .7em; margin: .4em 0; }}
.scroll {{ overflow-x: auto; }}
table {{ border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }}
th, td {{ padding: .25em .6em; text-align: right; border-bottom: 1px solid {RULE}; }}
thead th {{ color: {MUTED}; font-size: .9em; font-weight: 600; vertical-align: bottom; }}
th:first-child, td:first-child, .text {{ text-align: left; }}
tr, figure {{ break-inside: avoid; }}
figure {{ margin: .6em 0; }}
svg {{ width: 100%; height: auto; display: block; }}
@page {{ margin: 12mm; }}
@media print {{ body {{ font-size: 10.5px; padding: 0; }} .scroll {{ overflow: visible; }} }}
""")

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
