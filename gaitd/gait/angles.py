"""Segment and joint angles, free of drift and zeroed in upright standing."""

import math
from dataclasses import dataclass, field
from statistics import median

from pydantic import Field

from gaitd.frame import GRAVITY_M_S2, Imu, LegLayout, Segment, Vector
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.step import Angles, Step
from gaitd.gait.wearer import LegCalibration, SegmentCalibration
from gaitd.settings import Settings

RAD_A_STEP = math.radians(STEP_S)
"""From degrees a second to radians a step."""
DAMPING = 1.7
FASTEST_PULL_RAD_S = 5.0
YOUNG_PULL = 2.5
"""A fresh estimate is pulled at this over its age, so that it averages all that it has seen."""
STILL_S = 0.3
FASTEST_LIMB_M_S = 12.0
"""A faster velocity comes from bad data, and must not teach a bias."""
STANDS_KEPT = 5


class AngleSettings(Settings):
    gravity_time_s: float = Field(
        default=1.6, ge=0.2, le=20, description="How long the accelerometer is averaged to find the vertical in motion."
    )
    bias_time_s: float = Field(
        default=8.0, ge=4, le=600, description="How long a gyro bias that standing has not removed takes to be learned."
    )
    settling_s: float = Field(
        default=1.5, ge=0, le=30, description="Angles are null for this long when the data begins in mid-movement."
    )
    zeroing_rest_s: float = Field(default=0.8, gt=0, le=30, description="Standing still this long zeroes the angles.")
    upright_within_deg: float = Field(
        default=25.0, gt=0, le=90, description="Rest is taken for standing only with shank and thigh this near upright."
    )
    stepping_dps: float = Field(
        default=80.0, gt=0, description="Rest that closely follows a forward rate this high is a stop after walking."
    )
    stop_within_s: float = Field(default=2.0, gt=0, description="How closely it must follow.")


@dataclass(slots=True)
class TiltState:
    gravity: list[float] = field(default_factory=lambda: [0.0, GRAVITY_M_S2, 0.0])
    velocity: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    bias_dps: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    last_rate_dps: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    age_s: float = 0.0
    stands: list[list[float]] = field(default_factory=list)
    """Pitch and roll, in radians, in the latest stands."""
    zero: list[float] = field(default_factory=lambda: [1.0, 0.0, 1.0, 0.0])
    """Cosine and sine of the upright pitch, then of the upright roll."""


class Tilt(Part):
    """Follows gravity in one sensor's axes.

    The gyro turns the estimate. What the accelerometer reads beyond it is summed into a velocity, and since a limb's
    velocity cannot keep growing, that sum pulls the estimate back. No moment of rest is needed, so it holds in running.
    """

    state: TiltState

    def __init__(self, settings: AngleSettings, upright: Vector | None) -> None:
        self.settings = settings
        self.calibrated_zero = None if upright is None else _zero(*_pitch_and_roll(*upright))
        self.state = TiltState()

    def update(self, imu: Imu | None, step: Step) -> tuple[float | None, float | None]:
        """Pitch about z and roll about x, in degrees from upright."""
        state = self.state
        if imu is None or math.isnan(imu.acc_x + imu.acc_y):
            state.age_s = 0.0
            return None, None
        flat = math.isnan(imu.gyro_x + imu.gyro_y + imu.acc_z)
        if flat:
            imu = Imu(0.0, 0.0, imu.gyro_z, imu.acc_x, imu.acc_y, 0.0)
        if step.after_gap or not state.age_s:
            state.gravity, state.velocity, state.last_rate_dps = list(imu[3:]), [0.0, 0.0, 0.0], list(imu[:3])
            state.age_s = 0.0
        state.age_s += STEP_S
        self._follow(imu, step.still_s)
        if state.age_s < self.settings.settling_s and not step.still_s:
            return None, None
        x, y, z = state.gravity
        cos_pitch, sin_pitch, cos_roll, sin_roll = self.calibrated_zero or state.zero
        x, y = x * cos_pitch - y * sin_pitch, y * cos_pitch + x * sin_pitch
        y, z = y * cos_roll - z * sin_roll, z * cos_roll + y * sin_roll
        return math.degrees(math.atan2(x, y)), None if flat else math.degrees(math.atan2(-z, math.hypot(x, y)))

    def lean_deg(self) -> float:
        """From the sensor's own vertical, whatever the zero."""
        x, y, z = self.state.gravity
        return math.degrees(math.atan2(math.hypot(x, z), y))

    def take_as_upright(self) -> None:
        """The median of the latest stands outvotes one with a foot ahead, or a first rest that was sitting."""
        state = self.state
        state.stands = [*state.stands, list(_pitch_and_roll(*state.gravity))][-STANDS_KEPT:]
        if len(state.stands) % 2:
            state.zero = _zero(*map(median, zip(*state.stands, strict=True)))

    def _follow(self, imu: Imu, still_s: float) -> None:
        state, settings = self.state, self.settings
        rate_x, rate_y, rate_z, acc_x, acc_y, acc_z = imu
        (last_x, last_y, last_z), (bias_x, bias_y, bias_z) = state.last_rate_dps, state.bias_dps
        state.last_rate_dps = [rate_x, rate_y, rate_z]
        # Half the turn of this step. Cayley's form of a rotation needs no sines, and keeps lengths exactly.
        hx = ((rate_x + last_x) / 2 - bias_x) * (RAD_A_STEP / 2)
        hy = ((rate_y + last_y) / 2 - bias_y) * (RAD_A_STEP / 2)
        hz = ((rate_z + last_z) / 2 - bias_z) * (RAD_A_STEP / 2)
        scale = 2 / (1 + hx * hx + hy * hy + hz * hz)
        gx, gy, gz = state.gravity
        x, y, z = gx + gy * hz - gz * hy, gy + gz * hx - gx * hz, gz + gx * hy - gy * hx
        gx, gy, gz = gx + scale * (y * hz - z * hy), gy + scale * (z * hx - x * hz), gz + scale * (x * hy - y * hx)
        vx, vy, vz = state.velocity
        x, y, z = vx + vy * hz - vz * hy, vy + vz * hx - vx * hz, vz + vx * hy - vy * hx
        vx, vy, vz = vx + scale * (y * hz - z * hy), vy + scale * (z * hx - x * hz), vz + scale * (x * hy - y * hx)

        pull, young_pull = 1 / settings.gravity_time_s, YOUNG_PULL / state.age_s
        if still_s > STILL_S:
            # Standing is the one time when the accelerometer can be believed at once, and the pipeline's own
            # estimate of the bias then replaces ours.
            pull, state.bias_dps = FASTEST_PULL_RAD_S, [0.99 * bias_x, 0.99 * bias_y, 0.99 * bias_z]
            if still_s < STILL_S + 1.5 * STEP_S:
                vx = vy = vz = 0.0  # what walking left in it would throw the faster pull off
            state.age_s = max(state.age_s, YOUNG_PULL * settings.gravity_time_s, settings.settling_s)
        elif young_pull > pull:
            pull = min(young_pull, 4 * FASTEST_PULL_RAD_S)
        elif vx * vx + vy * vy + vz * vz < FASTEST_LIMB_M_S**2:
            learn = math.degrees(pull * pull * STEP_S) / (settings.bias_time_s * GRAVITY_M_S2**2)
            state.bias_dps = [
                bias_x + learn * (gy * vz - gz * vy),
                bias_y + learn * (gz * vx - gx * vz),
                bias_z + learn * (gx * vy - gy * vx),
            ]
        keep, gain = 1 - DAMPING * pull * STEP_S, pull * pull * STEP_S
        vx, vy, vz = (
            keep * vx + (acc_x - gx) * STEP_S,
            keep * vy + (acc_y - gy) * STEP_S,
            keep * vz + (acc_z - gz) * STEP_S,
        )
        state.velocity, state.gravity = [vx, vy, vz], [gx + gain * vx, gy + gain * vy, gz + gain * vz]


