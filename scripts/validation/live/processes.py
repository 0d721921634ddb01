"""Finding real programs, gaitd among them, and waiting for them."""

import os
import shutil
import socket
import sys
import time
from collections.abc import Callable
from typing import TypeVar

GAITD = [sys.executable, "-m", "gaitd"]

_Result = TypeVar("_Result")


class RunError(Exception):
    """A program did not do what was waited for. It is no GaitdError, so that no test takes it for gaitd's refusal."""


def find_program(name: str) -> str | None:
    return shutil.which(name, path=f"{os.environ.get('PATH', os.defpath)}:/usr/sbin")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def wait_until(condition: Callable[[], _Result | None], what: str, timeout_s: float = 30) -> _Result:
    """The condition's first true result. The limit is generous: it catches a hang and does not measure speed."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        if time.monotonic() >= deadline:
            raise RunError(f"gave up waiting for {what}")
        time.sleep(0.02)
    return result
