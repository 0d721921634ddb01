"""Driving a contact method by itself, with signals written out in the test."""

import numpy as np

from gaitd.frame import Imu
from gaitd.gait.settings import WearerSettings
from tests.support.steps import step_at

NOBODY = WearerSettings()


def line(*corners):
    """A signal at 100 Hz through (t, value) corners."""
    times, values = zip(*corners, strict=True)
    return np.interp(np.arange(round(100 * times[-1]) + 1) / 100, times, values)


def steps(**signals):
    """From lists of values by the name of a Step's field."""
    rows = zip(*signals.values(), strict=True)
    return [step_at(i / 100, after_gap=i == 0, **dict(zip(signals, row, strict=True))) for i, row in enumerate(rows)]


def turning(rates_dps):
    return [Imu(0.0, 0.0, float(rate), 0.0, 9.81, 0.0) for rate in rates_dps]


def cells(*signals):
    return [tuple(map(float, row)) for row in zip(*signals, strict=True)]


def changes(method, walk):
    """Each change of contact, as ("down" or "up", t, t_detected), rounded to the step."""
    found, before = [], None
    for step in walk:
        verdict = method.update(step)
        if verdict and before and verdict.contact != before.contact:
            found.append(("down" if verdict.contact else "up", round(verdict.changed_t, 2), round(step.t, 2)))
        before = verdict
    return found
