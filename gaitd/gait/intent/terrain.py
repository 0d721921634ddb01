"""Ramps, from each stride's measured slope and from the activity network's view of the stride under way."""

from dataclasses import dataclass
from typing import Final

from gaitd.gait.intent.settings import ActivitySettings
from gaitd.gait.part import Part

_SURE, _DOUBTFUL, _POSSIBLE = 0.95, 0.4, 0.15
_UNSEEN_STRIDES: Final = 3
"""Setting off or braking can measure as a slope, so a ramp that the network does not suspect must last this long."""
_STAIRS_AHEAD: Final = 0.05  # at the head of a flight, the network has only begun to suspect stairs
_HOLDS: Final = 2 / 3
"""A ramp that has begun lasts while the slope is this share of what it takes to begin one."""
_LONGEST_STAIR_STRIDE_M: Final = 0.85


@dataclass(slots=True)
class Terrain(Part):
    settings: ActivitySettings
    """A ramp is 1 for up, -1 for down and 0 for none."""

    slope_deg: float | None = None
    """Of the last stride."""
    measured: int = 0
    """The ramp that the strides' slopes show."""
    seen: int = 0
    """The ramp that the network sees."""
    suspected: int = 0
    unseen_strides: int = 0
    refuted: int = 0
    """A ramp that the network saw, but that the stride's slope did not bear out."""
    stairs_probability: float = 0.0
    slope_rules_out_stairs: bool = False
    looked_like_stairs: bool = False
    """At the end of the last stride."""
    on_steps: bool = False
    """The last stride that was measured looked like stairs, and was as steep."""

    @property
    def ramp(self) -> int:
        return self.seen if self.seen != self.refuted and self.seen else self.measured

    def see(self, up: float, down: float, stairs: float) -> None:
        """Take in the network's probabilities of each ramp, and of any stairs."""
        self.stairs_probability = stairs
        self.suspected = 0 if up < _POSSIBLE and down < _POSSIBLE else 1 if up > down else -1
        if up > _SURE or down > _SURE:
            self.seen = 1 if up > down else -1
        elif self.seen and (up if self.seen > 0 else down) < _DOUBTFUL:
            self.seen = self.refuted = 0

    def end_stride(self, slope_deg: float | None, length_m: float | None, looks_like_stairs: bool) -> None:
        settings = self.settings
        last_deg, self.slope_deg = self.slope_deg, slope_deg
        unseen_strides, self.unseen_strides = self.unseen_strides + 1, 0
        # A stride onto or off stairs rises by one step, just as a stride on a ramp does.
        at_landing, self.looked_like_stairs = looks_like_stairs != self.looked_like_stairs, looks_like_stairs
        after_steps = self.on_steps
        if slope_deg is not None or not looks_like_stairs:
            self.on_steps = looks_like_stairs and abs(slope_deg or 0) >= settings.stairs_deg
        if slope_deg is None or abs(slope_deg) >= settings.stairs_deg or at_landing or after_steps:
            self.measured, self.slope_rules_out_stairs, self.slope_deg = 0, False, None
            return
        way, steep_deg, least_deg = 1 if slope_deg > 0 else -1, abs(slope_deg), _HOLDS * settings.ramp_deg
        plain = steep_deg > settings.plain_ramp_deg and (length_m or 0) > _LONGEST_STAIR_STRIDE_M
        if way in (self.measured, self.seen):
            is_ramp = steep_deg > least_deg
        else:
            at_once = plain and (looks_like_stairs or self.stairs_probability < _STAIRS_AHEAD)
            is_ramp = at_once or (steep_deg > settings.ramp_deg and way * (last_deg or 0) > least_deg)
            if is_ramp and way != self.suspected and not looks_like_stairs:
                is_ramp, self.unseen_strides = unseen_strides >= _UNSEEN_STRIDES, unseen_strides
        self.measured, self.slope_rules_out_stairs = way * is_ramp, plain and looks_like_stairs
        self.refuted = self.seen if self.seen != self.measured else 0
