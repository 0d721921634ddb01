"""A finished stride's times and peaks, and what two legs together add to them."""

import math
from dataclasses import dataclass, field
from typing import Final

from gaitd.frame import Side
from gaitd.gait.part import Part
from gaitd.gait.settings import StrideSettings
from gaitd.gait.step import Step
from gaitd.messages import Activity, Stride

_PAUSE_S: Final = 2.5
_SHORTEST_STRIDE_S, _SHORTEST_STANCE_S = 0.45, 0.1  # only a sprinter comes near these
_MISSED_RATIO: Final = 1.7  # a missed contact doubles a stride, and a false one halves it
_MAY_BE_FROZEN: Final = 0.2
_NEW_GAIT_SHARE: Final = 0.12  # walking and running differ by more of a stride in stance, and two like strides by less


@dataclass(slots=True)
class StrideState:
    contact_t: float | None = None
    toe_off_t: float | None = None
    """The latest of each, or None once the run of events is broken."""
    last_swing: list[float] = field(default_factory=list)
    """Its toe-off and its contact."""
    last_times_s: list[float | None] = field(default_factory=list)
    """Stance, swing and step time of the stride that ended at `contact_t`."""
    activity: str | None = None
    """At `contact_t`."""
    hindered: bool = False
    """The wearer has turned on the spot, or may have frozen, since then."""
    max_deg: dict[str, float] = field(default_factory=dict)
    min_deg: dict[str, float] = field(default_factory=dict)
    """Of each angle since `contact_t`. The minimum is −inf if the angle was unknown at any time."""
    peaks_deg: dict[str, float] = field(default_factory=dict)
    """`max_deg` as it was at toe-off."""


class Strides(Part):
    state: StrideState

    def __init__(self, settings: StrideSettings, side: Side, angle_names: tuple[str, ...]) -> None:
        self.angle_names = angle_names
        self.settings = settings
        self.side = side
        self.state = StrideState()

    def interrupt(self) -> None:
        self.state = StrideState()

    def update(self, step: Step, contact: bool) -> None:
        if contact and step.still_s > _PAUSE_S:
            self.state.contact_t = None
        if step.before.freeze_probability > _MAY_BE_FROZEN or step.activity in ("turn", "freeze"):
            self.state.hindered = True
        largest, smallest = self.state.max_deg, self.state.min_deg
        for name in self.angle_names:
            if (angle := getattr(step.angles, name)) is None:
                smallest[name] = -math.inf
                continue
            if angle > largest.get(name, -math.inf):
                largest[name] = angle
            if angle < smallest.get(name, math.inf):
                smallest[name] = angle

    def toe_off(self, t: float) -> None:
        self.state.toe_off_t, self.state.peaks_deg = t, dict(self.state.max_deg)

    def contact(
        self, t: float, activity: Activity | None, turn_deg: float | None, other: "Strides | None"
    ) -> Stride | None:
        """The stride that this contact ends, if there is a whole one."""
        before = self.state
        start, toe_off, peaks = before.contact_t, before.toe_off_t, before.peaks_deg
        self.state = StrideState(t, None, [] if toe_off is None else [toe_off, t], [], activity)
        if start is None or toe_off is None or not start < toe_off < t <= start + self.settings.longest_stride_s:
            return None
        if t - start < _SHORTEST_STRIDE_S or toe_off - start < _SHORTEST_STANCE_S:
            return None
        stride = Stride(
            self.side, t, start, _ms(t - start), _ms(toe_off - start), _ms(t - toe_off), round(120 / (t - start), 2)
        )
        is_straight = abs(turn_deg or 0) <= self.settings.turn_deg and not before.hindered
        stride.activity = activity
        stride.steady = is_straight and activity == before.activity and _is_like(stride, before.last_times_s)
        for name, peak in peaks.items():
            setattr(stride, f"peak_{name}", round(peak, 2))
        for name, smallest in before.min_deg.items():
            if smallest > -math.inf:
                setattr(stride, f"min_{name}", round(smallest, 2))
                setattr(stride, f"max_{name}", round(before.max_deg[name], 2))
        if other:
            compare_legs(stride, toe_off, other.state)
        self.state.last_times_s = [stride.stance_time_s, stride.swing_time_s, stride.step_time_s]
        return stride


def compare_legs(stride: Stride, toe_off: float, other: StrideState) -> None:
    """Fill in the figures that need both legs."""
    if not other.last_swing or not stride.t_start < other.last_swing[1] < stride.t:
        return
    other_toe_off, other_contact = other.last_swing
    single_s = max(0.0, min(toe_off, other_contact) - max(stride.t_start, other_toe_off))
    stride.step_time_s = _ms(stride.t - other_contact)
    stride.single_support_s, stride.double_support_s = _ms(single_s), _ms(toe_off - stride.t_start - single_s)
    if other.last_times_s:
        own_times_s = (stride.stance_time_s, stride.swing_time_s, stride.step_time_s)
        sign = 1 if stride.side == "right" else -1
        stride.stance_symmetry_pct, stride.swing_symmetry_pct, stride.step_time_symmetry_pct = (
            round(sign * 200 * (own - theirs) / (own + theirs), 2) if theirs else None
            for own, theirs in zip(own_times_s, other.last_times_s, strict=True)
        )


def _is_like(stride: Stride, last_times_s: list[float | None]) -> bool:
    """Whether it has the gait of the stride before. The times show a change sooner than the activity does."""
    stance_s, swing_s = last_times_s[:2] or (None, None)
    if not (stance_s and swing_s):
        return False
    if not 1 / _MISSED_RATIO < stride.stride_time_s / (stance_s + swing_s) < _MISSED_RATIO:
        return False
    return abs(stride.stance_time_s / stride.stride_time_s - stance_s / (stance_s + swing_s)) < _NEW_GAIT_SHARE


def _ms(seconds: float) -> float:
    """To a tenth of a millisecond, so that a message shows no digits that mean nothing."""
    return round(seconds, 4) + 0.0
