"""Turns what a microcontroller printed, as `label: value` or behind the serial monitor's stamps, into a table."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

Line = tuple[int, str]
"""A line's number and text."""

_SAMPLED_LINES = 120
_LONGEST_LINE = 2000
_STAMP = re.compile(r"(\d\d:\d\d:\d\d[.:]\d{3}) -> ?")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan"
_UNIT = r"m/s\^?[2²]|rad/s|deg/s|°/s|dps|m?g|[mu]?s|deg ?C|°?C"
_PAIR = re.compile(
    rf"""(?<![\w.])([A-Za-z][\w ./()\[\]^°²]{{0,40}}?)["']?\s*[:=]\s*"""
    rf"((?:{_NUMBER})(?:[\s,]+(?:{_NUMBER})[\s,]+(?:{_NUMBER}))?)(?![\d.:])(?:\s*({_UNIT})(?=\s*[,;|]|\s*$|\s+\w+\s*[:=]))?"
)


def as_table(lines: Iterator[Line]) -> Iterator[Line]:
    """An ordinary table passes through unchanged."""
    first = list(islice(lines, _SAMPLED_LINES))
    texts = [text for _, text in first if text.strip()]
    lines = chain(first, lines)
    stamped = sum(_STAMP.match(text) is not None for text in texts) > len(texts) / 2
    if units := _labels_of(texts):
        return _labelled(lines, units, stamped)
    return _stamps_as_a_column(lines) if stamped else lines


def _pairs(text: str) -> list[tuple[str, str, str]]:
    """Each label with its value and unit. Nothing, unless they account for every number on the line."""
    if len(text) > _LONGEST_LINE or (":" not in text and "=" not in text):
        return []
    text = _STAMP.sub("", text, 1)
    if any(character.isdigit() for character in _PAIR.sub("", text)):
        return []
    pairs: list[tuple[str, str, str]] = []
    quantity = ""
    for match in _PAIR.finditer(text):
        label, values, unit = match[1].strip(), re.split(r"[\s,]+", match[2]), match[3] or ""
        # In "Rotation X: 1, Y: 2, Z: 3 rad/s", the first label's word and the last unit are meant for all three.
        if label.lower().endswith(" x"):
            quantity = label[:-1]
        elif not pairs and label.lower() == "x":
            quantity = text[: match.start()].strip(" \t:=|>-[]") + " "
        label = (quantity + label).strip() if label.lower() in ("x", "y", "z") else label
        if len(values) == 3:
            name, bracket, rest = label.partition("(")
            pairs += [
                (f"{name.strip()} {axis}{bracket}{rest}", value, unit)
                for axis, value in zip("xyz", values, strict=True)
            ]
        else:
            if unit and label.lower().endswith("z"):
                pairs[-2:] = [(name, value, own or unit) for name, value, own in pairs[-2:]]
            pairs.append((label, values[0], unit))
    return pairs


def _labels_of(texts: list[str]) -> dict[str, str]:
    """The labels that every sample has, in their order, with their units."""
    parsed = [_pairs(text) for text in texts]
    counts = Counter(label for pairs in parsed for label in {label for label, _, _ in pairs})
    usual = {label for label, count in counts.items() if count >= max(3, max(counts.values()) / 2)}
    whole = [pairs for pairs in parsed if pairs and usual.issuperset(label for label, _, _ in pairs)]
    if not usual or len(whole) < sum(any(map(str.isdigit, text)) for text in texts) / 2:
        return {}
    # A log may begin in mid-sample. A sample's first line is the one after a blank, or else the first that is whole.
    longest = max(whole, key=len)
    lines = [longest] if len(longest) == len(usual) else whole
    return {label: unit for pairs in lines for label, _, unit in pairs}


def _labelled(lines: Iterator[Line], units: dict[str, str], stamped: bool) -> Iterator[Line]:
    headings = [f"{label} ({unit})" if unit else label for label, unit in units.items()]
    yield 0, "\t".join(headings + ["arrived"] * stamped) + "\n"
    values: dict[str, str] = {}
    begun = False
    for number, text in lines:
        pairs = [(label, value) for label, value, _ in _pairs(text) if label in units]
        if not pairs:
            if begun and (message := " ".join(_STAMP.sub("", text).replace('"', "").split())):
                yield number, f"'{message}\n"
            continue
        if len(dict(pairs)) < len(pairs):  # two samples that ran together
            yield number, "\t".join(value for _, value in pairs + pairs) + "\n"
            continue
        if any(label in values for label, _ in pairs):
            if begun:
                yield number - 1, "\t".join(list(values.values())[: len(units) - 1]) + "\n"  # short, and so torn
            values = {}
        values.update(pairs)
        if len(values) == len(units):
            stamp = [match[1] if (match := _STAMP.match(text)) else ""] * stamped
            yield number, "\t".join([values[label] for label in units] + stamp) + "\n" * text.endswith("\n")
            values, begun = {}, True


def _stamps_as_a_column(lines: Iterator[Line]) -> Iterator[Line]:
    """It comes last, so that the other columns keep their positions."""
    for number, line in lines:
        if match := _STAMP.match(line):
            text = line[match.end() :].strip(",;\t \n")
            if delimiter := next((each for each in "\t;, " if each in text), ""):
                is_data = re.search(rf"(^|{delimiter})\s*-?\d", text)
                text += delimiter + (match[1] if is_data else "arrived")
            yield number, text + "\n" * line.endswith("\n")
        else:
            yield number, line
