"""A finished stride's times and peaks, and what two legs together add to them."""

from dataclasses import dataclass, field, fields
from operator import attrgetter

from pydantic import Field

from gaitd.frame import Side
from gaitd.gait.part import Part
from gaitd.gait.path import PathSettings
from gaitd.gait.step import Angles, Step
from gaitd.messages import Stride

ANGLE_NAMES = tuple(angle.name for angle in fields(Angles))
angle_values = attrgetter(*ANGLE_NAMES)

_PEAK_NAMES = tuple(f"peak_{name}" for name in ANGLE_NAMES)
_PAUSE_S = 2.5


class StrideSettings(PathSettings):
    longest_stride_s: float = Field(
        default=4.5, gt=0, description="Two contacts further apart than this are no stride."
    )


@dataclass(slots=True)
class StrideState:
    contact_t: float | None = None
    toe_off_t: float | None = None
    """The latest of each, or None once the run of events is broken."""
    last_swing: list[float] = field(default_factory=list)
    """Its toe-off and its contact."""
    last_times_s: list[float | None] = field(default_factory=list)
    """Stance, swing and step time of the stride that ended at `contact_t`."""
    peaks_deg: list[float | None] = field(default_factory=list)


class Strides(Part):
    state: StrideState

    def __init__(self, settings: StrideSettings, side: Side) -> None:
        self.settings = settings
        self.side = side
        self.state = StrideState()

    def interrupt(self) -> None:
        self.state = StrideState()

    def in_stance(self, step: Step) -> None:
        if step.still_s > _PAUSE_S:
            self.state.contact_t = None
        peaks = self.state.peaks_deg
        for index, angle in enumerate(angle_values(step.angles) if peaks else ()):
            if angle is not None and ((peak := peaks[index]) is None or angle > peak):
                peaks[index] = angle

    def toe_off(self, t: float) -> None:
        self.state.toe_off_t = t

    def contact(self, t: float, other: "Strides | None") -> Stride | None:
        """The stride that this contact ends, if there is a whole one."""
        start, toe_off, peaks = self.state.contact_t, self.state.toe_off_t, self.state.peaks_deg
        self.state = StrideState(t, None, [] if toe_off is None else [toe_off, t], [], [None] * len(ANGLE_NAMES))
        if start is None or toe_off is None or not start < toe_off < t <= start + self.settings.longest_stride_s:
            return None
        stride = Stride(
            self.side, t, start, _ms(t - start), _ms(toe_off - start), _ms(t - toe_off), round(120 / (t - start), 2)
        )
        for place, peak in enumerate(peaks):
            if peak is not None:
                setattr(stride, _PEAK_NAMES[place], round(peak, 2))
        if other:
            self._compare(stride, toe_off, other.state)
        self.state.last_times_s = [stride.stance_time_s, stride.swing_time_s, stride.step_time_s]
        return stride

    def _compare(self, stride: Stride, toe_off: float, other: StrideState) -> None:
        if not other.last_swing or not stride.t_start < other.last_swing[1] < stride.t:
            return
        other_toe_off, other_contact = other.last_swing
        single_s = max(0.0, min(toe_off, other_contact) - max(stride.t_start, other_toe_off))
        stride.step_time_s = _ms(stride.t - other_contact)
        stride.single_support_s, stride.double_support_s = _ms(single_s), _ms(toe_off - stride.t_start - single_s)
        if other.last_times_s:
            own_times_s = (stride.stance_time_s, stride.swing_time_s, stride.step_time_s)
            sign = 1 if self.side == "right" else -1
            stride.stance_symmetry_pct, stride.swing_symmetry_pct, stride.step_time_symmetry_pct = (
                round(sign * 200 * (own - theirs) / (own + theirs), 2) if theirs else None
                for own, theirs in zip(own_times_s, other.last_times_s, strict=True)
            )


def _ms(seconds: float) -> float:
    """To a tenth of a millisecond, so that a message shows no digits that mean nothing."""
    return round(seconds, 4) + 0.0
