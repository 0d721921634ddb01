"""The manual's links lead somewhere, and its examples work."""

import re
import shlex
import subprocess
import sys
import textwrap

import click
import pytest

from gaitd.cli.group import gaitd
from gaitd.config import Config, load_config, read_yaml
from gaitd.config.catalogue import catalogue, matches
from gaitd.recordings import ColumnMap
from scripts.validation.headline import HEADLINE, headline_table
from scripts.validation.live.running_daemon import Daemon
from tests.support.programs import FIRST_RELEASE, ROOT

PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
WRITTEN = {path: text for path, text in PAGES.items() if not path.stem.endswith("-reference")}


def examples(language):
    found = [
        pytest.param(textwrap.dedent(body), id=f"{path.stem}-{place}", marks=[pytest.mark.full] * ("Client(" in body))
        for path, text in WRITTEN.items()
        for place, body in enumerate(re.findall(rf"```{language}\n(.*?) *```", text, re.DOTALL))
    ]
    assert found
    return pytest.mark.parametrize("example", found)


def anchors(text):
    prose = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose, re.M)}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / file).resolve() if file else path
            if not target.exists() or (anchor and anchor not in anchors(PAGES[target])):
                broken.append(f"{path.name}: {file}#{anchor}")
    assert broken == []


def test_the_readme_links_every_page():
    assert [path.name for path in list(PAGES)[1:] if f"(docs/{path.name}" not in PAGES[ROOT / "README.md"]] == []


def test_the_readmes_figures_are_those_of_the_accuracy_page():
    assert HEADLINE.read() == headline_table().markdown()


def test_no_measured_table_is_empty():
    assert [path.name for path, text in PAGES.items() if re.search(r"-->\s*<!-- end of table", text)] == []


def test_the_command_reference_is_current():
    page = subprocess.run([sys.executable, ROOT / "scripts/command_reference"], capture_output=True, text=True).stdout
    is_current = page == PAGES[ROOT / "docs/command-reference.md"]
    assert is_current, "run: scripts/command_reference > docs/command-reference.md"


def test_every_setting_that_a_page_names_exists():
    keys = [key for key, _ in catalogue(Config)]
    sections = "|".join(set(Config.model_fields) - {"state"})  # `state.` also begins the fields of that message
    named = {name for text in WRITTEN.values() for name in re.findall(rf"`((?:{sections})(?:\.\w+)+)[`=:]", text)}
    unknown = [name for name in named if not any(matches(key, tuple(name.split("."))) for key in keys)]
    assert len(named) > 30  # activity.classes is an array of the weights file
    assert [name for name in unknown if not name.endswith(".yaml")] == ["activity.classes"]


def test_every_command_line_names_a_command_and_its_flags():
    lines = [
        line for text in WRITTEN.values() for line in re.findall(r"(?:^ *|`|sudo )gaitd ([a-z][^`#|>\n]*)", text, re.M)
    ]
    shown = [line for line in lines if "--" in line]
    wrong = []
    for line in shown:
        command, words = gaitd, shlex.split(line.rstrip("\\ ").replace("'s", ""))
        while isinstance(command, click.Group) and words and not words[0].startswith("-"):
            command = command.get_command(click.Context(command), words.pop(0))
        flags = (
            {flag for option in command.params for flag in option.opts + option.secondary_opts} if command else set()
        )
        if {word.partition("=")[0] for word in words if word.startswith("--")} - flags - {"--help"}:
            wrong.append(line)
    assert len(shown) > 20 and wrong == []


@examples("yaml")
def test_a_yaml_example_is_a_config_or_a_column_map(example, tmp_path):
    (file := tmp_path / "example.yaml").write_text(example)
    settings = read_yaml(file, ColumnMap) if re.search("^columns:", example, re.M) else load_config(file)
    assert settings.model_fields_set


@examples("python")
def test_a_python_example_runs(example, tmp_path, request):
    (tmp_path / "walk.mcap").symlink_to(FIRST_RELEASE / "walk.mcap")
    if "Client(" not in example:
        subprocess.run([sys.executable, "-c", example], cwd=tmp_path, check=True, capture_output=True)
        return
    broker = request.getfixturevalue("broker")
    example = example.replace("1883)", f"{broker.port}), accept_simulated=True")
    daemon = Daemon("--simulate", "walker", "--set", f"mqtt.port={broker.port}")
    command = [sys.executable, "-uc", example]
    with daemon, subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as program:
        try:
            assert program.stdout.readline().split()[0] in ("left", "right")
            if "StateMachine" in example:
                assert {program.stdout.readline().split()[1] for _ in range(8)} >= {"stance", "swing"}
                daemon.stop()
                assert any("safe" in line for line in program.stdout)
        finally:
            program.terminate()
