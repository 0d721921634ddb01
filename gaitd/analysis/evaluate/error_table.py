"""Each event's error as one row of a table, for mixed models."""

import csv
import math
from collections.abc import Sequence
from typing import TextIO

from gaitd.analysis.evaluate.trial import Trial
from gaitd.analysis.study.trial_names import TrialNames
from gaitd.recordings.export import as_cell
from gaitd.recordings.files import STUDY_COLUMNS

HEADINGS = (
    *STUDY_COLUMNS,
    *("simulated", "method", "side", "activity", "event", "outcome"),
    *("t_reference", "t", "t_detected", "error_ms", "delay_ms"),
)


def write_errors(output: TextIO, trials: Sequence[Trial], names: TrialNames) -> None:
    table = csv.writer(output)
    table.writerow(HEADINGS)
    for trial in trials:
        about = names.subject(trial.path, trial.subject), names.trial(trial.path), trial.simulated
        for method, side, activity, each in trial.scored:
            outcome = "false_event" if math.isnan(each.t_reference) else "missed" if math.isnan(each.t) else "found"
            times = (
                each.t_reference,
                each.t,
                each.t_detected,
                1000 * each.error_s,
                1000 * (each.t_detected - each.t_reference),
            )
            row = (*about, method, side, activity, each.event, outcome, *(round(time, 6) for time in times))
            table.writerow(map(as_cell, row))
