"""What every way of finding initial contact and toe-off looks like from outside."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from gaitd.gait.part import Part
from gaitd.gait.step import Step
from gaitd.messages import FootPhase, Source


class Verdict(NamedTuple):
    """A method's view of the foot at one step. The pipeline makes an event of each change of `contact`."""

    contact: bool
    changed_t: float
    """The best estimate of when `contact` last changed. Read only at the step on which it changes."""
    source: Source
    foot_phase: FootPhase | None = None
    phase: float | None = None
    """Only from a method that estimates phase itself; NaN when it sees no stepping."""


class Method(Part, ABC):
    @abstractmethod
    def update(self, step: Step) -> Verdict | None:
        """None when the method cannot tell, as when its sensors are down.

        No event is made across a gap or more than a few Nones, so a method may come back in either state.
        """
