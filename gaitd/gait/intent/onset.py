"""What every way of noticing a start from standing has in common."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from gaitd.frame import Side
from gaitd.gait.part import Part
from gaitd.gait.step import Step
from gaitd.messages import Source


class Onset(NamedTuple):
    source: Source
    leading: Side | None = None


class OnsetDetector(Part, ABC):
    @abstractmethod
    def update(self, step: Step) -> Onset | None:
        """Called on each step between a stop and the next start."""

    @abstractmethod
    def disarm(self) -> None:
        """The wearer has moved or time was lost, so quiet must be seen again before the next onset."""

    def follow_gait(self, step: Step) -> None:
        """Called on each step from a start's first toe-off until the stop."""

    @property
    @abstractmethod
    def armed(self) -> bool:
        """Whether the wearer has just been standing quietly."""
