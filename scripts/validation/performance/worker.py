"""A function of this package run as a process of its own, which tells what it finds in JSON lines."""

import importlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections import defaultdict
from pathlib import Path
from typing import Any, Self

from gaitd.daemon.processes.children import signal_when_orphaned
from gaitd.errors import GaitdError

ROOT = Path(__file__).resolve().parents[3]
_PATIENCE_S = 120


def tell(kind: str, *values: object) -> None:
    """For the worker. One write a line, so that the lines of its forks do not mix."""
    os.write(1, json.dumps([kind, *values]).encode() + b"\n")


class Worker:
    """Runs `module.function(*arguments)`, and keeps what it tells in `told`, by kind."""

    def __init__(self, job: str, *arguments: object) -> None:
        self.told: dict[str, list[list[Any]]] = defaultdict(list)
        self._job = job
        self._log: list[str] = []
        self.process = subprocess.Popen(
            [sys.executable, "-m", __name__, job, json.dumps(arguments)],
            cwd=ROOT,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        try:
            self.process.wait(_PATIENCE_S)
        finally:
            self.process.kill()
        self._reader.join(_PATIENCE_S)

    def check(self) -> None:
        if self.process.poll() is not None:
            self._reader.join(1)
            raise GaitdError(f"{self._job} ended early, with status {self.process.returncode}:\n{''.join(self._log)}")

    def wait_for(self, kind: str) -> None:
        give_up = time.monotonic() + _PATIENCE_S
        while not self.told[kind]:
            self.check()
            if time.monotonic() > give_up:
                raise GaitdError(f"{self._job} did not get going:\n{''.join(self._log)}")
            time.sleep(0.05)

    def _read(self) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                if line.startswith('["'):
                    kind, *values = json.loads(line)
                    self.told[kind].append(values)
                else:
                    self._log.append(line)


def _work(job: str, arguments: str) -> None:
    signal_when_orphaned(signal.SIGTERM)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    module, function = job.split(".")
    getattr(importlib.import_module(f"{__package__}.{module}"), function)(*json.loads(arguments))


if __name__ == "__main__":
    _work(*sys.argv[1:])
