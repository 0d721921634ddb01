"""Follows a writer, and keeps its walk up to date in the session database. A thread saves, so writing never waits."""

import json
import logging
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gaitd.errors import GaitdError
from gaitd.recordings.mcap.series_writer import CHECKPOINT_S, SeriesWriter
from gaitd.recordings.mcap.true_dates import keep_true_offset, keep_undated_walks, undated_walks
from gaitd.sessions import Database, Session, Tally, unfiled
from gaitd.sessions.stride_bouts import StrideBouts

_log = logging.getLogger("gaitd")

_LOCK_PATIENCE_S = 0.2
_AGAIN_AFTER_S = 5.0


class _Filing(NamedTuple):
    database: Path
    session: Session
    ended: bool
    whole: bool
    """False when the session's figures lack the parts that were written before a restart."""
    date_only: bool = False


class Filer:
    """What the database will not take now is kept, and offered again."""

    def __init__(self, writer: SeriesWriter) -> None:
        self._writer, self._walk, self._device = writer, writer.walk, writer.device
        self._tally, self._bouts = Tally(), StrideBouts()
        self._seen: object = None
        self._true_offset = writer.unix_offset
        self._lock = threading.Lock()
        self._filings: dict[str, _Filing] = {}
        self._noted: dict[str, object] = {}
        self._ending = self._complained = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._work, name="filer", daemon=True)
        for session in unfiled.left_by(writer.settings.database, writer.device):
            self._file(_Filing(writer.settings.database, session, ended=True, whole=False))

    def hear(self, topic: str, payload: dict[str, Any] | bytes) -> None:
        """A message that the writer has been given."""
        if topic.endswith("/stride") and self._writer.takes_samples:
            for stride in self._bouts.add(json.loads(payload) if isinstance(payload, bytes) else payload):
                self._tally.add(stride)

    def follow(self) -> None:
        """Call when the writer has started or stopped, and often in between."""
        writer, walk, subject = self._writer, self._writer.walk, self._writer.walks_subject
        if walk is not self._walk:
            self._walk, self._tally, self._bouts, self._seen = walk, Tally(), StrideBouts(), None
        if writer.date_is_sure and writer.unix_offset != self._true_offset:
            self._put_dates_right(writer.unix_offset)
        progress = writer.active and (walk.recorded_s // CHECKPOINT_S, writer.unix_offset)
        standing = (subject, len(walk.files), walk.doubt, progress)
        if standing == self._seen or writer.started_unix is None or not (subject or walk.is_listed):
            return
        self._seen = standing
        for stride in () if writer.active else self._bouts.finish():
            self._tally.add(stride)
        session = Session(
            subject=subject,
            series=walk.id,
            started=writer.started_unix,
            duration_s=walk.recorded_s,
            simulated=writer.simulated,
            files=[str(path) for path in walk.files],
            summary=self._tally.summary(also=self._bouts.as_if_finished()),
            notes=walk.doubt,
            discarded=bool(walk.doubt),
        )
        filing = _Filing(writer.settings.database, session, ended=not writer.active, whole=not writer.is_resumed)
        self._file(filing)
        if filing.ended and not writer.date_is_sure:
            folder, began_t = filing.database.parent, session.started - writer.unix_offset
            keep_undated_walks(folder, writer.boot, undated_walks(folder, writer.boot) | {walk.id: began_t})

    def _put_dates_right(self, unix_offset: float) -> None:
        """Of the walks that ended before the date was sure."""
        self._true_offset = unix_offset
        database, boot = self._writer.settings.database, self._writer.boot
        keep_true_offset(database.parent, boot, unix_offset)
        if not (walks := undated_walks(database.parent, boot)):
            return
        for series, began_t in walks.items():
            dated = Session(None, series, began_t + unix_offset, 0, False, [], Tally().summary())
            with self._lock:
                filing = self._filings.get(series) or _Filing(database, dated, ended=True, whole=True, date_only=True)
                self._filings[series] = filing._replace(session=replace(filing.session, started=dated.started))
        keep_undated_walks(database.parent, boot, {})
        self._start_saving()

    def _file(self, filing: _Filing) -> None:
        session = filing.session
        # Noted here, since a signal may end the process before the thread's turn comes.
        if is_news := self._noted.get(session.series) != (session.subject, session.files, session.discarded):
            self._noted[session.series] = (session.subject, session.files, session.discarded)
            unfiled.note(filing.database, self._device, session)
        if filing.ended:
            del self._noted[session.series]
        # Counting from the files takes too long to be done each minute.
        if filing.whole or filing.ended or is_news:
            with self._lock:
                self._filings[session.series] = filing
            self._start_saving()

    def _start_saving(self) -> None:
        self._wake.set()
        if self._thread.ident is None:
            with suppress(RuntimeError):  # no thread can be had now; the next call tries again
                self._thread.start()

    def finish(self, patience_s: float) -> None:
        if self._thread.is_alive():
            self._ending = True
            self._wake.set()
            self._thread.join(patience_s)

    def _work(self) -> None:
        last_round = False
        while not last_round:
            self._wake.wait(_AGAIN_AFTER_S if self._filings else None)
            self._wake.clear()
            with self._lock:
                last_round, filings = self._ending, list(self._filings.values())
            for filing in filings:
                self._save(filing)

    def _save(self, filing: _Filing) -> None:
        session = filing.session
        if not filing.whole:
            from gaitd.recordings.filing import recounted  # the readers take memory, and only a restart needs them

            session = recounted(session)
        try:
            database = Database(filing.database, _LOCK_PATIENCE_S)
            database.redate_session(session) if filing.date_only else database.save_session(session)
        except GaitdError as error:
            if not self._complained:
                _log.warning("the recording is kept, but not filed under its subject yet: %s", error)
            self._complained = True
            filing, earlier = filing._replace(session=session, whole=True), filing
            with self._lock:
                if self._filings[session.series] is earlier:
                    self._filings[session.series] = filing
            return
        self._complained = False
        with self._lock:
            if self._filings[session.series] is filing:
                del self._filings[session.series]
                if filing.ended and session.series not in self._noted:
                    unfiled.forget(filing.database, self._device, session)
