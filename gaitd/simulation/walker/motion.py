"""From a leg's pose to where its IMUs are, and so to what they read.

The leg is built from the ground up. In stance the foot rolls over its heel or ball and does not slide. In swing the
ankle hangs from a hip that moves steadily on, and is steered to the next footprint.
"""

from collections.abc import Sequence

import numpy as np

from gaitd.frame import GRAVITY_M_S2, SEGMENTS, Segment, Vector
from gaitd.simulation.walker.curves import GRID_HZ, Array, ease, rate, smooth, span
from gaitd.simulation.walker.footsteps import Footstep
from gaitd.simulation.walker.pose import Pose

HEEL_TO_ANKLE_M = (0.06, 0.08, 0.0)
BALL_TO_ANKLE_M = (-0.15, 0.08, 0.0)
ANKLE_TO_KNEE_M = (0.0, 0.43, 0.0)
KNEE_TO_HIP_M = (0.0, 0.43, 0.0)
SENSOR_PLACE_M: dict[Segment, Vector] = {
    "shank": (0.0, 0.2, 0.0),
    "thigh": (0.06, 0.15, 0.0),
    "foot": (0.07, -0.02, 0.0),
}
"""From the ankle, or for the thigh from the knee."""


def imu_signals(t: Array, leg: Pose, steps: Sequence[Footstep]) -> dict[Segment, Array]:
    """Each segment's six noiseless channels, in the order of `Imu`."""
    shudder = _shudder(t, steps)
    pitch = {segment: leg.pitch[segment] + (0 if segment == "foot" else 500 * shudder) for segment in SEGMENTS}
    angles = {segment: np.radians([leg.yaw[segment], leg.roll[segment], pitch[segment]]) for segment in SEGMENTS}
    turns = {segment: _rotation(*angles[segment]) for segment in SEGMENTS}
    knee = _turned(turns["shank"], ANKLE_TO_KNEE_M)
    ankle = _ankle_path(t, leg, steps, knee + _turned(turns["thigh"], KNEE_TO_HIP_M))
    ankle[:2] += shudder
    signals = {}
    for segment, turn in turns.items():
        place = ankle + _turned(turn, SENSOR_PLACE_M[segment]) + (knee if segment == "thigh" else 0)
        force = np.diff(np.pad(place, ((0, 0), (1, 1)), mode="edge"), 2) * GRID_HZ**2
        force[1] += GRAVITY_M_S2
        yaw_rate, roll_rate, pitch_rate = np.degrees(rate(angles[segment]))
        tilt = angles[segment][2]
        gyro = yaw_rate * turn[1] + np.array([roll_rate * np.cos(tilt), -roll_rate * np.sin(tilt), pitch_rate])
        signals[segment] = np.concatenate([gyro, np.einsum("ijt,it->jt", turn, force)])
    return signals


def _ankle_path(t: Array, leg: Pose, steps: Sequence[Footstep], ankle_to_hip: Array) -> Array:
    foot, ground = np.radians(leg.pitch["foot"]), np.radians(leg.ground)
    pivot = np.where(foot > ground, complex(*HEEL_TO_ANKLE_M[:2]), complex(*BALL_TO_ANKLE_M[:2]))
    rolled = pivot * (np.exp(1j * foot) - np.exp(1j * ground))
    rocker = np.array([smooth(rolled.real, 0.01), smooth(rolled.imag, 0.01), np.zeros_like(t)])
    hanging = -rate(ankle_to_hip + rocker)
    travel = np.zeros_like(rocker)
    for step in steps:
        rows = span(step.toe_off, step.contact)
        swing_s = step.contact - step.toe_off
        share = (t[rows] - step.toe_off) / swing_s
        stride = np.array([[step.length_m], [step.rise_m], [0.0]])
        free = hanging[:, rows] + stride / step.style.stride_s
        free[1] += step.style.size * step.style.gait.bounce_m * 2 * np.pi / swing_s * np.sin(2 * np.pi * share)
        free *= ease(share / 0.15) * ease((1 - share) / 0.12)
        steering = np.sin(np.pi * share) ** 2
        missing = stride * GRID_HZ - free.sum(axis=1, keepdims=True)
        travel[:, rows] = free + missing * steering / steering.sum()
    return rocker + np.cumsum(travel, axis=1) / GRID_HZ


def _shudder(t: Array, steps: Sequence[Footstep]) -> Array:
    """The soft tissue rings for a tenth of a second after each contact; in metres."""
    shudder = np.zeros_like(t)
    for step in steps:
        rows = span(step.contact, step.contact + 0.3)
        since = t[rows] - step.contact
        envelope = (since / 0.03 * np.exp(1 - since / 0.03)) ** 2
        shudder[rows] -= step.style.gait.impact_m * step.style.size**2 * envelope * np.sin(2 * np.pi * 13 * since)
    return shudder


def _rotation(yaw: Array, roll: Array, pitch: Array) -> Array:
    """From body axes to the world's, shaped (3, 3, time)."""
    (cy, cr, cp), (sy, sr, sp) = np.cos([yaw, roll, pitch]), np.sin([yaw, roll, pitch])
    return np.array(
        [
            [cy * cp + sy * sr * sp, sy * sr * cp - cy * sp, sy * cr],
            [cr * sp, cr * cp, -sr],
            [cy * sr * sp - sy * cp, cy * sr * cp + sy * sp, cy * cr],
        ]
    )


def _turned(rotation: Array, vector: Vector) -> Array:
    return np.asarray(np.einsum("ijt,j->it", rotation, vector))
