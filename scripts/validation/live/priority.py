"""Real-time priority for the one who measures."""

import os
from collections.abc import Callable

from scripts.validation.markdown_table import Table
from scripts.validation.unavailable import UnavailableError

_PRIORITY = 30  # below all of the daemon's real-time processes


def above_other_work(measure: Callable[[float], list[Table]], share: float) -> list[Table]:
    """As under `chrt -f 30`. Whatever holds up the broker or the client would count against gaitd."""
    policy, earlier = os.sched_getscheduler(0), os.sched_getparam(0)
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    except PermissionError as error:
        raise UnavailableError("it needs real-time priority. Run it as root.") from error
    try:
        return measure(share)
    finally:
        os.sched_setscheduler(0, policy, earlier)
