"""The headings and layouts of other people's equipment, as `makers.toml` lists them."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from gaitd.recordings.tables.cell_text import name_and_unit, plain_name
from gaitd.recordings.tables.units import Quantity

_LONGEST_HEADING = 200


class Channel(NamedTuple):
    rank: int
    """The place of its entry in the list, so that a lower one is preferred."""
    quantity: Quantity | None
    axis: str
    sensor: str
    unit: str | None


@cache
def makers() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("makers.toml").read_text(encoding="utf-8"))


def fits(pattern: str, heading: str) -> re.Match[str] | None:
    if len(heading) > _LONGEST_HEADING:
        return None
    return re.fullmatch(pattern, name_and_unit(heading)[0]) or re.fullmatch(pattern, plain_name(heading))


def is_a(kind: str, heading: str) -> bool:
    return fits(makers()[kind], heading) is not None


def channel_of(heading: str) -> Channel | None:
    if not any(map(str.isalpha, heading)):
        return None  # the search for a header may try a thousand rows of numbers
    for rank, entry in enumerate(makers()["channels"]):
        if match := fits(entry["heading"], heading):
            parts = match.groupdict()
            axis = (parts["axis"] or parts["number"]).translate(str.maketrans("123", "xyz"))
            return Channel(
                rank, entry.get("quantity"), axis, (parts.get("sensor") or "").strip("_:."), entry.get("unit")
            )
    return None


def stated_rate_hz(lines_above_header: list[str]) -> float | None:
    title = ""
    rate_hz = None
    for line in lines_above_header:
        text = line[:_LONGEST_HEADING].lower().strip(',;\t\n "')
        if match := re.search(makers()["stated_rate"], text):
            rate_hz = float(match[1].replace(",", ".")) * (1000 if match[2] == "khz" else 1)
        elif is_a("section", title) and re.fullmatch(r"\d+(\.\d+)?", text):
            rate_hz = float(text)
        title = text
    return rate_hz if rate_hz and rate_hz < 1e6 else None
