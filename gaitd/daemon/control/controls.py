"""Changes the visit for commands, the button and the peer, and has the other processes follow it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter

from gaitd.config import Config
from gaitd.daemon.board_watch import BoardWatch
from gaitd.daemon.control import commands
from gaitd.daemon.control.commands import Outcome, usable
from gaitd.daemon.control.visit import Target, Visit
from gaitd.daemon.control.visit_file import VisitFile
from gaitd.daemon.fault_log import FaultLog, log
from gaitd.daemon.processes.feedback_process import FeedbackProcess
from gaitd.daemon.processes.recorder_process import RecorderProcess
from gaitd.daemon.startup import Startup
from gaitd.errors import GaitdError
from gaitd.sessions.names import same_subject

_CLOCK_JUMP_S = 0.5
_JUMPS_APART_S = 1.0  # each is written to the recording, so a clock that keeps moving is followed only this often
_STORE_WITHIN_S = 3.0
# The file's age tells the next run how long the device was off.
_RENEW_EVERY_S, _RETRY_AFTER_S = 30.0, 5.0
_AWAIT_BROKER_S, _AWAIT_PEER_S = 10.0, 2.0
_AWAY_S = 3.0


@dataclass
class _Shared:
    visit: Visit
    t: float
    peer: str | None
    simulated: bool


_SHARED = TypeAdapter(_Shared)


@dataclass
class _Owed:
    """A reply, which waits for the recorder's order of this number, and then for the visit to be on the disk."""

    answer: Outcome
    detail: str
    by_t: float
    order: int
    kept: int | None = None


