"""Who else has a bus open. Two programs on one ADS1115 take each other's conversions."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from gaitd.errors import GaitdError

STOP_REMEDY = "Run: sudo systemctl stop gaitd (or end that program), and try again"


def bus_holder(number: int, root: Path = Path("/")) -> str | None:
    """A phrase for the program that holds the bus, if one is known to."""
    for process in sorted(root.glob("proc/[0-9]*")):
        # Another user's files cannot be seen, and a process can end at any moment.
        with contextlib.suppress(OSError):
            if int(process.name) != os.getpid() and _has_open(process, f"/dev/i2c-{number}"):
                return f"{(process / 'comm').read_text(errors='replace').strip()} (pid {process.name})"
    with contextlib.suppress(OSError):
        if (root / "sys/fs/cgroup/system.slice/gaitd.service/cgroup.procs").read_text().strip():
            return "the gaitd service"
    return None


def refuse_held_buses(numbers: Iterable[int]) -> None:
    for number in numbers:
        if holder := bus_holder(number):
            raise GaitdError(f"{holder} holds /dev/i2c-{number}. {STOP_REMEDY}.")


def _has_open(process: Path, device: str) -> bool:
    for descriptor in (process / "fd").iterdir():
        with contextlib.suppress(OSError):
            if str(descriptor.readlink()) == device:
                return True
    return False
