"""Checking a changed config. It takes a process of its own, because reading YAML would hold events up."""

import os
from dataclasses import dataclass

from gaitd.config import Config
from gaitd.config.live_checks import live_pipeline
from gaitd.daemon.loop.realtime_loop import Reconfigure
from gaitd.daemon.processes.channel import Channel
from gaitd.daemon.startup import Startup

_NEED_RESTART = (
    "device", "rate_hz", "rig", "mqtt", "loop.priority", "loop.helper_priority", "feedback.drive_pins_in_simulation",
    "source", "stream", "peer",
)  # fmt: skip


@dataclass
class Checked:
    setup: Reconfigure
    need_restart: list[str]


def check(startup: Startup, running: Config, supervisor: Channel) -> None:
    """The job of the checking process. A bad file raises, and so reaches the supervisor as a failure."""
    os.nice(5)
    config, need_restart = reloadable_part(running, startup.load())
    supervisor.send(Checked(Reconfigure(config, live_pipeline(config, startup.source.layout).weights), need_restart))
    supervisor.drain()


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
