"""A small file that the supervisor wants on the disk, and that the recorder writes for it."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass
class KeptText:
    path: Path
    text: str

    def write(self) -> None:
        """A power cut leaves the old text or the new one."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".new")
        with draft.open("w") as file:
            file.write(self.text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path)
