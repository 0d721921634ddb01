"""Every method on one recording."""

from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from gaitd.analysis.evaluate.clock_alignment import Alignment
from gaitd.analysis.evaluate.comparison_plan import INSOLE_METHODS, INSOLE_WARM_UP_S, WARM_UP_S, Plan, Variant
from gaitd.analysis.evaluate.initiation_timing import StartTimings, find_starts, time_starts
from gaitd.analysis.evaluate.recording_facts import RecordingFacts, recording_facts
from gaitd.analysis.evaluate.replayed_legs import TRACKED, Heard, listen
from gaitd.analysis.evaluate.trial_reference import NoReferenceError, Reference, load_reference
from gaitd.analysis.reference_events import Track, note_change
from gaitd.analysis.scoring import CONTACT, KINDS, Outcome, covered_spans, score_leg
from gaitd.analysis.statistics import agreement_s
from gaitd.config import load_config
from gaitd.errors import InputError
from gaitd.frame import Side
from gaitd.recordings import Recording, open_recording
from gaitd.recordings.replay import mounting_for, replay
from gaitd.recordings.tables.c3d_file import is_c3d

REFERENCE = "reference"
_END_S = 0.2
"""An event this near the end may not have been announced yet."""


class Scored(NamedTuple):
    method: str
    side: Side
    activity: str
    outcome: Outcome


class Agreement(NamedTuple):
    first: str
    second: str
    on: str
    same_s: float
    both_s: float


@dataclass
class Trial:
    path: Path
    subject: str | None
    """As the recording states it."""
    simulated: bool
    alignment: Alignment
    scored: list[Scored] = field(default_factory=list)
    """In order of time within each method and side."""
    agreements: list[Agreement] = field(default_factory=list)
    starts: list[tuple[str, StartTimings]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def evaluate_file(path: Path, plan: Plan) -> Trial:
    elsewhere = plan.reference.file or (plan.reference.plates() and is_c3d(plan.reference.path_for(path)))
    own_forces = () if elsewhere else [column.removeprefix("-") for _, column in plan.reference.forces]
    recording = open_recording(path, plan.column_map, extra=own_forces)
    mounting_for(recording, load_config(plan.config_file, plan.overrides))  # before its signs are judged
    return evaluate_recording(recording, plan)


def evaluate_recording(recording: Recording, plan: Plan) -> Trial:
    overview = recording_facts(recording)
    reference = load_reference(recording, overview, plan)
    sides = [
        side
        for side in plan.sides
        if side in recording.layout.legs and any(name in KINDS for _, name in reference.events.get(side, ()))
    ]
    if not sides:
        raise NoReferenceError(f"{recording.path}: its reference has no event of a leg that is recorded and asked for.")
    heard = {variant.label: _replay(recording, plan, variant, sides) for variant in plan.variants}
    start_s, starts = overview.start_s + _warm_up_s(recording, plan), find_starts(reference.events, overview)

    trial = Trial(recording.path, recording.subject, recording.simulated, reference.alignment, doubts=recording.doubts)
    for side in sides:
        for label, legs in heard.items():
            outcomes = score_leg(
                reference.events[side],
                legs[side].events,
                start_s=start_s,
                end_s=overview.end_s - _END_S,
                tolerance_s=plan.tolerance_s,
                at_rest=overview.at_rest(),
            )
            trial.scored += [Scored(label, side, _activity(overview, outcome), outcome) for outcome in outcomes]
            trial.starts += [(label, each) for each in time_starts(starts, side, reference.events[side], legs[side])]
        tracks = {label: legs[side].tracks for label, legs in heard.items()} | {REFERENCE: _tracks(reference, side)}
        trial.agreements += [
            Agreement(first, second, on, *agreement_s(_from(tracks[first][on], start_s), tracks[second][on]))
            for first, second in combinations(tracks, 2)
            for on in TRACKED
        ]
    return trial


def _replay(recording: Recording, plan: Plan, variant: Variant, sides: list[Side]) -> dict[Side, Heard]:
    hide = plan.hidden_columns(variant, recording.layout.columns)
    for side in sides:
        if not any(column.startswith(side) and column not in hide for column in recording.layout.columns):
            raise InputError(
                f"{recording.path}: the {side} leg has nothing for {variant.label} to go by, since its insole is the "
                "reference. Use another reference, or give --share-insole."
            )
    return listen(replay(recording, plan.config_file, plan.overrides_of(variant), hide))


def _warm_up_s(recording: Recording, plan: Plan) -> float:
    if plan.warm_up_s is not None:
        return plan.warm_up_s
    no_imu = not any(leg.segments for leg in recording.layout.legs.values())
    return INSOLE_WARM_UP_S if no_imu or any(v.method in INSOLE_METHODS for v in plan.variants) else WARM_UP_S


def _activity(overview: RecordingFacts, outcome: Outcome) -> str:
    """That of the swing which the event begins or ends, so that a walk keeps its first and last event."""
    return overview.activity(outcome.at + (-0.05 if outcome.event == CONTACT else 0.05))


def _tracks(reference: Reference, side: Side) -> dict[str, Track[Any]]:
    contact: Track[bool] = []
    names = {t: name for t, name in reference.events[side] if name in KINDS}
    for start, end in covered_spans(reference.events[side]):
        if names[start] != names[end]:
            note_change(contact, start, names[start] == CONTACT)
            note_change(contact, end, None)
    return {"contact": contact, "foot_phase": reference.phases.get(side, []), "support": []}


def _from(track: Track[Any], start_s: float) -> Track[Any]:
    return [(max(t, start_s), value) for t, value in track]
