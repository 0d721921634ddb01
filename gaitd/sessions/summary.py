"""The figures that sum up a run of strides, for the database and the report alike."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from gaitd.frame import SIDES


class Figure(NamedTuple):
    label: str
    unit: str
    digits: int


FIGURES: dict[str, Figure] = {
    "cadence_spm": Figure("Cadence", "steps/min", 1),
    "speed_m_s": Figure("Speed", "m/s", 2),
    "stride_length_m": Figure("Stride length", "m", 2),
    "stride_time_s": Figure("Stride time", "s", 3),
    **{
        f"{side}_{part}_{suffix}": Figure(f"{side.title()} {part}", unit, digits)
        for part in ("stance", "swing")
        for suffix, unit, digits in (("time_s", "s", 3), ("pct", "% of stride", 1))
        for side in SIDES
    },
    "double_support_pct": Figure("Double support", "% of stride", 1),
    "stance_symmetry_pct": Figure("Stance symmetry", "%", 1),
    "swing_symmetry_pct": Figure("Swing symmetry", "%", 1),
    "step_time_symmetry_pct": Figure("Step time symmetry", "%", 1),
}


@dataclass(frozen=True)
class Spread:
    n: int
    mean: float
    sd: float | None
    """The sample standard deviation; None for a single stride."""

    @property
    def cv_pct(self) -> float | None:
        return 100 * self.sd / abs(self.mean) if self.sd is not None and self.mean else None


@dataclass(frozen=True)
class Summary:
    activity: str | None
    """Whose strides these are: level walking if that is a fifth of all or more, else the commonest activity."""
    strides: int
    figures: dict[str, Spread]
    """By the keys of FIGURES, where the sensors gave that figure."""
    unsteady: int | None = None
    """How many strides were left out as not steady. None in an older summary, which rests on every stride."""


class _Moments:
    """Welford's running mean and variance."""

    def __init__(self) -> None:
        self._n, self._mean, self._squares = 0, 0.0, 0.0

    def add(self, value: float) -> None:
        self._n += 1
        step = value - self._mean
        self._mean += step / self._n
        self._squares += step * (value - self._mean)

    def spread(self) -> Spread:
        return Spread(self._n, self._mean, math.sqrt(self._squares / (self._n - 1)) if self._n > 1 else None)


class Tally:
    """Sums up the steady ones of the strides that StrideBouts gives, in constant memory."""

    def __init__(self) -> None:
        self._strides: Counter[str | None] = Counter()
        self._unsteady = 0
        self._moments: defaultdict[str | None, defaultdict[str, _Moments]] = defaultdict(lambda: defaultdict(_Moments))

    def add(self, stride: Mapping[str, Any]) -> None:
        if stride.get("steady") is False:
            self._unsteady += 1
            return
        activity = stride.get("activity")
        self._strides[activity] += 1
        for key, value in _figures_of(stride):
            if value is not None and math.isfinite(value):
                self._moments[activity][key].add(value)

    def summary(self) -> Summary:
        if not self._strides:
            return Summary(None, 0, {}, self._unsteady)
        activity = "walk" if self._walked() else self._strides.most_common(1)[0][0]
        moments = self._moments[activity]
        figures = {key: moments[key].spread() for key in FIGURES if key in moments}
        return Summary(activity, self._strides[activity], figures, self._unsteady)

    def _walked(self) -> bool:
        # The few strides of walking that lead into a run must not stand for it.
        return self._strides["walk"] >= max(1, self._strides.total() / 5)


def summarise(strides: Iterable[Mapping[str, Any]]) -> Summary:
    tally = Tally()
    for stride in strides:
        tally.add(stride)
    return tally.summary()


def _figures_of(stride: Mapping[str, Any]) -> Iterator[tuple[str, float | None]]:
    def share_pct(key: str) -> float | None:
        part_s, whole_s = stride.get(key), stride.get("stride_time_s")
        return 100 * part_s / whole_s if part_s is not None and whole_s else None

    yield from ((key, stride[key]) for key in FIGURES if key in stride)
    yield "double_support_pct", share_pct("double_support_s")
    for part in ("stance", "swing"):
        yield f"{stride['side']}_{part}_time_s", stride.get(f"{part}_time_s")
        yield f"{stride['side']}_{part}_pct", share_pct(f"{part}_time_s")
