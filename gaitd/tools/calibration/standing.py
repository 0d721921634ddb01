"""Finding quiet standing in an IMU's readings, whatever its bias and however it is turned."""

import numpy as np
from numpy.typing import NDArray

from gaitd.gait.conditioning.filters import Biquad, butterworth
from gaitd.gait.part import STEP_HZ
from gaitd.recordings.discovery.body_axes import angle_deg
from gaitd.tools.calibration.samples import Array, CannotFit, stretches, window_means
from gaitd.tools.calibration.settings import CalibrateSettings

LONG_ENOUGH_S = 1.0
"""Standing that is shorter than this gives the direction of gravity, but only a rough bias and no baselines."""

_WINDOW = round(0.5 * STEP_HZ)
_BRIEF_WINDOW = round(0.2 * STEP_HZ)
_LARGEST_BIAS_DPS = 40.0  # 20 on each axis, and a margin
_LARGEST_DRIFT_DEG = 5.0
_SITTING_BEYOND_DEG = 45.0
_BASELINE_LOW_PASS_HZ = 10.0


def _unrest_dps(gyro: Array, window: int) -> Array:
    """The spread of the rate in each window; infinite where its mean is too large for a bias, and in gaps."""
    means = window_means(gyro, window)
    spread = np.sqrt((window_means(gyro**2, window) - means**2).sum(axis=1).clip(0))
    return np.where(np.linalg.norm(means, axis=1) < _LARGEST_BIAS_DPS, spread, np.inf)


def is_still(gyro: Array, acc: Array, settings: CalibrateSettings) -> bool:
    """`acc` shows a slow, even turn, which the gyro cannot tell from its bias."""
    if not (_unrest_dps(gyro, _WINDOW) < settings.still_sd_dps).all():
        return False
    return acc.shape[1] < 3 or angle_deg(acc[:_WINDOW].mean(axis=0), acc[-_WINDOW:].mean(axis=0)) < _LARGEST_DRIFT_DEG


def find_walking(gyro: Array, settings: CalibrateSettings) -> NDArray[np.intp]:
    """The indexes of the rows in which the segment moves as much as in walking."""
    window = round(STEP_HZ)
    variance = (window_means(gyro**2, window) - window_means(gyro, window) ** 2).sum(axis=1)
    return np.flatnonzero(variance > settings.walking_dps**2) + window // 2


def find_standing(gyro: Array, acc: Array, settings: CalibrateSettings) -> slice:
    """The longest still stretch, before the walk if there is one; failing that, the calmest moment before it."""
    walking = find_walking(gyro, settings)
    walk_start = int(walking[0]) if len(walking) else len(gyro)
    still = stretches(_unrest_dps(gyro, _WINDOW) < settings.still_sd_dps)
    parts = [slice(part.start, part.stop + _WINDOW - 1) for part in still]
    if acc.shape[1] == 3 and len(walking):
        up = np.nanmean(acc[walking], axis=0)
        parts = [part for part in parts if angle_deg(acc[part].mean(axis=0), up) < _SITTING_BEYOND_DEG]
    if parts := [part for part in parts if part.stop - part.start >= LONG_ENOUGH_S * STEP_HZ]:
        best = max(parts, key=lambda part: (part.start < walk_start, part.stop - part.start))
        # Its end already holds the beginning of the first step.
        return slice(best.start, max(best.stop - _WINDOW, best.start + round(LONG_ENOUGH_S * STEP_HZ)))
    before = gyro[: walk_start + _BRIEF_WINDOW]
    unrest = _unrest_dps(before, _BRIEF_WINDOW)
    # A shank in mid-stance turns evenly too, only faster than most biases.
    unrest[np.linalg.norm(window_means(before, _BRIEF_WINDOW), axis=1) > 0.6 * _LARGEST_BIAS_DPS] = np.inf
    if not len(unrest) or unrest.min() > 2 * settings.still_sd_dps:
        raise CannotFit("there is no standing. Stand still for a few seconds first, or raise calibrate.still_sd_dps")
    return slice(int(unrest.argmin()), int(unrest.argmin()) + _BRIEF_WINDOW)


def quiet_baseline(rows: Array) -> tuple[float, float]:
    """Mean and standard deviation of the modulus, low-passed as Wentink's detector does it."""
    low_pass = Biquad(butterworth(_BASELINE_LOW_PASS_HZ))
    levels = [low_pass.update(float(modulus)) for modulus in np.linalg.norm(rows, axis=1)]
    return float(np.mean(levels)), float(np.std(levels, ddof=1))
