"""The body's axes from a calibration's standing and walking, refused where these do not show them."""

import numpy as np

from gaitd.frame import Segment
from gaitd.gait.part import STEP_HZ
from gaitd.recordings.discovery.body_axes import STANDING_LEAN_DEG, angle_deg, body_axes, forwardness, main_axis
from gaitd.tools.calibration.samples import Array, CannotFit, pulses, window_means

FEWEST_STRIDES = 3
_LEAST_PLANAR_SHARE = 0.4
_LEAST_SKEW = 0.1


def swing_axis(gyro: Array, segment: Segment) -> Array:
    """The unit vector to the wearer's right, from the rates of a walk with the bias taken off."""
    axis, planar_share = main_axis(gyro)
    if count_swings(gyro @ axis) < FEWEST_STRIDES:
        raise CannotFit(
            f"there are fewer than {FEWEST_STRIDES} strides. Walk ten steps, or lower calibrate.walking_dps"
        )
    forward = forwardness(gyro @ axis, segment, STEP_HZ)
    if planar_share < _LEAST_PLANAR_SHARE or abs(forward) < _LEAST_SKEW:
        raise CannotFit("the movement does not look like walking. Tighten the strap, and walk straight ahead")
    return axis if forward > 0 else -axis


def count_swings(rate_dps: Array) -> int:
    """Works with either sign, since every stride turns the segment once each way."""
    if len(rate_dps) < STEP_HZ:
        return 0
    smooth = window_means(rate_dps, round(0.2 * STEP_HZ))
    return min(len(pulses(way, 0, 0.4 * np.percentile(way, 95))) for way in (smooth, -smooth))


def standing_axes(gravity: Array, swing: Array, segment: Segment) -> Array:
    """The rotation whose rows are forward, up and right, from gravity in standing and the axis of swing."""
    if not 35 < angle_deg(gravity, swing) < 145:
        raise CannotFit("it turns mostly about the vertical. Stand upright, and walk straight ahead without turning")
    return body_axes(gravity, swing, STANDING_LEAN_DEG[segment])
