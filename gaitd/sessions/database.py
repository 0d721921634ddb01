"""An index of subjects and their sessions, in SQLite. The recordings themselves stay files."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from gaitd.errors import InputError
from gaitd.sessions.summary import Spread, Summary

LONGEST_NAME = 100
_APPLICATION_ID = int.from_bytes(b"gait")
# One entry for each version of the schema: the statements that lead to it from the one before.
_MIGRATIONS = (
    (
        """CREATE TABLE subjects (
            name TEXT PRIMARY KEY COLLATE NOCASE,
            mass_kg REAL,
            affected_side TEXT CHECK (affected_side IN ('left', 'right', 'both', 'none')),
            notes TEXT NOT NULL DEFAULT ''
        )""",
        """CREATE TABLE sessions (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            subject TEXT NOT NULL COLLATE NOCASE REFERENCES subjects (name),
            series TEXT NOT NULL UNIQUE,
            started_unix REAL NOT NULL,
            duration_s REAL NOT NULL,
            simulated INTEGER NOT NULL,
            files TEXT NOT NULL,
            summary TEXT NOT NULL,
            notes TEXT NOT NULL DEFAULT ''
        )""",
    ),
)
SCHEMA_VERSION = len(_MIGRATIONS)


@dataclass(frozen=True)
class Subject:
    name: str
    mass_kg: float | None = None
    affected_side: str | None = None
    notes: str = ""


@dataclass(frozen=True)
class Session:
    subject: str
    series: str
    """What makes it this session wherever its files are moved: see `identify`."""
    started: float
    """Unix time."""
    duration_s: float
    simulated: bool
    files: list[str]
    summary: Summary
    notes: str = ""
    id: int | None = None


class History(NamedTuple):
    subject: Subject | None
    previous: Session | None


class Recorded(Protocol):
    """What a recording knows of its own origin."""

    path: Path
    subject: str | None
    series: str | None
    started_unix: float | None


class Database:
    """Each call is one transaction, so the recorder and a user's commands can share the file.

    Reading a database that does not exist finds nothing, and makes no file.
    """

    def __init__(self, path: Path, timeout_s: float = 5) -> None:
        self.path = path
        self._timeout_s = timeout_s

    def subjects(self) -> list[Subject]:
        return [Subject(*row) for row in self._select("SELECT * FROM subjects ORDER BY name")]

    def subject(self, name: str) -> Subject | None:
        return next((Subject(*row) for row in self._select("SELECT * FROM subjects WHERE name = ?", name)), None)

    def sessions(self, subject: str) -> list[Session]:
        """Oldest first."""
        rows = self._select("SELECT * FROM sessions WHERE subject = ? ORDER BY started_unix, id", subject)
        return [self._session(row) for row in rows]

    def session(self, series: str) -> Session | None:
        return next(map(self._session, self._select("SELECT * FROM sessions WHERE series = ?", series)), None)

    def save_subject(self, subject: Subject) -> None:
        _check_name(subject.name)
        with self._connection(writing=True) as connection:
            connection.execute(
                "INSERT INTO subjects VALUES (?, ?, ?, ?) ON CONFLICT (name) DO UPDATE SET "
                "mass_kg = excluded.mass_kg, affected_side = excluded.affected_side, notes = excluded.notes",
                astuple(subject),
            )

    def save_session(self, session: Session) -> int:
        """Add it, and its subject if that is new, or bring it up to date. Empty notes leave earlier ones alone."""
        _check_name(session.subject)
        fields = asdict(session) | {"files": json.dumps(session.files), "summary": json.dumps(asdict(session.summary))}
        with self._connection(writing=True) as connection:
            connection.execute("INSERT OR IGNORE INTO subjects (name) VALUES (:subject)", fields)
            updated = connection.execute(
                "UPDATE sessions SET started_unix = :started, duration_s = :duration_s, files = :files, "
                "summary = :summary, notes = coalesce(nullif(:notes, ''), notes) WHERE series = :series",
                fields,
            )
            if not updated.rowcount:
                connection.execute(
                    "INSERT INTO sessions VALUES (NULL, (SELECT name FROM subjects WHERE name = :subject), :series, "
                    ":started, :duration_s, :simulated, :files, :summary, :notes)",
                    fields,
                )
            return int(connection.execute("SELECT id FROM sessions WHERE series = :series", fields).fetchone()[0])

    def remove_session(self, session: Session) -> None:
        with self._connection(writing=True) as connection:
            connection.execute("DELETE FROM sessions WHERE series = ?", (session.series,))

    def remove_subject(self, subject: Subject) -> None:
        """Only one who has no session."""
        with self._connection(writing=True) as connection:
            removed = connection.execute(
                "DELETE FROM subjects WHERE name = ? AND name NOT IN (SELECT subject FROM sessions)", (subject.name,)
            )
        if not removed.rowcount:
            raise InputError(f"{subject.name} still has sessions. Remove each by its number first.")

    def _select(self, query: str, *values: str) -> list[Any]:
        with self._connection(writing=False) as connection:
            return connection.execute(query, values).fetchall()

    def _session(self, row: Any) -> Session:
        try:
            number, subject, series, started, duration_s, simulated, files, summary_json, notes = row
            stored = json.loads(summary_json)
            figures = {key: Spread(**spread) for key, spread in stored["figures"].items()}
            summary = Summary(stored["activity"], stored["strides"], figures)
            return Session(
                subject,
                series,
                float(started),
                float(duration_s),
                bool(simulated),
                json.loads(files),
                summary,
                notes,
                number,
            )
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError(f"{self.path}: session {row[0]} is damaged. Restore the file from a backup.") from error

    @contextmanager
    def _connection(self, writing: bool) -> Iterator[sqlite3.Connection]:
        try:
            if writing:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            target = self.path if writing or (self.path.exists() and self.path.stat().st_size) else ":memory:"
            with closing(sqlite3.connect(target, self._timeout_s, isolation_level=None)) as connection:
                connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                self._migrate(connection)
                yield connection
                connection.execute("COMMIT")
        except (sqlite3.Error, OSError, UnicodeError) as error:
            raise InputError(
                f"cannot use the session database {self.path}: {error}. Check the file and its folder's permissions."
            ) from error

    def _migrate(self, connection: sqlite3.Connection) -> None:
        application, version, tables = (
            connection.execute(query).fetchone()[0]
            for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
        )
        if application != _APPLICATION_ID and (tables or application):
            raise InputError(f"{self.path} is another program's database. Give a new name with --database.")
        if version > SCHEMA_VERSION:
            raise InputError(
                f"{self.path} has schema version {version}, and this gaitd knows {SCHEMA_VERSION}. Upgrade gaitd."
            )
        if version < SCHEMA_VERSION:
            for statements in _MIGRATIONS[version:]:
                for statement in statements:
                    connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")


def subject_names(database: Path) -> list[str]:
    return [subject.name for subject in Database(database).subjects()]


def identify(recording: Recorded) -> tuple[str, float]:
    """Its series and start. A table has neither, so its contents and the file's date stand in."""
    started = recording.path.stat().st_mtime if recording.started_unix is None else recording.started_unix
    if recording.series:
        return recording.series, started
    with recording.path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest(), started


def history(database: Path, recording: Recorded, subject: str | None = None) -> History:
    """Who was recorded, and their last session before this one. A false start, with no stride, is passed over."""
    index = Database(database)
    series, started = identify(recording)
    if filed := index.session(series):
        subject, started = subject or filed.subject, filed.started
    if not (name := subject or recording.subject):
        return History(None, None)
    walked = (session for session in index.sessions(name) if session.summary.strides)
    earlier = [session for session in walked if session.started < started and session.series != series]
    return History(index.subject(name), earlier[-1] if earlier else None)


def _check_name(name: str) -> None:
    if not (name.strip() and len(name) <= LONGEST_NAME and name.isprintable()):
        raise InputError(
            f"{name[:LONGEST_NAME]!r} cannot name a subject. Use 1 to {LONGEST_NAME} printable characters."
        )
