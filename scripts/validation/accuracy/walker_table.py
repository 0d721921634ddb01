"""How like the real sets' mean cycles the walker's are, for docs/walker.md."""

from collections.abc import Iterable, Sequence

import numpy as np

from gaitd.simulation.walker import Bout, Walker
from scripts.validation.accuracy.corpus import Array, Corpus, Trial
from scripts.validation.markdown_table import Table, number

_BOUT_BY_RECORDINGS = {
    "bliss/healthy": Bout("walk", 20, 1.1),
    "tripod/": Bout("walk", 20, 1.0),
    "pearl/": Bout("walk", 20, 0.8),
    "rbds/.*run35": Bout("run", 20, 3.5),
}
_CHANNELS = ("gyro_z", "acc_x", "acc_y")
_LONGEST_CYCLE_S = 1.9

Signal = tuple[Array, Array, Sequence[tuple[float, str, str]]]
"""Times, values, and the reference events."""


def walker_tables(corpus: Corpus) -> list[Table]:
    trials = list(corpus.trials(*_BOUT_BY_RECORDINGS))
    rows = [
        _row(bout, own)
        for pattern, bout in _BOUT_BY_RECORDINGS.items()
        if (own := [trial for trial in trials if trial.matches(pattern)])
    ]
    return [Table(("set", "walker", *_CHANNELS, "toe-off, % of the cycle: walker, set"), rows, label_columns=2)]


def _row(bout: Bout, trials: Sequence[Trial]) -> list[str]:
    walker, t, correlations = Walker([bout]), np.arange(0, bout.duration_s, 0.005), []
    steady = [event for event in walker.events if 4 < event[0] < bout.duration_s - 4]
    for column in (f"right_shank_{channel}" for channel in _CHANNELS):
        ours, our_toe_off_pct = _mean_cycle([(t, np.array([walker.sample(at, [column])[0] for at in t]), steady)])
        theirs, their_toe_off_pct = _mean_cycle(
            (trial.columns["t"], trial.columns[column], trial.events) for trial in trials if column in trial.columns
        )
        correlations.append(number(np.corrcoef(ours, theirs)[0, 1], 2))
    toe_offs = f"{number(our_toe_off_pct)}, {number(their_toe_off_pct)}"
    return [trials[0].set_name, f"{bout.activity} {bout.speed_m_s:g} m/s", *correlations, toe_offs]


def _mean_cycle(signals: Iterable[Signal]) -> tuple[Array, float]:
    """The mean from one contact of the right foot to the next, and where toe-off lies in it, in %."""
    cycles, toe_offs_pct = [], []
    for t, values, reference in signals:
        events = [(at, event) for at, side, event in reference if side == "right"]
        for (start, first), (toe_off, second), (end, _) in zip(events, events[1:], events[2:], strict=False):
            if (first, second) == ("initial_contact", "toe_off") and end - start < _LONGEST_CYCLE_S:
                cycles.append(np.interp(np.linspace(start, end, 100, endpoint=False), t, values))
                toe_offs_pct.append(100 * (toe_off - start) / (end - start))
    return np.mean(cycles, axis=0), float(np.median(toe_offs_pct))
