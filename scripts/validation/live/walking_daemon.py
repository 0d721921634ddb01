"""The set-up that the timed tables share: a broker, and a daemon on the walker with everything on."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from gaitd.client import Broker, Client
from gaitd.simulation.walker import Walker
from scripts.validation.live.event_judge import EventJudge
from scripts.validation.live.listener import Listener
from scripts.validation.live.mosquitto import Mosquitto
from scripts.validation.live.running_daemon import ALL_COMMANDS, Daemon

SHANK_ALONE = "--set=rig.right.insole=null"


class Walking(NamedTuple):
    daemon: Daemon
    listener: Listener
    judge: EventJudge
    controller: Client


def follow(broker: Mosquitto, device: str = "gaitd") -> Client:
    return Client(device, Broker(port=broker.port), accept_simulated=True)


@contextmanager
def walking_daemon(*flags: str) -> Iterator[Walking]:
    reference = Walker(repeat=True).events
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        Listener(broker.port) as listener,
        follow(broker) as controller,
        Daemon("--simulate", "walker", *broker.flags, *ALL_COMMANDS, *_outputs(folder), *flags) as daemon,
    ):
        yield Walking(daemon, listener, EventJudge(listener, reference), controller)


def _outputs(folder: str) -> list[str]:
    """A recording, and a cue at each contact and toe-off. Each rule has its event's name."""
    settings = [f"recording.folder={folder}", "recording.at_start=true", "feedback.outputs.motor.pin=18"]
    for event in ("initial_contact", "toe_off"):
        settings += [f"feedback.rules.{event}.{key}" for key in (f"event={event}", "output=motor", "pattern_ms=[20]")]
    return [f"--set={setting}" for setting in settings]
