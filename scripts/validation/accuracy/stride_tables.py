"""Speed against a treadmill's, and slope on the level and on stairs, for docs/intent.md."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from gaitd.analysis.scoring import percent
from gaitd.frame import SIDES, Side
from gaitd.messages import Stride
from scripts.validation.accuracy.corpus import Corpus, Trial
from scripts.validation.markdown_table import Table, median, number

_TREADMILL_M_S = {
    "pwsminus20": 3 / 3.6,
    "pws": 3.7 / 3.6,
    "pwsplus20": 4.4 / 3.6,
    "run25": 2.5,
    "run35": 3.5,
    "run45": 4.5,
}
_SENSOR_BY_AXES = {"six": "shank", "three": "shank_(gyro_z|acc_x|acc_y)"}
_TRIPOD_BELT_STEADY_S = 10
_LEVEL_SETS = ("tripod/", "pearl/", "marpino/", "movingreality/", "bliss/", "bliss_severe/")
_GROUNDS = {"walk": "level", "stairs_up": "stairs up", "stairs_down": "stairs down"}
_LABELLED_SETS = ("hugadb/", "hugadb_clipped/", "ncsu_terrain/")


def speed_tables(corpus: Corpus) -> list[Table]:
    errors_pct: dict[tuple[str, str], list[float]] = defaultdict(list)
    for trial in corpus.trials("tripod/", "rbds/"):
        belt_m_s = _TREADMILL_M_S[trial.stem.split("_")[1]]
        for axes, sensor in _SENSOR_BY_AXES.items():
            errors_pct[trial.set_name, axes] += [
                100 * ((stride.speed_m_s or math.nan) / belt_m_s - 1)
                for stride in _strides(trial, sensor)
                if trial.set_name != "tripod" or stride.t_start > _TRIPOD_BELT_STEADY_S
            ]
    header = ("set", "axes", "strides", "with a speed %", "bias %", "mean absolute error %")
    return [Table(header, [(*key, *_speed_cells(own)) for key, own in errors_pct.items()], label_columns=2)]


def slope_tables(corpus: Corpus) -> list[Table]:
    """From the start of each trial, since that is before the level has been learned."""
    found: dict[tuple[str, str], list[Stride]] = defaultdict(list)
    for trial in corpus.trials(*_LEVEL_SETS, *_LABELLED_SETS):
        sides: Sequence[Side] = ["right"] if trial.matches("hugadb") else SIDES
        for stride in _strides(trial, "shank", sides, until_s=150 if trial.set_name == "ncsu_terrain" else 30):
            label = _label_around(trial, stride) if trial.matches(*_LABELLED_SETS) else "walk"
            # Slowly sampled or clipped sets seldom give a slope, and would hide how often a good sensor does.
            found[label, "poor" if trial.matches(*_LABELLED_SETS, "bliss") else "good"].append(stride)
    header = ("ground", "recordings", "strides", "with a slope %", "median slope °", "wrong %")
    rows = [
        (ground, quality, *_slope_cells(label, found[label, quality]))
        for label, ground in _GROUNDS.items()
        for quality in ("good", "poor")
        if (label, quality) in found
    ]
    return [Table(header, rows, label_columns=2)]


def _strides(trial: Trial, sensor: str, sides: Sequence[Side] = SIDES, until_s: float = math.inf) -> Iterator[Stride]:
    for side in sides:
        if said := trial.replay(side, [sensor], until_s=until_s):
            yield from said.strides


def _label_around(trial: Trial, stride: Stride) -> str:
    """Empty unless there was just one activity from half a second before the stride to half a second after."""
    t, start, end = trial.columns["t"], stride.t_start - 0.5, stride.t + 0.5
    labels = set(trial.columns["activity"][(t >= start) & (t <= end)])
    return str(labels.pop()) if len(labels) == 1 and start >= 0 else ""


def _speed_cells(errors_pct: Sequence[float]) -> tuple[object, ...]:
    known = [error for error in errors_pct if not math.isnan(error)]
    errors = np.array(known or [math.nan])
    with_speed = number(percent(len(known), len(errors_pct)))
    return len(errors_pct), with_speed, number(errors.mean(), 1, signed=True), number(np.abs(errors).mean(), 1)


def _slope_cells(label: str, strides: Sequence[Stride]) -> tuple[object, ...]:
    slopes_deg = [stride.slope_deg for stride in strides if stride.slope_deg is not None]
    if label == "walk":
        verdicts = [stride.activity in ("ramp_up", "ramp_down") for stride in strides]
    else:
        verdicts = [(slope > 0) != (label == "stairs_up") for slope in slopes_deg]
    return (
        len(strides),
        number(percent(len(slopes_deg), len(strides))),
        median(slopes_deg, 1),
        number(percent(sum(verdicts), len(verdicts)), 1),
    )
