"""Finding and running real programs, gaitd among them."""

import logging
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import click
import pytest
from click.testing import CliRunner

from gaitd.cli.group import run_command
from scripts.validation.live.processes import GAITD, find_program

ROOT = Path(__file__).resolve().parents[2]
FIRST_RELEASE = ROOT / "tests/releases/1d3a5a7"
DEBIAN_PACKAGES = {
    "chromium": "chromium",
    "g++": "g++",
    "gcc": "gcc",
    "mosquitto": "mosquitto",
    "mosquitto_passwd": "mosquitto",
    "mosquitto_pub": "mosquitto-clients",
    "openssl": "openssl",
    "systemctl": "systemd",
    "systemd-analyze": "systemd",
    "systemd-sysusers": "systemd",
}
# Set before each test, from its markers.
outside_programs_allowed = False


def need_program(name):
    """Its path. A quick test is refused even an installed program, because the next machine may lack it."""
    if not outside_programs_allowed:
        pytest.fail(f"A test that needs {name} must be marked with @pytest.mark.full.")
    package = DEBIAN_PACKAGES.get(name, name)
    return find_program(name) or pytest.fail(f"{name} is not installed. On Debian, run: sudo apt install {package}")


def gaitd(*args, **options):
    """Run a gaitd command to its end."""
    done = subprocess.run([*GAITD, *map(str, args)], capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def gaitd_in_process(*args):
    """Like `gaitd`, without the half second that a new Python takes. Not for commands that fork or take signals."""
    with (
        mock.patch.object(sys, "argv", ["gaitd", *map(str, args)]),
        mock.patch.object(logging.root, "handlers", []),  # pytest's would keep warnings from standard error
    ):
        done = CliRunner().invoke(click.Command("gaitd", callback=run_command), catch_exceptions=False)
    return subprocess.CompletedProcess(args, done.exit_code, done.stdout, done.stderr)


def what_to_install():
    """The commands that would install what the full tests lack here."""
    packages = sorted({package for program, package in DEBIAN_PACKAGES.items() if not find_program(program)})
    commands = [f"sudo apt install {' '.join(packages)}"] if packages else []
    if not all(map(find_spec, ("playwright", "torch", "ziglang"))):
        commands.append(f"{sys.executable} -m pip install -e '{ROOT}[test-all]'")
    if not find_spec("opensourceleg"):  # what it depends on would take numpy back to version 1
        commands.append(f"{sys.executable} -m pip install --no-deps opensourceleg")
    return commands
