"""The lines of a table that could not be used. A few cost only themselves; many mean that the file is misread."""

from pathlib import Path

from gaitd.errors import InputError

_ALWAYS_ALLOWED = 20
_ALLOWED_SHARE = 0.25


class LostLines:
    def __init__(self, path: Path | str) -> None:
        self._path = path
        self._count = self._damaged = 0
        self._first: tuple[int, str] | None = None
        self._first_damaged: InputError | None = None

    def add(self, line: int, problem: str, damaged: bool = True) -> None:
        """`damaged` is false for a message between the rows, which takes no sample with it."""
        self._count += 1
        self._first = min(self._first or (line, problem), (line, problem))
        if damaged:
            self._damaged += 1
            self._first_damaged = self._first_damaged or InputError(f"{self._path} line {line}: {problem}")
            if self._damaged > _ALWAYS_ALLOWED + _ALLOWED_SHARE * line:
                raise self._first_damaged

    def refuse_if_any(self) -> None:
        if self._first_damaged:
            raise self._first_damaged

    def sentence(self) -> str | None:
        if self._first is None:
            return None
        line, problem = self._first
        if self._count == 1:
            return f"line {line} was left out: {problem}"
        return f"{self._count} lines were left out. The first is line {line}: {problem}"
