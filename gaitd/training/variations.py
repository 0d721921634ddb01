"""Movements that recordings rarely hold, made from recorded level walking so that they keep its real signals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import ndimage

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.networks.weights import REVERSED
from gaitd.gait.part import STEP_HZ, STEP_S
from gaitd.training.labels import activities
from gaitd.training.traces import ACC_X, ACC_Y, GYRO_Z, Array, Trace

_RAMPS_DEG = (3.0, 15.0)
_LEVEL_SHARE = 0.25


def varied_traces(traces: Sequence[Trace], seed: int) -> list[Trace]:
    rng, varied = np.random.default_rng(seed), []
    for trace in traces:
        names = activities(trace)
        if np.isin(names, ("walk", "run")).any():
            varied.append(back_to_front(trace, names))
        if (names == "walk").any() and np.isin(names, ("walk", "still", "")).all():
            varied.append(backward(trace, names))
            if np.isfinite(trace.signals[:, ACC_X]).all():
                varied.append(on_ramps(trace, names, rng))
            if trace.events:
                varied += [hesitant(trace, rng), weak(hesitant(trace, rng), rng), *caught(trace, rng)]
    return varied


def back_to_front(trace: Trace, names: Array) -> Trace:
    labels = np.select([np.isin(names, ("walk", "run")), names == "still"], [REVERSED, "still"], "").astype(object)
    signals = trace.signals * np.array([-1, 1, -1, -1, 1, -1], np.float32)
    return replace(trace, signals=signals, activity=labels, events=[], variation=REVERSED)


def backward(trace: Trace, names: Array) -> Trace:
    """Backward walking is close to forward walking played in reverse, though not to the millisecond."""
    signals = trace.signals[::-1] * np.array([-1, -1, -1, 1, 1, 1], np.float32)
    labels = np.where(names == "walk", "backward", names)[::-1]
    events = [(trace.t[-1] - at, not down) for at, down in reversed(trace.events)]
    return Trace(trace.dataset, trace.subject, trace.t[-1] - trace.t[::-1], signals, labels, events, True, "backward")


def on_ramps(trace: Trace, names: Array, rng: np.random.Generator) -> Trace:
    """The same leg movement along a path that rises or falls: all acceleration but gravity's is tilted."""
    slope_deg = np.zeros(len(trace.t))
    for start in range(0, len(trace.t), spell := 6 * STEP_HZ):
        sloping = rng.random() > _LEVEL_SHARE
        slope_deg[start : start + spell] = sloping * rng.choice([-1, 1]) * rng.uniform(*_RAMPS_DEG)
    force = trace.signals[:, ACC_X] + 1j * trace.signals[:, ACC_Y]
    to_world = np.exp(1j * np.radians(np.cumsum(trace.signals[:, GYRO_Z]) * STEP_S))
    up = ndimage.gaussian_filter1d(force * to_world, STEP_HZ) / to_world
    gravity = GRAVITY_M_S2 * np.exp(1j * np.angle(up))
    tilted = gravity + (force - gravity) * np.exp(1j * np.radians(ndimage.uniform_filter1d(slope_deg, STEP_HZ // 3)))
    signals = trace.signals.copy()
    signals[:, ACC_X], signals[:, ACC_Y] = tilted.real, tilted.imag
    ramps = np.select([slope_deg > 0, slope_deg < 0], ["ramp_up", "ramp_down"], "walk")
    return replace(trace, signals=signals, activity=np.where(names == "walk", ramps, names), variation="ramp")


def hesitant(trace: Trace, rng: np.random.Generator) -> Trace:
    """Half of the swings falter for a moment, as after a stroke, and then go on."""
    signals = trace.signals.copy()
    for toe_off, contact in _swings(trace):
        if rng.random() < 0.5:
            middle, half_s = toe_off + rng.uniform(0.3, 0.65) * (contact - toe_off), rng.uniform(0.05, 0.14)
            dip = np.cos(np.pi / 2 * np.clip((trace.t - middle) / half_s, -1, 1)) ** 2
            signals[:, GYRO_Z] *= 1 - rng.uniform(0.6, 1.25) * dip
    return replace(trace, signals=signals, variation="hesitant")


def weak(trace: Trace, rng: np.random.Generator) -> Trace:
    """Short, feeble steps, which still end with a jolt. Their timing is no longer exact."""
    smooth = ndimage.gaussian_filter1d(trace.signals, 2, axis=0)
    upright = np.array([0, 0, 0, 0, GRAVITY_M_S2, 0], np.float32)
    gain = np.repeat(rng.uniform(0.22, 0.55, len(trace.t) // (5 * STEP_HZ) + 1), 5 * STEP_HZ)[: len(trace.t), None]
    gain = ndimage.uniform_filter1d(gain, STEP_HZ, axis=0)
    signals = (upright + gain * (smooth - upright) + np.sqrt(gain) * (trace.signals - smooth)).astype(np.float32)
    return replace(trace, signals=signals, coarse=True, variation="weak")


def caught(trace: Trace, rng: np.random.Generator) -> Iterator[Trace]:
    """The foot strikes something early in a swing, and stays there with weight on it."""
    swings = [toe_off for toe_off, _ in _swings(trace) if toe_off > trace.t[0] + 1]
    for toe_off in rng.permutation(swings)[:2]:
        caught_t = toe_off + rng.uniform(0.04, 0.25)
        kept = (trace.t > caught_t - 2) & (trace.t < caught_t + 0.8)
        after_s = np.maximum(trace.t[kept] - caught_t, 0)[:, None]
        lean = np.radians(rng.uniform(15, 50))
        standing = np.array([0, 0, 0, -np.sin(lean), np.cos(lean), 0]) * GRAVITY_M_S2
        shudder = rng.normal(0, (20, 20, 40, 8, 8, 3)) * np.sin(rng.uniform(60, 150) * after_s) * np.exp(-20 * after_s)
        stopped = np.minimum(after_s / rng.uniform(0.02, 0.08), 1)
        signals = ((1 - stopped) * trace.signals[kept] + stopped * standing + shudder).astype(np.float32)
        events = [*(event for event in trace.events if caught_t - 2 < event[0] < caught_t), (caught_t + 0.03, True)]
        labels = np.where(after_s[:, 0] > 0.1, "still", "").astype(object)
        yield Trace(trace.dataset, trace.subject, trace.t[kept], signals, labels, events, trace.coarse, "caught")


def _swings(trace: Trace) -> list[tuple[float, float]]:
    pairs = pairwise(trace.events)
    return [(start, end) for (start, down), (end, lands) in pairs if lands and not down and 0.25 < end - start < 1]
