"""The body's axes in a chip's: up is gravity in standing, and the knee's axis is what the segment turns about."""

import numpy as np

from gaitd.calibration.samples import Array, CannotFit, angle_deg, pulses, window_means
from gaitd.frame import Segment
from gaitd.gait.part import STEP_HZ

FEWEST_STRIDES = 3
_LEAST_PLANAR_SHARE = 0.4
_LEAST_SKEW = 0.1
_SHANK_LEAN_DEG = 5.0  # y runs along the shank, and in standing the knee is a little ahead of the ankle


def swing_axis(gyro: Array, segment: Segment) -> Array:
    """The unit vector to the wearer's right, from the rates of a walk with the bias taken off."""
    axis, planar_share = main_axis(gyro)
    if count_swings(gyro @ axis) < FEWEST_STRIDES:
        raise CannotFit(
            f"there are fewer than {FEWEST_STRIDES} strides. Walk ten steps, or lower calibrate.walking_dps"
        )
    forwardness = _forwardness(gyro @ axis, segment)
    if planar_share < _LEAST_PLANAR_SHARE or abs(forwardness) < _LEAST_SKEW:
        raise CannotFit("the movement does not look like walking. Tighten the strap, and walk straight ahead")
    return axis if forwardness > 0 else -axis


def main_axis(gyro: Array) -> tuple[Array, float]:
    """The axis with most of the rotation's energy, in either direction, and its share of that energy."""
    energies, axes = np.linalg.eigh(gyro.T @ gyro)
    return axes[:, -1], float(energies[-1] / energies.sum()) if len(gyro) else 0.0


def count_swings(rate_dps: Array) -> int:
    """Works with either sign, since every stride turns the segment once each way."""
    if len(rate_dps) < STEP_HZ:
        return 0
    smooth = window_means(rate_dps, round(0.2 * STEP_HZ))
    return min(len(pulses(way, 0, 0.4 * np.percentile(way, 95))) for way in (smooth, -smooth))


def _forwardness(rate_dps: Array, segment: Segment) -> float:
    if segment != "foot":
        return _skew(rate_dps)  # a shank or thigh swings forward faster than it turns back in stance
    # A foot turns as fast either way, but from flat it points much further down at toe-off than up at contact.
    pitch = np.cumsum(rate_dps)
    window = round(2 * STEP_HZ)
    if len(pitch) <= window:
        return 0.0
    drift = window_means(pitch, window)
    return -_skew(pitch[window // 2 :][: len(drift)] - drift)


def _skew(values: Array) -> float:
    centred = values - values.mean()
    return float(np.mean(centred**3) / np.mean(centred**2) ** 1.5)


def body_axes(gravity: Array, swing: Array, segment: Segment) -> Array:
    """The rotation whose rows are forward, up and right, from gravity in standing and the axis of swing."""
    if not 35 < angle_deg(gravity, swing) < 145:
        raise CannotFit("it turns mostly about the vertical. Stand upright, and walk straight ahead without turning")
    forward = _unit(np.cross(gravity, swing))
    # The two are seldom square, and each is some degrees out: people stand with their feet apart, and a leg twists
    # as it swings. So the difference is split.
    right = _unit(swing + _unit(np.cross(forward, gravity)))
    up = np.cross(right, forward)
    lean = np.radians(_SHANK_LEAN_DEG if segment == "shank" else 0.0)
    return np.array([forward * np.cos(lean) - up * np.sin(lean), up * np.cos(lean) + forward * np.sin(lean), right])


def _unit(vector: Array) -> Array:
    return vector / float(np.linalg.norm(vector))
