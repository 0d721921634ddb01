"""What every way of finding initial contact and toe-off looks like from outside, and how it asks for sensors."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from gaitd.errors import ConfigError
from gaitd.frame import Layout, Segment, Side
from gaitd.gait.part import Part
from gaitd.gait.step import Step
from gaitd.messages import FootPhase, Source


@dataclass(slots=True)
class Estimate:
    """What a network says of a step, before any guard."""

    logit: float = 0.0
    """The logarithm of the odds that the foot is down."""
    phase: float | None = None
    """None when it sees no stepping."""
    timing: tuple[float, ...] = ()
    """Its outputs for the next contact, the next toe-off and the stride time. Weights of format 1 have none."""


class Verdict:
    """A method's view of the foot at one step. The pipeline makes an event of each change of `contact`."""

    def __init__(
        self,
        contact: bool,
        changed_t: float,
        source: Source,
        foot_phase: FootPhase | None = None,
        estimate: Estimate | None = None,
        held_by: str | None = None,
    ) -> None:
        self.contact, self.source, self.foot_phase = contact, source, foot_phase
        self.estimate, self.held_by = estimate, held_by
        self.changed_t = changed_t
        """The best estimate of when `contact` last changed. Read only at the step on which it changes."""
        self.decided_by: Source | None = None
        """The sensor that brought a change about, if that is not `source`."""
        self.sure = True
        """If not, the state is invalid, though the run of events goes on."""


class Method(Part, ABC):
    @abstractmethod
    def update(self, step: Step) -> Verdict | None:
        """None when the method cannot tell, as when its sensors are down.

        No event is made across a gap or more than a few Nones, so a method may come back in either state.
        """


def need_imus(method: str, layout: Layout, side: Side, *segments: Segment) -> None:
    missing = [segment for segment in segments if f"{side}_{segment}_gyro_z" not in layout.columns]
    _refuse(method, [f"the {side} {segment} IMU ({side}_{segment}_gyro_z)" for segment in missing])


def need_insoles(method: str, layout: Layout, *sides: Side) -> None:
    """Each foot needs a cell under the heel and one in front."""
    missing = []
    for side in sides:
        cells = layout.legs[side].cells if side in layout.legs else ()
        if "heel" not in cells:
            missing.append(f"the {side} insole's heel cell ({side}_fsr_heel)")
        if not set(cells) - {"heel"}:
            missing.append(f"a forefoot cell of the {side} insole ({side}_fsr_ball, _meta1, _meta5 or _toe)")
    _refuse(method, missing)


def _refuse(method: str, missing: list[str]) -> None:
    if missing:
        raise ConfigError(
            f"the method {method} needs {' and '.join(missing)}, which this rig or recording lacks. "
            "Add what is missing, or set detector.method to auto."
        )
