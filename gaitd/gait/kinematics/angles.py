"""Segment and joint angles, free of drift and zeroed in upright standing."""

import math
from dataclasses import dataclass, field, fields
from statistics import fmean, median
from typing import Final

from gaitd.frame import LegLayout, Segment, Vector
from gaitd.gait.kinematics.attitude import Attitude
from gaitd.gait.kinematics.stride_path import UNKNOWN, StridePath, Travel
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.settings import LegCalibration, PipelineSettings, SegmentCalibration
from gaitd.gait.step import Angles, Step

STANDS_KEPT: Final = 5
_SETS_OFF_S: Final = 1.3  # from standing to the first swing; getting up takes longer
_FLAT_STEPS, _FLAT_WITHIN_DEG = 50, 5.0

Zero = tuple[float, float, float, float]
"""Cosine and sine of the upright pitch, then of the upright roll."""


@dataclass(slots=True)
class Upright(Part):
    """How one sensor sits when the wearer stands upright."""

    calibrated_zero: Zero | None
    stands: list[list[float]] = field(default_factory=list)
    """Pitch and roll, in radians, in the latest stands."""
    zero: Zero = (1.0, 0.0, 1.0, 0.0)

    def pitch_deg(self, up: Vector) -> float:
        """About z."""
        x, y, z = up
        cos_pitch, sin_pitch, cos_roll, sin_roll = self.zero if self.calibrated_zero is None else self.calibrated_zero
        x, y = x * cos_pitch - y * sin_pitch, y * cos_pitch + x * sin_pitch
        return math.degrees(math.atan2(x, y * cos_roll - z * sin_roll))

    def roll_deg(self, up: Vector) -> float:
        """About x."""
        x, y, z = up
        cos_pitch, sin_pitch, cos_roll, sin_roll = self.zero if self.calibrated_zero is None else self.calibrated_zero
        sideways = z * cos_roll + (y * cos_pitch + x * sin_pitch) * sin_roll
        return -math.degrees(math.asin(min(max(sideways, -1.0), 1.0)))

    def take(self, up: Vector, afresh: bool) -> None:
        """The median of the latest stands outvotes one with a foot ahead."""
        self.stands = [*(() if afresh else self.stands), list(_pitch_and_roll(*up))][-STANDS_KEPT:]
        if len(self.stands) % 2:
            self.zero = _zero(*map(median, zip(*self.stands, strict=True)))


@dataclass(slots=True)
class TrackerState:
    has_stepped: bool = False
    rest_t: float | None = None
    """The end of the rest that gave the zero, until walking has borne that zero out."""
    flat_deg: list[float] = field(default_factory=list)
    last_stepping_t: float | None = None


