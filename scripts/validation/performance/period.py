"""One stretch of time in which contenders run, idle or under load, and what was seen in it."""

import math
import os
import time
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaitd.errors import GaitdError
from scripts.validation.live.processes import free_port
from scripts.validation.performance import footprint
from scripts.validation.performance.bench_setup import CONFIG_FILE, broker_port, overrides
from scripts.validation.performance.told_deadlines import RATE_HZ, progress_of
from scripts.validation.performance.worker import Worker

Span = tuple[float, float]
_HOGS = 2
_SETTLE_S = 2.0


class Pauses:
    """The times at which any core was held up."""

    def __init__(self, spans: Iterable[Sequence[float]]) -> None:
        self.spans: list[Span] = []
        for start, end in sorted((start, end) for start, end in spans):
            if self.spans and start <= self.spans[-1][1]:
                self.spans[-1] = (self.spans[-1][0], max(end, self.spans[-1][1]))
            else:
                self.spans.append((start, end))

    def touch(self, start: float, end: float) -> bool:
        first_not_over = bisect_left(self.spans, start, key=lambda span: span[1])
        return first_not_over < len(self.spans) and self.spans[first_not_over][0] <= end


@dataclass
class Delays:
    all_ms: list[float]
    unpaused_ms: list[float]


@dataclass
class Outcome:
    """Of one contender."""

    misses: int
    unpaused_misses: int
    states: Delays
    cpu_pct: dict[str, float]
    """Of one core, by process."""
    simulating_pct: float

    @property
    def own_cpu_pct(self) -> float:
        return sum(self.cpu_pct.values()) - self.simulating_pct


