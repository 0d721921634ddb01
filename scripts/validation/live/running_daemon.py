"""A running `gaitd run`, with its log and its processes."""

import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

import psutil

from scripts.validation.live.processes import GAITD, RunError, wait_until

ALL_COMMANDS = ["--set", "commands.enabled=[mute,record,mark,reload,subject,band]"]


class Daemon:
    def __init__(self, *args: object, program: Sequence[str] = GAITD, command: str = "run", **options: Any) -> None:
        self.process = subprocess.Popen(
            [*program, command, *map(str, args)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
        )
        self.log: list[str] = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self.process.poll() is None:
            for process in [psutil.Process(self.process.pid), *self.children()]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.wait()
        if failure:
            print("".join(self.log))
        elif self.lines("Traceback"):
            raise RunError(f"gaitd logged a traceback:\n{''.join(self.log)}")

    def lines(self, text: str) -> list[str]:
        return [line for line in list(self.log) if text in line]

    def wait_for_line(self, text: str) -> str:
        return wait_until(lambda: self.lines(text), f"a log line with {text!r}", 60)[-1]

    def children(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, name: str) -> psutil.Process:
        def find() -> list[psutil.Process]:
            try:
                return [child for child in self.children() if child.name() == f"gaitd-{name}" and is_alive(child)]
            except psutil.NoSuchProcess:
                return []

        return wait_until(find, f"the {name} process")[0]

    def wait(self) -> int:
        status = self.process.wait(120)
        self._reader.join(30)
        return status

    def stop(self) -> int:
        self.process.terminate()
        return self.wait()

    def _read(self) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                self.log.append(line)


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
