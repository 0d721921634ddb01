"""The records of an MCAP file in the order they were written, as far as they are whole.

The library's readers want the index at the end of the file, or stop at the first flaw. A power cut leaves no index.
"""

import io
import struct
from collections.abc import Iterator
from enum import Enum, auto
from pathlib import Path
from typing import BinaryIO

import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Attachment, Channel, Chunk, McapRecord, Message, Metadata
from mcap.stream_reader import breakup_chunk
from mcap.writer import MCAP0_MAGIC

from gaitd.errors import InputError
from gaitd.recordings.text import unreadable

_PREFIX = struct.Struct("<BQ")
_LARGEST_RECORD_BYTES = 64_000_000
_WANTED = (Opcode.CHUNK, Opcode.CHANNEL, Opcode.MESSAGE, Opcode.METADATA, Opcode.ATTACHMENT)
# lz4 raises RuntimeError.
_FLAWS = (McapError, ValueError, OverflowError, MemoryError, RuntimeError, struct.error, zstandard.ZstdError)


class Flaw(Enum):
    DAMAGED = auto()
    """A record fails its check and is left out."""
    CUT = auto()
    """The file ends here without having been closed."""


def read_records(path: Path) -> Iterator[McapRecord | Flaw]:
    try:
        with path.open("rb") as file:
            if file.read(len(MCAP0_MAGIC)) != MCAP0_MAGIC:
                raise InputError(f"{path} does not begin like an MCAP file. Check that it was copied whole.")
            yield from _records(file)
    except OSError as error:
        raise unreadable(path, error) from error


def _records(file: BinaryIO) -> Iterator[McapRecord | Flaw]:
    while len(prefix := file.read(_PREFIX.size)) == _PREFIX.size:
        opcode, length = _PREFIX.unpack(prefix)
        if opcode == Opcode.DATA_END and length == 4:
            return
        if not opcode or length > _LARGEST_RECORD_BYTES or len(body := file.read(length)) < length:
            break
        if opcode in _WANTED:
            try:
                yield from _parse(opcode, body)
            except _FLAWS:
                yield Flaw.DAMAGED
    # A file that has its closing magic was not cut: a broken length has hidden the rest.
    file.seek(-len(MCAP0_MAGIC), io.SEEK_END)
    if file.tell() and file.read() == MCAP0_MAGIC:
        yield Flaw.DAMAGED
    yield Flaw.CUT


def _parse(opcode: int, body: bytes) -> list[McapRecord]:
    stream = ReadDataStream(io.BytesIO(body))
    if opcode == Opcode.MESSAGE:
        return [Message.read(stream, len(body))]
    if opcode != Opcode.CHUNK:
        kind = Channel if opcode == Opcode.CHANNEL else Metadata if opcode == Opcode.METADATA else Attachment
        return [kind.read(stream)]
    chunk = Chunk.read(stream)
    claimed_bytes = zstandard.frame_content_size(chunk.data) if chunk.compression == "zstd" else 0
    if max(chunk.uncompressed_size, claimed_bytes) > _LARGEST_RECORD_BYTES:
        raise ValueError("too large")
    return breakup_chunk(chunk, validate_crc=True)