class Period:
    """Runs as it is made. The contenders are floor, usual and gaitd, which comes with its dashboard and a page open."""

    def __init__(self, folder: Path, contenders: Sequence[str], ticks: int, *, loaded: bool) -> None:
        self.ticks, self.loaded = ticks, loaded
        self._workers: dict[str, Worker] = {}
        with ExitStack() as self._running:
            self._start_all(folder, contenders)
            time.sleep(_SETTLE_S)
            earlier_cpu_s, self._start = self._cpu_s(), time.monotonic()
            self._end = self._start + ticks / RATE_HZ
            while (left_s := self._end - time.monotonic()) > 0:
                time.sleep(min(left_s, 1))
                for worker in self._workers.values():
                    worker.check()
            cpu_s, elapsed_s = self._cpu_s(), time.monotonic() - self._start
            # Afterwards, since reading a process's map can hold it up.
            time.sleep(0.2)
            self.memory = {name: footprint.memory(self._workers[name]) for name in cpu_s}
        self.cpu_pct = {
            name: {
                part: 100 * (used_s - earlier_cpu_s[name].get(part, 0)) / elapsed_s for part, used_s in parts.items()
            }
            for name, parts in cpu_s.items()
        }
        seen = [pause for worker in self._workers.values() for pause in worker.told["pause"]]
        self.pauses = Pauses(pause for pause in seen if pause[1] >= self._start and pause[0] <= self._end + 1)
        self.outcomes = {name: self._outcome(name) for name in contenders}

    def events(self) -> Delays:
        """From t_detected to the subscriber."""
        return self._delays((event["t_detected"], arrival) for arrival, event in self._heard("gaitd event"))

    def cues(self) -> Delays:
        """From a contact's t_detected until the motor's pin has been set."""
        events = [event for _, event in self._heard("gaitd event")]
        contacts = [event["t_detected"] for event in events if event["event"] == "initial_contact"]
        cued = [on for (on,) in self._workers["gaitd"].told["motor_on"] if contacts and on > contacts[0]]
        return self._delays((contacts[bisect_right(contacts, on) - 1], on) for on in cued)

    def conditions(self) -> str:
        """What is needed to judge whether the period was as it should be."""
        lengths_ms = [1000 * (end - start) for start, end in self.pauses.spans]
        words = [
            f"{len(lengths_ms)} pauses, {sum(lengths_ms):.0f} ms in all, longest {max(lengths_ms, default=0):.0f} ms"
        ]
        if self.loaded:
            words.append(f"{self._rate(self._workers['disk'].told['written']) / 1e6:.0f} MB/s written")
        if statuses := [status for _, status in self._heard("gaitd status") if self._within(status["t"] or 0)]:
            faults = sorted({fault for status in statuses for fault in status["faults"]})
            words.append(f"gaitd dropped {statuses[-1]['dropped'] - statuses[0]['dropped']} messages")
            put_off_per_s = self._rate((it.t, it.rounds_put_off) for it in progress_of(self._workers["gaitd"]))
            words.append(f"put off {put_off_per_s:.1f} ADC conversions a second")
            words.append(f"recorded {'throughout' if all(it['recording'] for it in statuses) else 'NOT throughout'}")
            words.append(f"faults: {', '.join(faults) or 'none'}")
        return "; ".join(words)

    def _start_all(self, folder: Path, contenders: Sequence[str]) -> None:
        port = self._running.enter_context(broker_port(folder))
        for core in os.sched_getaffinity(0):
            self._launch(f"witness {core}", "surroundings.witness", core)
        self._launch("subscriber", "surroundings.subscriber", port)
        for name in contenders:
            if name != "gaitd":
                self._launch(name, f"rivals.{name}", port, until="progress")
                continue
            page_port = free_port()
            settings = [*overrides(folder, port), f"dashboard.port={page_port}"]
            self._launch(name, "probed_daemon.live", CONFIG_FILE, settings, until="progress")
            self._launch("dashboard", "surroundings.dashboard", settings)
            self._launch("page", "surroundings.open_page", page_port)
        if self.loaded:
            self._launch("disk", "surroundings.disk_writer", str(folder))
            for number in range(_HOGS):
                self._launch(f"hog {number}", "surroundings.hog")

    def _launch(self, name: str, job: str, *arguments: object, until: str = "ready") -> None:
        self._workers[name] = worker = self._running.enter_context(Worker(job, *arguments))
        worker.wait_for(until)

    def _cpu_s(self) -> dict[str, dict[str, float]]:
        names = [name for name in ("floor", "usual", "gaitd", "dashboard") if name in self._workers]
        return {name: footprint.cpu_s(self._workers[name].process.pid) for name in names}

    def _outcome(self, name: str) -> Outcome:
        told = self._workers[name].told
        misses = [(count, self.pauses.touch(due, done)) for due, done, count in told["miss"] if self._within(due)]
        states = self._delays((state["t"], arrival) for arrival, state in self._heard(f"{name} state"))
        if not states.all_ms:
            raise GaitdError(f"no state came from {name}, so there is nothing to measure.")
        return Outcome(
            sum(count for count, _ in misses),
            sum(count for count, paused in misses if not paused),
            states,
            self.cpu_pct[name],
            100 * self._rate((it.t, it.simulating_s) for it in progress_of(self._workers[name])),
        )

    def _heard(self, kind: str) -> list[list[Any]]:
        return self._workers["subscriber"].told[kind]

    def _within(self, t: float) -> bool:
        return self._start <= t < self._end

    def _delays(self, spans: Iterable[Span]) -> Delays:
        timed = [(1000 * (end - start), self.pauses.touch(start, end)) for start, end in spans if self._within(start)]
        return Delays([ms for ms, _ in timed], [ms for ms, paused in timed if not paused])

    def _rate(self, totals: Iterable[Sequence[float]]) -> float:
        """A second, of a running total that is given as (time, total)."""
        within = [(t, total) for t, total in totals if self._within(t)]
        if len(within) < 2:
            return math.nan
        (first_t, first_total), (last_t, last_total) = within[0], within[-1]
        return (last_total - first_total) / (last_t - first_t)
