"""The README's figures, which are cells of the tables in docs/accuracy.md and are not measured apart."""

from pathlib import Path

from scripts.validation.markdown_table import Table, cells_of
from scripts.validation.marked_places import DOCS, Place, find_places

HEADLINE = Place(DOCS.parent / "README.md", "headline")

_GAITS = {
    "labs_virtual": "walking in 25 labs †",
    "bliss": "walking, with a real IMU",
    "movingreality": "walking after a stroke",
    "bliss_severe": "severely impaired walking",
    "cali_amputee_virtual": "amputees with prosthetic knees †",
    "rbds": "running †",
    "marpino": "starts and stops, against a coarse insole",
}
_COLUMNS = {"found %": "recall %", "median delay ms": "median delay ms", "swing under load %": "swing under load %"}


def headline_table(docs: Path = DOCS) -> Table:
    by_set, by_subject = (_rows(find_places(docs)[name]) for name in ("events-by-set", "events-by-subject"))

    def cell(name: str, column: str) -> str:
        return by_set[name][column] and f"{by_set[name][column]} ({by_subject[name][column]})"

    rows = [(f"{gait} ({name})", *(cell(name, it) for it in _COLUMNS.values())) for name, gait in _GAITS.items()]
    return Table(("gait (data set)", *_COLUMNS), rows)


def _rows(place: Place) -> dict[str, dict[str, str]]:
    header, *rows = cells_of(place.read())
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}
