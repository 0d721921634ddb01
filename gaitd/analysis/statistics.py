"""The statistics that the papers report. A figure that the data cannot give is NaN."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import scipy  # which loads stats when it is first used, so that each worker is spared a second

from gaitd.analysis.reference_events import Track

LIMITS_SD = 1.96


def mean_sd_interval(values: Sequence[float]) -> dict[str, float]:
    """The mean, the sample SD, and the 95 % confidence interval of the mean from Student's t."""
    n = len(values)
    mean = float(np.mean(values)) if n else math.nan
    sd = float(np.std(values, ddof=1)) if n > 1 else math.nan
    half = float(scipy.stats.t.ppf(0.975, n - 1)) * sd / math.sqrt(n) if n > 1 else math.nan
    return {"mean": mean, "sd": sd, "ci95_low": mean - half, "ci95_high": mean + half}


def repeatability(groups: Iterable[Sequence[float]]) -> float:
    """R = S²ₐ / (S² + S²ₐ) from a one-way ANOVA, with Lessells and Boag's (1987) n₀ for groups of unequal size.

    It is negative when the groups differ less than chance would have them.
    """
    arrays = [np.asarray(group, dtype=float) for group in groups if len(group)]
    count, total = len(arrays), sum(map(len, arrays))
    if count < 2 or total == count:
        return math.nan
    grand_mean = np.concatenate(arrays).mean()
    mean_square_among = sum(len(group) * (group.mean() - grand_mean) ** 2 for group in arrays) / (count - 1)
    within = sum(((group - group.mean()) ** 2).sum() for group in arrays) / (total - count)
    n0 = (total - sum(len(group) ** 2 for group in arrays) / total) / (count - 1)
    among = (mean_square_among - within) / n0
    return float(among / (within + among)) if within + among > 1e-12 else math.nan


def rms_split(errors: Sequence[float]) -> dict[str, float]:
    """The RMS of the early errors, the late ones and all. An error of exactly zero is neither early nor late."""
    known = np.array([error for error in errors if not math.isnan(error)])
    parts = {"early": known[known < 0], "late": known[known > 0], "all": known}
    return {name: float(np.sqrt(np.mean(part**2))) if len(part) else math.nan for name, part in parts.items()}


def bland_altman(pairs: Sequence[tuple[float, float]]) -> dict[str, float]:
    """The bias of (reference, detected) pairs and its 95 % limits of agreement."""
    spread = mean_sd_interval([detected - reference for reference, detected in pairs])
    bias, half = spread["mean"], LIMITS_SD * spread["sd"]
    return {"n": len(pairs), "bias": bias, "limit_low": bias - half, "limit_high": bias + half}


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> dict[str, float]:
    """U of the first sample, and the two-sided p."""
    if not (len(first) and len(second)):
        return {"u": math.nan, "p": math.nan}
    result = scipy.stats.mannwhitneyu(first, second, alternative="two-sided")
    return {"u": float(result.statistic), "p": float(result.pvalue)}


def agreement_s(first: Track[Any], second: Track[Any]) -> tuple[float, float]:
    """For how long two tracks say the same, and for how long both say anything."""
    changes = [(t, which, value) for which, track in enumerate((first, second)) for t, value in track]
    present: list[Any] = [None, None]
    same_s = both_s = since = 0.0
    for t, which, value in sorted(changes, key=lambda change: change[0]):
        if None not in present:
            both_s += t - since
            same_s += t - since if present[0] == present[1] else 0.0
        present[which], since = value, t
    return same_s, both_s
