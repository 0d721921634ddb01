"""From scored trials to the figures: one dict, which is the JSON output and feeds the tables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from gaitd import __version__
from gaitd.analysis.evaluate.comparison_plan import INSOLE_METHODS, Plan
from gaitd.analysis.evaluate.initiation_timing import INITIAL_MOVEMENT, INITIAL_SWING, StartTimings
from gaitd.analysis.evaluate.trial import Trial
from gaitd.analysis.scoring import (
    CONTACT,
    KINDS,
    LONGEST_STANCE_S,
    LONGEST_SWING_S,
    TOE_OFF,
    Kind,
    Outcome,
    event_figures,
    percent,
    swing_under_load_pct,
)
from gaitd.analysis.statistics import bland_altman, mann_whitney, mean_sd_interval, repeatability, rms_split
from gaitd.analysis.study.trial_names import TrialNames
from gaitd.frame import SIDES

VERSION = 1
GROUPINGS = ("subject", "side", "activity")
DURATIONS = ("stance", "swing", "stride")
NORMATIVE_SHARE = {CONTACT: 0.0, TOE_OFF: 0.4}
"""Where in a cycle of running Alahakone expects each event."""

Figures = dict[str, Any]
Pairs = list[tuple[float, float]]


def summarise(trials: Sequence[Trial], plan: Plan, left_out: Sequence[str], names: TrialNames | None = None) -> Figures:
    paths = [trial.path for trial in trials]
    names = names or TrialNames(paths, paths)
    subjects = [names.subject(trial.path, trial.subject) for trial in trials]
    return {
        "v": VERSION,
        "gaitd": __version__,
        "reference": plan.reference.kind,
        "reference_is_independent": not (plan.share_insole and plan.reference.kind in INSOLE_METHODS),
        "tolerance_ms": 1000 * plan.tolerance_s,
        "recordings": [
            {"path": str(trial.path), "subject": subject, "simulated": trial.simulated, "doubts": trial.doubts}
            | {"offset_s": trial.alignment.offset_s, "drift_ppm": 1e6 * (trial.alignment.scale - 1)}
            for trial, subject in zip(trials, subjects, strict=True)
        ],
        "left_out": list(left_out),
        "methods": {variant.label: _method(trials, subjects, variant.label) for variant in plan.variants},
        "agreement": _agreement(trials),
    }


def outcomes_of(trials: Iterable[Trial], method: str) -> list[Outcome]:
    return [each.outcome for trial in trials for each in trial.scored if each.method == method]


def durations_ms(trials: Iterable[Trial], method: str) -> dict[str, Pairs]:
    """The (reference, detected) length of each stance, swing and stride whose two ends were found."""
    pairs: dict[str, Pairs] = {name: [] for name in DURATIONS}
    for trial in trials:
        for side in SIDES:
            leg = [each.outcome for each in trial.scored if (each.method, each.side) == (method, side)]
            for name, start, end in _intervals([outcome for outcome in leg if not np.isnan(outcome.t_reference)]):
                if not np.isnan(end.t - start.t):
                    pairs[name].append((1000 * (end.t_reference - start.t_reference), 1000 * (end.t - start.t)))
    return pairs


def _intervals(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, Outcome, Outcome]]:
    for start, end in pairwise(outcomes):
        name, longest_s = ("stance", LONGEST_STANCE_S) if start.event == CONTACT else ("swing", LONGEST_SWING_S)
        if start.event != end.event and end.t_reference - start.t_reference < longest_s:
            yield name, start, end
    contacts = [outcome for outcome in outcomes if outcome.event == CONTACT]
    yield from (("stride", start, end) for start, end in pairwise(contacts) if not np.isnan(start.cycle_s))


def _method(trials: Sequence[Trial], subjects: Sequence[str], method: str) -> Figures:
    groups: dict[str, dict[str, list[tuple[str, Outcome]]]] = {grouping: defaultdict(list) for grouping in GROUPINGS}
    everything = []
    for trial, subject in zip(trials, subjects, strict=True):
        for each in (each for each in trial.scored if each.method == method):
            everything.append((subject, each.outcome))
            for grouping, name in zip(GROUPINGS, (subject, each.side, each.activity), strict=True):
                groups[grouping][name].append(everything[-1])
    return (
        {"all": _group(everything)}
        | {f"by_{by}": {name: _group(named[name]) for name in sorted(named)} for by, named in groups.items()}
        | {"bland_altman_ms": {name: bland_altman(pairs) for name, pairs in durations_ms(trials, method).items()}}
        | {"initiation": _initiation([start for trial in trials for own, start in trial.starts if own == method])}
    )


def _group(members: Sequence[tuple[str, Outcome]]) -> Figures:
    outcomes = [outcome for _, outcome in members]
    return {kind: event_figures(outcomes, kind) | _timing(members, kind) for kind in KINDS} | {
        "stances": sum(outcome.swing_under_load is not None for outcome in outcomes),
        "swing_under_load_pct": swing_under_load_pct(outcomes),
    }


def _timing(members: Sequence[tuple[str, Outcome]], kind: Kind) -> Figures:
    by_subject = defaultdict(list)
    hits = []
    for subject, outcome in members:
        if outcome.event == kind and not np.isnan(outcome.error_s):
            by_subject[subject].append(1000 * outcome.error_s)
            hits.append(outcome)
    errors_ms = [1000 * hit.error_s for hit in hits]
    from_normative_s = [hit.t - hit.cycle_start - NORMATIVE_SHARE[kind] * hit.cycle_s for hit in hits]
    return {
        "error_ms": mean_sd_interval(errors_ms),
        "repeatability": repeatability(by_subject.values()),
        "rms_ms": rms_split(errors_ms),
        "rms_cycle_pct": rms_split([100 * hit.error_s / hit.cycle_s for hit in hits]),
        "normative_rms_ms": rms_split([1000 * error_s for error_s in from_normative_s]),
        "normative_rms_cycle_pct": rms_split(
            [100 * error_s / hit.cycle_s for error_s, hit in zip(from_normative_s, hits, strict=True)]
        ),
    }


def _agreement(trials: Sequence[Trial]) -> list[Figures]:
    seconds: dict[tuple[str, str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for each in (each for trial in trials for each in trial.agreements):
        sums = seconds[each.first, each.second, each.on]
        sums[:] = sums[0] + each.same_s, sums[1] + each.both_s
    return [
        {"first": first, "second": second, "on": on, "agreement_pct": percent(same_s, both_s), "compared_s": both_s}
        for (first, second, on), (same_s, both_s) in seconds.items()
        if both_s
    ]


def _initiation(starts: Sequence[StartTimings]) -> Figures:
    samples: dict[tuple[str, str], list[float]] = defaultdict(list)
    for start in starts:
        for marker, time_ms in start.markers_ms.items():
            samples[start.role, marker].append(time_ms)
    keys = sorted(samples)

    def is_asked(first: tuple[str, str], second: tuple[str, str]) -> bool:
        """A marker between the roles; within a role, a marker against initial movement or initial swing."""
        if first[0] != second[0]:
            return first[1] == second[1]
        return not {INITIAL_MOVEMENT, INITIAL_SWING}.isdisjoint((first[1], second[1]))

    return {
        "timings_ms": [
            {"role": role, "marker": marker, "starts": sum(start.role == role for start in starts)}
            | {"n": len(samples[role, marker]), "median": float(np.median(samples[role, marker]))}
            | mean_sd_interval(samples[role, marker])
            for role, marker in keys
        ],
        "mann_whitney": [
            {"first": " ".join(first), "second": " ".join(second)} | mann_whitney(samples[first], samples[second])
            for first, second in combinations(keys, 2)
            if is_asked(first, second)
        ],
    }
