"""The page's plots."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from gaitd.analysis.evaluate.result_tables import EVENT_NAMES
from gaitd.analysis.evaluate.results import DURATIONS, Figures, durations_ms, outcomes_of
from gaitd.analysis.evaluate.trial import Trial
from gaitd.analysis.page_parts import COLOURS, INK, MUTED, inline_svg, plotting

_WIDTH_IN = 10
_MOST_VECTOR_POINTS = 300


def error_and_delay(trials: Sequence[Trial], methods: Sequence[str]) -> Markup:
    """A row a method, so that they compare at a glance."""
    outcomes = [outcomes_of(trials, method) for method in methods]
    with plotting(_WIDTH_IN, 1.5 + 0.7 * len(methods)) as figure:
        grid = figure.subplots(2, 2, sharey=True, sharex="col")
        for row, (kind, event) in zip(grid, EVENT_NAMES.items(), strict=True):
            for axes, quantity, time in zip(row, ("error", "delay"), ("t", "t_detected"), strict=True):
                for place, own in enumerate(outcomes):
                    values = [1000 * (getattr(each, time) - each.t_reference) for each in own if each.event == kind]
                    if known := [value for value in values if not math.isnan(value)]:
                        p05, p25, p50, p75, p95 = np.percentile(known, [5, 25, 50, 75, 95])
                        axes.hlines([place] * 2, [p05, p25], [p95, p75], _colour(place), linewidths=[1.5, 8])
                        axes.plot(p50, place, "o", color="white", markeredgecolor=INK, markersize=5)
                axes.axvline(0, color=MUTED, linewidth=0.8)
                axes.set_title(f"{event.capitalize()}: {quantity}, ms", loc="left")
                axes.set_yticks(range(len(methods)), methods)
                axes.set_ylim(len(methods) - 0.5, -0.5)
        return inline_svg(figure, "Error and delay of each method: median, quartiles, and 5th to 95th percentile")


def bland_altman_plots(trials: Sequence[Trial], results: Figures) -> Markup:
    """A row a method; a column shares its scales."""
    methods = results["methods"]
    with plotting(_WIDTH_IN, 0.5 + 2 * len(methods)) as figure:
        grid = figure.subplots(len(methods), len(DURATIONS), sharex="col", sharey=True, squeeze=False)
        for place, (row, method) in enumerate(zip(grid, methods, strict=True)):
            for axes, (name, pairs) in zip(row, durations_ms(trials, method).items(), strict=True):
                reference, detected = np.reshape(pairs, (-1, 2)).T
                many = len(pairs) > _MOST_VECTOR_POINTS
                style = {"color": _colour(place), "alpha": 0.25 if many else 0.6, "linewidths": 0, "rasterized": many}
                axes.scatter((reference + detected) / 2, detected - reference, 12, **style)
                for key, dashes in (("bias", "-"), ("limit_low", "--"), ("limit_high", "--")):
                    if not math.isnan(level := methods[method]["bland_altman_ms"][name][key]):
                        axes.axhline(level, color=INK, linewidth=0.8, linestyle=dashes)
                axes.set_title(f"{method}: {name}", loc="left")
            row[0].set_ylabel("detected − reference, ms")
        for axes in grid[-1]:
            axes.set_xlabel("mean of the two, ms")
        return inline_svg(figure, "Bland-Altman plots of stance, swing and stride time")


def _colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]
