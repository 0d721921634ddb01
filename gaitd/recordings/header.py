"""Finds a table's header among titles and comments, and with it the delimiter."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gaitd.errors import InputError
from gaitd.recordings.cells import is_gap, name_and_unit, plain_name, possible_marks
from gaitd.recordings.text import read_lines

_LAST_HEADER_LINE = 1000
_MOST_CHARACTERS_ABOVE = 500_000
_DELIMITERS = (",", ";", "\t", "|")
_COMMENT = re.compile(r'[ "]*(//|%|#(?!N/A|[A-Z/0]+[!?]))')  # but #DIV/0! and its kin are cells


class Header(NamedTuple):
    line: int
    delimiter: str
    headings: list[str]


def find_header(path: Path, is_header: Callable[[set[str]], bool], advice: Callable[[list[str]], str]) -> Header:
    """The first line whose plain names `is_header` accepts. `advice` words the error, given a guess at the headings."""
    commented: Header | None = None  # numpy writes the header as a comment, but a comment may also just quote it
    guess: list[str] = []
    characters = 0
    with closing(read_lines(path)) as lines:
        for number, line in enumerate(islice(lines, _LAST_HEADER_LINE), 1):
            for delimiter, cells in _ways_to_split(line):
                if is_header({*map(plain_name, cells), *(name_and_unit(cell)[0] for cell in cells)}):
                    if not is_comment(line):
                        return Header(number, delimiter, cells)
                    commented = Header(number, delimiter, cells)
                elif len(cells) > len(guess) and delimiter != " " and number < 50 and holds_only_words(cells):
                    guess = cells
            characters += len(line)
            if characters > _MOST_CHARACTERS_ABOVE or (commented and line.lstrip("+- ")[:1].isdigit()):
                break
    if commented:
        return commented
    if not characters:
        raise InputError(f"{path} is empty. Check that it was saved or copied whole.")
    raise InputError(f"{path}: {advice(guess)}")


def split(line: str, delimiter: str) -> list[str]:
    text = line.strip() if delimiter == " " else line
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.rstrip("\n").split(delimiter)


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def holds_only_words(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_gap(cell)]
    return bool(filled) and not any(possible_marks(cell) or cell.strip()[0].isdigit() for cell in filled)


def _ways_to_split(line: str) -> Iterator[tuple[str, list[str]]]:
    for delimiter in [each for each in _DELIMITERS if each in line] or [",", " "]:
        cells = [cell.strip() for cell in split(line.lstrip("#% "), delimiter)]
        while cells and not cells[-1]:
            cells.pop()
        yield delimiter, cells
