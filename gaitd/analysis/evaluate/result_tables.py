"""The figures as tables of text, the same in the terminal and on the page."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gaitd.analysis.evaluate.results import Figures
from gaitd.analysis.scoring import CONTACT, TOE_OFF

EVENT_NAMES = {CONTACT: "contact", TOE_OFF: "toe-off"}


class Table(NamedTuple):
    title: str
    note: str
    labels: Sequence[str]
    """The headings of the columns of text, which come first."""
    headings: Sequence[str]
    rows: list[list[str]]


def tables(results: Figures, groupings: Sequence[str]) -> list[Table]:
    methods = results["methods"]
    overall = Table(
        "Detection",
        f"Matched within {results['tolerance_ms']:g} ms. Error is t less the reference; delay is t_detected less it. "
        "Swing under load is the share of stances with toe-off announced over 100 ms early.",
        ("method", "event"),
        _DETECTION,
        [[name, *row] for name, method in methods.items() for row in _detection_rows(method["all"])],
    )
    grouped = [
        Table(f"By {by}", "", (by, "method", "event"), _DETECTION, list(_grouped_rows(methods, by))) for by in groupings
    ]
    papers = [_error(methods), _rms(methods), _bland_altman(methods), _agreement(results), *_initiation(methods)]
    return [table for table in (overall, *papers, *grouped) if table.rows]


def warnings(results: Figures) -> list[str]:
    said = []
    if not results["reference_is_independent"]:
        said.append("The methods saw the insole that the reference was made from, so this is agreement, not accuracy.")
    if simulated := sum(recording["simulated"] for recording in results["recordings"]):
        said.append(f"Simulated recordings: {simulated}.")
    if doubted := sum(bool(recording["doubts"]) for recording in results["recordings"]):
        said.append(f"Recordings with a warning: {doubted}. They are scored all the same.")
    for name, method in results["methods"].items():
        expected, found = (sum(method["all"][kind][count] for kind in EVENT_NAMES) for count in ("n", "found"))
        if not expected:
            said.append(f"No reference event was left to score {name} on. The recordings may be within --warm-up.")
        elif found < expected / 2:
            said.append(f"{name} found under half of the events. Check the clocks, the sides and the units.")
    return said


def headline(results: Figures) -> str:
    recordings = results["recordings"]
    counts = {"recording": len(recordings), "subject": len({recording["subject"] for recording in recordings})}
    counted = " of ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    left_out = f"; {len(results['left_out'])} left out" if results["left_out"] else ""
    return f"{counted}{left_out}. Reference: {results['reference']}."


def number(value: float, decimals: int = 1) -> str:
    return "–" if math.isnan(value) else f"{value:z.{decimals}f}"


_DETECTION = ("n", "recall %", "precision %", "bias ms", "MAE ms", "delay p50 ms", "delay p95 ms", "swing under load %")


def _detection_rows(group: Figures) -> Iterator[list[str]]:
    for kind, event in EVENT_NAMES.items():
        figures = group[kind]
        yield [
            event,
            str(figures["n"]),
            *(number(figures[key]) for key in ("recall_pct", "precision_pct", "bias_ms", "mae_ms")),
            *(number(figures[key], 0) for key in ("delay_p50_ms", "delay_p95_ms")),
            number(group["swing_under_load_pct"]) if kind == TOE_OFF else "",
        ]


def _grouped_rows(methods: Figures, by: str) -> Iterator[list[str]]:
    for group in sorted({group for method in methods.values() for group in method[f"by_{by}"]}):
        for name, method in methods.items():
            if group in method[f"by_{by}"]:
                yield from ([group, name, *row] for row in _detection_rows(method[f"by_{by}"][group]))


def _events(methods: Figures) -> Iterator[tuple[str, str, Figures]]:
    return ((name, event, each["all"][kind]) for name, each in methods.items() for kind, event in EVENT_NAMES.items())


def _error(methods: Figures) -> Table:
    rows = []
    for name, event, figures in _events(methods):
        mean, sd, low, high = (number(figures["error_ms"][key]) for key in ("mean", "sd", "ci95_low", "ci95_high"))
        rows.append([name, event, f"{mean} ± {sd}", f"{low} to {high}", number(figures["repeatability"], 2)])
    note = "Positive is late. R is the share of the error's variance that lies among subjects; it needs two or more."
    return Table("Timing error", note, ("method", "event"), ("mean ± SD ms", "95 % interval ms", "R"), rows)


def _rms(methods: Figures) -> Table:
    rows = [
        [name, event, against]
        + [number(figures[f"{prefix}rms_{unit}"][part]) for unit in ("ms", "cycle_pct") for part in _PARTS]
        for name, event, figures in _events(methods)
        for against, prefix in (("reference", ""), ("normative", "normative_"))
    ]
    note = "% is of the reference's gait cycle. The normative times, 0 and 40 % of that cycle, are those of running."
    headings = [f"{part} {unit}" for unit in ("ms", "%") for part in _PARTS]
    return Table("RMS error", note, ("method", "event", "against"), headings, rows)


_PARTS = ("early", "late", "all")


def _bland_altman(methods: Figures) -> Table:
    rows = [
        [name, duration, str(each["n"]), *(number(each[key]) for key in ("bias", "limit_low", "limit_high"))]
        for name, method in methods.items()
        for duration, each in method["bland_altman_ms"].items()
        if each["n"]
    ]
    headings = ("n", "bias ms", "lower limit ms", "upper limit ms")
    return Table(
        "Bland-Altman", "Detected less reference; the limits are ±1.96 SD.", ("method", "time"), headings, rows
    )


def _agreement(results: Figures) -> Table:
    rows = [
        [each["first"], each["second"], each["on"], number(each["agreement_pct"]), number(each["compared_s"], 0)]
        for each in results["agreement"]
    ]
    note = "Yu's measure: the share of the time in which the two say the same, where both say anything."
    return Table("Agreement", note, ("between", "and", "on"), ("agreement %", "of seconds"), rows)


def _initiation(methods: Figures) -> list[Table]:
    """Initiation has a detector of its own, so the methods are listed apart only where they differ."""
    alike: dict[str, list[str]] = {}
    for name, method in methods.items():
        alike.setdefault(repr(method["initiation"]), []).append(name)
    timings, tests = [], []
    for names in alike.values():
        label, figures = "all" if len(names) == len(methods) > 1 else ", ".join(names), methods[names[0]]["initiation"]
        timings += [
            [label, each["role"], each["marker"], f"{each['n']} of {each['starts']}"]
            + [number(each[key], 0) for key in ("median", "mean", "sd")]
            for each in figures["timings_ms"]
        ]
        tests += [
            [
                label,
                each["first"],
                each["second"],
                number(each["u"]),
                "–" if math.isnan(each["p"]) else f"{each['p']:.2g}",
            ]
            for each in figures["mann_whitney"]
        ]
    note = "Starts from standing, relative to the first initial contact. The role is that of the leg with the sensors."
    return [
        Table(
            "Gait initiation", note, ("method", "role", "marker"), ("seen", "median ms", "mean ms", "SD ms"), timings
        ),
        Table(
            "Gait initiation: Mann-Whitney",
            "Two-sided, with no correction.",
            ("method", "between", "and"),
            ("U", "p"),
            tests,
        ),
    ]
