"""Waiting for a source's header, which says what sensors there are."""

import logging
import time

from gaitd.errors import GaitdError, InputError
from gaitd.recordings.tables.column_map import ColumnMap
from gaitd.sensors.source import SourceEnded
from gaitd.streams.inlets import Inlet
from gaitd.streams.lines import Lines, text_of
from gaitd.streams.row_reader import RowReader

_TELL_AFTER_S = 2.0
_REMEDY = "Have the sender repeat its header line every second, or give that line as stream.header."

_log = logging.getLogger(__name__)


def await_header(inlet: Inlet, lines: Lines, column_map: ColumnMap | None, timeout_s: float) -> RowReader:
    """Lines before it are passed over, such as a board's greeting, or the rows of a sender that started first."""
    began, told = time.monotonic(), False
    objection, most_letters = "", -1
    while (waited_s := time.monotonic() - began) < timeout_s:
        if waited_s > _TELL_AFTER_S and not told:
            _log.warning("waiting for a header from %s. %s", inlet.name, objection or _REMEDY)
            told = True
        if not lines.waiting:
            inlet.open()
            try:
                if inlet.wait(0.1):
                    lines.add(inlet.read() or b"")
            except SourceEnded:
                raise InputError(f"{inlet.name} ended before a header came. {objection}".rstrip()) from None
        elif line := lines.waiting.popleft():
            text = text_of(line)
            try:
                return RowReader(inlet.name, text, column_map)
            except InputError as error:
                # Of all the lines, the wordiest is the likeliest to have been meant as the header.
                if (letters := sum(map(str.isalpha, text))) > most_letters:
                    objection, most_letters, told = f"{error} {_REMEDY}" if letters < 4 else str(error), letters, False
    raise GaitdError(f"no header came from {inlet.name} in {timeout_s:g} s. {objection or _REMEDY}")
