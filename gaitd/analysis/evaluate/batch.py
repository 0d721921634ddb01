"""Many recordings, on all cores, with a progress bar."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from functools import partial
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from gaitd.errors import GaitdError, InputError

Job = TypeVar("Job")
Result = TypeVar("Result")


def run_all(work: Callable[[Job], Result], jobs: Sequence[Job], workers: int | None) -> list[Result | InputError]:
    """Each job's result or refusal, in order. The bar is drawn on standard error, if that is a terminal."""
    workers = min(workers or _cores(), len(jobs))
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with ExitStack() as stack:
        results: Iterator[Result | InputError] = map(partial(_attempt, work), jobs)
        if workers > 1:
            # Not fork: the progress bar has a thread, and a forked child would inherit its locks.
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _die_quietly_on_ctrl_c)
            stack.callback(pool.shutdown, cancel_futures=True)
            results = pool.map(partial(_attempt, work), jobs)
        progress = stack.enter_context(
            Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        )
        try:
            return list(progress.track(results, total=len(jobs), description="Replaying"))
        except BrokenProcessPool as error:
            raise GaitdError("a worker process died, perhaps for lack of memory. Try --jobs 1.") from error


def _attempt(work: Callable[[Job], Result], job: Job) -> Result | InputError:
    try:
        return work(job)
    except InputError as error:
        return error


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _die_quietly_on_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
