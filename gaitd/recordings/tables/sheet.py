"""A delimited table: its header, wherever it stands, and its rows of cells."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cached_property, partial
from itertools import dropwhile, islice
from pathlib import Path

from gaitd.errors import InputError
from gaitd.recordings.tables import makers
from gaitd.recordings.tables.cell_text import (
    decimals,
    is_gap,
    is_number,
    name_and_unit,
    plain_name,
    possible_marks,
    proven_mark,
)
from gaitd.recordings.tables.header import Header, header_above_data, holds_only_words, is_comment, split
from gaitd.recordings.tables.lost_lines import LostLines
from gaitd.recordings.tables.serial_log import Line
from gaitd.recordings.tables.text_lines import parts_of, read_lines

Lines = Callable[[], Generator[Line, None, None]]
"""Gives the lines from the start at each call."""
Search = Callable[[Iterable[Line]], Header | None]

_SAMPLED_ROWS = 50
_MOST_ROWS_UNDER_HEADER = 4
_MOST_ROWS_ABOVE_HEADER = 3
_MOST_FOOTER_ROWS = 10
_MOST_LINES_IN_A_CELL = 20
_RATE = re.compile(r"\s*(\d{1,6}(?:[.,]\d+)?)\s*(hz|m?s)\s*", re.IGNORECASE)


class Sheet:
    def __init__(self, path: Path, lines: Lines, header: Header, only: Mapping[str, str], part: str = "") -> None:
        """`only` keeps the rows with these values under these headings."""
        self.path, self.part, self._lines = path, part, lines
        self.header_line, self.delimiter, self.headings, above = header
        self.stated_rate_hz = makers.stated_rate_hz(above)
        self._is_section = any(makers.is_a("section", line.strip(',;\t\n "')) for line in above)
        rows_above = (split(line, self.delimiter) for line in above[-_MOST_ROWS_ABOVE_HEADER:])
        self._above = [cells for cells in rows_above if cells and not cells[0].strip().endswith(":")]
        self._names = [name_and_unit(heading) for heading in self.headings]
        self.names = [name for name, _ in self._names]
        self._by_heading, self._by_name = _places(map(plain_name, self.headings)), _places(self.names)
        self._under: list[list[str]] = []
        """The rows of units or rates between the header and the data."""
        with closing(self._cells()) as rows:
            for _, cells, _ in islice(rows, _MOST_ROWS_UNDER_HEADER):
                if not _describes_columns(cells):
                    break
                self._under.append(cells)
        self._only = [(self.needed_place(heading), plain_name(value)) for heading, value in only.items()]
        with closing(self._data()) as rows:
            self._sample = [cells for _, cells, _ in islice(rows, _SAMPLED_ROWS)]

    def places(self, name: str) -> list[int]:
        """The columns with this heading, with or without its unit; or at this position; or named `ABOVE/HEADING`."""
        plain = plain_name(name)
        if places := self._by_heading.get(plain) or self._by_name.get(plain):
            return places
        if is_position(name):
            return [int(name) - 1] if 0 < int(name) <= len(self.headings) else []
        for slash in re.finditer("/", name[:200]):
            above, heading = plain_name(name[: slash.start()]), plain_name(name[slash.end() :])
            under = self._by_heading.get(heading) or self._by_name.get(heading, [])
            if places := [place for place in under if any(_begins(above, each) for each in self.titles(place))]:
                return places
        return []

    def place(self, name: str) -> int | None:
        if len(places := self.places(name)) > 1:
            titles = [title for title in self.titles(places[0]) if title not in self.titles(places[1])]
            by_title = f", or by the heading above it, as in '{titles[0]}/{name}'" if titles else ""
            positions = " or ".join(str(place + 1) for place in places[:8])
            problem = f"{len(places)} columns are named {name}. Name one by its position ({positions}){by_title}."
            raise self.error(self.header_line, problem)
        return places[0] if places else None

    def needed_place(self, name: str) -> int:
        if (place := self.place(name)) is None:
            raise InputError(f"{self.path} has no column {name}. Use one of these: {listed(self.headings)}.")
        return place

    def name_of(self, place: int) -> str:
        """What to call this column in a column map."""
        heading = self.headings[place]
        return heading if self.places(heading) == [place] and not heading.startswith("-") else str(place + 1)

    def titles(self, place: int) -> list[str]:
        """The headings above a column, each of which may span several."""
        spanning = (next(filter(str.strip, reversed(cells[: place + 1])), "") for cells in self._above)
        return [title.strip() for title in spanning if title]

    def stated_unit(self, place: int) -> str:
        """The unit in the heading's brackets, or else in a row under the header."""
        below = [cell.strip(" ()[]") for cell in self._cells_under(place) if not _RATE.fullmatch(cell)]
        return self._names[place][1] or next(filter(None, reversed(below)), "")

    def rate_of(self, place: int) -> float | None:
        """The column's own rate, from a row under the header."""
        rates = (match for cell in self._cells_under(place) if (match := _RATE.fullmatch(cell)))
        return next((float(match[1].replace(",", ".")) for match in rates if match[2].lower() == "hz"), None) or None

    def sample(self, place: int) -> list[str]:
        """The column's first cells."""
        return [cells[place] for cells in self._sample if place < len(cells)]

    def decimal_mark(self, place: int) -> str:
        own = self.sample(place)
        if mark := proven_mark(own) or self._file_mark:
            return mark
        unclear = next((cell for cell in own if "," in cell and possible_marks(cell)), None)
        if unclear and self.delimiter != ";":
            raise InputError(
                f"{self.path}: the comma in {unclear.strip()} (column {self.headings[place]}) may mark decimals or "
                "thousands. Save the file without separators of thousands, or with decimal points."
            )
        return "," if unclear else "."

    def rows(self, is_data: Callable[[list[str]], bool], lost: LostLines) -> Iterator[tuple[int, list[str]]]:
        """Line numbers and cells, as wide as the header, without blanks, comments, a footer or a cut last line.

        A torn line goes to `lost`, and is given with no cells, since it stands for a sample. `is_data` tells a row
        from a message or a footer. It may be slow to say no, but not to say yes.
        """
        width = len(self.headings)
        previous: list[str] = []
        text: list[tuple[int, list[str]]] = []  # lost, unless the file ends with them
        short: tuple[int, list[str]] | None = None  # torn, unless the rows stay this short
        for line, cells, ended in self._data():
            if not ended and self._looks_cut(cells, previous):
                break
            if not is_data(cells):
                if not self.repeats_header(cells):
                    text.append((line, cells))
                if len(text) > _MOST_FOOTER_ROWS:
                    yield from self._lose_text(text, lost)
                continue
            if short:
                lone = len(cells) >= min(len(previous), width) and any(map(is_number, previous[len(short[1]) :]))
                if lone and self._is_regular:
                    lost.add(short[0], f"it has {len(short[1])} of {width} cells.")
                    yield short[0], []
                else:
                    yield short[0], self.fitted(short[1])
                    previous = []
                short = None
            if text:
                yield from self._lose_text(text, lost)
            if len(cells) < min(len(previous), width):
                short = line, cells
            elif len(cells) == width:
                previous = cells
                yield line, cells
            else:
                try:
                    yield line, self.fitted(cells)
                    previous = cells
                except ValueError as error:
                    lost.add(line, str(error))
                    yield from [(line, [])] * max(1, min(round(len(cells) / width + 0.3), 2))

    def fitted(self, cells: list[str]) -> list[str]:
        """As wide as the header. Raises ValueError."""
        width = len(self.headings)
        if any(cell.strip() for cell in cells[width:]):
            commas = " If the numbers have decimal commas, save the file with semicolons between the cells."
            unsure = self.delimiter == "," and not any(len(cells) == width for cells in self._sample)
            raise ValueError(f"{len(cells)} cells stand under {width} headings.{commas if unsure else ''}")
        return cells[:width] + [""] * (width - len(cells))

    def is_wanted(self, cells: list[str]) -> bool:
        return all(place < len(cells) and plain_name(cells[place]) == value for place, value in self._only)

    def repeats_header(self, cells: list[str]) -> bool:
        return [name_and_unit(cell) for cell in cells[: len(self._names)]] == self._names or cells in self._under

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path} line {line}: {problem}")

    def not_a(self, kind: str, cells: Sequence[str], place: int) -> ValueError:
        return ValueError(f"{cells[place].strip()[:40]!r} in column {self.headings[place]} is not {kind}.")

    def _lose_text(self, text: list[tuple[int, list[str]]], lost: LostLines) -> Iterator[tuple[int, list[str]]]:
        for line, cells in text:
            if len(cells) > len(self.headings) / 2 and any(map(is_number, cells)) and len(cells) <= len(self.headings):
                yield line, self.fitted(cells)  # its reader can say which cell is wrong
            else:
                lost.add(line, f"{' '.join(cells).strip(chr(39))[:40]!r} is not a row of the table.", damaged=False)
        text.clear()

    def _cells_under(self, place: int) -> list[str]:
        return [cells[place] for cells in self._under if place < len(cells)]

    @cached_property
    def _file_mark(self) -> str | None:
        return proven_mark(cell for cells in self._sample for cell in cells)

    @cached_property
    def _is_regular(self) -> bool:
        """Whether this file's writer gives every row all its cells."""
        widths = [len(cells) for cells in self._sample]
        return len(widths) >= 10 and max(map(widths.count, widths)) > 0.9 * len(widths)

    def _looks_cut(self, cells: Sequence[str], previous: Sequence[str]) -> bool:
        """Whether a last line that has no newline is less than the rows before it."""
        if len(cells) != len(previous):
            return len(cells) < len(previous)
        last, above = cells[-1].strip(), previous[-1].strip()
        if is_gap(above) or last in ("", "-"):
            return not is_gap(above)
        if not possible_marks(above) or is_gap(last):
            return False
        usual = {decimals(cell) for cell in [*self.sample(len(cells) - 1)[:-1], above]}
        fewest = min(usual) if len(usual) == 1 else min(*usual, 1)
        # A few rows, typed by hand, say nothing of how many decimals a number should have.
        return not possible_marks(last) or (len(self._sample) >= _SAMPLED_ROWS - 1 and decimals(last) < fewest)

    def _data(self) -> Generator[tuple[int, list[str], bool], None, None]:
        with closing(self._cells()) as rows:
            data = islice(rows, len(self._under), None)
            yield from (row for row in data if self.is_wanted(row[1])) if self._only else data

    def _cells(self) -> Generator[tuple[int, list[str], bool], None, None]:
        """Line number, cells, and whether the line has its newline."""
        delimiter, blank = self.delimiter, self.delimiter + ' \t\n"\u00a0'
        with closing(self._lines()) as lines:
            numbered = dropwhile(lambda line: line[0] <= self.header_line, lines)
            read_ahead: deque[Line] = deque()
            while following := (read_ahead.popleft() if read_ahead else next(numbered, None)):
                number, line = following
                if not line[:1].isdigit():
                    if not (text := line.strip(blank)) or is_comment(line):
                        continue
                    if (
                        self._is_section
                        and text[0].isalpha()
                        and delimiter not in text
                        and makers.is_a("section", text)
                    ):
                        return
                if '"' in line or delimiter == " ":
                    yield number, self._quoted(line, read_ahead, numbered), line[-1] == "\n"
                else:
                    yield number, line.rstrip("\n").split(delimiter), line[-1] == "\n"

    def _quoted(self, line: str, read_ahead: deque[Line], following: Iterator[Line]) -> list[str]:
        """The line's cells, with the next lines while a quoted cell runs on. A stray quote spoils only its own cell."""
        if line.count('"') % 2 == 0 or not split(line + "\n", self.delimiter)[-1].endswith("\n\n"):
            return split(line, self.delimiter) or [""]
        read_ahead.extend(islice(following, _MOST_LINES_IN_A_CELL - len(read_ahead)))
        whole = line
        for count, (_, more) in enumerate(read_ahead, 1):
            whole += more
            if whole.count('"') % 2 == 0:
                if len(cells := split(whole, self.delimiter)) <= len(self.headings) + 1:
                    for _ in range(count):
                        read_ahead.popleft()
                    return cells
                break
        return line.rstrip("\n").split(self.delimiter)


