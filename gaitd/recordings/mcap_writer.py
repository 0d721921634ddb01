"""One MCAP file while it is being written."""

import hashlib
import json
import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mcap.writer import Writer

from gaitd import __version__
from gaitd.frame import Layout
from gaitd.messages import encode
from gaitd.recordings import mcap_format
from gaitd.recordings.mcap_format import CONFIG, PUBLISHED
from gaitd.schemas import schema_of


class McapWriter:
    """Raises OSError, and FileExistsError rather than overwrite."""

    def __init__(self, path: Path, layout: Layout, unix_offset: float, origin: Mapping[str, str]) -> None:
        self.path = path
        self._layout = layout
        self._unix_offset = unix_offset  # fixed for the file, since viewers need a log time that never jumps
        self._log_time_ns: int | None = None
        self._waiting: list[tuple[str, dict[str, Any]]] = []
        self._channels: dict[str, int] = {}
        self._schemas: dict[str, int] = {}
        self._attached: set[str] = set()
        self._file = path.open("xb")
        try:
            self._writer = Writer(self._file)
            self._writer.start()
            self._writer.add_metadata(mcap_format.METADATA, _description(layout) | dict(origin))
            self.flush()
            _flush_folder(path.parent)
        except OSError:
            self.abandon()
            path.unlink()  # ours, made a moment ago, and of no use without its header
            raise

    @property
    def size_bytes(self) -> int:
        return self._file.tell()

    @property
    def closed(self) -> bool:
        return self._file.closed

    def advance(self, t: float) -> None:
        """Set the log time. What is written before the first call waits for it."""
        self._log_time_ns = max(self._log_time_ns or 0, round((t + self._unix_offset) * 1e9))
        while self._waiting:
            self.write(*self._waiting.pop(0))

    def write(self, topic: str, payload: dict[str, Any]) -> None:
        if self._log_time_ns is None:
            self._waiting.append((topic, payload))
            return
        channel = self._channels.get(topic) or self._open_channel(topic, payload)
        # Python writes the shortest digits that read back as the same float, which is why a replay is exact.
        self._writer.add_message(channel, self._log_time_ns, encode(payload).encode(), self._log_time_ns)

    def write_config(self, config: Mapping[str, Any], weights: bytes) -> None:
        name = f"weights-{hashlib.sha256(weights).hexdigest()[:16]}.npz"
        if name not in self._attached:
            self._writer.add_attachment(0, self._log_time_ns or 0, name, "application/x-npz", weights)
            self._attached.add(name)
        self.write(CONFIG, {"config": config, "weights": name})

    def flush(self) -> None:
        """End the chunk and force it onto the disk: whatever happens next, the file reads up to here."""
        self._writer.flush()  # type: ignore[no-untyped-call]
        os.fsync(self._file.fileno())

    def close(self) -> None:
        if self._log_time_ns is None:
            self.advance(0)
        self._writer.finish()  # type: ignore[no-untyped-call]
        self._file.flush()
        os.fsync(self._file.fileno())
        self._file.close()

    def abandon(self) -> None:
        """Let go of a file that cannot be written any more. It stays, as if the power had been cut."""
        with suppress(OSError):
            self._file.close()

    def _open_channel(self, topic: str, payload: dict[str, Any]) -> int:
        published = topic.startswith(PUBLISHED)
        schema = schema_of(payload["type"]) if published else mcap_format.own_schema(topic, self._layout)
        if (title := schema["title"]) not in self._schemas:
            data = json.dumps(mcap_format.for_viewers(schema)).encode()
            self._schemas[title] = self._writer.register_schema(title, "jsonschema", data)
        self._channels[topic] = self._writer.register_channel(topic, "json", self._schemas[title])
        return self._channels[topic]


def _description(layout: Layout) -> dict[str, str]:
    return {
        "format": str(mcap_format.FORMAT_VERSION),
        "columns": ",".join(layout.columns),
        "gaitd": __version__,
        "pipeline": mcap_format.pipeline_digest(),
        "python": platform.python_version(),
        "numpy": version("numpy"),
        "machine": platform.machine(),
    }


def _flush_folder(folder: Path) -> None:
    """Without this, a power cut can lose the new file's name, and so all of it."""
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
