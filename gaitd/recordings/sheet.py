"""A delimited text file: its header, wherever it stands, and its rows of cells."""

import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

from gaitd.errors import InputError
from gaitd.recordings.cells import is_gap, name_and_unit, plain_name, possible_marks, proven_mark
from gaitd.recordings.text import read_lines

LAST_HEADER_LINE = 1000
_DELIMITERS = (",", ";", "\t", "|", " ")
_COMMENT_SIGNS = ("#", "//", "%")
_SAMPLED_ROWS = 50
_MOST_FOOTER_ROWS = 10
_MOST_LINES_IN_A_CELL = 20


class Sheet:
    """`is_header` is given a line's plain names; the first line that it accepts is the header."""

    def __init__(self, path: Path, is_header: Callable[[set[str]], bool], advice: Callable[[list[str]], str]) -> None:
        self.path = path
        self._header_line, self._delimiter, self.headings = self._find_header(is_header, advice)
        self._names = [name_and_unit(heading) for heading in self.headings]
        with closing(self._cells()) as rows:  # type: ignore[type-var]
            first = [cells for _, cells, _ in islice(rows, _SAMPLED_ROWS)]
        self._unit_row = first[0] if first and _holds_units(first[0]) else []
        self._sample = first[1:] if self._unit_row else first

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self._names]

    def place(self, name: str) -> int | None:
        """The column with this heading, given with or without its unit."""
        wanted = plain_name(name)
        places = [place for place, heading in enumerate(self.headings) if plain_name(heading) == wanted]
        places = places or [place for place, found in enumerate(self.names) if found == wanted]
        if len(places) > 1:
            raise self.error(self._header_line, f"{len(places)} columns are named {name}. Rename all but one.")
        return places[0] if places else None

    def stated_unit(self, place: int) -> str:
        """The unit in the heading's brackets, or else in a row under the header."""
        below = self._unit_row[place].strip(" ()[]") if place < len(self._unit_row) else ""
        return self._names[place][1] or below

    def sample(self, place: int) -> list[str]:
        """The column's first cells."""
        return [cells[place] for cells in self._sample if place < len(cells)]

    def decimal_mark(self, place: int) -> str:
        own = self.sample(place)
        if mark := proven_mark(own) or proven_mark(cell for cells in self._sample for cell in cells):
            return mark
        unclear = next((cell for cell in own if "," in cell and possible_marks(cell)), None)
        if unclear and self._delimiter != ";":
            raise InputError(
                f"{self.path}: the comma in {unclear.strip()} (column {self.headings[place]}) may mark decimals or "
                "thousands. Save the file without separators of thousands, or with decimal points."
            )
        return "," if unclear else "."

    def rows(self, is_data: Callable[[list[str]], bool]) -> Iterator[tuple[int, list[str]]]:
        """Line numbers and cells, as wide as the header, without blanks, comments, a footer or a cut last line.

        `is_data` tells a row from a footer. It may be slow to say no, but not to say yes.
        """
        width = len(self.headings)
        rows = self._cells()
        if self._unit_row:
            next(rows, None)
        previous: list[str] = []
        held: list[tuple[int, list[str]]] = []  # rows that are wrong or short, unless the file ends with them
        for line, cells, ended in rows:
            if not ended and _looks_cut(cells, previous):
                break
            if not is_data(cells):
                if [name_and_unit(cell) for cell in cells[:width]] == self._names or cells == self._unit_row:
                    continue
                held.append((line, cells))
                if len(held) <= _MOST_FOOTER_ROWS:
                    continue
            if held:
                yield from ((at, self._fitted(at, row)) for at, row in held)
                held, previous = [], []
            if len(cells) < min(len(previous), width):
                held.append((line, cells))
                continue
            previous = cells
            yield line, cells if len(cells) == width else self._fitted(line, cells)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path} line {line}: {problem}")

    def not_a(self, kind: str, line: int, cells: Sequence[str], place: int) -> InputError:
        return self.error(
            line, f"{cells[place].strip()[:40]!r} in column {self.headings[place]} is not {kind}. Correct or empty it."
        )

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.headings)
        if any(cell.strip() for cell in cells[width:]):
            raise self.error(
                line,
                f"{len(cells)} cells stand under {width} headings. "
                "If the numbers have decimal commas, save the file with semicolons between the cells.",
            )
        return cells[:width] + [""] * (width - len(cells))

    def _find_header(
        self, is_header: Callable[[set[str]], bool], advice: Callable[[list[str]], str]
    ) -> tuple[int, str, list[str]]:
        widest: list[str] = []
        characters = 0
        with closing(read_lines(self.path)) as lines:
            for number, line in enumerate(islice(lines, LAST_HEADER_LINE), 1):
                for delimiter in _DELIMITERS:
                    if delimiter == " " and any(other in line for other in _DELIMITERS[:-1]):
                        continue
                    cells = [cell.strip() for cell in _split(line.lstrip("#% "), delimiter)]
                    while cells and not cells[-1]:
                        cells.pop()
                    if is_header({*map(plain_name, cells), *(name_and_unit(cell)[0] for cell in cells)}):
                        if delimiter != " " or not line.startswith(_COMMENT_SIGNS) or _only_names(cells):
                            return number, delimiter, cells
                    elif len(cells) > len(widest) and delimiter != " " and number < 50 and _holds_units(cells):
                        widest = cells
                if (characters := characters + len(line)) > 500_000:
                    break
        if not characters:
            raise InputError(f"{self.path} is empty. Check that it was saved or copied whole.")
        raise InputError(f"{self.path}: {advice(widest)}")

    def _cells(self) -> Iterator[tuple[int, list[str], bool]]:
        delimiter, blank = self._delimiter, self._delimiter + ' \t\n"\u00a0'
        with closing(read_lines(self.path)) as lines:
            numbered = islice(enumerate(lines, 1), self._header_line, None)
            for number, line in numbered:
                if not line[:1].isdigit() and (not line.strip(blank) or _is_comment(line)):
                    continue
                if '"' in line or delimiter == " ":
                    cells = _split(self._with_whole_cells(number, line, numbered), delimiter)
                    yield number, cells, line[-1] == "\n"
                else:
                    yield number, line.rstrip("\n").split(delimiter), line[-1] == "\n"

    def _with_whole_cells(self, number: int, line: str, following: Iterator[tuple[int, str]]) -> str:
        """The line, and the next ones while a quoted cell runs on."""
        for _ in range(_MOST_LINES_IN_A_CELL):
            if line.count('"') % 2 == 0 or not _split(line + "\n", self._delimiter)[-1].endswith("\n\n"):
                return line
            if not (more := next(following, (0, ""))[1]):
                break
            line += more
        raise self.error(number, "a quotation mark is never closed. Close or remove it.")


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(
            csv.reader([line.strip() if delimiter == " " else line], delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error:
        return line.rstrip("\n").split(delimiter)


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(_COMMENT_SIGNS) and not line.startswith("#N/A")


def _only_names(cells: Sequence[str]) -> bool:
    """Tells numpy's `# t right_fsr_heel` from a sentence that mentions those columns."""
    return sum("_" not in cell for cell in cells) <= 3


def _holds_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_gap(cell)]
    return bool(filled) and not any(possible_marks(cell) or cell.strip()[0].isdigit() for cell in filled)


def _looks_cut(cells: Sequence[str], previous: Sequence[str]) -> bool:
    """Whether a last line that has no newline is less than the row before it."""
    if len(cells) != len(previous):
        return len(cells) < len(previous)
    last, above = cells[-1].strip(), previous[-1].strip()
    if is_gap(above):
        return False
    return last in ("", "-") or (bool(possible_marks(above)) and not possible_marks(last))
