"""How often a jittery link uses up the state's time to live, for docs/faults.md."""

import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from pathlib import Path

from gaitd.analysis.scoring import percent
from gaitd.client import Client
from scripts.validation.live.mosquitto import Mosquitto
from scripts.validation.live.processes import wait_until
from scripts.validation.live.running_daemon import Daemon
from scripts.validation.live.walking_daemon import SHANK_ALONE, follow
from scripts.validation.markdown_table import Table, number

_TTLS_MS = (60, 80, 100, 120, 150, 200)
_FULL_S = 90


def wifi_tables(share: float = 1.0, ttls_ms: Sequence[int] = _TTLS_MS) -> list[Table]:
    duration_s = share * _FULL_S
    looks = _watch(ttls_ms, duration_s)
    rows = [(ttl_ms, *lapse_cells(valid, duration_s)) for ttl_ms, valid in looks.items()]
    return [Table(("`state.ttl_ms`", "time invalid, %", "lapses a minute"), rows)]


def lapse_cells(valid: Sequence[bool], duration_s: float) -> tuple[str, str]:
    lapses = sum(before and not after for before, after in pairwise(valid))
    return number(percent(valid.count(False), len(valid)), 2), number(60 * lapses / duration_s)


def _watch(ttls_ms: Sequence[int], duration_s: float) -> dict[int, list[bool]]:
    """A daemon for each time to live, all at once. Whether its state was valid at each look."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as running:
        broker = running.enter_context(Mosquitto(Path(folder)))
        controllers = {}
        for ttl_ms in ttls_ms:
            flags = [f"--set=device=ttl{ttl_ms}", f"--set=state.ttl_ms={ttl_ms}", SHANK_ALONE, *broker.flags]
            running.enter_context(Daemon("--simulate", "walker", "--fault=link_jitter", *flags))
            controllers[ttl_ms] = running.enter_context(follow(broker, f"ttl{ttl_ms}"))
        for controller in controllers.values():
            wait_until(partial(_is_valid, controller), "a valid state", 60)
        looks: dict[int, list[bool]] = {ttl_ms: [] for ttl_ms in ttls_ms}
        end = time.monotonic() + duration_s
        while time.monotonic() < end:
            for ttl_ms, controller in controllers.items():
                looks[ttl_ms].append(_is_valid(controller))
            time.sleep(0.004)
    return looks


def _is_valid(controller: Client) -> bool:
    return controller.state("right").valid
