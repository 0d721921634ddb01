"""Each mistake gives the file, the line and a suggestion."""

import pytest

from gaitd.config import load_config
from gaitd.errors import ConfigError


@pytest.fixture
def complaint(tmp_path):
    def about(text, *overrides):
        (tmp_path / "lab.yaml").write_text(text)
        with pytest.raises(ConfigError) as caught:
            load_config(tmp_path / "lab.yaml", overrides)
        return str(caught.value).replace(f"{tmp_path}/", "")

    return about


def test_a_typo_reads_as_one_sentence(complaint):
    assert complaint("detector:\n  rged:\n    swing_peek_dps: 90\n") == (
        "lab.yaml line 3: detector.rged.swing_peek_dps is not a setting. Did you mean swing_peak_dps?"
    )


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("mqtt:\nport: 1884", 2, "Did you mean mqtt.port"),
        ("state:\n  ttl: 100", 2, "Did you mean ttl_ms?"),
        ("Device: x", 1, "Did you mean device?"),
        ("mqtt:\n  zzz: 1", 2, "Choose from host, port"),
        ("mqtt.port: 1884", 1, "on its own, indented line"),
        ("\nrate_hz: 500", 2, "rate_hz must be at most 200, not 500. The default is 100."),
        ("rate_hz: fast", 1, "must be a whole number, not 'fast'"),
        ("rate_hz:", 1, "must be a whole number, not empty"),
        ("mqtt:\n  port: true", 2, "must be a number, not true or false"),
        ("state:\n  ttl_ms: 60,5", 2, "Write a decimal point"),
        ("state:\n  ttl_ms: 60 ms", 2, "Leave the unit out"),
        ("state:\n  ttl_ms: .nan", 2, "finite"),
        ("detector:\n  method: rgde", 2, "Did you mean rged?"),
        ("commands:\n  enabled:\n    - mute\n    - recrod", 4, "Did you mean record?"),
        ("commands:\n  enabled: mute", 2, "must be a list"),
        ("mqtt: 1884", 1, "must be a section"),
        ("rig:\n  right:\n    insole:\n      cells: {hele: 0}", 4, "Did you mean heel?"),
        ("rig:\n  right:\n    insole:\n      cells: {heel: 7}", 4, "at most 3"),
        ("rig:\n  right:\n    insole:\n      cells:\n        heel: {address: 0x49, chanel: 0}", 5, "mean channel?"),
        ("rig:\n  right:\n    shank:\n      address: 68", 4, "0x68"),
        ("feedback:\n  outputs:\n    motor: {}", 3, "feedback.outputs.motor.pin is missing"),
        ("feedback:\n  rules:\n    a:\n      event: toe_off\n      output: motor", 5, "not under outputs"),
        ("feedback:\n  rules:\n    a:\n      event: toe_off\n      pattern_ms: [0]", 5, "at least 10"),
        ("mqtt:\n  port: 1\n  host: a\n  port: 2", 4, "mqtt.port is already on line 2"),
        ("mqtt:\n\tport: 1", 2, "Use spaces"),
        ("mqtt:\n  port: 1\n   host: a", 3, "Check the indent"),
        ("device: a\nrate_hz:100\nmqtt: {}", 2, "a space after the colon"),
        ("device: 'lab\nrate_hz: 100\n", 1, "Close the quote"),
        ("commands:\n  enabled: [mute\nrate_hz: 100\n", 2, "Close the bracket"),
        ("device: a\n---\ndevice: b", 2, "Remove the ---"),
        ("- device", 1, "Write key: value"),
        ("device: !!python/name:os.getcwd ''", 1, "YAML tag"),
        ("device: a\n\x01\x02", 2, "not plain text"),
    ],
)
def test_a_mistake_gives_its_line_and_a_suggestion(complaint, text, line, words):
    message = complaint(text)
    assert message.startswith(f"lab.yaml line {line}: ")
    assert words in message.splitlines()[0]


def test_all_mistakes_are_listed_in_the_order_of_the_file(complaint):
    lines = complaint("mqtt: {port: 0}\nrate_hz: 1\ndevise: a").splitlines()
    assert [line.partition(":")[0] for line in lines] == ["lab.yaml line 1", "lab.yaml line 2", "lab.yaml line 3"]


@pytest.mark.parametrize(
    ("flag", "start"),
    [
        ("mqtt.prot=1", "--set: mqtt.prot is not a setting. Did you mean port?"),
        ("mqtt.port=70000", "--set: mqtt.port must be at most 65535"),
        ("mqtt.port", "--set takes KEY=VALUE"),
        ("rate_hz.fast=1", "--set: rate_hz must be a whole number"),
        ("commands.enabled=[mute", "--set: the value of commands.enabled is not valid YAML"),
    ],
)
def test_a_bad_flag_is_blamed_and_not_the_file(complaint, flag, start):
    assert complaint("mqtt:\n  port: 1884", flag).startswith(start)


@pytest.mark.parametrize("name", ["a/b", "+", "#", "$SYS", "''", "a b", "..", '"a\\n"', "x" * 65])
def test_a_device_name_cannot_change_the_shape_of_a_topic(complaint, name):
    assert "it goes into topics" in complaint("", f"device={name}")


@pytest.mark.parametrize(
    "text",
    [
        "mqtt:\n  password: hunter2",
        "mqtt:\n  password:hunter2",
        "mqtt:\n  port: 1\n  password hunter2\n",
        "mqtt:\n  port: 1\n    password hunter2\n",
        "mqtt: {password:hunter2}",
        "mqtt:\n  password: 'hunter2",
        "mqtt:\n  password: *hunter2",
        "mqtt:\n  password: !hunter2",
        "mqtt:\n  password: hunter2\n  password: hunter2",
        "mqtt:\n  host: mqtt://me:hunter2@pi",
        "mqtt:\n  password_file: [hunter2]",
        "dashboard:\n  token: hunter2",
    ],
)
def test_no_error_repeats_a_secret(complaint, text):
    assert "hunter2" not in complaint(text)


def test_a_password_is_sent_to_its_own_file(complaint):
    message = complaint("", "mqtt.password=hunter2")
    assert "password_file" in message and "hunter2" not in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# padding\n" * 30_000, "over 256 kB"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)), "over 5000"),
        ("a: &a [*a]", "over 20 deep"),
        ("a: &a {<<: *a}", "over 20 deep"),
        ("a: " + "[" * 100_000, "over 20 deep"),
        ("a: [" + "1," * 100_000 + "]", "over 5000"),
    ],
    ids=["size", "alias bomb", "alias loop", "merge loop", "brackets", "values"],
)
def test_a_file_past_a_limit_is_refused_with_the_limit(complaint, text, words):
    assert words in complaint(text)


@pytest.mark.parametrize(("name", "words"), [("absent.yaml", "No such file"), (".", "Is a directory")])
def test_a_file_that_cannot_be_read_is_named(tmp_path, name, words):
    with pytest.raises(ConfigError, match=words):
        load_config(tmp_path / name)
