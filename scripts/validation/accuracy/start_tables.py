"""Starts from standing, stops, and false starts at rest, for docs/intent.md."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitd.frame import SIDES, Side
from scripts.validation.accuracy.corpus import Corpus, Replay, settled
from scripts.validation.markdown_table import Table, median, number

_LONGEST_LEAD_S = 1.5
_WENTINK = ("initiation.method=wentink", "initiation.wentink.baseline_s=0.8")


class Setup(NamedTuple):
    sensors: tuple[str, ...]
    overrides: tuple[str, ...] = ()


_SETUPS = {
    "shank and thigh": Setup(("shank", "thigh")),
    "shank": Setup(("shank",)),
    "shank and insole": Setup(("shank", "fsr")),
    "insole": Setup(("fsr",)),
    "`wentink`, thigh gyro": Setup(("shank", "thigh"), _WENTINK),
    "`wentink`, thigh accelerometer": Setup(("shank", "thigh"), (*_WENTINK, "initiation.wentink.modulus=acc")),
}


class Start(NamedTuple):
    """What one leg announced before its own first toe-off."""

    lead_ms: float | None
    """From the announcement to the first toe-off of either foot. None if there was none in time."""
    named_the_leader: bool | None
    """None if it named no leg."""
    too_early: bool


def start_and_stop_tables(corpus: Corpus) -> list[Table]:
    starts: dict[str, list[Start]] = defaultdict(list)
    stop_delays_s: dict[str, list[list[float]]] = defaultdict(list)
    for trial in corpus.trials("marpino/", "pearl/"):
        toe_offs = [(t, side) for t, side, event in trial.events if event == "toe_off"]
        if not toe_offs or toe_offs[0][0] <= _LONGEST_LEAD_S:
            continue
        (first_t, leader), last_t = toe_offs[0], trial.events[-1][0]
        ends_standing = trial.set_name == "marpino" and trial.columns["t"][-1] > last_t + 2
        for side, name, setup in ((side, *named) for side in SIDES for named in _SETUPS.items()):
            if not (said := trial.replay(side, setup.sensors, *setup.overrides)):
                continue
            own_t = next(t for t, foot in toe_offs if foot == side)
            starts[name].append(_start(said, own_t, first_t, leader))
            if ends_standing and not setup.overrides:
                stops = [stop.t_detected for stop in said.named("gait_termination")]
                stop_delays_s[name].append([t - last_t for t in stops if t > own_t])
    start_header = ("sensors", "starts", "found", "median lead ms", "first leg right, unknown, wrong", "too early")
    stop_header = ("sensors", "stops", "found", "median ms after the last contact", "said while still walking")
    return [
        Table(start_header, [(name, *_start_cells(starts[name])) for name in _SETUPS if name in starts]),
        Table(stop_header, [(name, *_stop_cells(legs)) for name, legs in stop_delays_s.items()]),
    ]


def false_start_tables(corpus: Corpus) -> list[Table]:
    false_starts: Counter[str] = Counter()
    rest_s: dict[str, float] = defaultdict(float)
    for trial in corpus.trials("hugadb/"):
        t = trial.columns["t"]
        resting = np.isin(settled(t, trial.columns["activity"], 2, 2), ("sit", "stand"))
        for side, name in ((side, name) for side in SIDES for name in ("shank", "shank and thigh")):
            if resting.any() and (said := trial.replay(side, _SETUPS[name].sensors)):
                announced = np.searchsorted(t, [start.t_detected for start in said.named("gait_initiation")])
                false_starts[name] += int(resting[announced].sum())
                rest_s[name] += resting.mean() * t[-1]
    rows = [
        (name, number(seconds / 60), number(3600 * false_starts[name] / seconds)) for name, seconds in rest_s.items()
    ]
    return [Table(("sensors", "minutes at rest", "false starts an hour"), rows)]


def _start(said: Replay, own_t: float, first_t: float, leader: Side) -> Start:
    announced = [start for start in said.named("gait_initiation") if start.t_detected <= own_t]
    timely = [start for start in announced if first_t - start.t_detected <= _LONGEST_LEAD_S]
    too_early = len(timely) < len(announced)
    if not timely:
        return Start(None, None, too_early)
    leading = timely[0].leading
    return Start(1000 * (first_t - timely[0].t_detected), None if leading is None else leading == leader, too_early)


def _start_cells(starts: Sequence[Start]) -> tuple[object, ...]:
    leads_ms = [start.lead_ms for start in starts if start.lead_ms is not None]
    verdicts = Counter(start.named_the_leader for start in starts if start.lead_ms is not None)
    leaders = f"{verdicts[True]}, {verdicts[None]}, {verdicts[False]}"
    return len(starts), len(leads_ms), median(leads_ms), leaders, sum(start.too_early for start in starts)


def _stop_cells(legs: Sequence[Sequence[float]]) -> tuple[object, ...]:
    """Each leg has the time of each stop that it announced, in seconds after the last contact."""
    return (
        len(legs),
        sum(any(delay_s >= 0 for delay_s in leg) for leg in legs),
        median(1000 * leg[0] for leg in legs if leg and leg[0] >= 0),
        sum(delay_s < 0 for leg in legs for delay_s in leg),
    )
