"""Movements that recordings rarely hold, made from recorded ones so that they keep real signals."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import ndimage

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.networks.weights import REVERSED
from gaitd.gait.part import STEP_HZ, STEP_S
from gaitd.training.activities import activities, spells
from gaitd.training.traces import ACC_X, ACC_Y, GYRO_X, GYRO_Y, GYRO_Z, SYNTHETIC, Array, Trace

SPLICED, FESTINATION, PIVOT = "spliced", "festination", "pivot"

_UPRIGHT = np.array([0, 0, 0, 0, GRAVITY_M_S2, 0], np.float32)
_RAMPS_DEG = (4.0, 15.0)
_LEVEL_SHARE = 0.25
_PIECE_STEPS, _FADE_STEPS = 4 * STEP_HZ, 20
_SPLICES = (
    *(("walk", "freeze"), ("walk", "freeze"), ("freeze", "walk"), ("walk", "turn"), ("turn", "walk")),
    *(("turn", "still"), ("still", "turn"), ("freeze", "still"), ("walk", "still"), ("walk", "walk")),
)
"""The last two keep the join itself from being a sign of anything."""


def varied_traces(traces: Sequence[Trace], seed: int) -> list[Trace]:
    rng = np.random.default_rng(seed)
    varied: list[Trace] = []
    pieces: dict[str, list[tuple[Trace, slice]]] = defaultdict(list)
    for trace in traces:
        names = activities(trace)
        for name, span in spells(names) if np.isfinite(trace.signals).all() and trace.dataset != SYNTHETIC else ():
            if span.stop - span.start > _PIECE_STEPS + STEP_HZ:
                pieces[name].append((trace, span))
        varied += back_and_on(trace, names, rng)
        if np.isin(names, ("walk", "run")).any():
            varied.append(back_to_front(trace, names))
        if (names == "walk").any() and np.isin(names, ("walk", "still", "")).all():
            varied.append(backward(trace, names))
            if np.isfinite(trace.signals[:, ACC_X]).all():
                varied.append(on_ramps(trace, names, rng))
            if trace.events:
                varied += [hesitant(trace, rng), weak(hesitant(trace, rng), rng), *caught(trace, rng)]
                varied += pivoting(trace, rng)
            varied += festinating(trace, names, rng)
    for pair in _SPLICES if pieces["turn"] or pieces["freeze"] else ():
        varied += [spliced(pieces, pair, rng) for _ in range(100) if all(pieces[name] for name in pair)]
    return varied


def spliced(pieces: Mapping[str, list[tuple[Trace, slice]]], names: tuple[str, str], rng: np.random.Generator) -> Trace:
    """One activity faded into another where both are calmest. Few recordings go from a walk into a turn or a freeze."""
    halves = []
    for is_first, name in zip((True, False), names, strict=True):
        trace, span = pieces[name][rng.integers(len(pieces[name]))]
        start = rng.integers(span.start, span.stop - _PIECE_STEPS - STEP_HZ)
        inwards = trace.signals[start : start + _PIECE_STEPS + STEP_HZ][:: -1 if is_first else 1]
        calmest = ndimage.uniform_filter1d(np.abs(inwards[:, :ACC_X]).sum(axis=1), _FADE_STEPS, origin=-9)[
            :STEP_HZ
        ].argmin()
        halves.append(inwards[calmest : calmest + _PIECE_STEPS])
    first, second = halves[0][::-1], halves[1]
    share = np.linspace(0, 1, _FADE_STEPS, dtype=np.float32)[:, None]
    fade = (1 - share) * first[-_FADE_STEPS:] + share * second[:_FADE_STEPS]
    signals = np.vstack([first[:-_FADE_STEPS], fade, second[_FADE_STEPS:]])
    labels = np.where(np.arange(len(signals)) < _PIECE_STEPS, *names).astype(object)
    return Trace(SPLICED, "-".join(names), np.arange(len(signals)) * STEP_S, signals, labels, [], True, SPLICED)


def back_and_on(trace: Trace, names: Array, rng: np.random.Generator) -> Iterator[Trace]:
    """A few steps backwards, a pause, and then the recorded start from standing."""
    for (before, rest), (name, walk) in pairwise(spells(names)):
        if name == "walk" and before in ("still", "") and "still" in names[: walk.start][-2 * STEP_HZ :]:
            kept = slice(max(rest.start, walk.start - rng.integers(40, 150)), min(walk.stop, walk.start + 5 * STEP_HZ))
            t = trace.t[kept] - trace.t[kept.start]
            events = [(at - trace.t[kept.start], down) for at, down in trace.events]
            events = [event for event in events if 0 < event[0] < t[-1]]
            on = replace(trace, t=t, signals=trace.signals[kept], events=events)
            back, turn_t = backward(on, names[kept]), t[-1] + STEP_S
            yield replace(
                back,
                t=np.r_[back.t, turn_t + t],
                signals=np.vstack([back.signals, on.signals]),
                activity=np.r_[back.activity, names[kept]],
                events=back.events + [(turn_t + at, down) for at, down in events],
            )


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
            dip = _bump(trace.t, middle, half_s)
            signals[:, GYRO_Z] *= 1 - rng.uniform(0.6, 1.25) * dip
    return replace(trace, signals=signals, variation="hesitant")


def weak(trace: Trace, rng: np.random.Generator) -> Trace:
    """Short, feeble steps, which still end with a jolt. Their timing is no longer exact."""
    smooth = ndimage.gaussian_filter1d(trace.signals, 2, axis=0)
    gain = np.repeat(rng.uniform(0.22, 0.55, len(trace.t) // (5 * STEP_HZ) + 1), 5 * STEP_HZ)[: len(trace.t), None]
    gain = ndimage.uniform_filter1d(gain, STEP_HZ, axis=0)
    signals = (_UPRIGHT + gain * (smooth - _UPRIGHT) + np.sqrt(gain) * (trace.signals - smooth)).astype(np.float32)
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


def pivoting(trace: Trace, rng: np.random.Generator) -> Iterator[Trace]:
    """The wearer steps round, pauses in mid-stance, and spins on that foot. About the shank, it looks like a step."""
    strides = [stride for stride in trace.strides if stride[0] > trace.t[0] + 1]
    for contact, toe_off, _ in rng.permutation(strides)[:3] if np.isfinite(trace.signals).all() else ():
        pause_t, pause_s = contact + 0.4 * (toe_off - contact), rng.uniform(0.5, 1.3)
        t = np.arange(max(contact - 2, trace.t[0]), min(toe_off + 1, trace.t[-1]) + pause_s, STEP_S)
        signals = _read_at(trace, t - np.clip(t - pause_t, 0, pause_s))
        paused = np.clip(np.minimum(t - pause_t + 0.1, pause_t + pause_s + 0.1 - t) / 0.2, 0, 1)[:, None]
        sway = ndimage.gaussian_filter1d(rng.normal(size=signals.shape), rng.uniform(6, 15), axis=0)
        sway *= rng.uniform(0.1, 1) * np.array([25, 10, 35, 1, 0.5, 1]) / sway.std(axis=0)
        signals += paused * (sway + _UPRIGHT - signals)
        way, half_s = rng.choice([-1, 1]), rng.uniform(0.12, 0.3)
        spin = _bump(t, pause_t + rng.uniform(0.3, 0.8) * pause_s, half_s)
        signals[:, GYRO_Y] += way * (rng.uniform(100, 450) * spin + rng.uniform(0, 450) * _bump(t, contact - 0.2, 0.25))
        signals[:, [GYRO_X, GYRO_Z]] += rng.normal(0, 25, 2) * spin[:, None]
        events = [(at + pause_s * (at > pause_t), down) for at, down in trace.events]
        events = [event for event in events if t[0] < event[0] < t[-1]]
        labels = np.where((t > pause_t) & (t < toe_off + pause_s), "turn", "").astype(object)
        yield Trace(trace.dataset, trace.subject, t, signals, labels, events, True, PIVOT)


def festinating(trace: Trace, names: Array, rng: np.random.Generator) -> Iterator[Trace]:
    """A walk whose steps grow quicker and much shorter, which raters count as a freeze."""
    walks = [span for name, span in spells(names) if name == "walk" and span.stop - span.start > 12 * STEP_HZ]
    for span in walks[:2] if np.isfinite(trace.signals).all() and trace.dataset != SYNTHETIC else ():
        t = np.arange(8 * STEP_HZ) * STEP_S
        hurry = np.clip((t - 3) / rng.uniform(0.4, 1.2), 0, 1)
        pace, size = 1 + rng.uniform(0.4, 0.9) * hurry, 1 - rng.uniform(0.45, 0.75) * hurry
        start_t = rng.uniform(trace.t[span.start], trace.t[span.stop - 1] - 12)
        signals = _read_at(trace, start_t + STEP_S * pace.cumsum())
        signals = _UPRIGHT + (signals - _UPRIGHT) * (size * pace)[:, None].astype(np.float32)
        labels = np.where(t < 3.8, "walk", "freeze").astype(object)
        yield Trace(trace.dataset, trace.subject, t, signals, labels, [], True, FESTINATION)


def _read_at(trace: Trace, t: Array) -> Array:
    return np.column_stack([np.interp(t, trace.t, column) for column in trace.signals.T]).astype(np.float32)


def _bump(t: Array, middle_t: float, half_s: float) -> Array:
    return np.asarray(np.cos(np.pi / 2 * np.clip((t - middle_t) / half_s, -1, 1)) ** 2)


def _swings(trace: Trace) -> list[tuple[float, float]]:
    pairs = pairwise(trace.events)
    return [(start, end) for (start, down), (end, lands) in pairs if lands and not down and 0.25 < end - start < 1]
