"""Files finished recordings under a subject."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from gaitd.errors import InputError
from gaitd.recordings.files import open_recording
from gaitd.recordings.recording import Recording
from gaitd.sessions import Database, Session, Tally
from gaitd.sessions.database import identify

Payloads = Callable[[Recording], Iterable[dict[str, Any]]]


def sessions_of(database: Database, subject: str, recordings: Sequence[Recording], payloads: Payloads) -> list[Session]:
    """One session for each recording. The parts of a rotated one count as one, with those that are filed already."""
    parts: defaultdict[str, dict[int, Recording]] = defaultdict(dict)
    for recording in recordings:
        parts[identify(recording)[0]][recording.part] = recording
    sessions = []
    for series, given in parts.items():
        first = next(iter(given.values()))
        if filed := database.session(series):
            if database.subject(filed.subject) != database.subject(subject):
                raise InputError(
                    f"{first.path} is already session {filed.id} of {filed.subject}. "
                    "To move it, first take it out with gaitd sessions remove."
                )
            known = [open_recording(name) for name in filed.files if first.series and Path(name).is_file()]
            given = {part.part: part for part in known if part.series == series} | given
        ordered = [given[number] for number in sorted(given)]
        started = filed.started if filed else identify(ordered[0])[1]
        sessions.append(_session(subject, series, started, ordered, payloads))
    return sessions


def _session(subject: str, series: str, started: float, parts: Sequence[Recording], payloads: Payloads) -> Session:
    tally, duration_s = Tally(), 0.0
    for part in parts:
        for payload in payloads(part):
            if payload["type"] == "stride":
                tally.add(payload)
        times = (row.t for row in part.rows())
        first_t = next(times)
        duration_s += max(times, default=first_t) - first_t
    files = [str(part.path.resolve()) for part in parts]
    return Session(subject, series, started, duration_s, parts[0].simulated, files, tally.summary())
