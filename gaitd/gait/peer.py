"""The other leg, as the daemon on it tells of it. It fills in the figures that need both legs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Final

from gaitd.gait.cycle.strides import StrideState, compare_legs
from gaitd.gait.part import Part
from gaitd.messages import Message, State, Stride

LEAST_TRUST_S: Final = 0.15
"""A peer's state crosses a network, so it holds for this long even if its ttl_ms was chosen for one board."""

News = tuple[str, float, Any]
"""What is told, its time on this leg's clock, and its value."""


def news_in(payloads: Iterable[Mapping[str, Any]]) -> list[News]:
    """The little that this leg needs of the peer's messages."""
    news: list[News] = []
    for payload in payloads:
        if payload["type"] == "state":
            contact = payload.get("contact") if payload["valid"] else None
            news.append(("state", payload["t"], (contact, max(payload["ttl_ms"] / 1000, LEAST_TRUST_S))))
        elif payload["type"] == "stride":
            news.append(("stride", payload["t"], (payload["stance_time_s"], payload["swing_time_s"])))
        else:
            news.append(("event", payload["t"], (payload["event"], payload["seq"])))
    return news


@dataclass(slots=True)
class PeerLeg(Part):
    """A stride needs only events that lie half a stride back, so the link's delay does not enter its figures.

    `support` does not use the peer's forecasts: in impaired gait they have a foot land or lift well before it does.
    """

    heard_t: float | None = None
    has_news: bool = False
    """Whether its contact has changed since the last frame, which calls for a state at once."""
    contact: bool | None = None
    holds_until_t: float = 0.0
    event_seq: int = 0
    toe_off_t: float | None = None
    last_swing: list[float] = field(default_factory=list)
    last_stride_s: list[float] = field(default_factory=list)
    """The stance and swing time of the stride that `last_swing` ended."""

    def hear(self, news: Iterable[News]) -> None:
        for kind, t, value in news:
            self.heard_t = t
            if kind == "state":
                self.has_news |= value[0] != self.contact
                self.contact, self.holds_until_t = value[0], t + value[1]
                if self.contact is None:
                    self.toe_off_t, self.last_swing, self.last_stride_s = None, [], []
            elif kind == "event":
                self._hear_event(t, *value)
            else:  # a stride also vouches for a swing in which a state was invalid or an event was lost
                self.last_swing, self.last_stride_s = [t - value[1], t], list(value)

    def complete(self, t: float, messages: list[Message]) -> None:
        """Add the bilateral fields to what this leg says at time `t`."""
        for message in messages:
            if isinstance(message, State):
                if message.contact is not None and self.contact is not None and t <= self.holds_until_t:
                    message.support = ("flight", "single", "double")[message.contact + self.contact]
            elif isinstance(message, Stride) and self.last_swing:
                other = StrideState(last_swing=self.last_swing)
                if self.last_stride_s:
                    # Its step began at the contact that began this stride.
                    other.last_times_s = [*self.last_stride_s, round(self.last_swing[1] - message.t_start, 4)]
                compare_legs(message, message.t_start + message.stance_time_s, other)

    def _hear_event(self, t: float, name: str, seq: int) -> None:
        if seq != self.event_seq + 1:  # after a loss, a contact might be paired with another stride's toe-off
            self.toe_off_t = None
        self.event_seq = seq
        if name in ("toe_off", "initial_contact") and self.contact is not None:  # its state comes a little later
            self.contact, self.has_news = name == "initial_contact", True
        if name == "toe_off":
            self.toe_off_t = t
        elif name == "initial_contact":
            self.last_swing = [] if self.toe_off_t is None else [self.toe_off_t, t]
            self.toe_off_t, self.last_stride_s = None, []
