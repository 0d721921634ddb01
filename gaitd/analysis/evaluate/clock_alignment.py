"""Putting a reference's times on the recording's clock. The events being scored play no part in it."""

from collections.abc import Sequence
from typing import NamedTuple

from gaitd.errors import InputError

_MOST_DRIFT = 0.005
"""Quartz clocks differ by a hundredth of this. More means that the pulses are not the same ones."""
_SAMPLING_SLACK_S = 0.05


class Alignment(NamedTuple):
    """Recording time is `offset_s + scale × reference time`."""

    offset_s: float = 0.0
    scale: float = 1.0

    def on_recording(self, reference_t: float) -> float:
        return self.offset_s + self.scale * reference_t


def align(recording_pulses_s: Sequence[float], reference_pulses_s: Sequence[float]) -> Alignment:
    """Through the first and the last pulse, which takes out both the offset and the drift."""
    ours, theirs = recording_pulses_s, reference_pulses_s
    if len(ours) != len(theirs) or len(ours) < 2:
        raise InputError(
            f"the clocks cannot be aligned: the recording has {len(ours)} sync pulses and the reference "
            f"{len(theirs)}. Both need the same ones, at least two. Or give --offset."
        )
    our_span_s, their_span_s = ours[-1] - ours[0], theirs[-1] - theirs[0]
    if their_span_s <= 0 or abs(our_span_s - their_span_s) > _MOST_DRIFT * our_span_s + _SAMPLING_SLACK_S:
        raise InputError(
            f"the sync pulses are {our_span_s:.3f} s apart in the recording but {their_span_s:.3f} s in the reference, "
            "which is too much for drift. Check the pulses and both sample rates, or give --offset."
        )
    scale = our_span_s / their_span_s
    return Alignment(ours[0] - scale * theirs[0], scale)