class AngleTracker(Part):
    """Without a calibration or a stand, zero is where the sensor's y axis is vertical."""

    parts = ("attitudes", "uprights", "path")
    state: TrackerState

    def __init__(self, settings: PipelineSettings, leg: LegLayout, calibration: LegCalibration) -> None:
        self.settings = settings.angles
        self.inwards = 1 if leg.side == "right" else -1
        self.attitudes: dict[Segment, Attitude] = {
            name: Attitude(self.settings.gravity_time_s) for name in leg.segments
        }
        self.uprights: dict[Segment, Upright] = {
            segment: Upright(_calibrated_zero(calibration, segment)) for segment in leg.segments
        }
        self.path = StridePath(settings.strides, settings.wearer)
        self.state = TrackerState()

    def update(self, step: Step) -> None:
        self._zero_in_standing(step)
        angles = step.angles
        angles.clear()
        for segment, attitude in self.attitudes.items():
            attitude.update(getattr(step, segment), step, None if segment == "shank" else self.attitudes.get("shank"))
            if segment == "shank":
                self.path.update(step, attitude)
            step.before.drift_deg[segment], age_s = attitude.drift_deg, attitude.age_s
            if not age_s or (age_s < self.settings.settling_s and not step.still_s):
                continue
            up, upright = attitude.up(), self.uprights[segment]
            pitch_deg = upright.pitch_deg(up)
            if segment == "shank":
                angles.shank_angle_deg = None if self.path.gyro_is_off_scale else pitch_deg
                if self.state.rest_t is not None and self.path.flat.steps and step.activity == "walk":
                    self._check_zero_in_walking(pitch_deg)
                continue
            inwards_deg = None if attitude.is_flat else self.inwards * upright.roll_deg(up)
            if segment == "thigh":
                angles.thigh_angle_deg = angles.hip_flexion_deg = pitch_deg
                angles.knee_flexion_deg = _between(pitch_deg, angles.shank_angle_deg)
                angles.hip_adduction_deg = inwards_deg
            else:
                angles.foot_angle_deg = pitch_deg
                angles.ankle_flexion_deg = _between(pitch_deg, angles.shank_angle_deg)
                angles.foot_eversion_deg = None if inwards_deg is None else -inwards_deg

    def end_stride(self, step: Step) -> tuple[Travel, float | None]:
        """How far the ankle has come since the last contact, and by how many degrees the leg has turned."""
        if (shank := self.attitudes.get("shank")) is None:
            return UNKNOWN, None
        return self.path.stride(shank) or UNKNOWN, self.path.turn_deg(shank)

    def _zero_in_standing(self, step: Step) -> None:
        """A rest just after walking is standing. So is one just before it, and until then the latest has to serve."""
        state, settings = self.state, self.settings
        imu = step.shank or step.thigh or step.foot
        if imu and step.before.contact is not True and imu.gyro_z > settings.stepping_dps:
            if not state.has_stepped and state.rest_t is not None and step.t - state.rest_t < _SETS_OFF_S:
                state.rest_t = None
            state.last_stepping_t, state.has_stepped = step.t, True
        if step.still_s < settings.zeroing_rest_s:
            return
        stepped_t, state.last_stepping_t = state.last_stepping_t, None
        has_stopped = stepped_t is not None and step.t - step.still_s - stepped_t <= settings.stop_within_s
        if not has_stopped and state.has_stepped and any(each.stands for each in self.uprights.values()):
            return
        ups = {segment: attitude.up() for segment, attitude in self.attitudes.items() if attitude.age_s}
        least = math.cos(math.radians(settings.upright_within_deg))
        # A sensor on the instep slopes with it, so the foot has no say.
        if not all(up[1] >= least for segment, up in ups.items() if segment != "foot"):
            return
        if (
            state.rest_t is None
            or has_stopped
            or step.t - state.rest_t > step.still_s - settings.zeroing_rest_s + STEP_S
        ):
            for segment, up in ups.items():
                self.uprights[segment].take(up, afresh=state.rest_t is not None)
        state.rest_t = None if state.has_stepped else step.t

    def _check_zero_in_walking(self, pitch_deg: float) -> None:
        """The zero may be from sitting. Over a flat foot, a walker's shank is about as upright as in standing."""
        state, upright = self.state, self.uprights["shank"]
        state.flat_deg.append(pitch_deg)
        if len(state.flat_deg) == _FLAT_STEPS:
            if abs(off_deg := fmean(state.flat_deg)) > _FLAT_WITHIN_DEG and upright.stands:
                pitch, roll = upright.stands.pop()
                upright.zero = _zero(pitch + math.radians(off_deg), roll)
            state.rest_t = None


def angle_names(leg: LegLayout) -> tuple[str, ...]:
    """The fields of `Angles` that this leg's IMUs might fill."""
    every = tuple(angle.name for angle in fields(Angles))
    return ("shank_angle_deg",) if leg.segments == ("shank",) else every if leg.segments else ()


def _calibrated_zero(calibration: LegCalibration, segment: Segment) -> Zero | None:
    up = calibration.segments.get(segment, SegmentCalibration()).upright_m_s2
    return None if up is None else _zero(*_pitch_and_roll(*up))


def _between(upper_deg: float | None, lower_deg: float | None) -> float | None:
    return None if upper_deg is None or lower_deg is None else (upper_deg - lower_deg + 180) % 360 - 180


def _pitch_and_roll(x: float, y: float, z: float) -> tuple[float, float]:
    return math.atan2(x, y), math.atan2(-z, math.hypot(x, y))


def _zero(pitch: float, roll: float) -> Zero:
    return math.cos(pitch), math.sin(pitch), math.cos(roll), math.sin(roll)
