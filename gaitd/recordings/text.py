"""The lines of a text file, however it was encoded, packed or cut."""

import codecs
import gzip
import io
import zlib
from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gaitd.errors import InputError

LONGEST_LINE = 100_000
_SNIFFED_BYTES = 512
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("gaitd.cp1252", _as_windows_text)


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot read {path}: {error.strerror or error}. Check the name and its permissions.")


def read_lines(path: Path) -> Generator[str, None, None]:
    """Each line ends in a newline, except perhaps the last."""
    try:
        with ExitStack() as stack:
            binary: Any = stack.enter_context(path.open("rb"))
            if binary.peek(2)[:2] == b"\x1f\x8b":
                binary = stack.enter_context(gzip.open(binary))
            encoding = _encoding(path, binary.peek(_SNIFFED_BYTES)[:_SNIFFED_BYTES])
            errors = "gaitd.cp1252" if encoding == "utf-8-sig" else "ignore"
            readline = stack.enter_context(io.TextIOWrapper(binary, encoding, errors)).readline
            while line := readline(LONGEST_LINE + 1):
                if line[-1] != "\n":
                    line = line.rstrip("\0\x1a")  # a power cut leaves zeros; DOS ends a file with Ctrl-Z
                    if len(line) > LONGEST_LINE:
                        raise InputError(f"{path} has a line of over {LONGEST_LINE:,} characters. Is it a table?")
                yield line
    except EOFError:
        return  # gzip that was cut short: every whole line has been given
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is damaged gzip ({error}). Copy it again from its source.") from error
    except OSError as error:
        raise unreadable(path, error) from error


def _encoding(path: Path, start: bytes) -> str:
    if start.startswith(_SPREADSHEETS):
        raise InputError(f"{path} is a spreadsheet or a zip archive. Save the sheet as CSV.")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # UTF-16 without its mark: in Latin text every other byte is zero.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"
