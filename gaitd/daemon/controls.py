"""Changing things while the daemon runs: by a command, by SIGHUP or by the button."""

from collections import deque
from collections.abc import Callable
from functools import partial

from gaitd.daemon import commands, reload
from gaitd.daemon.channel import Channel, Closed
from gaitd.daemon.children import Child, Failed
from gaitd.daemon.faults import Faults, log
from gaitd.daemon.feedback import FeedbackProcess
from gaitd.daemon.loop import Reconfigure
from gaitd.daemon.plan import Plan
from gaitd.daemon.recorder import Circumstances, Mark
from gaitd.daemon.recording import Outcome, RecorderProcess
from gaitd.errors import GaitdError

_CLOCK_JUMP_S = 0.5
_MOST_PENDING_CHANGES = 4


class Controls:
    def __init__(
        self, plan: Plan, loop: Channel, feedback: FeedbackProcess, recorder: RecorderProcess, faults: Faults
    ) -> None:
        self.setup = Reconfigure(plan.config, plan.pipeline.weights)
        """What the loop runs on now."""
        self.subject = plan.config.recording.subject
        self.checker: Child | None = None
        self._plan, self._clock, self._loop = plan, plan.clock, loop
        self._feedback, self._recorder, self._faults = feedback, recorder, faults
        self._system_offset = self.unix_offset = plan.clock.wall() - plan.clock.now()
        self._swaps: deque[tuple[Reconfigure, Callable[[], None]]] = deque()
        self._checking: list[Outcome] = []
        self._to_check: list[Outcome] = []
        self._ended_checkers: list[Child] = []
        self._tell_recorder()
        commands.prepare(plan.config.commands.enabled)

    def carry_out(self, arguments: commands.Arguments, answer: Outcome) -> None:
        try:
            match arguments:
                case commands.MuteCommand(on=on):
                    self._mute(on, answer)
                case commands.RecordCommand(on=on):
                    self.record(on, answer)
                case commands.MarkCommand(label=label):
                    self._mark(label, answer)
                case commands.ReloadCommand():
                    self.reload(answer)
                case commands.SubjectCommand():
                    self._set_subject(arguments, answer)
                case commands.BandCommand():
                    self._move_band(arguments, answer)
        except GaitdError as error:
            answer(False, str(error))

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
                log.warning("not reloaded, and nothing has changed: %s", result.why)
                for answer in answers:
                    answer(False, f"nothing has changed: {result.why}")
            else:
                self._swap(result.setup, partial(self._reloaded, result.need_restart, answers))
        if results:
            self.checker = None

    def swapped(self) -> None:
        """The loop has taken the oldest of the changes sent to it."""
        earlier = self.setup.config
        self.setup, announce = self._swaps.popleft()
        self._recorder.configure(self.setup)
        self._feedback.configure(self.setup.config)
        if self.setup.config.recording.subject != earlier.recording.subject:
            self.subject = self.setup.config.recording.subject
            self._tell_recorder()
        commands.prepare(self.setup.config.commands.enabled)
        announce()

    def tend(self) -> None:
        self._ended_checkers = [child for child in self._ended_checkers if child.exit_code() is None]
        if self._to_check and not self.checker and len(self._swaps) < _MOST_PENDING_CHANGES:
            self._checking, self._to_check = self._to_check, []
            self.checker = Child("reload", partial(reload.check, self._plan, self.setup.config))
        before, wall, after = self._clock.now(), self._clock.wall(), self._clock.now()
        # Being held up between the two clocks would look like a jump.
        if after - before < 0.01 and abs(jump_s := wall - before - self._system_offset) > _CLOCK_JUMP_S:
            self._system_offset = self.unix_offset = wall - before
            self._tell_recorder()
            self._faults.pulse("clock_jump", f"the wall clock moved by {jump_s:+.1f} s. Only unix_offset follows it.")

    def _mute(self, on: bool, answer: Outcome) -> None:
        if not self.setup.config.feedback.active:
            raise GaitdError("there is no feedback to mute. Add rules under feedback in the config")
        self._feedback.mute(on)
        answer(True, "muted" if on else "unmuted")

    def _mark(self, label: str, answer: Outcome) -> None:
        if not self._recorder.wanted:
            raise GaitdError("a mark goes into a recording, and none is running. Start one first")
        self._recorder.refuse_if_overflowed()
        self._recorder.note(Mark(self._clock.now(), label))
        answer(True, "marked")

    def _set_subject(self, command: commands.SubjectCommand, answer: Outcome) -> None:
        done = []
        if "subject" in command.model_fields_set:
            self.subject = command.subject
            done.append("subject set" if command.subject else "subject cleared")
        if command.unix_time is not None:
            self.unix_offset = command.unix_time - self._clock.now()
            done.append("date set")
        if not done:
            raise GaitdError("give subject, unix_time or both")
        self._tell_recorder()
        answer(True, ", ".join(done))

    def _move_band(self, command: commands.BandCommand, answer: Outcome) -> None:
        if len(self._swaps) >= _MOST_PENDING_CHANGES:
            raise GaitdError("too many changes are waiting. Try again in a moment")
        newest = self._swaps[-1][0] if self._swaps else self.setup
        feedback = newest.config.feedback.with_band(command.rule, command.low, command.high)
        config = newest.config.model_copy(update={"feedback": feedback})
        self._swap(Reconfigure(config, newest.weights), partial(answer, True, "band moved, until the next reload"))

    def _swap(self, setup: Reconfigure, announce: Callable[[], None]) -> None:
        self._swaps.append((setup, announce))
        self._loop.send(setup)

    def _reloaded(self, need_restart: list[str], answers: list[Outcome]) -> None:
        detail = f"reloaded, but these need a restart: {', '.join(need_restart)}" if need_restart else "reloaded"
        (log.warning if need_restart else log.info)("%s", detail)
        for answer in answers:
            answer(True, detail)

    def _tell_recorder(self) -> None:
        self._recorder.set_circumstances(Circumstances(self.subject, self.unix_offset))
