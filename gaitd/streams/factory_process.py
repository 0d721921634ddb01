"""Runs the user's factory, and writes what it yields to a pipe as the lines of a table."""

import csv
import importlib
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TextIO

from gaitd.streams.inlets import FACTORY_FAREWELL

_RETRY_S = 1.0
_STOP_S = 2


class Table:
    def __init__(self, pipe: TextIO) -> None:
        self.begun = False
        self._pipe, self._writer = pipe, csv.writer(pipe, lineterminator="\n")
        self._headings: dict[str, None] = {}

    def write(self, row: Any) -> None:
        """Mappings' keys so far are the header. A line or a sequence is passed on, so the first is the header."""
        if isinstance(row, Mapping):
            if not row.keys() <= self._headings.keys():
                self._headings |= dict.fromkeys(row)
                self._write_cells(self._headings)
            row = [row.get(heading) for heading in self._headings]
        if isinstance(row, bytes):
            row = row.decode(errors="replace")
        try:
            if isinstance(row, str):
                self._pipe.write(row.rstrip("\r\n") + "\n")
            else:
                self._write_cells(row)
        except BrokenPipeError:
            sys.exit()
        self.begun = True

    def _write_cells(self, cells: Iterable[Any]) -> None:
        """A row is one line, even if a cell's text has several."""
        self._writer.writerow(["" if cell is None else " ".join(str(cell).splitlines()) for cell in cells])


def load(name: str) -> Callable[[], Iterable[Any]]:
    module_name, _, attribute = name.partition(":")
    try:
        module = importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        sys.exit(f"gaitd: cannot load {name}: {error}. Install it, run gaitd from its folder, or set PYTHONPATH.")
    factory: Callable[[], Iterable[Any]] | None = getattr(module, attribute, None)
    if not callable(factory):
        sys.exit(f"gaitd: cannot load {name}: {module_name} has no function {attribute}. Check the name.")
    return factory


def _stop(*_: object) -> None:
    """By an exception, so that the factory's own clean-up runs, but not for ever."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    signal.alarm(_STOP_S)
    sys.exit()


def _stop_with_the_daemon() -> None:
    os.read(0, 1)  # only gaitd holds the other end
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _write_rows(name: str, table: Table) -> None:
    factory, told = load(name), ""
    while True:
        try:
            for row in factory():
                table.write(row)
            return
        except Exception:
            if not table.begun:
                raise
            if (trace := traceback.format_exc()) != told:
                print(f"{(told := trace)}gaitd: {name} failed. Calling it again each second.", file=sys.stderr)
            time.sleep(_RETRY_S)


def main(name: str, descriptor: str) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    threading.Thread(target=_stop_with_the_daemon, daemon=True).start()
    with suppress(BrokenPipeError), os.fdopen(int(descriptor), "w", buffering=1, encoding="utf-8") as pipe:
        # gaitd stops this process once the pipe ends, so a reason left for Python to print at exit could be lost.
        try:
            _write_rows(name, Table(pipe))
        except SystemExit as stop:
            if not isinstance(stop.code, int | None):
                print(stop.code, file=sys.stderr)
        except Exception:
            traceback.print_exc()
        finally:
            pipe.write(FACTORY_FAREWELL.decode())


if __name__ == "__main__":
    main(*sys.argv[1:])
