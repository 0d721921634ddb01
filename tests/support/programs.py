"""Finding and running real programs, gaitd among them."""

import subprocess
from pathlib import Path

import pytest

from scripts.validation.live.processes import GAITD, find_program

ROOT = Path(__file__).resolve().parents[2]


def need_program(name):
    """Its path, or skip the test."""
    return find_program(name) or pytest.skip(f"{name} is not installed")


def gaitd(*args, **options):
    """Run a gaitd command to its end."""
    done = subprocess.run([*GAITD, *map(str, args)], capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done
