"""The results as one self-contained page."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from gaitd.analysis.evaluate.error_plots import bland_altman_plots, error_and_delay
from gaitd.analysis.evaluate.result_tables import headline, tables, warnings
from gaitd.analysis.evaluate.results import Figures
from gaitd.analysis.evaluate.trial import Trial
from gaitd.analysis.page_parts import STYLE


def page(trials: Sequence[Trial], results: Figures, groupings: Sequence[str]) -> str:
    loader = PackageLoader("gaitd.analysis.evaluate", ".")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    plots = {
        "Detection": error_and_delay(trials, list(results["methods"])),
        "Bland-Altman": bland_altman_plots(trials, results),
    }
    return templates.get_template("page.html").render(
        style=STYLE,
        results=results,
        headline=headline(results),
        warnings=warnings(results),
        tables=tables(results, groupings),
        plots=plots,
    )
