"""The command that rewrites the measured tables, and the places that it writes to."""

import os
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner

from gaitd.errors import InputError
from gaitd.simulation.walker import Bout
from scripts.validation.figures_command import command
from scripts.validation.generators import GENERATORS
from scripts.validation.markdown_table import Table, number
from scripts.validation.marked_places import DOCS, find_places
from tests.support.programs import ROOT
from tests.support.rigs import SHANK

START, END = "<!-- scripts/figures writes the table: {} -->", "<!-- end of table -->"


@pytest.fixture
def docs(tmp_path):
    return shutil.copytree(DOCS, tmp_path / "docs", ignore=shutil.ignore_patterns("images"))


def figures(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def changed_pages(docs):
    return [page.name for page in docs.iterdir() if page.read_bytes() != (DOCS / page.name).read_bytes()]


def test_every_marked_table_has_a_generator_and_every_generator_a_marked_place():
    assert set(find_places(DOCS)) == {table for generator in GENERATORS.values() for table in generator.tables}


def test_a_table_is_rewritten_in_place_and_nothing_else_is(record, docs, tmp_path):
    record("tripod/s01_pws", SHANK, Bout("walk", 6, 1.0))
    done = figures("--corpus", tmp_path / "corpus", "--docs", docs, "--quick", "walker")
    assert (done.exit_code, done.stdout) == (0, "wrote walker in walker.md\n")
    old, new = (find_places(folder)["walker"] for folder in (DOCS, docs))
    assert [line.split(" | ")[0] for line in new.read().splitlines()[2:]] == ["| tripod"]
    assert new.page.read_text().replace(new.read(), old.read()) == old.page.read_text()
    assert changed_pages(docs) == ["walker.md"]


def test_each_table_that_cannot_be_measured_is_named_with_the_reason(record, docs, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    monkeypatch.setattr("scripts.validation.live.mosquitto.find_program", lambda _: None)
    for needs_nothing in ("week", "days-cost", "ticks"):
        monkeypatch.delitem(GENERATORS, needs_nothing)
    record("tripod/s01_pws", SHANK, Bout("stand", 1))
    done = figures("--corpus", tmp_path / "corpus", "--docs", docs)
    reasons = dict(line.removeprefix("skipped ").split(": ", 1) for line in done.stdout.splitlines())
    assert (done.exit_code, list(reasons)) == (0, list(GENERATORS))
    assert "no recording of rbds/." in reasons["speed"]
    assert "--folds" in reasons["networks"]
    assert "--by-set" in reasons["networks-by-set"]
    assert "root" in reasons["faults"]
    assert "root" in reasons["live"]
    assert "mosquitto" in reasons["costs"]
    assert not changed_pages(docs)


def test_skipping_a_table_that_was_asked_for_by_name_is_a_failure(docs):
    command = [sys.executable, ROOT / "scripts/figures", "--docs", docs, "speed"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "skipped speed: it needs recordings. Give --corpus DIR.\n")


def test_a_quick_run_may_not_write_into_the_real_docs():
    done = figures("--quick", "speed")
    assert done.exit_code == 2
    assert "--docs" in done.stderr


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ([START.format("a"), "Prose.", START.format("b"), END], "a has no end"),
        ([START.format("a"), END, START.format("a"), END], "again"),
        ([START.format("b"), END], "no place"),
    ],
)
def test_broken_markers_are_refused(tmp_path, lines, complaint):
    (tmp_path / "page.md").write_text("\n".join(lines))
    with pytest.raises(InputError, match=complaint):
        find_places(tmp_path, ["a"])


def test_labels_go_left_and_figures_right():
    table = Table(("name", "x", "y", "z"), [("a|b", number(-1.26, 1), number(-0.01, 1), "")], note="A note.")
    assert table.markdown() == "| name | x | y | z |\n|---|--:|--:|--:|\n| a\\|b | −1.3 | 0.0 | |\n\nA note."
