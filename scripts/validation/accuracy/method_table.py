"""Every method on the suites that it applies to, for docs/accuracy.md."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import click

from gaitd.analysis.evaluate.batch import run_all
from gaitd.analysis.scoring import KINDS, Outcome
from gaitd.analysis.statistics import mean_sd_interval
from gaitd.errors import InputError
from scripts.validation.accuracy.corpus import Corpus
from scripts.validation.accuracy.event_cells import EventCells
from scripts.validation.accuracy.folds import Folds
from scripts.validation.accuracy.method_scoring import Job, score
from scripts.validation.accuracy.method_suites import LITERAL_RGED, SUITES, Suite
from scripts.validation.markdown_table import Table, number

_HEADER = (
    *("suite", "method", "contacts", "recall %", "precision %"),
    *("error, mean ± SD ms", "MAE ms", "median delay ms", "p95 delay ms", "swing under load %"),
)


def method_tables(corpus: Corpus, folds: Folds | None) -> list[Table]:
    suites = [suite for suite in SUITES if not corpus.may_lack_sets or corpus.has(*suite.recordings)] or SUITES
    jobs = [job for suite in suites for job in _jobs_of(suite, corpus, folds)]
    outcomes: dict[tuple[Suite, str], list[Outcome]] = defaultdict(list)
    for job, result in zip(jobs, run_all(score, jobs, None), strict=True):
        if isinstance(result, InputError):
            raise result
        for method, own in result.items():
            outcomes[job.suite, method] += own
    every = [(suite, method) for suite in SUITES for method in suite.methods]
    rows = [_row(*key, outcomes[key]) for key in every if key in outcomes]
    return [Table(_HEADER, rows, label_columns=2, all_labels=[_label(*key) for key in every])]


def _jobs_of(suite: Suite, corpus: Corpus, folds: Folds | None) -> Iterator[Job]:
    methods = suite.methods
    trained = "auto" in methods and "shank" in suite.sensors
    if trained and not folds:
        click.echo(f"{suite.name}: auto is not scored without --folds.", err=True)
        methods = tuple(method for method in methods if method != "auto")
    for trial in corpus.trials(*suite.recordings) if methods else ():
        weights = (folds.unseen_weights(trial),) if trained and folds else ()
        for reference in trial.reference_files():
            yield Job(suite, methods, trial, reference, weights)


def _label(suite: Suite, method: str) -> tuple[str, str]:
    return suite.name, "rged, literal" if method == LITERAL_RGED else method


def _row(suite: Suite, method: str, outcomes: Sequence[Outcome]) -> list[str]:
    cells = EventCells(outcomes)
    found = [outcome for outcome in outcomes if not math.isnan(outcome.error_s)]
    spreads = [mean_sd_interval([1000 * each.error_s for each in found if each.event == kind]) for kind in KINDS]
    spread = "/".join(f"{number(each['mean'])}±{number(each['sd'])}" for each in spreads)
    timing = [spread, *map(cells.both, ("mae_ms", "delay_p50_ms", "delay_p95_ms"))]
    if not suite.timed:
        timing = [""] * len(timing)
    return [*_label(suite, method), *cells.detection, *timing, cells.swing_under_load]