@dataclass(slots=True)
class TrackerState:
    zeroed: bool = False
    last_stepping_t: float | None = None


class AngleTracker(Part):
    """Without a calibration or a stand, zero is where the sensor's y axis is vertical."""

    state: TrackerState

    def __init__(self, settings: AngleSettings, leg: LegLayout, calibration: LegCalibration) -> None:
        self.settings = settings
        self.inwards = 1 if leg.side == "right" else -1
        self.tilts: dict[Segment, Tilt] = {
            segment: Tilt(settings, calibration.segments.get(segment, SegmentCalibration()).upright_m_s2)
            for segment in leg.segments
        }
        self.state = TrackerState()

    def update(self, step: Step) -> None:
        if not self.tilts:
            return
        self._zero_in_standing(step)
        step.angles = angles = Angles()
        shank = None
        if tilt := self.tilts.get("shank"):
            angles.shank_angle_deg = shank = tilt.update(step.shank, step)[0]
        if tilt := self.tilts.get("thigh"):
            thigh, roll = tilt.update(step.thigh, step)
            angles.thigh_angle_deg = angles.hip_flexion_deg = thigh
            angles.knee_flexion_deg = _between(thigh, shank)
            angles.hip_adduction_deg = None if roll is None else self.inwards * roll
        if tilt := self.tilts.get("foot"):
            angles.foot_angle_deg, roll = tilt.update(step.foot, step)
            angles.ankle_flexion_deg = _between(angles.foot_angle_deg, shank)
            angles.foot_eversion_deg = None if roll is None else -self.inwards * roll

    def _zero_in_standing(self, step: Step) -> None:
        state, settings = self.state, self.settings
        imu = step.shank or step.thigh or step.foot
        if imu and imu.gyro_z > settings.stepping_dps:
            state.last_stepping_t = step.t
        if step.still_s < settings.zeroing_rest_s:
            return
        stepped_t, state.last_stepping_t = state.last_stepping_t, None
        if state.zeroed and (stepped_t is None or step.t - step.still_s - stepped_t > settings.stop_within_s):
            return
        working = {segment: tilt for segment, tilt in self.tilts.items() if tilt.state.age_s}
        # A sensor on the instep slopes with it, so the foot has no say.
        if all(tilt.lean_deg() <= settings.upright_within_deg for name, tilt in working.items() if name != "foot"):
            state.zeroed = bool(working)
            for tilt in working.values():
                tilt.take_as_upright()


def _between(upper_deg: float | None, lower_deg: float | None) -> float | None:
    return None if upper_deg is None or lower_deg is None else (upper_deg - lower_deg + 180) % 360 - 180


def _pitch_and_roll(x: float, y: float, z: float) -> tuple[float, float]:
    return math.atan2(x, y), math.atan2(-z, math.hypot(x, y))


def _zero(pitch: float, roll: float) -> list[float]:
    return [math.cos(pitch), math.sin(pitch), math.cos(roll), math.sin(roll)]
