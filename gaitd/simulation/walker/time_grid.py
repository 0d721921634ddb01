"""The time grid that the walker is tabulated on, and smooth curves over it."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
GRID_HZ = 200


def ease(share: Array) -> Array:
    """From 0 to 1 with no jump in speed or acceleration at either end."""
    x = np.clip(share, 0, 1)
    return x * x * x * (10 + x * (6 * x - 15))


def span(start: float, end: float) -> slice:
    """The grid points from `start` up to `end`."""
    return slice(max(0, int(np.ceil(start * GRID_HZ))), max(0, int(np.ceil(end * GRID_HZ))))


def rate(values: Array) -> Array:
    """The derivative along the last axis, which is time."""
    return np.asarray(np.gradient(values, 1 / GRID_HZ, axis=-1))


def integral(values: Array) -> Array:
    return (np.cumsum(values, axis=-1) - values / 2) / GRID_HZ


def smooth(values: Array, sigma_s: float) -> Array:
    reach = int(4 * sigma_s * GRID_HZ)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (sigma_s * GRID_HZ)) ** 2)
    return np.convolve(np.pad(values, reach, mode="edge"), kernel / kernel.sum(), mode="valid").astype(np.float64)


def periodic(knots: tuple[float, ...], phase: Array) -> Array:
    """A smooth curve along evenly spaced knots, which repeats at phase 1."""
    return np.interp(phase, *_refined(knots))


@cache
def _refined(knots: tuple[float, ...]) -> tuple[Array, Array]:
    points = 50 * len(knots)
    spectrum = np.fft.rfft(knots)
    spectrum[-4:] *= (0.85, 0.55, 0.25, 0)  # an abrupt last harmonic would ring in the accelerations
    fine = np.fft.irfft(spectrum, points) * points / len(knots)
    return np.linspace(0, 1, points + 1), np.append(fine, fine[0])
