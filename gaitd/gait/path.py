"""Each stride's length and rise, from the path of the shank."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import Field

from gaitd.frame import GRAVITY_M_S2
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Step
from gaitd.gait.wearer import WearerSettings
from gaitd.settings import Settings


class PathSettings(Settings):
    flat_from_pct: float = Field(default=22.0, ge=0, le=90, description="x")
    flat_for_pct: float = Field(default=30.0, gt=0, le=90, description="x")
    tilt_gain: float = Field(default=0.7, description="x")
    bias_gain: float = Field(default=0.15, description="x")
    vert: float = Field(default=0.5, description="x")
    largest_drift_m_s: float = Field(default=0.8, description="x")
    longest_stride_s: float = Field(default=3.0, description="x")


class Travel(NamedTuple):
    stride_length_m: float | None
    speed_m_s: float | None
    rise_m: float | None
    slope_deg: float | None


def _zeros() -> list[float]:
    return [0.0, 0.0, 0.0]


@dataclass(slots=True)
class PathState:
    orientation: list[float] = field(default_factory=lambda: [1.0, 0.0, 0.0, 0.0])
    velocity: list[float] = field(default_factory=_zeros)
    position: list[float] = field(default_factory=_zeros)
    last_rate: list[float] = field(default_factory=_zeros)
    bias_dps: float = 0.0
    t: float = 0.0
    contact: bool = False
    contact_t: float = 0.0
    stance_s: float = 0.6
    anchors: int = 0
    anchor_t: float = 0.0
    drift_m_s: float = 0.0
    flat_steps: int = 0
    flat_velocity: list[float] = field(default_factory=_zeros)
    flat_force: list[float] = field(default_factory=_zeros)
    stride_t: float | None = None


class StridePath(Part):
    state: PathState

    def __init__(self, settings: PathSettings, wearer: WearerSettings) -> None:
        self.settings = settings
        self.height_m = wearer.shank_sensor_height_m
        self.state = PathState()

    def update(self, step: Step) -> None:
        state, imu = self.state, step.shank
        if imu is None or step.after_gap or step.contact is None or math.isnan(imu.acc_x + imu.acc_y):
            if state.t:
                self.state = PathState()
            return
        rate_x, rate_y, rate_z, ax, ay, az = imu
        if math.isnan(rate_x + rate_y + az):
            rate_x = rate_y = az = 0.0
        rate_z -= state.bias_dps
        state.t = t = step.t
        last_x, last_y, last_z = state.last_rate
        state.last_rate = [rate_x, rate_y, rate_z]
        k = math.radians(STEP_S) / 4
        self._turn((rate_x + last_x) * k, (rate_y + last_y) * k, (rate_z + last_z) * k)
        fx, fy, fz = self._to_world(ax, ay, az)
        vx, vy, vz = state.velocity
        px, py, pz = state.position
        dx, dy, dz = fx * STEP_S, (fy - GRAVITY_M_S2) * STEP_S, fz * STEP_S
        state.velocity = [vx + dx, vy + dy, vz + dz]
        vx, vy, vz = vx + dx / 2, vy + dy / 2, vz + dz / 2
        state.position = [px + vx * STEP_S, py + vy * STEP_S, pz + vz * STEP_S]
        if step.contact != state.contact:
            if state.contact and t - state.contact_t < 2 and state.anchors:
                state.stance_s = t - state.contact_t
            state.contact, state.contact_t = step.contact, t
            if state.flat_steps:
                self._anchor()
        if not step.contact:
            return
        share = 100 * (t - state.contact_t) / state.stance_s - self.settings.flat_from_pct
        if 0 <= share <= self.settings.flat_for_pct or (step.still_s > 0.1 and state.flat_steps < 20):
            lever = math.radians(self.height_m)
            ox, oy, oz = self._to_world(-rate_z * lever, 0.0, rate_x * lever)
            a, b = state.flat_velocity, state.flat_force
            state.flat_velocity = [a[0] + vx - ox, a[1] + vy - oy, a[2] + vz - oz]
            state.flat_force = [b[0] + fx, b[1] + fy, b[2] + fz]
            state.flat_steps += 1
        elif state.flat_steps:
            self._anchor()

    def stride(self) -> Travel | None:
        state = self.state
        lever = self._to_world(0.0, self.height_m, 0.0)
        x, y, z = (p - r for p, r in zip(state.position, lever, strict=True))
        started, state.stride_t, state.position = state.stride_t, state.t if state.anchors >= 2 else None, list(lever)
        if started is None or state.drift_m_s > self.settings.largest_drift_m_s or not started < state.anchor_t:
            return None
        length = math.hypot(x, z)
        return Travel(length, length / (state.t - started), y, math.degrees(math.atan2(y, length)))

    def _anchor(self) -> None:
        state, settings = self.state, self.settings
        n = state.flat_steps
        ex, ey, ez = (v / n for v in state.flat_velocity)
        ago = (n + 1) * STEP_S / 2
        span = state.t - ago - state.anchor_t
        vx, vy, vz = state.velocity
        if not state.anchors:
            fx, fy, fz = state.flat_force
            tilt_x, tilt_z = math.atan2(fx, fy), math.atan2(fz, math.hypot(fx, fy))
            state.velocity = [vx - ex - fx / n * ago, vy - ey - (fy / n - GRAVITY_M_S2) * ago, vz - ez - fz / n * ago]
        else:
            gain = 1.0 if state.anchors == 1 else settings.tilt_gain
            tilt_x, tilt_z = gain * ex / (GRAVITY_M_S2 * span), gain * ez / (GRAVITY_M_S2 * span)
            late = 1 + ago / span
            state.velocity = [vx - ex * late, vy - ey * late, vz - ez * late]
            px, py, pz = state.position
            lag = span / 2 + ago
            state.position = [px - ex * lag, py - ey * (span * settings.vert + ago), pz - ez * lag]
            state.drift_m_s = math.hypot(ex, ey, ez)
            if state.anchors >= 2 and span > 0.5 and state.drift_m_s < 3:
                sx, _, sz = self._to_world(0.0, 0.0, 1.0)
                state.bias_dps -= settings.bias_gain * math.degrees(tilt_x * sz - tilt_z * sx) / span
        w, x, y, z = state.orientation
        a, c = -tilt_z / 2, tilt_x / 2
        state.orientation = [w - a * x - c * z, x + a * w - c * y, y + c * x - a * z, z + c * w + a * y]
        self._turn(0.0, 0.0, 0.0)
        state.anchors, state.anchor_t = state.anchors + 1, state.t - ago
        state.flat_steps, state.flat_velocity, state.flat_force = 0, _zeros(), _zeros()

    def _turn(self, a: float, b: float, c: float) -> None:
        w, x, y, z = self.state.orientation
        w, x, y, z = (
            w - x * a - y * b - z * c,
            x + w * a + y * c - z * b,
            y + w * b + z * a - x * c,
            z + w * c + x * b - y * a,
        )
        norm = math.hypot(w, x, y, z)
        self.state.orientation = [w / norm, x / norm, y / norm, z / norm]

    def _to_world(self, a: float, b: float, c: float) -> tuple[float, float, float]:
        w, x, y, z = self.state.orientation
        i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
        return a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i
