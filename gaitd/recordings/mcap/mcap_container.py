"""Lays records out as an indexed MCAP file.

The library's own writer does the same at many times the cost for each message, so only its rarer records are used.
"""

import struct
import zlib
from collections import Counter, defaultdict
from typing import BinaryIO

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

from gaitd import __version__
from gaitd.recordings.mcap.mcap_format import MAGIC

_MESSAGE_HEAD = struct.Struct("<BQHIQQ")
_MESSAGE_FIELDS_BYTES = 22
_MESSAGE = int(Opcode.MESSAGE)
_SUMMARY_GROUPS = (
    Opcode.SCHEMA, Opcode.CHANNEL, Opcode.STATISTICS, Opcode.CHUNK_INDEX, Opcode.ATTACHMENT_INDEX,
    Opcode.METADATA_INDEX,
)  # fmt: skip


class Container:
    """Log times must not fall."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._chunk = bytearray()
        self._places: defaultdict[int, list[int]] = defaultdict(list)
        """For each channel, the log time and the offset of each of its messages in the open chunk, in turn."""
        self._summary = {opcode: bytearray() for opcode in _SUMMARY_GROUPS}
        self._counts: Counter[Opcode] = Counter()
        self._messages: Counter[int] = Counter()
        self._first_ns = self._last_ns = 0
        file.write(MAGIC + _packed(records.Header("", f"gaitd {__version__}")))

    def add_metadata(self, name: str, values: dict[str, str]) -> None:
        offset, record = self._file.tell(), _packed(records.Metadata(name, values))
        self._file.write(record)
        self._list(Opcode.METADATA_INDEX, records.MetadataIndex(offset, len(record), name))

    def add_attachment(self, time_ns: int, name: str, media_type: str, data: bytes) -> None:
        offset, record = self._file.tell(), _packed(records.Attachment(0, time_ns, name, media_type, data))
        self._file.write(record)
        index = records.AttachmentIndex(offset, len(record), time_ns, 0, len(data), name, media_type)
        self._list(Opcode.ATTACHMENT_INDEX, index)

    def add_schema(self, name: str, json_schema: bytes) -> int:
        number = self._counts[Opcode.SCHEMA] + 1
        self._chunk += self._list(Opcode.SCHEMA, records.Schema(number, json_schema, "jsonschema", name))
        return number

    def add_channel(self, topic: str, schema: int) -> int:
        number = self._counts[Opcode.CHANNEL] + 1
        self._chunk += self._list(Opcode.CHANNEL, records.Channel(number, topic, "json", {}, schema))
        return number

    def add_message(self, channel: int, time_ns: int, data: bytes) -> None:
        chunk = self._chunk
        self._places[channel] += (time_ns, len(chunk))
        chunk += _MESSAGE_HEAD.pack(_MESSAGE, _MESSAGE_FIELDS_BYTES + len(data), channel, 0, time_ns, time_ns)
        chunk += data

    def end_chunk(self) -> None:
        if not self._places:
            return
        chunk, places, self._chunk, self._places = self._chunk, self._places, bytearray(), defaultdict(list)
        start_ns, end_ns = min(each[0] for each in places.values()), max(each[-2] for each in places.values())
        self._first_ns, self._last_ns = self._first_ns or start_ns, end_ns
        data = self._compressor.compress(chunk)
        record = _packed(records.Chunk("zstd", data, end_ns, start_ns, zlib.crc32(chunk), len(chunk)))
        offset, indexes, index_offsets = self._file.tell(), bytearray(), {}
        for channel, numbers in places.items():
            index_offsets[channel] = offset + len(record) + len(indexes)
            size = 8 * len(numbers)
            indexes += struct.pack(f"<BQHI{len(numbers)}Q", Opcode.MESSAGE_INDEX, 6 + size, channel, size, *numbers)
            self._messages[channel] += len(numbers) // 2
        self._file.write(record + indexes)
        index = records.ChunkIndex(
            len(record), offset, "zstd", len(data), end_ns, len(indexes), index_offsets, start_ns, len(chunk)
        )
        self._list(Opcode.CHUNK_INDEX, index)

    def finish(self) -> None:
        """Write the summary, by which viewers find their way."""
        self.end_chunk()
        self._file.write(_packed(records.DataEnd(0)))
        self._list(Opcode.STATISTICS, self._statistics())
        start, offsets, crc = self._file.tell(), bytearray(), 0
        for opcode, group in self._summary.items():
            if group:
                offsets += _packed(records.SummaryOffset(opcode, self._file.tell(), len(group)))
                self._file.write(group)
                crc = zlib.crc32(group, crc)
        tail = offsets + _packed(records.Footer(start, self._file.tell(), 0))[:-4]
        self._file.write(tail + zlib.crc32(tail, crc).to_bytes(4, "little") + MAGIC)

    def _statistics(self) -> records.Statistics:
        return records.Statistics(
            attachment_count=self._counts[Opcode.ATTACHMENT_INDEX],
            channel_count=self._counts[Opcode.CHANNEL],
            channel_message_counts=self._messages,
            chunk_count=self._counts[Opcode.CHUNK_INDEX],
            message_count=self._messages.total(),
            message_end_time=self._last_ns,
            message_start_time=self._first_ns,
            metadata_count=self._counts[Opcode.METADATA_INDEX],
            schema_count=self._counts[Opcode.SCHEMA],
        )

    def _list(self, group: Opcode, record: records.McapRecord) -> bytes:
        """Keep the record for the summary, and give its bytes."""
        data = _packed(record)
        self._summary[group] += data
        self._counts[group] += 1
        return data


def _packed(record: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    record.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]
