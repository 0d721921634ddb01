"""The cells that give a figure as contact/toe-off."""

from collections.abc import Sequence

from gaitd.analysis.scoring import KINDS, Outcome, event_figures, swing_under_load_pct
from scripts.validation.markdown_table import number


class EventCells:
    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self._figures = [event_figures(outcomes, kind) for kind in KINDS]
        self.detection = [number(self._figures[0]["n"]), self.both("recall_pct", 1), self.both("precision_pct", 1)]
        """Contacts, recall and precision."""
        self.swing_under_load = number(swing_under_load_pct(outcomes), 1)

    def both(self, figure: str, decimals: int = 0) -> str:
        return "/".join(number(own[figure], decimals) for own in self._figures)
