"""Messages as lines of text."""

import queue
import threading
import time
from contextlib import suppress

from gaitd.client import Client
from gaitd.frame import SIDES, Side
from gaitd.messages import Cue, Emg, Event, Message, Status, Stride

_STEADY_S = 0.25
"""A change of state gets a line once it has lasted this long."""


def printable(text: str) -> str:
    """Names come from the network, and must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text[:400])


def line_of(message: Message) -> str | None:
    match message:
        case Event():
            leading = f", {message.leading} leg leads" if message.leading else ""
            delay_ms = (message.t_detected - message.t) * 1000
            what = f"{message.event:<17} {message.source}, found in {delay_ms:.0f} ms{leading}"
        case Stride():
            what = f"{'stride':<17} {stride_figures(message)}"
        case Cue():
            what = f"{'cue':<17} {message.rule}" + ("" if message.value is None else f" at {message.value:.4g}")
        case Emg():
            what = f"{'emg ' + message.event:<17} {message.muscle}"
        case _:
            return None
    return printable(f"{message.t:10.3f}  {message.side:<5}  {what}")


def stride_figures(stride: Stride) -> str:
    figures = [f"{stride.cadence_spm:.0f} steps/min", f"stance {stride.stance_time_s:.2f} s"]
    if stride.speed_m_s is not None:
        figures.append(f"{stride.speed_m_s:.2f} m/s")
    if stride.stance_symmetry_pct is not None:
        figures.append(f"symmetry {stride.stance_symmetry_pct:+z.0f} %")
    return ", ".join(figures)


def health_of(status: Status, simulated: bool) -> str:
    if not status.online:
        return "offline"
    words = ["online", *(["SIMULATED"] if simulated else []), "real-time" if status.realtime else "not real-time"]
    words += [f"{status.build} build"] if status.build else []
    words += [name for name, on in (("muted", status.muted), ("recording", status.recording)) if on]
    return printable(", ".join([*words, f"faults: {' '.join(status.faults)}" if status.faults else "no faults"]))


def legs_of(status: Status | None) -> list[Side]:
    return [side for side in SIDES if status and any(sensor.startswith(side) for sensor in status.sensors)]


def print_lines(client: Client, device: str, heard: "queue.SimpleQueue[Message]", stop: threading.Event) -> None:
    """A line for each event and stride, and one whenever the health, the activity or the validity changes."""
    said: dict[str, str] = {}
    seen: dict[str, tuple[str, float]] = {}
    while not (stop.is_set() and heard.empty()):
        with suppress(queue.Empty):
            if line := line_of(heard.get(timeout=0.05)):
                print(line, flush=True)
        for subject, text in _conditions(client, device).items():
            if subject not in seen or seen[subject][0] != text:
                seen[subject] = text, time.monotonic()
            if said.get(subject) != text and time.monotonic() - seen[subject][1] >= _STEADY_S:
                said[subject] = text
                print(printable(f"{subject}: {text}"), flush=True)


def _conditions(client: Client, device: str) -> dict[str, str]:
    status = client.status()
    conditions = {device: health_of(status, client.simulated) if status else client.why_invalid("right") or "online"}
    for side in legs_of(status):
        reason, activity = client.why_invalid(side), client.state(side).activity
        conditions[side] = f"invalid, {reason}" if reason else f"valid, {activity or 'activity unknown'}"
    return conditions
