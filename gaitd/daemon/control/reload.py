"""Reloading the config. A process of its own checks the file, because reading YAML would hold events up."""

import os
from collections.abc import Callable
from typing import Any

from gaitd.config import Config
from gaitd.config.live_checks import live_pipeline
from gaitd.daemon.control.commands import Outcome
from gaitd.daemon.fault_log import FaultLog, log
from gaitd.daemon.loop.orders import Reconfigure
from gaitd.daemon.processes.channel import Channel
from gaitd.daemon.processes.children import Child, Helper
from gaitd.daemon.startup import Startup

_MOST_WAITING = 4
_NEED_RESTART = (
    "device", "rate_hz", "rig", "mqtt", "loop.priority", "loop.helper_priority", "feedback.drive_pins_in_simulation",
    "source", "stream", "peer",
)  # fmt: skip


class Reloader(Helper):
    """One at a time. Those that come meanwhile share the next, since the file may have changed again."""

    def __init__(self, startup: Startup, loop: Channel, faults: FaultLog) -> None:
        super().__init__("reload", faults)
        self.config = startup.config
        """What the loop runs on now."""
        self._startup, self._loop = startup, loop
        self._waiting: list[Outcome] = []
        self._under_way: list[Outcome] = []

    def ask(self, answer: Outcome) -> None:
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(answer)
        else:
            answer(False, "too many reloads are waiting. Try again in a moment")

    def tend(self, now: float) -> None:
        if self._is_gone() and self._waiting and not self._under_way:
            self._under_way, self._waiting = self._waiting, []
            self._start(now)

    def swapped(self, configure: Callable[[Reconfigure], list[str]]) -> None:
        """The loop has taken the new settings. `configure` passes them on, and gives words for the reply."""
        self.config, need_restart = self._setup.config, ", ".join(self._need_restart)
        words = configure(self._setup) + [f"but these need a restart: {need_restart}"] * bool(need_restart)
        (log.warning if words else log.info)("%s", detail := ", ".join(["reloaded", *words]))
        self._answer(True, detail)

    def _fork(self) -> Child:
        return Child(self.name, self._check)

    def _check(self, supervisor: Channel) -> None:
        """In the child. A bad file raises, and so reaches the supervisor as a failure."""
        os.nice(5)
        config, need_restart = reloadable_part(self.config, self._startup.load())
        networks = live_pipeline(config, self._startup.source.layout).networks
        supervisor.send((Reconfigure(config, networks), need_restart))
        supervisor.drain()

    def _take(self, checked: Any) -> None:
        self._end_child()
        self._setup, self._need_restart = checked
        for piece in self._setup.in_pieces(self.config):
            self._loop.send(piece)

    def _lose(self, why: str) -> None:
        self._end_child()
        log.warning("not reloaded, and nothing has changed: %s", why)
        self._answer(False, f"nothing has changed: {why}")

    def _answer(self, ok: bool, detail: str) -> None:
        while self._under_way:
            self._under_way.pop(0)(ok, detail)


def reloadable_part(running: Config, new: Config) -> tuple[Config, list[str]]:
    """The new settings, with the running ones left wherever only a restart can change them; and those keys."""
    need_restart = []
    for key in _NEED_RESTART:
        section, _, name = key.partition(".")
        kept, changed = getattr(running, section), getattr(new, section)
        if name:
            kept = changed.model_copy(update={name: getattr(kept, name)})
        if kept != changed:
            need_restart.append(key)
            new = new.model_copy(update={section: kept})
    # A calibration holds only with the mounting that it was made with, and rules only with their outputs.
    if "rig" in need_restart and new.calibration != running.calibration:
        need_restart.append("calibration")
        new = new.model_copy(update={"calibration": running.calibration})
    if new.feedback.pins() != running.feedback.pins():
        need_restart.append("feedback (its pins changed)")
        new = new.model_copy(update={"feedback": running.feedback})
    return new, need_restart
