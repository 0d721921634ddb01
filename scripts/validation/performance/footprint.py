"""The memory and CPU time of a process and its children."""

from pathlib import Path
from typing import NamedTuple

import psutil

from scripts.validation.performance.worker import Worker


class Memory(NamedTuple):
    pss_mb: float
    alone_mb: float
    """What the PSS would be if no other program shared its libraries, as the benchmark's own processes do."""
    heap_mb: float
    """The anonymous part of the PSS. A leak shows here, and other programs cannot move it."""


def family(pid: int) -> list[psutil.Process]:
    parent = psutil.Process(pid)
    return [parent, *parent.children()]


def cpu_s(pid: int) -> dict[str, float]:
    """By the name of the process."""
    return {process.name(): sum(process.cpu_times()[:2]) for process in family(pid)}


def memory(worker: Worker) -> Memory:
    """Less what its simulator holds."""
    pss = heap = -1e6 * sum(mb for (mb,) in worker.told["simulator_mb"])
    files: dict[str, int] = {}
    for process in family(worker.process.pid):
        rollup = Path(f"/proc/{process.pid}/smaps_rollup").read_text().split()
        pss += 1024 * int(rollup[rollup.index("Pss:") + 1])
        heap += 1024 * int(rollup[rollup.index("Pss_Anon:") + 1])
        for mapping in process.memory_maps():
            files[mapping.path] = max(files.get(mapping.path, 0), mapping.rss - mapping.anonymous)
    return Memory(pss / 1e6, max(pss, heap + sum(files.values())) / 1e6, heap / 1e6)
