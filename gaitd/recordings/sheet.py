"""A delimited text file: its header, wherever it stands, and its rows of cells."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property
from itertools import islice
from pathlib import Path

from gaitd.errors import InputError
from gaitd.recordings.cells import decimals, is_gap, name_and_unit, plain_name, possible_marks, proven_mark
from gaitd.recordings.header import find_header, holds_only_words, is_comment, split
from gaitd.recordings.text import read_lines

_SAMPLED_ROWS = 50
_MOST_FOOTER_ROWS = 10
_MOST_LINES_IN_A_CELL = 20


class Sheet:
    def __init__(self, path: Path, is_header: Callable[[set[str]], bool], advice: Callable[[list[str]], str]) -> None:
        self.path = path
        self.header_line, self._delimiter, self.headings = find_header(path, is_header, advice)
        self._names = [name_and_unit(heading) for heading in self.headings]
        self.names = [name for name, _ in self._names]
        self._by_heading, self._by_name = _places(map(plain_name, self.headings)), _places(self.names)
        with closing(self._cells()) as rows:
            first = [cells for _, cells, _ in islice(rows, _SAMPLED_ROWS)]
        has_units = first and (holds_only_words(first[0]) or {cell.strip() for cell in first[0]} - {""} == {"-"})
        self._unit_row = first[0] if has_units else []
        self._sample = first[1:] if has_units else first

    def place(self, name: str) -> int | None:
        """The column with this heading, given with or without its unit."""
        places = self._by_heading.get(plain_name(name)) or self._by_name.get(plain_name(name), [])
        if len(places) > 1:
            raise self.error(self.header_line, f"{len(places)} columns are named {name}. Rename all but one.")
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
        if mark := proven_mark(own) or self._file_mark:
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
            if not ended and self._looks_cut(cells, previous):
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

    @cached_property
    def _file_mark(self) -> str | None:
        return proven_mark(cell for cells in self._sample for cell in cells)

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

    def _cells(self) -> Generator[tuple[int, list[str], bool], None, None]:
        """Line number, cells, and whether the line has its newline."""
        delimiter, blank = self._delimiter, self._delimiter + ' \t\n"\u00a0'
        with closing(read_lines(self.path)) as lines:
            numbered = islice(enumerate(lines, 1), self.header_line, None)
            for number, line in numbered:
                if not line[:1].isdigit() and (not line.strip(blank) or is_comment(line)):
                    continue
                if '"' in line or delimiter == " ":
                    cells = split(self._with_whole_cells(number, line, numbered), delimiter)
                    yield number, cells, line[-1] == "\n"
                else:
                    yield number, line.rstrip("\n").split(delimiter), line[-1] == "\n"

    def _with_whole_cells(self, number: int, line: str, following: Iterator[tuple[int, str]]) -> str:
        """The line, and the next ones while a quoted cell runs on."""
        for _ in range(_MOST_LINES_IN_A_CELL):
            if line.count('"') % 2 == 0 or not split(line + "\n", self._delimiter)[-1].endswith("\n\n"):
                return line
            if not (more := next(following, (0, ""))[1]):
                break
            line += more
        raise self.error(number, "a quotation mark is never closed. Close or remove it.")


def _places(names: Iterable[str]) -> dict[str, list[int]]:
    places = defaultdict(list)
    for place, name in enumerate(names):
        places[name].append(place)
    return places
