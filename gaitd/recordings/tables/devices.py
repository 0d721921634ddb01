"""Notices a table in which the rows of several devices are mixed."""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import pairwise

from gaitd.errors import InputError
from gaitd.recordings.tables import makers
from gaitd.recordings.tables.header import holds_only_words
from gaitd.recordings.tables.sheet import Sheet, listed

_MOST_DEVICES = 16
_FEWEST_ROWS = 3


def devices_in(sheet: Sheet, used: Collection[int | None]) -> tuple[int, list[str]] | None:
    """The column that names each row's device, and the devices in the first rows."""
    single = None
    for place, heading in enumerate(sheet.headings[:500]):
        cells = [cell.strip() for cell in sheet.sample(place)]
        devices = sorted(cell for cell, rows in Counter(cells).items() if cell and rows >= _FEWEST_ROWS)
        if place in used or not devices or len(set(cells)) > _MOST_DEVICES:
            continue
        named, worded = makers.is_a("device", heading), holds_only_words(devices)
        turns = sum(one != other for one, other in pairwise(cells))
        if len(devices) > 1 and (
            (named and (worded or turns > 2 or "device" in sheet.names[place])) or (worded and turns > len(cells) / 3)
        ):
            return place, devices
        if named and sheet.names[place].startswith(("device", "mac", "address")):
            single = single or (place, devices)
    return single


def mixed_devices(sheet: Sheet, place: int, devices: Iterable[str]) -> InputError:
    names = sorted(devices)
    return InputError(
        f"{sheet.path} mixes the rows of two devices or more: column {sheet.headings[place]} has {listed(names)}. "
        f"Choose one with --rows '{sheet.name_of(place)}={names[0][:40]}'."
    )
