"""Whole lines from bytes that come in any pieces."""

from collections import deque

LONGEST_LINE_BYTES = 4096


class Lines:
    def __init__(self) -> None:
        self.waiting: deque[bytes | None] = deque()
        """None stands for a line that was too long to keep."""
        self._begun = b""
        self._overlong = False

    def add(self, chunk: bytes) -> None:
        *whole, self._begun = (self._begun + chunk).replace(b"\r", b"\n").split(b"\n")
        for line in whole:
            if self._overlong or len(line) > LONGEST_LINE_BYTES:
                self.waiting.append(None)
            elif line:
                self.waiting.append(line)
            self._overlong = False
        if len(self._begun) > LONGEST_LINE_BYTES:
            self._begun, self._overlong = b"", True

    def break_off(self) -> None:
        """The rest of the line that has begun will never come."""
        self._begun, self._overlong = b"", False


def text_of(line: bytes) -> str:
    try:
        return line.decode("utf-8-sig" if line.startswith(b"\xef\xbb\xbf") else "utf-8")
    except UnicodeError:
        return line.decode("latin-1")  # a degree sign from Windows or a microcontroller
