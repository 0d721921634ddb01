"""What a run of scripts/figures was given. Asking for what it lacks skips the table, with the reason."""

from dataclasses import dataclass
from pathlib import Path

from scripts.validation.accuracy.corpus import Corpus
from scripts.validation.accuracy.folds import Folds
from scripts.validation.unavailable import UnavailableError

_QUICK_SHARE = 0.01


@dataclass(frozen=True)
class Resources:
    corpus_folder: Path | None
    folds_folder: Path | None
    by_set_folder: Path | None
    quick: bool

    @property
    def share(self) -> float:
        """Of its full length, that a timed run is to last."""
        return _QUICK_SHARE if self.quick else 1.0

    def corpus(self) -> Corpus:
        return Corpus(_given(self.corpus_folder, "recordings", "--corpus"), may_lack_sets=self.quick)

    def folds_if_any(self) -> Folds | None:
        return self.folds() if self.folds_folder else None

    def folds(self) -> Folds:
        return Folds(_given(self.folds_folder, "weights that left subjects out", "--folds"))

    def folds_by_set(self) -> Folds:
        return Folds(_given(self.by_set_folder, "weights that left whole sets out", "--by-set"))


def _given(folder: Path | None, what: str, flag: str) -> Path:
    if folder is None:
        raise UnavailableError(f"it needs {what}. Give {flag} DIR.")
    return folder
