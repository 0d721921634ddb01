import pytest

from gaitd.simulation.walker import Walker
from scripts.validation.markdown_table import cells_of
from scripts.validation.marked_places import DOCS, find_places


@pytest.fixture
def record(tmp_path):
    """Writes a walker's table and true events as set/stem under tmp_path/corpus, and returns the walker."""

    def write(name, layout, *bouts, **options):
        path = tmp_path / "corpus" / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        (path.parent / "dataset.json").write_text('{"subjects": []}')
        walker = Walker(bouts, **options)
        walker.write_table(path, layout)
        return walker

    return write


@pytest.fixture
def rows_of():
    """A table's cells by their row's label and their column, once its header is seen to be the one in the docs."""

    def read(table, name):
        assert table.markdown().splitlines()[:2] == find_places(DOCS)[name].read().splitlines()[:2]
        header, *rows = cells_of(table.markdown())
        return {", ".join(row[: table.label_columns]): dict(zip(header, row, strict=True)) for row in rows}

    return read
