"""Whether memory stays flat: without a broker, and over a simulated day."""

import time
from pathlib import Path

from scripts.validation.live.listener import Listener
from scripts.validation.live.processes import free_port
from scripts.validation.performance.bench_setup import CONFIG_FILE, broker_port, overrides
from scripts.validation.performance.footprint import Memory, family, memory
from scripts.validation.performance.targets import Figure, Figures, at_most, measured
from scripts.validation.performance.told_deadlines import RATE_HZ, ticks_of
from scripts.validation.performance.worker import Worker

FLAT_MB = 1.0
_PARTS = 24
_LOOKS_A_PART = 4


def without_broker(folder: Path, share: float) -> Figures:
    duration_s = max(4, 150 * share)
    with Worker("probed_daemon.live", CONFIG_FILE, overrides(folder, free_port())) as daemon:
        parts = _follow(daemon, folder, duration_s)
    # The walker's first pass takes a third of the default time, and each new kind of step touches new pages.
    growth_mb = parts[-1].heap_mb - parts[_PARTS // 3].heap_mb
    return {
        "growth": at_most(f"growth with no broker, last two thirds of {duration_s:g} s", growth_mb, FLAT_MB, "MB", 1)
    }


def over_a_day(folder: Path, share: float) -> Figures:
    """With a fifth of the usual states, since they are most of the cost."""
    hours = 24 * share
    fewer_states = ["state.rate_hz=10", "state.ttl_ms=300"]
    with (
        broker_port(folder, realtime=False) as port,
        Listener(port, "gait/+/status") as listener,
        Worker("probed_daemon.fast_forward", CONFIG_FILE, overrides(folder, port) + fewer_states) as daemon,
    ):
        parts = _follow(daemon, folder, 3600 * hours)
        statuses = listener.messages("status", online=True)
    # A recording's index grows until the file is rotated each hour, so the peaks of whole parts are compared.
    growth_mb = parts[-1].heap_mb - parts[1].heap_mb
    faults = sorted({fault for status in statuses for fault in status["faults"]})
    late_mb = parts[-1].heap_mb - parts[_PARTS // 2 - 1].heap_mb
    pss_mb, alone_mb = max(part.pss_mb for part in parts), max(part.alone_mb for part in parts)
    dropped = f"{statuses[-1]['dropped']}; {', '.join(faults) or 'none'}"
    return {
        "growth": measured(f"growth over {hours:g} simulated hours, after the first twelfth", growth_mb, "MB", 1),
        "late growth": at_most("the part of it in the second half", late_mb, FLAT_MB, "MB", 1),
        "pss": measured("the highest PSS in that time", pss_mb, "MB", digits=0),
        "alone": measured("the same, if no other program shared its libraries", alone_mb, "MB", digits=0),
        "dropped": Figure("messages dropped in that time, and faults", dropped),
    }


def _follow(daemon: Worker, folder: Path, duration_s: float) -> list[Memory]:
    """The peak memory in each part of the time, by the daemon's own clock."""
    daemon.wait_for("progress")
    parts = []
    for part in range(_PARTS):
        looks = []
        for look in range(1, _LOOKS_A_PART + 1):
            while ticks_of(daemon) < (part + look / _LOOKS_A_PART) / _PARTS * duration_s * RATE_HZ:
                daemon.check()
                time.sleep(0.2)
            looks.append(memory(daemon))
        parts.append(peak := max(looks, key=lambda look: look.heap_mb))
        print(
            f"by {(part + 1) / _PARTS * duration_s:.0f} s: PSS {peak.pss_mb:.1f} MB, heap {peak.heap_mb:.2f} MB, "
            f"processes {[process.pid for process in family(daemon.process.pid)]}",
            flush=True,
        )
        for finished in sorted(folder.glob("recordings/*.mcap"), key=lambda file: file.stat().st_mtime)[:-2]:
            finished.unlink()
    return parts
