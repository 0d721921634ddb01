"""The recorder's dealings with the session database, on a thread of their own, so that writing never waits for them."""

import threading
from contextlib import suppress
from pathlib import Path

from gaitd.daemon.fault_log import log
from gaitd.errors import GaitdError
from gaitd.recordings.mcap.series_writer import Filing
from gaitd.sessions import Database, unfiled
from gaitd.sessions.names import folded

_LOCK_PATIENCE_S = 0.2
_AGAIN_AFTER_S = 5.0
_MOST_SUBJECTS = 400  # each status carries them


class Filer:
    """What the database will not take now is kept, and offered again."""

    def __init__(self, database: Path, device: str) -> None:
        self.subjects: list[str] = []
        self._database, self._device = database, device
        self._lock = threading.Lock()
        self._filings: dict[str, Filing] = {}
        self._noted: dict[str, object] = {}
        self._new_subjects: set[str] = set()
        self._listed: list[str] = []
        self._lists_subjects = self._ending = self._complained = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._work, name="filer", daemon=True)
        for session in unfiled.left_by(database, device):
            self.file(Filing(database, session, ended=True, whole=False))

    def configure(self, database: Path, lists_subjects: bool) -> None:
        self._database, self._lists_subjects = database, lists_subjects
        if lists_subjects:
            self._rouse()

    def file(self, filing: Filing) -> None:
        session = filing.session
        # Noted here, since a signal may end the process before the thread's turn comes.
        if is_news := self._noted.get(session.series) != (session.subject, session.files):
            self._noted[session.series] = (session.subject, session.files)
            unfiled.note(filing.database, self._device, session)
        if filing.ended:
            del self._noted[session.series]
        # Counting from the files takes too long to be done each minute.
        if filing.whole or filing.ended or is_news:
            with self._lock:
                self._filings[session.series] = filing
            self._rouse()

    def add_subject(self, name: str) -> None:
        with self._lock:
            self._new_subjects.add(name)
        self._rouse()

    def finish(self, patience_s: float) -> None:
        if self._thread.is_alive():
            self._ending = True
            self._wake.set()
            self._thread.join(patience_s)

    def _rouse(self) -> None:
        self._wake.set()
        if self._thread.ident is None:
            with suppress(RuntimeError):  # no thread can be had now; the next call tries again
                self._thread.start()

    def _work(self) -> None:
        while True:
            self._wake.wait(_AGAIN_AFTER_S)
            self._wake.clear()
            with self._lock:
                last_round, filings, names = self._ending, list(self._filings.values()), set(self._new_subjects)
            for filing in filings:
                self._save(filing)
            if last_round:
                self._add_subjects(names)
                return
            if self._lists_subjects:
                self._add_subjects(names)
                self._list_subjects(names)

    def _save(self, filing: Filing) -> None:
        session = filing.session
        if not filing.whole:
            from gaitd.recordings.filing import recounted  # the readers take memory, and only a restart needs them

            session = recounted(session)
        try:
            Database(filing.database, _LOCK_PATIENCE_S).save_session(session)
        except GaitdError as error:
            if not self._complained:
                log.warning("the recording is kept, but not filed under its subject yet: %s", error)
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

    def _add_subjects(self, names: set[str]) -> None:
        with suppress(GaitdError):
            for name in names:
                Database(self._database, _LOCK_PATIENCE_S).add_subject(name)
                with self._lock:
                    self._new_subjects.discard(name)

    def _list_subjects(self, new_names: set[str]) -> None:
        with suppress(GaitdError):  # filing a recording will say what is wrong with the database
            self._listed = [each.name for each in Database(self._database, _LOCK_PATIENCE_S).subjects()]
        names = {folded(name): name for name in (*new_names, *self._listed)}
        self.subjects = [names[key] for key in sorted(names)[:_MOST_SUBJECTS]]
