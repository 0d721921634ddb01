"""How the running or latest recording stands. It outlasts the processes that write it."""

from dataclasses import dataclass, field

from gaitd.recordings.mcap.series_writer import Series

_MARKS_KEPT = 12


@dataclass
class Walk:
    series: Series = field(default_factory=Series)
    recorded_s: float = 0.0
    marks: list[dict[str, str | float]] = field(default_factory=list)
    """The latest ones, as `status` carries them."""

    def add_mark(self, label: str) -> None:
        number = int(self.marks[-1]["number"]) + 1 if self.marks else 1
        mark: dict[str, str | float] = {"number": number, "label": label, "at_s": round(self.recorded_s, 1)}
        self.marks = [*self.marks, mark][-_MARKS_KEPT:]
