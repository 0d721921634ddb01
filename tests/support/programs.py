"""Finding and running real programs, gaitd among them."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
GAITD = [sys.executable, "-m", "gaitd"]


def need_program(name):
    """Its path, or skip the test."""
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip(f"{name} is not installed")


def gaitd(*args, **options):
    """Run a gaitd command to its end."""
    done = subprocess.run([*GAITD, *map(str, args)], capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, timeout_s=30):
    """The condition's first true result. The limit is generous: it catches a hang and does not measure speed."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result
