"""Dead reckoning of one IMU, in a frame with y up that is corrected whenever the true velocity is known."""

import math
from dataclasses import dataclass, field

from gaitd.frame import GRAVITY_M_S2, Vector
from gaitd.gait.part import STEP_S, Part


def zeros() -> list[float]:
    return [0.0, 0.0, 0.0]


@dataclass(slots=True)
class StrapdownState:
    orientation: list[float] = field(default_factory=lambda: [1.0, 0.0, 0.0, 0.0])
    """A unit quaternion, from the sensor's axes to the world's."""
    velocity: list[float] = field(default_factory=zeros)
    position: list[float] = field(default_factory=zeros)
    last_rate: list[float] = field(default_factory=zeros)
    gravity_m_s2: float = GRAVITY_M_S2
    """As this accelerometer reads it."""


class Strapdown(Part):
    state: StrapdownState

    def __init__(self) -> None:
        self.state = StrapdownState()

    def advance(self, rate_rad_s: list[float], force: Vector) -> None:
        state = self.state
        (a, b, c), (last_a, last_b, last_c), state.last_rate = rate_rad_s, state.last_rate, rate_rad_s
        a, b, c = (a + last_a) * (STEP_S / 4), (b + last_b) * (STEP_S / 4), (c + last_c) * (STEP_S / 4)
        w, x, y, z = state.orientation
        w, x, y, z = (
            w - x * a - y * b - z * c,
            x + w * a + y * c - z * b,
            y + w * b + z * a - x * c,
            z + w * c + x * b - y * a,
        )
        norm = math.hypot(w, x, y, z)
        state.orientation = [w / norm, x / norm, y / norm, z / norm]
        fx, fy, fz = self.to_world(*force)
        vx, vy, vz = state.velocity
        vx, vy, vz = vx + fx * STEP_S, vy + (fy - state.gravity_m_s2) * STEP_S, vz + fz * STEP_S
        state.velocity = [vx, vy, vz]
        px, py, pz = state.position
        state.position = [px + vx * STEP_S, py + vy * STEP_S, pz + vz * STEP_S]

    def to_world(self, a: float, b: float, c: float) -> Vector:
        w, x, y, z = self.state.orientation
        i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
        return a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i

    def level(self, up: Vector) -> None:
        """Turn the frame, the shortest way, so that what pointed along `up` is vertical."""
        up_x, up_y, up_z = up
        s, a, c = math.hypot(*up) + up_y, -up_z, up_x
        if norm := math.hypot(s, a, c):
            w, x, y, z = (part / norm for part in self.state.orientation)
            self.state.orientation = [
                s * w - a * x - c * z,
                s * x + a * w - c * y,
                s * y + c * x - a * z,
                s * z + c * w + a * y,
            ]