class Controls:
    def __init__(
        self, startup: Startup, file: VisitFile, feedback: FeedbackProcess, recorder: RecorderProcess, faults: FaultLog
    ) -> None:
        self._startup, self._clock, self._config = startup, startup.clock, startup.config
        self._file, self._feedback, self._recorder, self._faults = file, feedback, recorder, faults
        self.visit = visit = file.visit
        self.board = BoardWatch(startup.config, len(startup.source.layout.legs), visit, startup.clock)
        self._owed: list[_Owed] = []
        self._jumped_t = -math.inf
        self._heard_peer_t = now = self._clock.now()
        self._system_offset = self._clock.wall() - now
        self._kept: object = None
        self._keep_t = math.inf
        self._resumed_t = now if visit.subject != self._config.recording.subject or visit.muted else None
        if visit.recording or visit.own_targets:
            self._resumed_t = now
            log.info("going on with the visit of the last run")
        # The visit may have moved on without this device, which neither records nor cues until it knows.
        self._held_until_t: float | None = now + _AWAIT_BROKER_S
        if startup.record_file or not (self._config.peer and self._config.commands.enabled):
            self._go_on()
        self._apply()

    def carry_out(self, command: commands.Arguments, answer: Outcome) -> None:
        """It takes effect at once, whatever the disk does, and is confirmed when a restart would keep it."""
        self._go_on()
        visit, now, revision = self.visit, self._clock.now(), self.visit.revision
        try:
            words = self._change(command, visit.revise(now + self._unix_offset))
        except GaitdError as error:
            visit.revision = revision
            answer(False, str(error))
            self._apply()
            return
        unfit = self._apply()
        words += unfit if isinstance(command, commands.SubjectCommand) else []
        is_for_recorder = visit.recording and isinstance(command, commands.RecordCommand | commands.MarkCommand)
        order = self._recorder.asked if is_for_recorder else 0
        self._owed.append(_Owed(answer, ", ".join(words), now + _STORE_WITHIN_S, order))
        self._answer(now)

    def configure(self, config: Config) -> list[str]:
        """After a reload. Gives, in words, what it means for the visit."""
        earlier, words = self._config, []
        self._config = self._file.config = self.board.config = config
        if config.recording.subject != earlier.recording.subject:
            words = self._name(config.recording.subject, self.visit.revise(self._clock.now() + self._unix_offset))
        self._keep()
        return words + self._apply()

    def shared(self) -> bytes:
        visit = self.visit.shared()
        return _SHARED.dump_json(_Shared(visit, self._clock.now(), self._config.peer, self._startup.simulated))

    def hear_peer(self, body: bytes, retained: bool) -> None:
        """What the broker has retained is as old as this device's absence, and so no surer than its own subject."""
        try:
            heard = _SHARED.validate_json(body)
        except ValueError:
            return
        if (heard.peer, heard.simulated) != (self._config.device, self._startup.simulated):
            return
        visit, theirs, now = self.visit, heard.visit, self._clock.now()
        if retained and not visit.subject_revision % 2:
            theirs.doubt(self._config.recording.subject)
        parts = usable(self._config) - {"record" if self._startup.record_file else ""}
        missed_a_subject = theirs.subject_revision > visit.subject_revision and now - self._heard_peer_t > _AWAY_S
        was_named = visit.subject is not None
        if changed := visit.follow(theirs, parts):
            log.info("following the newer visit of %s", self._config.peer)
        if was_named and missed_a_subject and not (visit.recording and visit.walk):
            self._recorder.doubt_walk_from(self._heard_peer_t)
        if changed or (self._held_until_t and not retained):
            if not retained:
                self._go_on()
            self._apply()
        if not retained:
            self._heard_peer_t = now
            if "mark" in parts and theirs.walk and theirs.walks == visit.walks and theirs.subject == visit.subject:
                self._recorder.add_marks([replace(mark, t=mark.t + now - heard.t) for mark in theirs.walk.marks])

    def tend(self, connected: bool) -> None:
        visit, now = self.visit, self._clock.now()
        if self._held_until_t and connected:
            self._held_until_t = min(self._held_until_t, now + _AWAIT_PEER_S)
        elif self._held_until_t and now >= self._held_until_t:
            visit.doubt(self._config.recording.subject, goes_on_recording=True)
        if self._held_until_t and now >= self._held_until_t:
            self._go_on()
            self._apply()
        self._compare_clocks(now)
        if self._date_is_sure != self._recorder.date_is_sure:
            self._tell_recorder()
        self._answer(now)
        if failure := self._file.outcome[1]:
            self._keep_t = min(self._keep_t, now + _RETRY_AFTER_S)
        self._faults.set("visit_not_kept", bool(failure), f"a restart would forget the visit: {failure}")
        if self.news != self._kept or now >= self._keep_t:
            self._keep()

    def end(self, for_good: bool) -> None:
        """A recording that is not ended for good goes on in the next run."""
        self.board.close()
        if for_good:
            self.visit.recording = False
            self.visit.walk_revision &= ~1  # if the peer goes on, this device joins it again
        self._keep()

    @property
    def news(self) -> object:
        """Changes whenever the visit does."""
        visit, walk = self.visit, self.visit.walk
        return visit.revision, visit.recording, walk and (len(walk.files), walk.marks[-1:])

    def status(self) -> dict[str, Any]:
        return {
            "unix_offset": round(self._unix_offset, 4),
            "date_is_sure": self._date_is_sure,
            "commands": list(self._config.commands.enabled),
            "muted": self.visit.muted if self._config.feedback.active else None,
            "subject": self.visit.subject,
            "last_subject": self.visit.last_subject,
            "bands": self._rules.bands(),
            "resumed_t": self._resumed_t,
            **self.board.status(),
        }

    @property
    def _unix_offset(self) -> float:
        return self._system_offset if self.visit.unix_offset is None else self.visit.unix_offset

    @property
    def _date_is_sure(self) -> bool:
        return self.visit.unix_offset is not None or self.board.confirms(self._system_offset)

    def _change(self, command: commands.Arguments, revision: int) -> list[str]:
        visit, words = self.visit, []
        match command:
            case commands.MuteCommand(on=on):
                if not (self._config.feedback.active or self._config.peer):
                    raise GaitdError("there is no feedback to mute. Add rules under feedback in the config")
                visit.muted, visit.mute_revision = on, revision
                words.append("muted" if on else "unmuted")
            case commands.RecordCommand(on=on):
                was, became = ("already recording", "recording begun") if on else ("not recording", "recording stopped")
                words.append(was if on == visit.recording else became)
                visit.record(on)
                visit.walk_revision = revision
            case commands.MarkCommand(label=label):
                self._recorder.mark(self._clock.now(), label)
                words.append("marked")
            case commands.BandCommand(rule=rule):
                band = self._rules.with_band(rule, command.low, command.high).bands()[rule]
                visit.aim(rule, Target(band["figure"], band["low"], band["high"], revision))
                words.append("band moved")
            case commands.SubjectCommand(subject=subject, unix_time=unix_time):
                if "subject" in command.model_fields_set:
                    words += ["subject set" if subject else "subject cleared", *self._name(subject, revision)]
                elif unix_time is None:
                    raise GaitdError("give subject, unix_time or both")
                if unix_time is not None:
                    visit.unix_offset = unix_time - self._clock.now()
                    words.append("date set")
        return words

    def _name(self, subject: str | None, revision: int) -> list[str]:
        if not same_subject(subject, self.visit.subject):
            self.visit.walk_revision, self._resumed_t = revision, None
        self.visit.subject_revision = revision
        return self.visit.name(subject)

    def _go_on(self) -> None:
        """Once: start the recording that the command line or the config asks for."""
        visit, held, self._held_until_t = self.visit, self._held_until_t, None
        if held and self._startup.record_file:
            visit.walk, visit.recording = None, True
        elif held and self._config.recording.at_start and not visit.recording:
            visit.record(True)
            visit.walk_revision = visit.revise(self._clock.now() + self._unix_offset)

    def _apply(self) -> list[str]:
        """Gives, in words, the targets that the config has no room for. They stay in the visit."""
        config, visit, held, unfit = self._config, self.visit, self._held_until_t is not None, []
        self._rules, bands = config.feedback, config.feedback.bands()
        for rule, target in visit.own_targets.items() if "band" in config.commands.enabled else ():
            try:
                if rule in bands and bands[rule]["figure"] != target.figure:
                    raise GaitdError("the rule has another figure now")
                self._rules = self._rules.with_band(rule, target.low, target.high) if rule in bands else self._rules
            except GaitdError as error:
                unfit.append(f"the saved target for {rule} is not used: {error}")
        self._feedback.mute(visit.muted or (held and "mute" in config.commands.enabled))
        self._feedback.configure(config.model_copy(update={"feedback": self._rules}))
        self._tell_recorder()
        return unfit

    def _tell_recorder(self) -> None:
        self._recorder.follow(self._unix_offset, self._held_until_t is not None, self._date_is_sure)

    def _keep(self) -> int:
        visit, self._kept = self.visit, self.news
        self._keep_t = self._clock.now() + _RENEW_EVERY_S if visit.subject or visit.recording else math.inf
        # A file that the command line named belongs to that run alone.
        return self._file.keep(replace(visit, recording=False) if self._startup.record_file else visit)

    def _answer(self, now: float) -> None:
        (done, failure), waiting, self._owed = self._file.outcome, self._owed, []
        for owed in waiting:
            if owed.kept is None and self._recorder.done >= owed.order:
                owed.kept = self._keep()
            is_done = owed.kept is not None and done >= owed.kept
            if owed.order and self._recorder.failure:
                owed.answer(False, self._recorder.failure)
            elif is_done and not failure:
                owed.answer(True, owed.detail)
            elif is_done or now >= owed.by_t:
                why = failure or "the disk or the sensors are stalled. Check the status."
                owed.answer(False, f"{owed.detail}, but a restart would forget it: {why}")
            else:
                self._owed.append(owed)

    def _compare_clocks(self, now: float) -> None:
        jump_s = self._clock.wall() - now - self._system_offset
        # Being held up between the two clocks would look like a jump.
        if abs(jump_s) > _CLOCK_JUMP_S and self._clock.now() - now < 0.01 and now - self._jumped_t >= _JUMPS_APART_S:
            self._jumped_t = now
            self._system_offset, self.visit.unix_offset = self._system_offset + jump_s, None
            self._tell_recorder()
            self._faults.pulse("clock_jump", f"the wall clock moved by {jump_s:+.1f} s. Only unix_offset follows it.")
            self._keep_t = min(self._keep_t, now + _RETRY_AFTER_S)
