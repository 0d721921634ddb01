"""Matching one leg's detected events to a reference, and the figures that follow. Needs only numpy."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from gaitd.messages import Event

Kind = Literal["initial_contact", "toe_off"]
CONTACT: Kind = "initial_contact"
TOE_OFF: Kind = "toe_off"
KINDS = (CONTACT, TOE_OFF)
Span = tuple[float, float]

TOLERANCE_S = 0.15
UNDER_LOAD_S = 0.1
"""A toe-off announced more than this before the foot left is swing under load."""
LONGEST_STANCE_S = 2.0
"""Longer than this is standing, which is not counted as a stance."""
LONGEST_SWING_S = 1.0
"""A reference with a longer swing has left steps out."""


class Outcome(NamedTuple):
    """A reference event that was found or missed (`t` is NaN), or a false event (`t_reference` is NaN)."""

    event: Kind
    t_reference: float = math.nan
    t: float = math.nan
    t_detected: float = math.nan
    cycle_start: float = math.nan
    """The reference contact that begins this event's gait cycle."""
    cycle_s: float = math.nan
    """NaN where the reference does not hold the whole cycle."""
    swing_under_load: bool | None = None
    """On a reference contact whose stance is known: whether toe-off was announced too early in it."""

    @property
    def at(self) -> float:
        return self.t if math.isnan(self.t_reference) else self.t_reference

    @property
    def error_s(self) -> float:
        """Positive when late; NaN unless the event was found."""
        return self.t - self.t_reference


def match(reference: Sequence[float], found: Sequence[float], tolerance_s: float = TOLERANCE_S) -> dict[int, int]:
    """One-to-one pairs of sorted times, the nearest first, from an index of `reference` to one of `found`."""
    candidates = sorted(
        (abs(found[j] - t), i, j)
        for i, t in enumerate(reference)
        for j in range(bisect_left(found, t - tolerance_s), bisect_right(found, t + tolerance_s))
    )
    pairs: dict[int, int] = {}
    taken = set()
    for _, i, j in candidates:
        if i not in pairs and j not in taken:
            pairs[i] = j
            taken.add(j)
    return pairs


def covered_spans(reference: Iterable[tuple[float, str]]) -> list[Span]:
    """Where a reference can say that nothing else happened: between events with no step left out."""
    events = sorted(pair for pair in reference if pair[1] in KINDS)
    if len({kind for _, kind in events}) == 1:
        spans = list(pairwise(t for t, _ in events))
        usual_s = float(np.median([end - start for start, end in spans])) if spans else 0.0
        return [(start, end) for start, end in spans if end - start < 1.5 * usual_s]
    return [
        (start, end)
        for (start, first), (end, second) in pairwise(events)
        if first != second and (first == CONTACT or end - start <= LONGEST_SWING_S)
    ]


def score_leg(
    reference: Iterable[tuple[float, str]],
    found: Iterable[Event],
    *,
    start_s: float = -math.inf,
    end_s: float = math.inf,
    tolerance_s: float = TOLERANCE_S,
    at_rest: Sequence[Span] = (),
) -> list[Outcome]:
    """What became of each reference (t, event) between `start_s` and `end_s`, and the false events.

    An unmatched event is false only where the reference covers the time, or within a span that is known `at_rest`.
    """
    listed, detections = list(reference), sorted(found, key=lambda event: event.t)
    times = {kind: sorted(t for t, name in listed if name == kind) for kind in KINDS}
    covered = covered_spans(listed)
    cycles = _cycles(times, set(covered))
    announced = sorted(event.t_detected for event in detections if event.event == TOE_OFF)
    outcomes = []
    for kind in KINDS:
        events = [event for event in detections if event.event == kind]
        pairs = match(times[kind], [event.t for event in events], tolerance_s)
        for i, t in enumerate(times[kind]):
            said = (events[pairs[i]].t, events[pairs[i]].t_detected) if i in pairs else (math.nan, math.nan)
            early = _swing_under_load(t, times, announced) if kind == CONTACT else None
            outcomes.append(Outcome(kind, t, *said, *cycles.get((kind, t), (math.nan, math.nan)), early))
        taken = set(pairs.values())
        outcomes += [
            Outcome(kind, math.nan, event.t, event.t_detected)
            for j, event in enumerate(events)
            if j not in taken and ((times[kind] and within(covered, event.t)) or within(at_rest, event.t))
        ]
    return sorted((outcome for outcome in outcomes if start_s <= outcome.at <= end_s), key=lambda outcome: outcome.at)


def within(spans: Sequence[Span], t: float) -> bool:
    """The spans are sorted and do not overlap."""
    place = bisect_right(spans, (t, math.inf))
    return place > 0 and t <= spans[place - 1][1]


def event_figures(outcomes: Iterable[Outcome], kind: Kind) -> dict[str, float]:
    """Counts, recall, precision, error (`t` less the reference) and delay (`t_detected` less it). NaN if unknown."""
    own = [outcome for outcome in outcomes if outcome.event == kind]
    expected = sum(not math.isnan(outcome.t_reference) for outcome in own)
    hits = [outcome for outcome in own if not math.isnan(outcome.error_s)]
    false = len(own) - expected
    errors_ms = np.array([1000 * hit.error_s for hit in hits] or [math.nan])
    delays_ms = [1000 * (hit.t_detected - hit.t_reference) for hit in hits] or [math.nan]
    return {
        "n": expected,
        "found": len(hits),
        "false": false,
        "recall_pct": percent(len(hits), expected),
        "precision_pct": percent(len(hits), len(hits) + false),
        "bias_ms": float(errors_ms.mean()),
        "mae_ms": float(np.abs(errors_ms).mean()),
    } | {f"delay_p{q:02}_ms": float(np.percentile(delays_ms, q)) for q in (5, 50, 95)}


def swing_under_load_pct(outcomes: Iterable[Outcome]) -> float:
    """The share of stances in which toe-off was announced more than 100 ms before the foot left."""
    stances = [outcome.swing_under_load for outcome in outcomes if outcome.swing_under_load is not None]
    return percent(sum(stances), len(stances))


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else math.nan


def _next(times: Sequence[float], after: float) -> float:
    place = bisect_right(times, after)
    return times[place] if place < len(times) else math.inf


def _swing_under_load(contact: float, times: dict[Kind, list[float]], announced: Sequence[float]) -> bool | None:
    toe_off = _next(times[TOE_OFF], contact)
    if toe_off - contact >= LONGEST_STANCE_S or _next(times[CONTACT], contact) < toe_off:
        return None
    return _next(announced, contact) < toe_off - UNDER_LOAD_S


def _cycles(times: dict[Kind, list[float]], covered: set[Span]) -> dict[tuple[Kind, float], Span]:
    """The start and length of each event's cycle."""
    cycles = {}
    for start, end in pairwise(times[CONTACT]):
        toe_off = _next(times[TOE_OFF], start)
        if (start, end) in covered:
            cycles[CONTACT, start] = (start, end - start)
        elif {(start, toe_off), (toe_off, end)} <= covered and toe_off - start < LONGEST_STANCE_S:
            cycles[CONTACT, start] = cycles[TOE_OFF, toe_off] = (start, end - start)
    return cycles
