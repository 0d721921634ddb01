"""One IMU's orientation, velocity and position, in a frame with y up.

The gyro turns the frame, and what the accelerometer reads beyond gravity is summed into a velocity. A limb's velocity
cannot keep growing, so that sum pulls the frame back to level, which needs no moment of rest. While the stride path
supplies the true velocity once a stride, its fixes take the place of that pull.
"""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.frame import GRAVITY_M_S2, Imu, Vector
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Step

_QUARTER_TURN = math.radians(STEP_S) / 4
"""From the sum of two rates in degrees a second, to half a step's turn in radians."""
_NO_IMU = (math.nan,) * len(Imu._fields)
ZERO: Vector = (0.0, 0.0, 0.0)
_DAMPING: Final = 1.7
_PULL_AT_REST_RAD_S: Final = 5.0
_YOUNG_PULL: Final = 2.5
"""A fresh estimate is pulled at this over its age, so that it averages all that it has seen."""
_FASTEST_LIMB_M_S: Final = 12.0
"""A faster velocity comes from bad data, and must not teach a bias."""


@dataclass(slots=True)
class Attitude(Part):
    gravity_time_s: float
    orientation: tuple[float, float, float, float] = (1.0, 0.0, 0.0, 0.0)
    """A unit quaternion, from the sensor's axes to the world's."""
    force: Vector = ZERO
    velocity: Vector = ZERO
    position: Vector = ZERO
    rate_dps: Vector = ZERO
    gravity_m_s2: float = GRAVITY_M_S2
    """As this accelerometer reads it."""
    age_s: float = 0.0
    """Zero while there is no estimate."""
    is_flat: bool = False
    """Only the sagittal axes are measured."""
    was_at_rest: bool = False
    guided: bool = False
    """Its velocity and the guide's have been comparable ever since both were zero."""
    fixed_s: float = 0.0
    """For how much longer the last fix holds the pull off."""
    drift_deg: Vector | None = None
    """How far the gyro was found to have turned the frame too much in this step, in the sensor's axes."""

    def update(self, imu: Imu | None, step: Step, guide: "Attitude | None" = None) -> None:
        """`guide` is another segment of the leg. If its velocity is known, this one's is pulled towards that."""
        self.drift_deg = None
        rate_x, rate_y, rate_z, acc_x, acc_y, acc_z = imu or _NO_IMU
        if acc_x != acc_x or acc_y != acc_y:
            self.age_s = 0.0
            return
        self.is_flat = math.isnan(rate_x + rate_y + acc_z)
        if self.is_flat:
            rate_x = rate_y = acc_z = 0.0
        if step.after_gap or not self.age_s:
            is_flat = self.is_flat
            self.forget()
            self.rate_dps, self.is_flat = (rate_x, rate_y, rate_z), is_flat
            self.level((acc_x, acc_y, acc_z))
        self.age_s += STEP_S
        last_x, last_y, last_z = self.rate_dps
        self.rate_dps = (rate_x, rate_y, rate_z)
        a, b, c = (
            (rate_x + last_x) * _QUARTER_TURN,
            (rate_y + last_y) * _QUARTER_TURN,
            (rate_z + last_z) * _QUARTER_TURN,
        )
        w, x, y, z = self.orientation
        w, x, y, z = (
            w - x * a - y * b - z * c,
            x + w * a + y * c - z * b,
            y + w * b + z * a - x * c,
            z + w * c + x * b - y * a,
        )
        norm = math.sqrt(w * w + x * x + y * y + z * z)
        self.orientation = (w / norm, x / norm, y / norm, z / norm)
        fx, fy, fz = self.force = self.to_world(acc_x, acc_y, acc_z)
        vx, vy, vz = self.velocity
        vx, vy, vz = vx + fx * STEP_S, vy + (fy - self.gravity_m_s2) * STEP_S, vz + fz * STEP_S
        self.velocity = (vx, vy, vz)
        if step.at_rest:
            self._pull_at_rest()
        elif self.fixed_s > 0.0:
            self.fixed_s -= STEP_S
            px, py, pz = self.position
            self.position = (px + vx * STEP_S, py + vy * STEP_S, pz + vz * STEP_S)
        else:
            slow, young = 1 / self.gravity_time_s, _YOUNG_PULL / self.age_s
            is_sound = young <= slow and vx * vx + vy * vy + vz * vz < _FASTEST_LIMB_M_S**2
            self._pull(min(max(slow, young), 4 * _PULL_AT_REST_RAD_S), self._velocity_of(guide), is_sound)
        self.was_at_rest = step.at_rest is True

    def to_world(self, a: float, b: float, c: float) -> Vector:
        w, x, y, z = self.orientation
        i, j, k = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
        return (a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i)

    def up(self) -> Vector:
        """The vertical, in the sensor's axes."""
        w, x, y, z = self.orientation
        return 2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)

    def heading_rad(self) -> float:
        """Positive to the left."""
        right_x, _, right_z = self.to_world(0.0, 0.0, 1.0)
        return math.atan2(right_x, right_z)

    def level(self, up: Vector, *, is_drift: bool = False) -> None:
        """Turn the frame, the shortest way, so that what pointed along `up` is vertical."""
        (up_x, up_y, up_z) = up
        s, a, c = math.hypot(up_x, up_y, up_z) + up_y, -up_z, up_x
        if not (norm := math.hypot(s, a, c)):
            s, a, c, norm = (0.0, 0.0, 1.0, 1.0) if up_y else (1.0, 0.0, 0.0, 1.0)
        s, a, c = s / norm, a / norm, c / norm
        w, x, y, z = self.orientation
        self.orientation = (s * w - a * x - c * z, s * x + a * w - c * y, s * y + c * x - a * z, s * z + c * w + a * y)
        if is_drift:
            a, c = -2 * math.degrees(a), -2 * math.degrees(c)
            i, j, k = -2 * y * c, 2 * (x * c - z * a), 2 * y * a
            self.drift_deg = (a + w * i - y * k + z * j, w * j - z * i + x * k, c + w * k - x * j + y * i)

    def _pull_at_rest(self) -> None:
        """Rest is the one time when the accelerometer can be believed at once."""
        if not self.was_at_rest:
            self.velocity = ZERO  # what walking left in it would throw the fast pull off
        self.age_s, self.guided = max(self.age_s, _YOUNG_PULL * self.gravity_time_s), True
        self._pull(_PULL_AT_REST_RAD_S, ZERO, is_drift=False)

    def _velocity_of(self, guide: "Attitude | None") -> Vector:
        """In this frame. Each frame has its own heading, but the segments' z axes all point to the right."""
        if not (self.guided and guide and guide.age_s and guide.fixed_s > 0):
            self.guided = False
            return ZERO
        turn = self.heading_rad() - guide.heading_rad()
        (x, y, z), cos, sin = guide.velocity, math.cos(turn), math.sin(turn)
        return x * cos + z * sin, y, z * cos - x * sin

    def _pull(self, pull_rad_s: float, towards: Vector, is_drift: bool) -> None:
        leak, gain = _DAMPING * pull_rad_s * STEP_S, pull_rad_s * pull_rad_s * STEP_S
        x, y, z = self.velocity
        vx, vy, vz = x - towards[0], y - towards[1], z - towards[2]
        self.velocity = (x - leak * vx, y - leak * vy, z - leak * vz)
        up_x, up_y, up_z = gain * vx, self.gravity_m_s2 + gain * vy, gain * vz
        self.gravity_m_s2 = min(max(up_y, 0.85 * GRAVITY_M_S2), 1.15 * GRAVITY_M_S2)
        self.level((up_x, up_y, up_z), is_drift=is_drift)
