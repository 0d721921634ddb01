"""Two devices that are each other's peer, shown as the one wearer that they are."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from gaitd.tools.dashboard.device_journal import Payload, Wearer

_TIMES = ("t", "t_start", "t_detected", "next_contact_t", "next_toe_off_t")
_RESHIFT_S = 0.02


class Place(NamedTuple):
    """How far a page has read in each journal."""

    own: int | None = None
    partner: int | None = None
    shift_s: float = math.inf
    """From the partner's clock to the device's own. It is kept while it fits, so that no stride seems to come twice."""


def partner_of(wearer: Wearer, wearers: Mapping[str, Wearer]) -> Wearer | None:
    """Each must name the other, so that no device can put itself on someone else's page."""
    other = wearers.get(wearer.last_heard.get("peer") or "")
    return other if other and other is not wearer and other.last_heard.get("peer") == wearer.device else None


def entries(wearers: Mapping[str, Wearer], followed: str, now: float) -> list[Payload]:
    """The list of wearers. A pair stands under the device that the page follows, or else one that is online."""

    def rank(wearer: Wearer) -> tuple[bool, bool, str]:
        return wearer.device != followed, not wearer.online, wearer.device

    listed = []
    for _, wearer in sorted(wearers.items()):
        if (partner := partner_of(wearer, wearers)) is None:
            listed.append(wearer.entry(now))
        elif rank(wearer) < rank(partner):
            entry = wearer.entry(now)
            listed.append(entry | {"peer": partner.device, "faulty": entry["faulty"] or partner.entry(now)["faulty"]})
    return listed


def news(wearer: Wearer, partner: Wearer | None, place: Place, now: float) -> tuple[list[Payload], Place]:
    """What a page lacks, as if the device that it follows had both legs."""
    messages, own = wearer.since(place.own)
    if partner is None:
        return messages, Place(own)
    theirs, their_place = partner.since(place.partner)
    if any(it["type"] == "status" for it in theirs):
        messages.append(wearer.status)  # which stands for both
    messages = [_with_partner(it, partner) if it["type"] == "status" else it for it in messages]
    # Each clock is bounded from above, so the partner's messages keep their age.
    shift_s = wearer.device_time(now) - partner.device_time(now)
    if not math.isfinite(shift_s) or partner.staleness.contest(now):
        return messages, place._replace(own=own)
    shift_s = place.shift_s if abs(shift_s - place.shift_s) < _RESHIFT_S else shift_s
    run, their_run = wearer.status["run"], partner.status["run"]
    messages += [
        _shifted(it, shift_s) | {"run": run} for it in theirs if it["type"] != "status" and it["run"] == their_run
    ]
    return messages, Place(own, their_place, shift_s)


def has_a_use_for(wearer: Wearer, command: Payload) -> bool:
    """Whether the command applies to this device. In a pair, often only one has the motor."""
    status, name = wearer.last_heard, command.get("command")
    if name == "band":
        return str(command.get("rule")) in status["bands"]
    return name != "mute" or status["muted"] is not None


def _shifted(message: Payload, shift_s: float) -> Payload:
    if message["type"] == "signals":
        return message | {"t": [t + shift_s for t in message["t"]]}
    return message | {name: message[name] + shift_s for name in _TIMES if message.get(name) is not None}


def _with_partner(status: Payload, partner: Wearer) -> Payload:
    theirs = partner.status
    if not (status["online"] and partner.online):
        return status
    faults = [fault if ":" in fault else f"{partner.device}:{fault}" for fault in theirs["faults"]]
    mutes = [muted for muted in (status["muted"], theirs["muted"]) if muted is not None]
    error = theirs["recording_error"]
    return status | {
        "sensors": theirs["sensors"] | status["sensors"],
        "faults": status["faults"] + faults,
        "bands": theirs["bands"] | status["bands"],
        "muted": all(mutes) if mutes else None,
        "simulated": status["simulated"] or theirs["simulated"],
        "recording_error": status["recording_error"] or (error and f"on {partner.device}, {error}"),
        "partner": {"device": partner.device, "subject": theirs["subject"], "recording": theirs["recording"]},
    }
