"""The example files, the reference page and `gaitd config`."""

import json
import os
import re
import subprocess
import sys

import jsonschema
import pytest
from click.testing import CliRunner
from ruamel.yaml import YAML

from gaitd.cli.config import command
from gaitd.config import Config, load_config
from gaitd.config.catalogue import catalogue, matches
from gaitd.config.everyday import EVERYDAY, everyday_rank
from gaitd.config.loader import gather
from tests.support.programs import ROOT, gaitd

SENSORS = {
    "gaitd": "right_shank, right_insole",
    "imu-only": "right_shank",
    "insole-only": "right_insole",
    "both-legs": "left_shank, left_insole, right_shank, right_insole",
    "three-imus": "right_shank, right_thigh, right_foot, right_insole",
    "second-bus": "right_shank, right_thigh, right_foot, right_insole",
    "emg": "right_shank, right_insole, right_emg",
    "freeze": "right_shank, right_insole",
    "home": "right_shank, right_insole",
    "feedback": "right_shank, right_thigh, right_insole",
}
EXAMPLES = sorted((ROOT / "config").glob("*.yaml"))


def config(*args):
    return CliRunner().invoke(command, list(map(str, args)), catch_exceptions=False).output


@pytest.fixture(scope="module")
def schema():
    schema = json.loads(config("schema"))
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_each_example_passes_the_check_and_the_schema(file, schema):
    assert f"reads {SENSORS[file.stem]} at 100 Hz" in config("check", file)
    schema.validate(YAML(typ="safe").load(file))


def test_the_schema_lets_an_editor_find_a_typo(schema):
    assert not schema.is_valid({"mqtt": {"prot": 1}})


def test_the_everyday_settings_are_few_and_hold_all_that_the_tuning_page_names():
    everyday = {".".join(key) for key in EVERYDAY}
    assert set(re.findall(r"`(\w+(?:\.\w+)+)`", (ROOT / "docs/tuning.md").read_text())) <= everyday
    assert len(everyday) < 60


def test_show_puts_each_sections_expert_settings_after_a_mark():
    shown = config("show")
    assert shown.startswith("device:")
    assert re.search(r"(?m)^state:\n  ttl_ms: .*\n  # expert settings\n  rate_hz: ", shown)
    everyday, experts = shown.split("# Expert settings")
    assert "\nwearer:" in everyday and "\nloop:" in experts and "expert" not in experts


def test_the_default_file_says_the_defaults_and_its_commented_lines_work(tmp_path):
    assert load_config(ROOT / "config/gaitd.yaml", ["recording.folder=/x"]) == load_config(
        None, ["recording.folder=/x"]
    )
    text = (ROOT / "config/gaitd.yaml").read_text()
    (tmp_path / "all.yaml").write_text(re.sub(r"(?m)^( *)# ( *\w+:( |$))", r"\1\2", text))
    uncommented = load_config(tmp_path / "all.yaml")
    assert uncommented.feedback.rules and uncommented.mqtt.username
    for section in ("health", "rest", "activity", "initiation", "strides"):
        assert getattr(uncommented, section) == getattr(Config(), section)
    assert uncommented.detector.auto == Config().detector.auto
    written = gather(tmp_path / "all.yaml", ()).places
    assert [pattern for pattern in EVERYDAY if not any(matches(pattern, key) for key in written)] == []
    assert [key for key in written if everyday_rank(key) is None] == []


@pytest.mark.parametrize("page", ["configuration", "feedback"])
def test_the_yaml_in_the_docs_loads(page, tmp_path):
    blocks = re.findall(r"(?s)```yaml\n(.*?)```", (ROOT / f"docs/{page}.md").read_text())
    assert blocks
    for block in blocks:
        (tmp_path / "block.yaml").write_text(block)
        load_config(tmp_path / "block.yaml")


def test_every_setting_has_a_description():
    assert [".".join(key) for key, field in catalogue(Config) if not field.description] == []


def test_the_reference_is_current():
    page = subprocess.run([sys.executable, ROOT / "scripts/config_reference"], capture_output=True, check=True).stdout
    is_current = page == (ROOT / "docs/config-reference.md").read_bytes()
    assert is_current, "run: scripts/config_reference > docs/config-reference.md"


def test_show_gives_each_values_source_and_no_secret(tmp_path):
    (tmp_path / "password").write_text("hunter2")
    (tmp_path / "lab.yaml").write_text("mqtt:\n  username: me\n  password_file: password\n")
    flags = ["--config", tmp_path / "lab.yaml", "--set", "mqtt.port=1884"]
    shown = gaitd("config", "show", *flags, env=os.environ | {"GAITD_MQTT_PASSWORD": "hunter2"}).stdout
    for line in (r"  username: me +# .*lab\.yaml line 2", "  port: 1884 +# --set", "rate_hz: 100 +# default"):
        assert re.search(f"(?m)^{line}$", shown)
    assert "hunter2" not in shown
    assert len(config("show", "--changed", *flags).splitlines()) == 4


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_what_show_prints_loads_to_the_same_settings(file, tmp_path):
    flags = ["recording.folder=/a b", "recording.subject='null'", "mqtt.username=Zoë 🦿: #1"]
    (tmp_path / "shown.yaml").write_text(config("show", "--config", file, *(f"--set={flag}" for flag in flags)))
    assert load_config(tmp_path / "shown.yaml").model_dump() == load_config(file, flags).model_dump()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rate_hz: 0", "line 1: rate_hz must be at least 40"),
        ("rig: {bus_hz: 10000}", "bus"),
        ("detector: {method: alahakone}", "thigh"),
        ("feedback: {rules: {even: {band: {figure: stance_symmetry_pct, high: 5}}}}", "could never fire"),
        ("mqtt: {ca_file: absent.pem}", "absent.pem cannot be read"),
        ("state: {rate_hz: 10}", "Raise it to 300"),
    ],
)
def test_check_refuses_what_the_daemon_could_not_run_with(tmp_path, text, words):
    (tmp_path / "lab.yaml").write_text(text)
    done = gaitd("config", "check", "lab.yaml", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("gaitd: lab.yaml") and words in done.stderr
