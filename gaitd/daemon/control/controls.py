"""Changing things while the daemon runs: by a command, by SIGHUP or by the button."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from gaitd.daemon.control import commands, reload
from gaitd.daemon.control.visit import Target, VisitFile
from gaitd.daemon.fault_log import FaultLog, log
from gaitd.daemon.loop.realtime_loop import Reconfigure
from gaitd.daemon.processes.channel import Channel, Closed
from gaitd.daemon.processes.children import Child, Failed
from gaitd.daemon.processes.feedback_process import FeedbackProcess
from gaitd.daemon.recorder.recorder_process import Outcome, RecorderProcess
from gaitd.daemon.recorder.scribe import Circumstances
from gaitd.daemon.startup import Startup
from gaitd.errors import GaitdError
from gaitd.sessions.names import folded, same_subject

_CLOCK_JUMP_S = 0.5
_COMPARE_CLOCKS_EVERY_S = 1.0
_MOST_PENDING_CHANGES = 4
_MOST_SUBJECTS_WITH_TARGETS = 400


class Controls:
    def __init__(
        self,
        startup: Startup,
        visit_file: VisitFile,
        loop: Channel,
        feedback: FeedbackProcess,
        recorder: RecorderProcess,
        faults: FaultLog,
    ) -> None:
        self.setup = Reconfigure(startup.config, startup.pipeline.weights)
        """What the loop runs on now."""
        self.rules = startup.config.feedback
        """The feedback settings, with the subject's targets in place of the config's bands."""
        self.checker: Child | None = None
        self._visit_file = visit_file
        self.visit = visit = visit_file.visit
        self._startup, self._clock, self._loop = startup, startup.clock, loop
        self._feedback, self._recorder, self._faults = feedback, recorder, faults
        self._system_offset = startup.clock.wall() - startup.clock.now()
        self._swaps: deque[tuple[Reconfigure, Callable[[], None]]] = deque()
        self._checking: list[Outcome] = []
        self._to_check: list[Outcome] = []
        self._ended_checkers: list[Child] = []
        self._kept: object = None
        self._compare_clocks_at = 0.0
        feedback.mute(visit.muted)
        self._apply_targets()
        self._tell_recorder()
        commands.prepare(startup.config.commands.enabled)
        self.resumed_t = startup.clock.now() if self._changed_by_commands() else None

    @property
    def unix_offset(self) -> float:
        return self._system_offset if self.visit.unix_offset is None else self.visit.unix_offset

    def begin(self) -> None:
        """Start the recording that the command line, the last run or the config asks for."""
        visit, file = self.visit, self._startup.record_file
        if self.resumed_t is not None:
            log.info("kept from the last run: %s", ", ".join(self._changed_by_commands()))
        if visit.recording and not file:
            self._recorder.start(None, walk=visit.walk)
        elif file or self.setup.config.recording.at_start:
            self._recorder.start(file)
        else:
            self._recorder.walk = visit.walk

    def end(self, for_good: bool) -> None:
        """A recording that is not ended for good goes on in the next run."""
        self._keep(may_record_on=not for_good)

    def carry_out(self, arguments: commands.Arguments, answer: Outcome) -> None:
        try:
            match arguments:
                case commands.MuteCommand(on=on):
                    self._mute(on, answer)
                case commands.RecordCommand(on=on):
                    self.record(on, answer)
                case commands.MarkCommand(label=label):
                    self._recorder.mark(self._clock.now(), label)
                    answer(True, "marked")
                case commands.ReloadCommand():
                    self.reload(answer)
                case commands.SubjectCommand():
                    self._set_subject(arguments, answer)
                case commands.BandCommand():
                    self._move_band(arguments, answer)
        except GaitdError as error:
            answer(False, str(error))
        else:
            self._keep()

    def record(self, on: bool, answer: Outcome) -> None:
        if on == self._recorder.wanted:
            answer(True, "already recording" if on else "not recording")
        elif on:
            self._recorder.start(None, answer)
        else:
            self._recorder.stop()
            answer(True, "recording stopped")

    def reload(self, answer: Outcome) -> None:
        """One that comes during a check waits for the next, since the file may have changed again."""
        if len(self._to_check) >= _MOST_PENDING_CHANGES:
            answer(False, "too many reloads are waiting. Try again in a moment")
        else:
            self._to_check.append(answer)

    def read_checker(self) -> None:
        """Call when the checker's channel is readable."""
        if not self.checker:
            return
        try:
            results = self.checker.channel.receive()
        except Closed:
            results = [Failed("the process that checks the file died. Try again.")]
        for result in results:
            self.checker.channel.close()
            self._ended_checkers.append(self.checker)
            answers, self._checking = self._checking, []
            if isinstance(result, Failed):
                _refuse(result.why, answers)
            else:
                self._swap(result.setup, partial(self._reloaded, result.need_restart, answers))
        if results:
            self.checker = None

    def swapped(self) -> None:
        """The loop has taken the oldest of the reloads sent to it."""
        earlier = self.setup.config
        self.setup, announce = self._swaps.popleft()
        self._visit_file.config = config = self.setup.config
        self._recorder.configure(self.setup)
        if config.recording.subject != earlier.recording.subject:
            self._change_subject(config.recording.subject)
        self.visit.targets.pop(folded(self.visit.subject or ""), None)
        self._apply_targets()
        self._keep()
        commands.prepare(config.commands.enabled)
        announce()

    def tend(self) -> None:
        self._ended_checkers = [child for child in self._ended_checkers if child.exit_code() is None]
        if self._to_check and not self.checker and len(self._swaps) < _MOST_PENDING_CHANGES:
            self._start_checker()
        if self._clock.now() >= self._compare_clocks_at:
            self._compare_clocks()
        if self._changes_without_a_command() != self._kept or self._visit_file.is_due():
            self._keep()

    def _compare_clocks(self) -> None:
        self._compare_clocks_at = self._clock.now() + _COMPARE_CLOCKS_EVERY_S
        before, wall, after = self._clock.now(), self._clock.wall(), self._clock.now()
        # Being held up between the two clocks would look like a jump.
        if after - before < 0.01 and abs(jump_s := wall - before - self._system_offset) > _CLOCK_JUMP_S:
            self._system_offset, self.visit.unix_offset = wall - before, None
            self._tell_recorder()
            self._faults.pulse("clock_jump", f"the wall clock moved by {jump_s:+.1f} s. Only unix_offset follows it.")
            self._visit_file.renew_soon()

    def _start_checker(self) -> None:
        answers, self._to_check = self._to_check, []
        try:
            self.checker = Child("reload", partial(reload.check, self._startup, self.setup.config))
        except OSError as error:
            _refuse(f"cannot start the process that checks the file: {error.strerror}. Try again.", answers)
        else:
            self._checking = answers

    def _changed_by_commands(self) -> list[str]:
        visit, config = self.visit, self.setup.config
        changed = {
            "the subject": visit.subject not in (None, config.recording.subject),
            "the targets": self.rules != config.feedback,
            "the mute": visit.muted,
            "the recording": visit.recording,
        }
        return [name for name, differs in changed.items() if differs]

    def _changes_without_a_command(self) -> object:
        walk = self._recorder.walk
        return self._feedback.muted, self._recorder.wanted, walk and len(walk.series.files)

    def _keep(self, may_record_on: bool = True) -> None:
        visit, recorder = self.visit, self._recorder
        self._kept = self._changes_without_a_command()
        visit.muted, visit.walk = self._feedback.muted, recorder.walk
        # A file that the command line named belongs to that run alone.
        visit.recording = may_record_on and recorder.wanted and not self._startup.record_file
        if text := self._visit_file.renewed():
            recorder.keep(text)

    def _mute(self, on: bool, answer: Outcome) -> None:
        if not self.setup.config.feedback.active:
            raise GaitdError("there is no feedback to mute. Add rules under feedback in the config")
        self._feedback.mute(on)
        answer(True, "muted" if on else "unmuted")

    def _set_subject(self, command: commands.SubjectCommand, answer: Outcome) -> None:
        if "subject" not in command.model_fields_set and command.unix_time is None:
            raise GaitdError("give subject, unix_time or both")
        done = []
        if command.unix_time is not None:
            self.visit.unix_offset = command.unix_time - self._clock.now()
            self._tell_recorder()
        if "subject" in command.model_fields_set:
            done.append("subject set" if command.subject else "subject cleared")
            if self._change_subject(self._recorder.spelling_of(command.subject)):
                done.append("new recording begun")
        answer(True, ", ".join(done if command.unix_time is None else [*done, "date set"]))

    def _change_subject(self, name: str | None) -> bool:
        """Returns whether the running recording was someone else's, and so gave way to a new one."""
        visit, recorder = self.visit, self._recorder
        visit.last_subject = None
        if same_subject(name, visit.subject):
            return False
        splits = recorder.wanted and visit.subject is not None
        nobodys_targets = visit.targets.pop("", {})
        if splits:
            recorder.stop()
        elif recorder.wanted:
            self._own_targets(name).update(nobodys_targets)  # the walk was theirs all along
        else:
            recorder.walk = None
        visit.subject, self.resumed_t = name, None
        self._tell_recorder()
        self._apply_targets()
        if splits:
            recorder.begin(None)
        return splits

    def _move_band(self, command: commands.BandCommand, answer: Outcome) -> None:
        band = self.rules.with_band(command.rule, command.low, command.high).bands()[command.rule]
        self._own_targets(self.visit.subject)[command.rule] = Target(band["figure"], band["low"], band["high"])
        self._apply_targets()
        answer(True, "band moved, until the next reload")

    def _own_targets(self, subject: str | None) -> dict[str, Target]:
        """To be changed. The subjects whose targets were changed longest ago make room."""
        targets, key = self.visit.targets, folded(subject or "")
        targets[key] = targets.pop(key, {})
        if len(targets) > _MOST_SUBJECTS_WITH_TARGETS:
            del targets[next(iter(targets))]
        return targets[key]

    def _apply_targets(self) -> None:
        """Only the feedback process judges bands, so the loop is not disturbed."""
        config = self.setup.config
        rules, bands = config.feedback, config.feedback.bands()
        for rule, target in self.visit.targets.get(folded(self.visit.subject or ""), {}).items():
            if bands.get(rule, {}).get("figure") == target.figure:
                with suppress(GaitdError):  # the config's limits have been narrowed since
                    rules = rules.with_band(rule, target.low, target.high)
        self.rules = rules
        self._feedback.configure(config.model_copy(update={"feedback": rules}))

    def _swap(self, setup: Reconfigure, announce: Callable[[], None]) -> None:
        self._swaps.append((setup, announce))
        self._loop.send(setup)

    def _reloaded(self, need_restart: list[str], answers: list[Outcome]) -> None:
        detail = f"reloaded, but these need a restart: {', '.join(need_restart)}" if need_restart else "reloaded"
        (log.warning if need_restart else log.info)("%s", detail)
        for answer in answers:
            answer(True, detail)

    def _tell_recorder(self) -> None:
        self._recorder.set_circumstances(Circumstances(self.visit.subject, self.unix_offset))


def _refuse(why: str, reloads: list[Outcome]) -> None:
    log.warning("not reloaded, and nothing has changed: %s", why)
    for answer in reloads:
        answer(False, f"nothing has changed: {why}")
