"""The places in the docs that hold a measured table, each between two comments."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gaitd.errors import InputError
from scripts.validation.markdown_table import Table

DOCS = Path(__file__).resolve().parents[2] / "docs"
_START, _END = "<!-- scripts/figures writes the table: {} -->", "<!-- end of table -->"
_ANY_START = re.compile(_START.format(r"(\S+)"))


@dataclass(frozen=True)
class Place:
    page: Path
    name: str

    def read(self) -> str:
        return self._split()[1].strip()

    def write(self, table: Table) -> None:
        before, earlier, after = self._split()
        self.page.write_text(f"{before}\n\n{table.completed_from(earlier).markdown()}\n\n{after}", encoding="utf-8")

    def _split(self) -> tuple[str, str, str]:
        before, start, rest = self.page.read_text(encoding="utf-8").partition(_START.format(self.name))
        inside, end, after = rest.partition(_END)
        # Or all the text up to the next table's end would be overwritten.
        if not end or _ANY_START.search(inside):
            raise InputError(f"{self.page}: the table {self.name} has no end. Put the line {_END} after it.")
        return before + start, inside, end + after


def find_places(docs: Path, needed: Iterable[str] = ()) -> dict[str, Place]:
    """In one page, or in a folder of them. A missing or broken place is refused here, before anything is measured."""
    places: dict[str, Place] = {}
    for page in sorted(docs.glob("*.md")) if docs.is_dir() else [docs]:
        for name in _ANY_START.findall(page.read_text(encoding="utf-8")):
            if name in places:
                raise InputError(f"the table {name} is marked in {places[name].page} and again in {page}. Keep one.")
            places[name] = Place(page, name)
            places[name].read()
    for name in needed:
        if name not in places:
            raise InputError(f"{docs} has no place for a table. Put the lines {_START.format(name)} and {_END} in it.")
    return places
