"""What gaitd says outside the steady forward walk, with weights that never saw the recording."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from gaitd.analysis.scoring import CONTACT, KINDS, TOE_OFF, percent
from gaitd.frame import SIDES, Layout
from gaitd.recordings import read_events
from scripts.validation.accuracy.corpus import Array, Corpus, Replay
from scripts.validation.accuracy.folds import Folds
from scripts.validation.markdown_table import Table, number

_MARGIN_S = 0.15
"""The references of these sets are too coarse to judge the ends of a stance."""
_WALKS = ("tripod/", "pearl/")


@dataclass(frozen=True)
class Walk:
    """One leg of one recording, perhaps remade."""

    t: Array
    columns: dict[str, Array]
    labels: Array
    events: Sequence[tuple[float, str]]
    weights: str
    from_t: float = 1.0

    def times(self, kind: str) -> list[float]:
        return [t for t, event in self.events if event == kind]

    def replay(self) -> Replay:
        layout = Layout(self.columns)
        rows = np.column_stack([self.t, *(self.columns[name] for name in layout.columns)]).tolist()
        return Replay(layout, (layout.frame(row[0], row[1:]) for row in rows), [self.weights])


Judge = Callable[[Walk], list[float]]
"""One value for each stance, stop, pass or event."""


def swing_in_stance(walk: Walk) -> list[float]:
    swings = [state.t for state in walk.replay().states if state.contact is False and state.t > walk.from_t]
    stances = [(a, b) for (a, event), (b, _) in pairwise(walk.events) if event == CONTACT and a + 2 > b > walk.from_t]
    return [any(start + _MARGIN_S < t < end - _MARGIN_S for t in swings) for start, end in stances]


def backwards(walk: Walk) -> list[float]:
    """Backward walking is close to forward walking played in reverse."""
    columns = {name: values[::-1] * (-1 if "gyro" in name else 1) for name, values in walk.columns.items()}
    events = [(walk.t[-1] - t, TOE_OFF if event == CONTACT else CONTACT) for t, event in reversed(walk.events)]
    return swing_in_stance(replace(walk, t=walk.t[-1] - walk.t[::-1], columns=columns, events=events))


def after_a_turned_strap(walk: Walk) -> list[float]:
    """A quarter and a half turn about the shank, each at five points of the third stride."""
    contacts, wrong = walk.times(CONTACT), []
    for turn, share in ((turn, share) for turn in (1j, -1) for share in np.arange(5) / 5 if len(contacts) > 3):
        at_t = contacts[1] + share * (contacts[2] - contacts[1])
        kept = (walk.t > at_t - 3) & (walk.t < at_t + 2)
        t, columns = walk.t[kept], {name: values[kept] for name, values in walk.columns.items()}
        for x in [name for name in columns if name.endswith("_x")]:
            turned = (columns[x] + 1j * columns[f"{x[:-1]}z"]) * np.where(t < at_t, 1, turn)
            columns[x], columns[f"{x[:-1]}z"] = turned.real, turned.imag
        said = [
            event for event in replace(walk, t=t, columns=columns).replay().named(*KINDS) if event.t_detected > at_t
        ]
        wrong.append(float(any(min(abs(e.t - t) for t in walk.times(e.event)) > 0.25 for e in said)))
    return wrong


def pushes_off_in_a_stop(walk: Walk) -> list[float]:
    if (
        not walk.events
        or walk.events[-1][1] != CONTACT
        or "stand" not in walk.labels[walk.t > walk.events[-1][0] + 1.5][:1]
    ):
        return []
    said, last_t = walk.replay(), walk.events[-1][0]
    phases = [state.phase or 0 for state in said.states if last_t + 0.25 < state.t < last_t + 1.5]
    return [max(phases) > 0.45 or any(0.25 < event.t - last_t < 1.5 for event in said.named("heel_off"))]


def toe_off_with_planted_feet(walk: Walk) -> list[float]:
    return [bool(walk.replay().named(TOE_OFF))]


def _ramp_passes(walk: Walk) -> Iterator[tuple[str, set[str]]]:
    states = walk.replay().states
    for label, run in groupby(zip(walk.labels, walk.t, strict=True), key=lambda pair: pair[0]):
        times = [t for _, t in run]
        if label.startswith("ramp") and times[-1] - times[0] >= 1.5:
            yield label, {state.activity or "" for state in states if times[0] + 0.5 < state.t < times[-1] + 0.3}


def ramp_named(walk: Walk) -> list[float]:
    return [label in said for label, said in _ramp_passes(walk)]


def ramp_mistaken(walk: Walk) -> list[float]:
    return [any(name.startswith(("ramp", "stairs")) for name in said - {label}) for label, said in _ramp_passes(walk)]


def strides_despite_dropouts(walk: Walk) -> list[float]:
    kept = walk.t % 1.7 < 1.6
    lossy = replace(walk, t=walk.t[kept], columns={name: values[kept] for name, values in walk.columns.items()})
    ends = [stride.t for stride in lossy.replay().strides]
    strides = [end for start, end in pairwise(walk.times(CONTACT)) if start > walk.from_t and end - start < 4]
    return [any(abs(end - t) < _MARGIN_S for t in ends) for end in strides]


def forecast_errors_ms(walk: Walk) -> Iterator[tuple[str, float]]:
    states = walk.replay().states
    times = [state.t for state in states]
    for t, event in (pair for pair in walk.events if pair[0] > max(walk.from_t, min(walk.times(CONTACT), default=0))):
        state = states[int(np.searchsorted(times, t - 0.1, "right")) - 1]
        said_t = state.next_contact_t if event == CONTACT else state.next_toe_off_t
        yield event, math.nan if said_t is None else 1000 * abs(said_t - t)


_SHANK, _FUSED = ("shank",), ("shank", "fsr")
_UNSAFE = "stances with swing said in them"
_ROWS: tuple[tuple[str, str, tuple[str, ...], tuple[str, ...], Judge], ...] = (
    ("15° ramps", "passes in which the ramp was named", ("snu_virtual/.*ramp",), _SHANK, ramp_named),
    ("15° ramps", "passes taken for stairs or the opposite ramp", ("snu_virtual/.*ramp",), _SHANK, ramp_mistaken),
    ("backward steps", _UNSAFE, ("snu_virtual/.*back",), _SHANK, swing_in_stance),
    ("walks played backwards", _UNSAFE, ("pearl/", "marpino/"), _SHANK, backwards),
    ("the same, with an insole", _UNSAFE, ("marpino/",), _FUSED, backwards),
    ("side steps", _UNSAFE, ("snu_virtual/.*(crossover|side)",), _SHANK, swing_in_stance),
    ("squats and chair rises", "legs with a toe-off", ("opencap_virtual/",), _SHANK, toe_off_with_planted_feet),
    ("stops", "stops with a phase past 0.45, or a `heel_off`", ("marpino/",), _SHANK, pushes_off_in_a_stop),
    ("100 ms lost every 1.7 s", "strides reported", _WALKS, _SHANK, strides_despite_dropouts),
    (
        "a strap turned by 90° or 180°",
        "turns with an invented event",
        (*_WALKS, "marpino/"),
        _SHANK,
        after_a_turned_strap,
    ),
)


def _walks(corpus: Corpus, folds: Folds, patterns: Sequence[str], sensors: Sequence[str]) -> Iterator[Walk]:
    for trial in corpus.trials(*patterns) if corpus.has(*patterns) or not corpus.may_lack_sets else ():
        listed = sorted(event for file in trial.reference_files() for event in read_events(file))
        for side in SIDES:
            if columns := trial.sensor_columns(side, sensors):
                events = [(t, event) for t, own, event in listed if own == side and event in KINDS]
                yield Walk(trial.columns["t"], columns, trial.columns["activity"], events, folds.unseen_weights(trial))


def movement_tables(corpus: Corpus, folds: Folds) -> list[Table]:
    rows = []
    for movement, figure, patterns, sensors, judge in _ROWS:
        values = [value for walk in _walks(corpus, folds, patterns, sensors) for value in judge(walk)]
        rows.append((movement, figure, len(values), number(percent(sum(values), len(values)), 1)))
    walks = _walks(corpus, folds, ("bliss/healthy", *_WALKS, "rbds/.*run35"), _SHANK)
    errors = [error for walk in walks if walk.events for error in forecast_errors_ms(walk)]
    forecasts = []
    for kind in KINDS:
        own = [error_ms for event, error_ms in errors if event == kind]
        known = [error_ms for error_ms in own if not math.isnan(error_ms)]
        spread = map(number, np.percentile(known or [math.nan], (50, 95)))
        forecasts.append((kind, len(own), number(percent(len(known), len(own)), 1), *spread))
    return [
        Table(("movement", "counted", "of", "%"), rows, label_columns=2),
        Table(("event", "events", "foretold %", "median error ms", "p95 error ms"), forecasts),
    ]
