"""What the supervisor asks of the loop, and what the loop tells it besides its reports."""

from copy import copy
from dataclasses import dataclass
from typing import Any

from gaitd.config import Config
from gaitd.gait.networks.weights import Networks


@dataclass
class Started:
    realtime: bool
    memory_locked: bool
    warnings: list[str]
    explanations: dict[tuple[str, str], str]
    """Of each sensor and fault at the start. Only a started source knows, say, what answered in a chip's place."""
    simulation_t0: float | None


class SnapshotWanted:
    """And every row after it, until `RecordingEnded`."""


@dataclass
class Snapshot:
    """The pipeline's state before the next row."""

    state: dict[str, Any]
    after_loss: bool


class RecordingEnded:
    pass


@dataclass
class RowsWanted:
    until_t: float


@dataclass
class Reconfigure:
    config: Config
    networks: Networks

    def in_pieces(self, running: Config) -> list[object]:
        """As the loop takes it, since the whole would be too much to unpickle in one tick."""
        changed = [NewSetting(name, value) for name, value in self.config if value != getattr(running, name)]
        networks = copy(self.networks)
        networks.weights = {}  # the loop needs them only as they are arranged
        return [*changed, networks]


@dataclass
class NewSetting:
    """A key or a section at the config's top. It takes effect with the `Networks` that end each reload."""

    name: str
    value: Any


class Reconfigured:
    """Marks the place between the last row under the old settings and the first under the new."""


class PeerHeard:
    """Marks the place among the rows at which the pipeline took the oldest batch of the peer's news."""


class Stop:
    pass
