"""The report's two pictures: mean stride curves, and the session from start to end."""

from collections.abc import Mapping

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gaitd.analysis.page import COLOURS, INK, MUTED, RULE, SIDE_COLOURS, inline_svg, plotting
from gaitd.analysis.report.curves import ANGLES, STRIDE_PCT, Curve
from gaitd.analysis.report.digest import Digest
from gaitd.analysis.report.words import plain
from gaitd.frame import Side
from gaitd.sessions import Summary

_TITLES = {
    "shank_rotation": "Shank rotation, °/s",
    "insole_load": "Insole load, % of range",
    **{name: f"{plain(name.removesuffix('_deg')).capitalize()}, °" for name in ANGLES},
}
_WIDTH_IN = 9.2
_MOST_MARKS_NAMED = 12
_MOST_VECTOR_POINTS = 2000
_ACTIVITY_COLOURS = {
    "walk": COLOURS[2],
    "run": COLOURS[3],
    "stairs_up": COLOURS[4],
    "stairs_down": COLOURS[7],
    "ramp_up": COLOURS[5],
    "ramp_down": COLOURS[8],
    "still": "#aab4bf",
    "stand": "#aab4bf",
    "sit": MUTED,
    "other": INK,
}


def activity_colour(activity: str) -> str:
    return _ACTIVITY_COLOURS.get(activity, RULE)


def stride_curves(curves: Mapping[str, Mapping[Side, Curve]], summary: Summary) -> tuple[list[Markup], int]:
    """One small picture a signal, so that they wrap on a phone, and how many of them stand in a row."""
    names = [name for name in _TITLES if name in curves]
    in_a_row = 4 if len(names) == 4 or len(names) > 6 else 3
    names = names[: 2 * in_a_row]
    return [_stride_curve(_TITLES[name], curves[name], summary, _WIDTH_IN / in_a_row) for name in names], in_a_row


def _stride_curve(title: str, legs: Mapping[Side, Curve], summary: Summary, width_in: float) -> Markup:
    with plotting(width_in, 1.65) as figure:
        axes = figure.subplots()
        for side, (_, mean, sd) in sorted(legs.items()):
            colour = SIDE_COLOURS[side]
            axes.fill_between(STRIDE_PCT, mean - sd, mean + sd, color=colour, alpha=0.2, linewidth=0)
            # Dashes keep the legs apart on a black-and-white printer.
            axes.plot(STRIDE_PCT, mean, color=colour, linewidth=1.4, linestyle="--" if side == "left" else "-")
            if stance := summary.figures.get(f"{side}_stance_pct"):
                axes.axvline(stance.mean, color=colour, linewidth=0.8, linestyle=":")
        axes.set(xlim=(0, 100), xticks=[0, 50, 100], xticklabels=["0", "50", "100 %"])
        axes.set_title(title, loc="left")
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        return inline_svg(figure, f"{title} over the stride: mean and standard deviation")


def timeline(digest: Digest) -> Markup:
    origin = digest.quality.first_t
    unit_s, unit = (60, "minutes") if digest.duration_s > 180 else (1, "seconds")
    with plotting(_WIDTH_IN, 2.2) as figure:
        strides, strip = figure.subplots(2, sharex=True, height_ratios=[4, 1.2 if digest.cues else 0.6])
        for side, pairs in sorted(digest.cadences.items()):
            t, cadence = np.array(pairs).reshape(-1, 2).T
            style = {"color": SIDE_COLOURS[side], "rasterized": len(t) > _MOST_VECTOR_POINTS}
            strides.plot((t - origin) / unit_s, cadence, ".", markersize=4, **style)
        strides.set_ylabel("Cadence,\nsteps/min")
        strides.tick_params(axis="x", length=0)
        strides.margins(y=0.15)
        if not digest.cadences:
            strides.set_yticks([])
        _draw_marks(strides, digest, unit_s)
        for activity in dict.fromkeys(bout.activity for bout in digest.bouts):
            bouts = np.array([(b.start - origin, b.end - b.start) for b in digest.bouts if b.activity == activity])
            strip.broken_barh((bouts / unit_s).tolist(), (-0.4, 0.8), color=activity_colour(activity), linewidth=0)
        if digest.cues:
            times = (np.array(digest.cue_times) - origin) / unit_s
            strip.vlines(times, 0.65, 1.35, color=INK, linewidth=0.6, rasterized=len(times) > _MOST_VECTOR_POINTS)
        lanes = ["Activity", "Cues"] if digest.cues else ["Activity"]
        strip.set(
            xlim=(0, max(digest.duration_s, 1) / unit_s), xlabel=unit, yticks=range(len(lanes)), yticklabels=lanes
        )
        strip.grid(False)
        strip.tick_params(axis="y", length=0)
        strip.spines["left"].set_visible(False)
        return inline_svg(figure, "Each stride's cadence, the activity, the marks and the cues over time")


def _draw_marks(axes: Axes, digest: Digest, unit_s: float) -> None:
    """Marks are numbered here and named in the table of blocks, where any script and length of label fits."""
    marked = digest.blocks[1:]
    for number, block in enumerate(marked, 1):
        x = max(block.start - digest.quality.first_t, 0) / unit_s
        axes.axvline(x, color=INK, linewidth=0.8)
        if len(marked) <= _MOST_MARKS_NAMED:
            axes.text(x, 1.02, str(number), transform=axes.get_xaxis_transform(), ha="center", va="bottom")
