"""Gait initiation, timed as by Wentink, Schut, Prinsen, Rietman and Veltink (Gait & Posture, 2014).

Each marker of a start is given relative to the start's first initial contact, so earlier is more negative.
"""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from gaitd.analysis.evaluate.recording_facts import RecordingFacts, value_at
from gaitd.analysis.evaluate.replayed_legs import Heard
from gaitd.analysis.scoring import CONTACT, KINDS, LONGEST_SWING_S, TOE_OFF
from gaitd.frame import Side

INITIAL_MOVEMENT, INITIAL_SWING = "initial_movement", "initial_swing"
_STANDING_S = 1.5
_QUIET_FROM_S, _QUIET_UNTIL_S = 1.5, 1.0
"""Before the first toe-off. A reference that begins in mid-walk would otherwise pass for a start."""


class Start(NamedTuple):
    leading: Side | None
    """None when the reference knows of one leg only."""
    toe_off_s: float
    contact_s: float


class StartTimings(NamedTuple):
    role: Literal["leading", "trailing", "unknown"]
    """Of the leg that bears the sensors."""
    markers_ms: dict[str, float]


def find_starts(reference: Mapping[Side, list[tuple[float, str]]], overview: RecordingFacts) -> list[Start]:
    """Each toe-off that follows at least 1.5 s of quiet standing, with the contact that ends its swing."""
    events = sorted((t, side, name) for side, own in reference.items() for t, name in own if name in KINDS)
    both_legs = len({side for _, side, _ in events}) == 2
    starts = []
    for place, (t, side, name) in enumerate(events):
        before_t, _, before = events[place - 1] if place else (overview.start_s, side, CONTACT)
        if name != TOE_OFF or before != CONTACT or t - before_t < _STANDING_S or not _quiet_before(overview, t):
            continue
        following = next((event for event in events[place + 1 : place + 4] if event[1] == side), None)
        if following and following[2] == CONTACT and following[0] - t <= LONGEST_SWING_S:
            starts.append(Start(side if both_legs else None, t, following[0]))
    return starts


def time_starts(
    starts: list[Start], side: Side, reference: list[tuple[float, str]], heard: Heard
) -> Iterator[StartTimings]:
    marks = [(event.t, INITIAL_MOVEMENT) for event in heard.events if event.event == "gait_initiation"]
    marks += [(onset.t, f"emg_{onset.muscle}") for onset in heard.onsets]
    marks += [(t, "reference_initiation") for t, name in reference if name == "gait_initiation"]
    for start in starts:
        within = [(t, name) for t, name in marks if start.toe_off_s - _STANDING_S <= t <= start.contact_s]
        swings = [t for t, name in reference if name == TOE_OFF and 0 <= t - start.toe_off_s < _STANDING_S]
        within += [(t, INITIAL_SWING) for t in swings]
        first_ms = {name: 1000 * (t - start.contact_s) for t, name in sorted(within, reverse=True)}
        yield StartTimings(
            "unknown" if not start.leading else "leading" if start.leading == side else "trailing", first_ms
        )


def _quiet_before(overview: RecordingFacts, toe_off_s: float) -> bool:
    moments = (toe_off_s - _QUIET_FROM_S + share / 4 * (_QUIET_FROM_S - _QUIET_UNTIL_S) for share in range(5))
    return not any(value_at(overview.moving, t) for t in moments)
