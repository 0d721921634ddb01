"""The results as one self-contained page."""

from collections.abc import Sequence

from gaitd.analysis.evaluate.error_plots import bland_altman_plots, error_and_delay
from gaitd.analysis.evaluate.result_tables import headline, tables, warnings
from gaitd.analysis.evaluate.results import Figures
from gaitd.analysis.evaluate.trial import Trial
from gaitd.analysis.templates import render


def page(trials: Sequence[Trial], results: Figures, groupings: Sequence[str]) -> str:
    plots = {
        "Detection": error_and_delay(trials, list(results["methods"])),
        "Bland-Altman": bland_altman_plots(trials, results),
    }
    return render(
        "evaluate/page.html",
        results=results,
        headline=headline(results),
        warnings=warnings(results),
        tables=tables(results, groupings),
        plots=plots,
    )
