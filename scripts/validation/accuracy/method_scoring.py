"""Scoring the methods of a suite on one recording, as `gaitd evaluate` does."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gaitd.analysis.evaluate.comparison_plan import Plan, ReferencePlan, Variant
from gaitd.analysis.evaluate.trial import evaluate_recording
from gaitd.analysis.evaluate.trial_reference import NoReferenceError
from gaitd.analysis.scoring import Outcome
from gaitd.frame import SIDES, Layout
from gaitd.recordings import Recording, Row
from scripts.validation.accuracy.corpus import Columns, Trial
from scripts.validation.accuracy.disturbances import as_volts
from scripts.validation.accuracy.method_suites import Suite

_SETS_IN_NEWTONS = ("gaitpdb",)


@dataclass(frozen=True)
class Job:
    suite: Suite
    methods: tuple[str, ...]
    trial: Trial
    reference: Path
    overrides: tuple[str, ...]


class _InMemory(Recording):
    def __init__(self, trial: Trial, columns: Columns) -> None:
        super().__init__(trial.path)
        self.layout = Layout(columns)
        values = np.column_stack(list(columns.values())).tolist()
        rows = zip(trial.columns["t"].tolist(), values, trial.columns["activity"].tolist(), strict=True)
        self._rows = [Row(t, row, {}, activity) for t, row, activity in rows]

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)


def score(job: Job) -> dict[str, list[Outcome]]:
    """Each leg by itself, with only the suite's sensors."""
    suite, trial = job.suite, replace(job.trial)  # a copy, so that the job does not keep the samples
    about = json.loads((trial.path.parent / "dataset.json").read_text())
    facts = about["subjects"].get(trial.subject, {}) if isinstance(about["subjects"], dict) else {}
    outcomes: dict[str, list[Outcome]] = defaultdict(list)
    for side in [about["prosthetic_side"][trial.subject]] if "prosthetic_side" in about else SIDES:
        if not trial.sensor_columns(side, suite.sensors):
            continue
        for method in job.methods:
            if method == "insole_weight" and not (trial.set_name in _SETS_IN_NEWTONS and "mass_kg" in facts):
                continue
            columns: Columns = {}
            for seen_side in SIDES if method == "insole_proportion" else (side,):
                columns |= trial.sensor_columns(seen_side, suite.sensors)
            if change := as_volts if method == "insole_volts" else suite.disturb:
                change(columns)
            mass = [f"wearer.mass_kg={facts['mass_kg']}"] if method == "insole_weight" else []
            plan = Plan(
                (Variant.parse(method),),
                ReferencePlan(file=str(job.reference)),
                overrides=(*mass, *job.overrides),
                sides=(side,),
                tolerance_s=suite.tolerance_s,
                warm_up_s=suite.warm_up_s,
            )
            try:
                evaluated = evaluate_recording(_InMemory(trial, columns), plan)
            except NoReferenceError:
                continue
            outcomes[method] += [each.outcome for each in evaluated.scored]
    return outcomes
