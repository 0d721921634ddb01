"""The live panel."""

import queue
import threading
from collections import deque

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from gaitd.client import Client
from gaitd.frame import SIDES, Side
from gaitd.messages import Event, Message, State, Status, Stride
from gaitd.tools.terminal.lines import health_of, legs_of, line_of, printable, stride_figures

_FRAME_S = 0.08
_WIDEST = 100
_LABEL_WIDTH = 8
_BAR_WIDTH = 20
_MOST_LINES = 10
_ROWS_AROUND = 20
"""The terminal rows that the rest of the panel takes, with the demo's words above it."""


def show_panel(client: Client, title: str, heard: "queue.SimpleQueue[Message]", stop: threading.Event) -> None:
    view = _View(client, title)
    console = Console(highlight=False)
    with Live(console=console, auto_refresh=False) as live:
        while not stop.wait(_FRAME_S):
            while not heard.empty():
                view.add(heard.get())
            view.sample()
            live.update(view.render(min(console.width, _WIDEST), console.height), refresh=True)


class _View:
    def __init__(self, client: Client, title: str) -> None:
        self._client = client
        self._title = title
        self._lines: deque[Text] = deque(maxlen=_MOST_LINES)
        self._strides: dict[Side, Stride] = {}
        self._contacts: dict[Side, deque[bool | None]] = {side: deque(maxlen=_WIDEST) for side in SIDES}

    def add(self, message: Message) -> None:
        if isinstance(message, Stride):
            self._strides[message.side] = message
        elif line := line_of(message):
            is_main = isinstance(message, Event) and message.event in ("initial_contact", "toe_off")
            self._lines.append(Text(line, style="" if is_main else "dim", no_wrap=True, overflow="ellipsis"))

    def sample(self) -> None:
        for side, contacts in self._contacts.items():
            contacts.append(self._client.state(side).contact)

    def render(self, width: int, height: int) -> RenderableType:
        status = self._client.status()
        rows = Table.grid()
        rows.add_column(style="bold", width=_LABEL_WIDTH)
        rows.add_column()
        if status is None:
            rows.add_row("daemon", Text(self._client.why_invalid("right") or "no status yet", style="red"))
        else:
            self._add_health(rows, status)
        for side in legs_of(status):
            rows.add_row()
            self._add_leg(rows, side, width - _LABEL_WIDTH - 4)
        lines = list(self._lines)[-max(3, height - _ROWS_AROUND) :]
        title = Text(printable(self._title), style="bold")
        return Panel(Group(rows, Text(), *lines), title=title, subtitle="Ctrl-C to stop", width=width)

    def _add_health(self, rows: Table, status: Status) -> None:
        health = Text(health_of(status, self._client.simulated), "red" if status.faults or not status.online else "")
        health.highlight_words(["SIMULATED", "not real-time"], "yellow")
        rows.add_row("daemon", health)
        if not status.online:
            return
        sensors = [
            Text(printable(f"{name} {state}"), "green" if state == "ok" else "red")
            for name, state in status.sensors.items()
        ]
        rows.add_row("sensors", Text(", ").join(sensors))
        if status.rate_hz is not None and status.work_p99_ms is not None:
            rows.add_row(
                "loop",
                f"{status.rate_hz:g} Hz, work p99 {status.work_p99_ms:.1f} ms, {status.deadline_misses} missed, "
                f"{status.dropped} dropped, {self._client.dropped_events} late here",
            )

    def _add_leg(self, rows: Table, side: Side, width: int) -> None:
        state = self._client.state(side)
        reason = None if state.valid else self._client.why_invalid(side) or "just recovered"
        now = Text.assemble((" INVALID ", "bold white on red"), f" {reason}") if reason else _state_line(state)
        now.truncate(width, overflow="ellipsis")
        rows.add_row(side, now)
        marks = {True: ("█", "green"), False: ("▁", "cyan"), None: ("·", "red")}
        rows.add_row("", Text.assemble(*(marks[contact] for contact in list(self._contacts[side])[-max(1, width) :])))
        stride = self._strides.get(side)
        rows.add_row("", f"last stride: {stride_figures(stride)}" if stride else "no stride yet")


def _state_line(state: State) -> Text:
    badge = {True: (" STANCE  ", "black on green"), False: (" SWING   ", "black on cyan"), None: (" UNKNOWN ", "")}
    line = Text.assemble(badge[state.contact], f" {state.activity or '':<12}")
    if state.phase is not None:
        filled = round(min(max(state.phase, 0), 1) * _BAR_WIDTH)
        line.append("━" * filled).append("─" * (_BAR_WIDTH - filled), "dim")
        line.append(f" {state.phase * 100:3.0f} %  {state.subphase or ''}")
    return line
