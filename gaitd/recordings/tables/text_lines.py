"""The lines of a table, however it was encoded, packed or cut."""

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Generator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from gaitd.errors import InputError
from gaitd.recordings.tables import c3d_file, workbook
from gaitd.recordings.tables.serial_log import Line, as_table

LONGEST_LINE = 100_000
_SNIFFED_BYTES = 512
_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\x89HDF": "an HDF5 file. Save its signals as CSV, for example with h5py and numpy.savetxt",
    b"MATLAB ": "a MATLAB file. Save its signals as CSV, with writetable in MATLAB or scipy.io.loadmat in Python",
    b"XDF:": "an XDF file from Lab Streaming Layer. Save the IMU's stream as CSV, for example with pyxdf.load_xdf",
    b"\xd0\xcf\x11\xe0": "a workbook in Excel's old format. Save it as xlsx or as CSV",
    b"PAR1": "a Parquet file. Save it as CSV, for example with pandas.read_parquet and to_csv",
    b"\x93NUMPY": "a numpy array. Save it as CSV with numpy.savetxt",
}


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("gaitd.cp1252", _as_windows_text)


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot read {path}: {error.strerror or error}. Check the name and its permissions.")


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_SNIFFED_BYTES)
    except OSError as error:
        raise unreadable(path, error) from error


def parts_of(path: Path) -> list[str]:
    """The sheets of a workbook, or the tables in a zip archive. Any other file has one part, with no name."""
    if not first_bytes(path).startswith(_ZIP):
        return [""]
    names = _archived(path)
    if "xl/workbook.xml" in names:
        return workbook.sheet_names(path)
    if not (tables := [name for name in names if name.lower().endswith((".csv", ".tsv", ".txt"))]):
        raise InputError(f"{path} is neither an xlsx workbook nor a zip archive of tables. Save the sheet as CSV.")
    return tables


def read_lines(path: Path, part: str = "") -> Generator[Line, None, None]:
    """Each line ends in a newline, except perhaps the last."""
    if part and "xl/workbook.xml" in _archived(path):
        lines = workbook.sheet_lines(path, part)
    elif c3d_file.is_c3d(path):
        lines = c3d_file.analog_lines(path)
    else:
        lines = _text_lines(path, part)
    with closing(lines):
        yield from as_table(enumerate(lines, 1))


def _archived(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"{path} is a damaged workbook or zip archive. Save the sheet as CSV.") from error


def _text_lines(path: Path, part: str) -> Generator[str, None, None]:
    try:
        with ExitStack() as stack:
            binary: Any = stack.enter_context(path.open("rb"))
            if part:
                binary = io.BufferedReader(stack.enter_context(zipfile.ZipFile(binary).open(part)))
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
    except (zipfile.BadZipFile, RuntimeError, UnicodeError) as error:
        raise InputError(f"{path} cannot be unpacked or decoded ({error}). Save it as plain CSV.") from error
    except OSError as error:
        raise unreadable(path, error) from error


def _encoding(path: Path, start: bytes) -> str:
    for signature, advice in _OTHER_FORMATS.items():
        if start.startswith(signature) and (signature != b"MATLAB " or b"MAT-file" in start):
            raise InputError(f"{path} is {advice}.")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # UTF-16 without its mark: in Latin text every other byte is zero.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"
