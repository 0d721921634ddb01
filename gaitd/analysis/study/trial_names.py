"""What a study calls each recording, and whose it is."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from gaitd.errors import InputError
from gaitd.recordings.recording import stem_of

_A_SUBJECT = re.compile(r"(s|sub|subj|subject|p|pp|participant|patient|id)[-_ ]?\d+", re.I)
_NOT_A_SUBJECT = re.compile(r"(trial|walk|run|test|take|session|block|day|visit|rec|imu|t)\W?\d*|\d{4}-?\d\d.*", re.I)


class TrialNames:
    def __init__(self, given: Sequence[Path], paths: Sequence[Path], pattern: str | None = None) -> None:
        """`given` are the files and folders that the user named, and `paths` the recordings in them."""
        folders = [Path(os.path.abspath(path if path.is_dir() else path.parent)) for path in given]  # noqa: PTH100
        self.root = Path(os.path.commonpath(folders)) if folders else Path()
        self._several_folders = len({self.below_root(path).parent for path in paths}) > 1
        try:
            self._pattern = re.compile(pattern) if pattern else None
        except re.error as error:
            raise InputError(f"--subject-pattern is not a regular expression: {error}.") from error

    def below_root(self, path: Path) -> Path:
        return Path(os.path.relpath(path, self.root))

    def trial(self, path: Path) -> str:
        return self.below_root(path).with_name(stem_of(path) or path.name).as_posix()

    def subject(self, path: Path, stated: str | None) -> str:
        """By the pattern, or as the recording states, or else by its name or its folder."""
        if self._pattern:
            found = self._pattern.search(path.resolve().as_posix())
            return (found[1 if self._pattern.groups else 0] if found else None) or "unmatched"
        name, underscore, _ = stem_of(path).partition("_")
        folders = self.below_root(path).parent.parts
        if stated or not folders:
            return stated or name
        if own := next(filter(_A_SUBJECT.fullmatch, folders), None):
            return "/".join(folders[: folders.index(own) + 1])  # each group may number its subjects from 1
        if underscore and re.search(r"\d", name) and not _NOT_A_SUBJECT.fullmatch(name):
            return f"{folders[-1]}/{name}" if self._several_folders and name not in folders else name
        return folders[0]