def open_sheet(
    path: Path, searches: Sequence[Search], advice: str, part: str | None = None, only: Mapping[str, str] | None = None
) -> Sheet:
    """The table whose header the earliest of `searches` finds, in whichever part of the file has one."""
    parts = parts_of(path)
    if part is not None:
        if not (named := [each for each in parts if plain_name(part) in map(plain_name, (each, Path(each).stem))]):
            raise InputError(f"{path} has no sheet {part}. " + f"It has: {listed(parts)}." * any(parts))
        parts = named
    for search in searches:
        for each in parts:
            lines = partial(read_lines, path, each)
            with closing(lines()) as top:
                header = search(top)
            if header:
                return Sheet(path, lines, header, only or {}, each)
    with closing(read_lines(path, parts[0] if parts else "")) as top:
        if not (first := list(islice(top, 100))):
            raise InputError(f"{path} is empty. Check that it was saved or copied whole.")
    guess = header_above_data(first)
    if guess and guess.headings[0] == "1":
        advice += f" Its {len(guess.headings)} columns have no headings, so name each by its position from 1."
    elif guess:
        advice += f" Its headings seem to be: {listed(guess.headings)}."
    raise InputError(f"{path}: {advice}")


def is_position(name: str) -> bool:
    return name.isascii() and name.isdigit() and len(name) < 7


def listed(headings: Sequence[str]) -> str:
    shown = ", ".join(heading[:40] if heading.isprintable() else repr(heading[:40]) for heading in headings[:40])
    return shown + (", ..." if len(headings) > 40 else "")


def _describes_columns(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return holds_only_words(cells) or set(filled) == {"-"} or (bool(filled) and all(map(_RATE.fullmatch, filled)))


def _begins(words: str, title: str) -> bool:
    """`Plate 1` begins `Plate 1 - Force`, but not `Plate 10 - Force`."""
    return f"{plain_name(title)}_".startswith(f"{words}_")


def _places(names: Iterable[str]) -> dict[str, list[int]]:
    places = defaultdict(list)
    for place, name in enumerate(names):
        places[name].append(place)
    return places
