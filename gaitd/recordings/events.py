"""Reference events: a table of `t,side,event`."""

import math
from pathlib import Path
from typing import get_args

from gaitd.frame import Side
from gaitd.messages import EventName
from gaitd.recordings.cells import is_gap, number, plain_name, possible_marks
from gaitd.recordings.sheet import Sheet
from gaitd.recordings.units import TICKS_A_SECOND, time_unit

_SIDES: dict[str, Side] = {"left": "left", "l": "left", "right": "right", "r": "right"}
_EVENTS: dict[str, str] = (
    {name: name for name in get_args(EventName)}
    | dict.fromkeys(("ic", "hs", "heel_strike", "heel_contact", "foot_strike"), "initial_contact")
    | dict.fromkeys(("to", "foot_off"), "toe_off")
)


def read_events(path: Path) -> list[tuple[float, Side, str]]:
    """Rows of (t, side, event), in order of time."""
    return [(t, side, event) for t, side, event in _read(path) if side is not None]


def read_sync(path: Path) -> list[float]:
    """The times of the rows whose event is `sync`: pulses that the wearable saw too."""
    return [t for t, side, _ in _read(path) if side is None]


def _read(path: Path) -> list[tuple[float, Side | None, str]]:
    sheet = Sheet(
        Path(path),
        lambda names: {"side", "event"} <= names and bool({"t", "time"} & names),
        lambda _: "found no header with the columns t, side and event. Add that line above the events.",
    )
    time = "t" if sheet.place("t") is not None else "time"
    t_place, side_place, event_place = (sheet.place(name) or 0 for name in (time, "side", "event"))
    if plain_name(sheet.stated_unit(side_place)) in _SIDES:  # a row with no number in it, but not one of units
        raise sheet.error(sheet.header_line + 1, "the first event has no time. Correct it, or remove the row.")
    mark = sheet.decimal_mark(t_place)
    ticks_a_second = TICKS_A_SECOND[time_unit(sheet.stated_unit(t_place)) or "s"]

    def is_data(cells: list[str]) -> bool:
        has_time = any(possible_marks(cell) and not is_gap(cell) for cell in cells[t_place : t_place + 1])
        return has_time or any(plain_name(cell) in _SIDES for cell in cells)

    events: list[tuple[float, Side | None, str]] = []
    for line, cells in sheet.rows(is_data):
        try:
            t = number(cells[t_place], mark) / ticks_a_second
        except ValueError:
            t = math.nan
        side, event = _SIDES.get(plain_name(cells[side_place])), _EVENTS.get(plain_name(cells[event_place]))
        if math.isnan(t):
            raise sheet.error(line, f"{cells[t_place][:40]!r} is not a time. Correct it, or remove the row.")
        if plain_name(cells[event_place]) == "sync":
            events.append((t, None, "sync"))
            continue
        if side is None:
            raise sheet.error(line, f"{cells[side_place][:40]!r} is not a side. Write left or right.")
        if event is None:
            known = ", ".join(get_args(EventName))
            raise sheet.error(line, f"{cells[event_place][:40]!r} is not an event. Write one of: {known}.")
        events.append((t, side, event))
    return sorted(events, key=lambda event: event[0])
