"""Finds a table's header among titles and comments, and with it the delimiter."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from gaitd.recordings.tables.cell_text import is_gap, name_and_unit, plain_name, possible_marks
from gaitd.recordings.tables.serial_log import Line

_LAST_HEADER_LINE = 1000
_MOST_CHARACTERS_ABOVE = 500_000
_DELIMITERS = (",", ";", "\t", "|")
_COMMENT = re.compile(r'[ "]*(//|%|#(?!N/A|[A-Z/0]+[!?]))')  # but #DIV/0! and its kin are cells
_LIKE_ROWS = 3
_MOST_ROWS_UNDER_HEADER = 4


class Header(NamedTuple):
    line: int
    delimiter: str
    headings: list[str]
    above: list[str]
    """The lines before it."""


def header_with(is_header: Callable[[set[str]], bool], lines: Iterable[Line]) -> Header | None:
    """The first line whose plain names `is_header` accepts."""
    commented: Header | None = None  # numpy writes the header as a comment, but a comment may also just quote it
    above: list[str] = []
    for number, line in _top(lines):
        for delimiter, cells in _ways_to_split(line):
            if is_header({*map(plain_name, cells), *(name_and_unit(cell)[0] for cell in cells)}):
                if not is_comment(line):
                    return Header(number, delimiter, cells, above)
                commented = Header(number, delimiter, cells, list(above))
        if commented and line.lstrip("+- ")[:1].isdigit():
            break
        above.append(line)
    return commented


def header_above_data(lines: Iterable[Line]) -> Header | None:
    """The header of the first rows of numbers, whatever it says. Where they have none, the headings are positions."""
    top = [(number, line) for number, line in _top(lines) if line.strip()]
    for delimiter in ("\t", ";", "|", ",", " ", "\0"):
        rows = [_trimmed(split(line.lstrip("#% "), delimiter)) for _, line in top]
        if (start := _start_of_data(rows, [is_comment(line) for _, line in top], delimiter == "\0")) is None:
            continue
        width, labels = len(rows[start]), _words(rows[start])
        is_header = [len(cells) >= width and sum(_words(cells)) > max(sum(labels), 0) for cells in rows[:start]]
        near = [place for place in range(max(0, start - _MOST_ROWS_UNDER_HEADER), start) if is_header[place]]
        if rows[start] in ([str(place + first) for place in range(width)] for first in (0, 1)) and width > 2:
            near = [start]
        if near:
            place = max(near, key=lambda place: len({cell for cell in rows[place] if cell}))  # units repeat
            return Header(top[place][0], delimiter, rows[place], [line for _, line in top[:place]])
        positions = [str(place + 1) for place in range(width)]
        return Header(top[start][0] - 1, delimiter, positions, [line for _, line in top[:start]])
    return None


def split(line: str, delimiter: str) -> list[str]:
    text = line.strip() if delimiter == " " else line
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.rstrip("\n").split(delimiter)


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def holds_only_words(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_gap(cell)]
    return bool(filled) and all(_words(filled))


def _words(cells: Sequence[str]) -> list[bool]:
    return [not (possible_marks(cell) or cell.strip()[0].isdigit()) for cell in cells]


def _start_of_data(rows: list[list[str]], comments: list[bool], single_column: bool) -> int | None:
    def is_data(cells: list[str]) -> bool:
        numbers = sum(bool(possible_marks(cell)) and not is_gap(cell) for cell in cells)
        return numbers >= max(1, sum(not is_gap(cell) for cell in cells) / 2) and (single_column or len(cells) > 1)

    for start in range(len(rows)):
        run = rows[start : start + _LIKE_ROWS]
        alike = not comments[start] and all(map(is_data, run)) and (len(run) == _LIKE_ROWS or start < _LIKE_ROWS)
        # A log's first line is often torn, and later rows may lack a slow sensor's cells.
        if alike and all(_words(run[0])[: len(cells)] == _words(cells) for cells in run):
            return start
    return None


def _top(lines: Iterable[Line]) -> Iterator[Line]:
    characters = 0
    for number, line in lines:
        yield number, line
        characters += len(line)
        if number >= _LAST_HEADER_LINE or characters > _MOST_CHARACTERS_ABOVE:
            return


def _ways_to_split(line: str) -> list[tuple[str, list[str]]]:
    """The way that gives the most cells comes first, since a heading may hold another delimiter."""
    delimiters = [each for each in _DELIMITERS if each in line] or [",", " "]
    ways = [(delimiter, _trimmed(split(line.lstrip("#% "), delimiter))) for delimiter in delimiters]
    return ways if " " in delimiters else sorted(ways, key=lambda way: -len(way[1]))


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
