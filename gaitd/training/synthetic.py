"""Made-up movement for what recordings rarely hold: pedalling, a swinging or shaking leg, and the walker's gaits."""

from functools import cache

import numpy as np

from gaitd.frame import GRAVITY_M_S2, Side, imu_columns
from gaitd.gait.part import STEP_HZ, STEP_S
from gaitd.simulation.walker import Bout, Walker
from gaitd.simulation.walker.script import SPEEDS, STEEPEST_RAMP_DEG, Action
from gaitd.training.traces import SYNTHETIC, Array, Trace

_ACTIONS: tuple[Action, ...] = (*SPEEDS, "walk", "ramp_up", "ramp_down", "knee_yield", "sit", "shake")


@cache  # every fold takes the same ones
def synthetic_traces(seed: int) -> list[Trace]:
    rng = np.random.default_rng(seed)
    oscillations = [_oscillation(rng, pedalling=index % 2 == 0) for index in range(120)]
    return oscillations + [_walk(rng, action) for action in _ACTIONS for _ in range(8)]


def _walk(rng: np.random.Generator, action: Action) -> Trace:
    """Standing, the action, often a change to walking, and standing again."""

    def bout(action: Action) -> Bout:
        speeds = SPEEDS.get(action)
        speed_m_s = rng.uniform(speeds.lowest, speeds.highest) if speeds else None
        return Bout(
            action, rng.uniform(6, 9) if speeds else rng.uniform(2, 6), speed_m_s, rng.uniform(3, STEEPEST_RAMP_DEG)
        )

    middle = [bout(action), bout("walk")][:: rng.choice([1, -1])] if action in SPEEDS else [bout(action)]
    script = [Bout("stand", 3), *middle, Bout("stand", 5)]
    leading: Side = "left" if rng.random() < 0.5 else "right"
    walker = Walker(script, seed=int(rng.integers(1 << 30)), leading=leading, asymmetry_pct=rng.uniform(-12, 12))
    t = np.arange(0, walker.duration_s, STEP_S)
    columns = imu_columns("right", "shank")
    signals = np.array([walker.sample(at, columns) for at in t.tolist()], np.float32)
    activity = np.array([walker.activity(at) for at in t.tolist()], object)
    events = [(at, event == "initial_contact") for at, side, event in walker.events if side == "right"]
    return Trace(SYNTHETIC, action, t, signals, activity, events)


def _oscillation(rng: np.random.Generator, pedalling: bool) -> Trace:
    """A shank that turns to and fro about the knee, or about an ankle that goes round with a crank."""
    t = np.arange(12 * STEP_HZ) * STEP_S
    rate_hz = rng.uniform(0.7, 1.8) if pedalling else np.exp(rng.uniform(np.log(0.8), np.log(6)))
    turn = 2 * np.pi * np.cumsum(rate_hz * (1 + 0.08 * np.sin(t * rng.uniform(0.3, 2)))) * STEP_S
    begin_s = rng.uniform(-3, 3)
    size = np.clip((t - begin_s) / rng.uniform(0.4, 1.5), 0, 1) ** 2
    swing_deg = rng.uniform(12, 28) if pedalling else rng.uniform(8, 35) / rate_hz
    shape = np.sin(turn) + rng.uniform(0, 0.12) * np.sin(2 * turn + rng.uniform(0, 2 * np.pi))
    angle = (
        np.radians(rng.uniform(-45, -10) if pedalling else rng.uniform(-25, 25)) + np.radians(swing_deg) * size * shape
    )
    if pedalling:
        crank = turn + rng.uniform(-0.6, 0.6)
        forward_m, up_m = rng.uniform(0.06, 0.15) * size * np.sin(crank), rng.uniform(0.1, 0.17) * size * np.cos(crank)
    else:
        lever_m = rng.uniform(-0.2, 0.3)
        forward_m, up_m = lever_m * np.sin(angle), -lever_m * np.cos(angle)
    forward, up = _rate_of(_rate_of(forward_m)), _rate_of(_rate_of(up_m)) + GRAVITY_M_S2
    signals = np.column_stack(
        [
            0 * t,
            0 * t,
            np.degrees(_rate_of(angle)),
            forward * np.cos(angle) + up * np.sin(angle),
            up * np.cos(angle) - forward * np.sin(angle),
            0 * t,
        ]
    )
    rattle = np.apply_along_axis(
        np.convolve, 0, rng.normal(0, (5, 5, 5, 0.5, 0.5, 0.5), signals.shape), np.hanning(7), "same"
    )
    signals += rattle * size[:, None] * rng.uniform(0, 1.2)
    activity = np.where(t < begin_s, "stand", "other").astype(object)
    return Trace(SYNTHETIC, "oscillation", t, signals.astype(np.float32), activity, [])


def _rate_of(values: Array) -> Array:
    return np.asarray(np.gradient(values, STEP_S))
