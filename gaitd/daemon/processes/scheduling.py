"""What the kernel is asked for, so that a process runs when it is due."""

import ctypes
import os
import sys
from pathlib import Path

REMEDY = (
    "Run it as the systemd service, or give this user `rtprio 50` and `memlock unlimited` in "
    "/etc/security/limits.conf and log in again."
)

_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4


def raise_priority(priority: int, pid: int = 0) -> bool:
    """Put a process, by default this one, under SCHED_FIFO. What it starts afterwards does not inherit that."""
    if sys.platform != "linux" or not priority:
        return False
    try:
        os.sched_setscheduler(pid, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    except OSError:
        return False
    return True


def raise_priority_of_threads(priority: int) -> None:
    """Of every thread that this process has now, including those that a C library has started."""
    for thread in Path("/proc/self/task").glob("*"):
        raise_priority(priority, int(thread.name))


def lock_memory() -> bool:
    """Keep every page that is used in RAM. Without MCL_ONFAULT, every library would be read in whole."""
    return sys.platform == "linux" and not ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT)
