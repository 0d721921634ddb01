"""A two-way link between two of the daemon's processes, on which a sender never waits."""

import pickle
import select
import socket
import struct
from typing import Any, Self

_LENGTH = struct.Struct("!I")
_LENGTH_BYTES = _LENGTH.size
_CHUNK_BYTES = 1 << 16


class Closed(Exception):
    """The process at the other end has gone."""


class Channel:
    """Carries whole objects in order. Pickle is safe here: both ends are forks of one process."""

    def __init__(self, link: socket.socket) -> None:
        link.setblocking(False)
        self._link = link
        self._unsent = bytearray()
        self._unread = bytearray()
        self._readable = select.poll()
        self._readable.register(link, select.POLLIN)

    @classmethod
    def pair(cls, kind: socket.SocketKind = socket.SOCK_STREAM) -> tuple[Self, Self]:
        near, far = socket.socketpair(type=kind)
        return cls(near), cls(far)

    def fileno(self) -> int:
        return self._link.fileno()

    def close(self) -> None:
        self._link.close()

    @property
    def backlog_bytes(self) -> int:
        return len(self._unsent)

    def send(self, item: object) -> None:
        """For what must arrive. What the kernel will not take now goes with a later `send`, `offer` or `flush`."""
        body = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self._unsent += _LENGTH.pack(len(body)) + body
        self.flush()

    def offer(self, item: object) -> bool:
        """For what may be dropped: send it unless something earlier is still waiting."""
        if self._unsent:
            self.flush()
            if self._unsent:
                return False
        self.send(item)
        return True

    def flush(self) -> None:
        if not self._unsent:
            return
        try:
            del self._unsent[: self._link.send(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._unsent.clear()  # `receive` reports the loss, after what the other end had still sent

    def receive(self) -> list[Any]:
        """What has arrived, without waiting."""
        if chunk := self._chunk():
            if not self._unread and len(chunk) - _LENGTH_BYTES == int.from_bytes(chunk[:_LENGTH_BYTES]):
                return [pickle.loads(chunk[_LENGTH_BYTES:])]  # one whole item, as nearly always
            self._unread += chunk
        items = []
        while end := self._end_of_item():
            items.append(self._take(end))
        return items

    def receive_one(self) -> Any:
        """The next item or None, for a reader who has time for no more. It is cheap when nothing has arrived."""
        if self._readable.poll(0):
            self._unread += self._chunk()
        return self._take(end) if self._unread and (end := self._end_of_item()) else None

    def _chunk(self) -> bytes:
        try:
            if chunk := self._link.recv(_CHUNK_BYTES):
                return chunk
        except BlockingIOError:
            return b""
        except ConnectionError:
            pass
        raise Closed

    def _end_of_item(self) -> int:
        """Zero until a whole one has come."""
        unread = self._unread
        end: int = _LENGTH_BYTES + _LENGTH.unpack_from(unread)[0] if len(unread) >= _LENGTH_BYTES else 0
        return end if end <= len(unread) else 0

    def _take(self, end: int) -> Any:
        item = pickle.loads(memoryview(self._unread)[_LENGTH_BYTES:end])
        del self._unread[:end]
        return item

    def wait(self, timeout_s: float | None) -> list[Any]:
        """What arrives within the time."""
        readable, writable, _ = select.select([self], [self] if self._unsent else [], [], timeout_s)
        if writable:
            self.flush()
        return self.receive() if readable else []

    def drain(self) -> None:
        """Wait until all is sent. For a process's last words."""
        while self._unsent:
            select.select([], [self], [])
            self.flush()
