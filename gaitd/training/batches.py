"""Random windows of traces, changed as other wearers, straps and sensors would change them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.part import STEP_HZ
from gaitd.training.traces import Array, Trace

_LARGEST_SUBJECT_SHARE = 2.0


class Tape:
    """Traces end to end, so that a window can run from one into the next. Each join counts as a fresh start."""

    def __init__(self, traces: Sequence[Trace], labels: Sequence[Array], interest: Array) -> None:
        """`labels` has a row a step for each trace; a window is centred on a step in proportion to its `interest`."""
        self.signals = np.concatenate([trace.signals for trace in traces])
        self.labels = np.concatenate(labels)
        self.trace_index = np.repeat(np.arange(len(traces)), [len(trace.t) for trace in traces])
        self.cumulative_interest = np.cumsum(interest, dtype=float)

    def draw(
        self, rng: np.random.Generator, windows: int, steps: int, stretch: tuple[float, float]
    ) -> tuple[Array, Array, Array]:
        """Signals, labels and "a new trace starts here", each by step and window. Times are stretched, not labels."""
        slowness = np.exp(rng.triangular(np.log(stretch[0]), 0, np.log(stretch[1]), windows))
        centres = np.searchsorted(self.cumulative_interest, rng.random(windows) * self.cumulative_interest[-1])
        places = centres + (np.arange(steps)[:, None] - steps * rng.uniform(0.3, 0.8, windows)) / slowness
        places %= len(self.signals) - 1
        before = places.astype(int)
        trace_index = self.trace_index[before]
        after = before + (self.trace_index[before + 1] == trace_index)
        share = (places - before).astype(np.float32)[..., None]
        signals = self.signals[before] * (1 - share) + self.signals[after] * share
        labels = self.labels[before] * (1 - share) + self.labels[after] * share
        fresh = np.diff(trace_index, axis=0, prepend=trace_index[:1]) != 0
        signals[..., 0] /= slowness
        return _vary(rng, signals, fresh), labels, fresh


def balance(traces: Sequence[Trace], interest: Sequence[Array]) -> Array:
    """Interest that sums to one, evened out so that no large set or long-recorded subject drowns the others."""
    by_subject: Counter[tuple[str, str]] = Counter()
    for trace, own in zip(traces, interest, strict=True):
        by_subject[trace.dataset, trace.subject] += own.sum()
    by_subject = +by_subject
    subjects = Counter(dataset for dataset, _ in by_subject)
    typical = float(np.median(list(by_subject.values()) or [1]))
    scales = {
        key: min(_LARGEST_SUBJECT_SHARE, (total / typical) ** 0.3, total / (2 * STEP_HZ) / 10)
        / total
        / subjects[key[0]] ** 0.3
        for key, total in by_subject.items()
    }
    even = np.concatenate(
        [own * scales.get((t.dataset, t.subject), 0) for t, own in zip(traces, interest, strict=True)]
    )
    return np.asarray(even / (even.sum() or 1))


def network_inputs(signals: Array, fresh: Array) -> Array:
    """What `gait.network.Network` makes of each sample, before scaling."""
    gyro, acc_x, acc_y = np.moveaxis(signals, -1, 0)
    has_acc = np.isfinite(acc_x + acc_y)
    change = np.diff(gyro, axis=0, prepend=gyro[:1]) * ~fresh
    acc_x, acc_y = np.where(has_acc, acc_x, 0), np.where(has_acc, acc_y - GRAVITY_M_S2, 0)
    return np.stack([gyro, gyro, change, acc_x, acc_y, has_acc, fresh], axis=-1, dtype=np.float32)


def _vary(rng: np.random.Generator, signals: Array, fresh: Array) -> Array:
    windows = signals.shape[1]

    def sometimes(share: float) -> Array:
        return np.asarray(rng.random(windows) < share)

    # A softer strap or a slower sensor.
    smoothing = (sometimes(0.3) * rng.uniform(0, 0.33, windows))[:, None]
    joins = (fresh[1:-1] | fresh[2:])[..., None]
    signals[1:-1] += smoothing * np.where(joins, 0, signals[:-2] + signals[2:] - 2 * signals[1:-1])
    gyro, acc_x, acc_y = np.moveaxis(signals, -1, 0)
    # The sensor higher or lower on the shank.
    lever_m, rate = rng.normal(0, 0.05, windows), np.radians(gyro)
    turning = np.zeros_like(rate)
    turning[2:-2] = np.clip((rate[4:] - rate[:-4]) * STEP_HZ / 4, -100, 100)
    acc_x, acc_y = acc_x - lever_m * turning, acc_y - lever_m * rate**2
    # Harder or softer movement and impacts, about the same gravity.
    vigour = rng.uniform(0.75, 1.25, windows)
    acc_x, acc_y = acc_x * vigour, (acc_y - GRAVITY_M_S2) * vigour + GRAVITY_M_S2
    pitch = np.radians(rng.uniform(-22, 22, windows))
    acc_x, acc_y = acc_x * np.cos(pitch) + acc_y * np.sin(pitch), acc_y * np.cos(pitch) - acc_x * np.sin(pitch)
    varied = np.stack([gyro * rng.uniform(0.8, 1.2, windows), acc_x, acc_y], axis=-1, dtype=np.float32)
    varied += rng.normal(0, (6, 0.3, 0.3), (windows, 3))
    varied += rng.standard_normal(varied.shape, np.float32) * rng.exponential((0.8, 0.08, 0.08), (windows, 3))
    limits = np.where(sometimes(0.06)[:, None], (250, 19.6, 19.6), (2000, 157, 157))
    varied = np.clip(varied, -limits, limits)
    varied[:, sometimes(0.2), 1:] = np.nan
    return varied
