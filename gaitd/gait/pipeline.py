"""The whole of detection, the same live, in replay and as a library."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final

from gaitd.errors import ConfigError
from gaitd.frame import Frame, Layout, Side
from gaitd.gait.leg import Leg
from gaitd.gait.networks.weights import Networks, Weights, load_weights
from gaitd.gait.part import Part
from gaitd.gait.peer import PeerLeg
from gaitd.gait.settings import PipelineSettings
from gaitd.messages import Message

_ABOUT_HALF: Final = 0.53  # with a half, rounding errors would choose the rate of states at 75 Hz and 125 Hz
_LARGEST_T_S: Final = 1e11  # beyond it a float cannot count in steps
_CLOCK_RESET_S: Final = 0.5


@dataclass(slots=True)
class PipelineState:
    t: float | None = None
    period_s: float = 0.0
    state_t: float = -math.inf
    faults: Mapping[str, str] = field(default_factory=dict)


class Pipeline(Part):
    """Frames in, messages out. After construction it uses no clock and no file, and never looks ahead."""

    parts = ("legs", "peer")
    state: PipelineState

    def __init__(
        self, layout: Layout, settings: PipelineSettings | None = None, weights: Weights | Networks | None = None
    ) -> None:
        """Without `weights`, those that the settings name are read. A ConfigError names any missing sensor."""
        settings = settings or PipelineSettings()
        if not layout.legs:
            raise ConfigError("there is no sensor to detect from. Add a shank IMU or an insole.")
        muscles = sorted({muscle for leg in layout.legs.values() for muscle in leg.muscles})
        if muscles and (unknown := set(settings.initiation.trigger_muscles) - set(muscles)):
            raise ConfigError(
                f"initiation.trigger_muscles names {', '.join(sorted(unknown))}, but the EMG sensors are "
                f"{', '.join(muscles)}. Use those names."
            )
        self.layout, self.settings = layout, settings
        weights = weights or load_weights(settings.detector.weights_file)
        self.networks = weights if isinstance(weights, Networks) else Networks(weights)
        self.weights = self.networks.weights
        self.legs: dict[Side, Leg] = {side: Leg(settings, layout, side, self.networks) for side in layout.legs}
        legs = list(self.legs.values())
        self._pairs = tuple(zip(legs, legs[::-1] if len(legs) == 2 else [None], strict=True))
        self._state_period_s = 1 / settings.state.rate_hz
        self._decided: list[Message] | None = None
        self.peer = PeerLeg()
        self.state = PipelineState()

    def update(self, frame: Frame) -> list[Message]:
        """What this frame shows: events first, then each leg's state when one is due or something changed.

        A frame that repeats a time, or is a little out of order, is ignored. A larger step back is a new start.
        """
        return self.decide(frame) + self.follow_up()

    def decide(self, frame: Frame) -> list[Message]:
        """The first half of `update`, for a caller in a hurry. It goes no further than a change of contact needs."""
        state, t = self.state, frame.t
        if not abs(t) < _LARGEST_T_S or (state.t is not None and 0.0 <= state.t - t < _CLOCK_RESET_S):
            return []
        state.period_s = t - state.t if state.t is not None else 0.0
        state.t = t
        if frame.faults or state.faults:
            state.faults = dict(frame.faults)
        messages: list[Message] = []
        self._decided = messages
        self._run_steps(frame, messages)
        if self.peer.heard_t is not None:
            self.peer.complete(t, messages)
        return messages

    def follow_up(self) -> list[Message]:
        """The second half."""
        state, peer, decided, t = self.state, self.peer, self._decided, self.state.t
        messages: list[Message] = []
        if decided is None or t is None:
            return messages
        self._decided = None
        for leg, other in self._pairs:
            leg.follow_up(other.announcer if other else None, messages)
        # Due now if waiting for the next frame would be further from the period than this one is.
        since_s, period_s = t - state.state_t, self._state_period_s
        frame_s = state.period_s if state.period_s < period_s else period_s
        due = since_s < 0.0 or since_s + _ABOUT_HALF * frame_s >= period_s
        if due:
            state.state_t = t
        for leg, other in self._pairs:
            if due or peer.has_news or leg.announcer.has_news(decided + messages if decided else messages):
                messages.append(leg.announcer.present(t, other.announcer if other else None))
        if peer.heard_t is not None:
            peer.has_news = False
            peer.complete(t, messages)
        return messages

    def set_imu_delays(self, delays_s: Mapping[str, float]) -> None:
        """How long each IMU's own filter holds its readings back, by sensor name. Events are dated earlier by it."""
        for side, leg in self.legs.items():
            leg.announcer.state.shank_delay_s = delays_s.get(f"{side}_shank", 0.0)

    def health(self) -> dict[str, str]:
        """Each sensor by name: `ok`, the driver's fault, or what its data shows to be wrong."""
        health: dict[str, str] = {}
        for leg, _ in self._pairs:
            health |= leg.judge.health()
        health.update(self.state.faults)
        return health

    def _run_steps(self, frame: Frame, messages: list[Message]) -> None:
        """Each is followed up before the next, and the last is left for `follow_up`."""
        leg, other = self._pairs[0]
        own = leg.sense(frame, messages)
        if other is None:
            for resampled in own:
                if resampled is not own[0]:
                    leg.follow_up(None, messages)
                leg.decide(leg.condition(resampled, frame.t), messages)
            return
        for resampled, others in zip(own, other.sense(frame, messages), strict=False):
            leg.follow_up(other.announcer, messages)
            other.follow_up(leg.announcer, messages)
            step, other_step = leg.condition(resampled, frame.t), other.condition(others, frame.t)
            step.other_fsr, other_step.other_fsr = other_step.fsr, step.fsr
            leg.decide(step, messages)
            other.decide(other_step, messages)
