"""Each stride's length and rise, from the path of the shank.

The IMU is integrated all the time. Once a stride the foot lies flat and the shank pivots on a still ankle; whatever
velocity the ankle then seems to have is drift. It corrects the velocity, the tilt, the gyro's bias and the strength of
gravity, and its size says how far the next stride can be trusted.
"""

import math
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from gaitd.frame import GRAVITY_M_S2, Vector
from gaitd.gait.kinematics.attitude import ZERO, Attitude
from gaitd.gait.part import STEP_S, Part
from gaitd.gait.settings import StrideSettings, WearerSettings
from gaitd.gait.step import Step

RADIANS = math.pi / 180
LONGEST_SPAN_S: Final = 3.0
"""With no fix for longer, the attitude looks after itself and the path is lost."""
BRIDGED_S: Final = 0.055
"""A step made up this long before the next sample came lies in a dropout, which no path survives."""
SHORTEST_SPAN_S: Final = 0.45
"""Between two fixes a stride apart. Closer ones say too little about a bias."""
TILT_GAIN, GRAVITY_GAIN, DRIFT_GAIN = 0.7, 0.3, 0.4
"""The share of each fix's evidence that is taken."""
HEIGHT_RANGE_M = (0.04, 0.42)
HEIGHT_PRIOR: Final = 2.0
"""The weight of the configured sensor height, in (rad/s)²: about one stride's."""
HEIGHT_MEMORY: Final = 0.97
LARGEST_HEIGHT_WEIGHT: Final = 100.0
LONGEST_STRIDE_M: Final = 6.0
LARGEST_BIAS_DRIFT_M_S2: Final = 2.0
YOUNG_S: Final = 2.0
"""An attitude younger than this knows the vertical less well than one flat foot does."""
LOST_M_S2: Final = 8.0
"""Drift beyond this is no small error to correct, so the reckoning starts afresh."""
OFF_SCALE_M_S2, UNKNOWN_OFFSET_M_S2 = 0.25, 0.4
"""A gyro of the wrong scale tips gravity out of the vertical in each swing, so it seems to differ from that at rest."""


class Travel(NamedTuple):
    stride_length_m: float | None
    speed_m_s: float | None
    rise_m: float | None
    slope_deg: float | None


UNKNOWN = Travel(None, None, None, None)


@dataclass(slots=True)
class FlatFoot(Part):
    """Sums over the steps in which the ankle is at rest."""

    steps: int = 0
    velocity: Vector = ZERO
    force: Vector = ZERO
    pivoting: Vector = ZERO
    """The velocity that a sensor one metre above a still ankle would have."""
    agreement: float = 0.0
    pivoting_squared: float = 0.0

    def add(self, imu: Attitude) -> None:
        rate_x, _, rate_z = imu.rate_dps
        px, py, pz = imu.to_world(-rate_z * RADIANS, 0.0, rate_x * RADIANS)
        fx, fy, fz = imu.force
        vx, vy, vz = imu.velocity
        # The running sum is half a step ahead of the sample.
        vx, vy, vz = vx - fx * (STEP_S / 2.0), vy - (fy - GRAVITY_M_S2) * (STEP_S / 2.0), vz - fz * (STEP_S / 2.0)
        self.velocity, self.force = _plus(self.velocity, (vx, vy, vz)), _plus(self.force, imu.force)
        self.pivoting = _plus(self.pivoting, (px, py, pz))
        self.agreement += px * vx + py * vy + pz * vz
        self.pivoting_squared += px * px + py * py + pz * pz
        self.steps += 1

    def height_evidence(self) -> tuple[float, float]:
        """The sensor's velocity varies with the shank's rate times its height: that regression's two sums."""
        return (
            self.agreement - _dot(self.pivoting, self.velocity) / self.steps,
            self.pivoting_squared - _dot(self.pivoting, self.pivoting) / self.steps,
        )


@dataclass(slots=True)
class StridePath(Part):
    settings: StrideSettings
    wearer: WearerSettings
    t: float = 0.0
    contact: bool | None = None
    contact_t: float = 0.0
    stance_s: float = 0.7
    """The last one's, which tells where this one's flat foot will be."""
    on_stairs: bool = False
    fixes: int = 0
    fix_t: float = 0.0
    stride_t: float | None = None
    heading_deg: float | None = None
    forward_drift_m_s2: float = 0.0
    upward_drift_m_s2: float = 0.0
    height_evidence: list[float] = field(default_factory=lambda: [0.0, 0.0])
    level_deg: float = 0.0
    level_strides: int = 0
    resting_gravity_m_s2: float | None = None
    off_scale_strides: int = 0
    flat: FlatFoot = field(default_factory=FlatFoot)

    @property
    def gyro_is_off_scale(self) -> bool:
        return self.off_scale_strides >= 2

    def update(self, step: Step, imu: Attitude) -> None:
        """It corrects the attitude, which comes before contact is decided, so it goes by the step before."""
        settings, contact = self.settings, step.before.contact
        if contact is None or step.before.blind_steps or imu.age_s <= STEP_S or step.t_detected - step.t > BRIDGED_S:
            imu.fixed_s = 0.0
            if self.contact is not None:
                self._lose_track()
            return
        self.t = step.t
        if contact != self.contact:
            self._change_contact(contact)
            self.on_stairs = step.activity in ("stairs_up", "stairs_down")
        if step.at_rest and contact:
            self._fix_at_rest(step, imu)
            return
        if imu.fixed_s <= 0.0:
            self.fixes, self.stride_t = 0, None
        if not contact:
            return
        stance_pct = 100.0 * (step.t - self.contact_t) / self.stance_s
        start_pct = settings.running_flat_from_pct if self._running() else settings.flat_from_pct
        if 0.0 <= stance_pct - start_pct <= settings.flat_for_pct:
            self.flat.add(imu)
            imu.fixed_s = max(imu.fixed_s, 2.0 * STEP_S)  # the pull would spoil the sums
        elif self.flat.steps > 3:
            self._fix(imu)
        elif self.flat.steps:
            self.flat = FlatFoot()

    def turn_deg(self, imu: Attitude) -> float | None:
        """How far the leg has turned about the vertical since the last call, if that is measured."""
        last_deg = self.heading_deg
        known = imu.age_s and not imu.is_flat
        self.heading_deg = math.degrees(imu.heading_rad()) if known else None
        return None if last_deg is None or self.heading_deg is None else (self.heading_deg - last_deg + 180) % 360 - 180

    def stride(self, imu: Attitude) -> Travel | None:
        """How far the ankle has come since the last call, which was on the contact before this one."""
        settings = self.settings
        above_ankle = imu.to_world(0.0, self._height_m(), 0.0)
        x, rise_m, z = _plus(imu.position, above_ankle, -1.0)
        imu.position = above_ankle
        started_t, self.stride_t = self.stride_t, self.t if self.fixes else None
        if started_t is None or self.fixes < 2 or not started_t < self.fix_t < self.t:
            return None
        length_m, reach_s2 = math.hypot(x, z), (self.t - self.fix_t) ** 2 / 2
        if not 0.01 < length_m < LONGEST_STRIDE_M or self.gyro_is_off_scale:
            return None
        length_is_sure = 100 * self.forward_drift_m_s2 * reach_s2 < settings.length_doubt_pct * length_m
        travel = Travel(length_m, length_m / (self.t - started_t), None, None) if length_is_sure else UNKNOWN
        slope_deg = math.degrees(math.atan2(rise_m, length_m))
        doubt_rad = math.hypot(self.forward_drift_m_s2 / GRAVITY_M_S2, self.upward_drift_m_s2 * reach_s2 / length_m)
        allowed_deg = max(settings.slope_doubt_deg, abs(slope_deg) / 2 if self.on_stairs else 0)
        if self._running() or math.degrees(doubt_rad) > allowed_deg:
            return travel
        if not self.on_stairs:
            self._learn_level(slope_deg)
        slope_deg -= self.level_deg
        rise_m = math.hypot(length_m, rise_m) * math.sin(slope_deg * RADIANS)
        return Travel(travel.stride_length_m, travel.speed_m_s, rise_m, slope_deg)

    def _running(self) -> bool:
        return self.stance_s < self.settings.running_stance_s

    def _height_m(self) -> float:
        if not self.settings.learn_sensor_height:
            return self.wearer.shank_sensor_height_m
        agreement, weight = self.height_evidence
        height_m = (agreement + HEIGHT_PRIOR * self.wearer.shank_sensor_height_m) / (weight + HEIGHT_PRIOR)
        return min(max(height_m, HEIGHT_RANGE_M[0]), HEIGHT_RANGE_M[1])

    def _learn_height(self) -> None:
        agreement, weight = evidence = self.flat.height_evidence()
        if weight < LARGEST_HEIGHT_WEIGHT and abs(agreement) < weight + 1:
            pairs = zip(self.height_evidence, evidence, strict=True)
            self.height_evidence = [HEIGHT_MEMORY * old + new for old, new in pairs]

    def _learn_level(self, slope_deg: float) -> None:
        """An accelerometer's offset cannot be told from a slope, but most walking is on the level."""
        widest_deg = self.settings.level_within_deg
        gate_deg = widest_deg * (0.6 + 0.4 / (1 + self.level_strides / 4))
        if abs(slope_deg - self.level_deg) < gate_deg:
            self.level_strides += 1
            gain = 1 / min(self.level_strides + 0.5, self.settings.level_memory_strides)
            self.level_deg += gain * (slope_deg - self.level_deg)
        self.level_deg = min(max(self.level_deg, -widest_deg), widest_deg)

    def _lose_track(self) -> None:
        self.contact = self.stride_t = self.heading_deg = None
        self.fixes, self.forward_drift_m_s2, self.upward_drift_m_s2, self.flat = 0, 0.0, 0.0, FlatFoot()

    def _change_contact(self, contact: bool) -> None:
        stance_s = self.t - STEP_S - self.contact_t
        if self.contact and 0.1 < stance_s < 2:
            if stance_s < 0.6 * self.stance_s and self.fixes < 2:
                self.fixes = 0  # the first guess at the stance was far off, and so was the fix made with it
            self.stance_s = stance_s
        self.contact, self.contact_t, self.flat = contact, self.t - STEP_S, FlatFoot()

    def _fix_at_rest(self, step: Step, imu: Attitude) -> None:
        """At rest the attitude levels itself, and the velocity is zero."""
        if self.flat.steps > 3:  # a slow walker rests in every stance, and the drift must still be seen
            self._fix(imu)
            imu.velocity = ZERO
        self.fixes, self.fix_t, imu.fixed_s = 2, self.t, LONGEST_SPAN_S
        self.resting_gravity_m_s2 = imu.gravity_m_s2 if step.still_s > 1 else self.resting_gravity_m_s2
        self.forward_drift_m_s2 *= 1 - STEP_S
        self.upward_drift_m_s2 *= 1 - STEP_S
        if self.flat.steps:
            self.flat = FlatFoot()

    def _fix(self, imu: Attitude) -> None:
        """Correct the reckoning by the drift seen on the flat foot."""
        flat = self.flat
        ago_s = (flat.steps + 1) * STEP_S / 2
        span_s = self.t - ago_s - self.fix_t
        if self.fixes >= 2 and span_s > SHORTEST_SPAN_S and not self._running() and self.forward_drift_m_s2 < 0.5:
            self._learn_height()
        height_m = self._height_m()
        drift = _over(_plus(flat.velocity, flat.pivoting, -height_m), flat.steps)
        if self.fixes and span_s > 0 and (self.fixes == 1 or math.hypot(*drift) < LOST_M_S2 * span_s):
            x, y, z = _over(drift, span_s)
            self._learn_from_drift(imu, (x, y, z), span_s)
        elif self.fixes or imu.age_s < YOUNG_S:
            x, y, z = _over(flat.force, flat.steps)
            imu.level((x, y, z))
            imu.gravity_m_s2, y, self.fixes = GRAVITY_M_S2, y - GRAVITY_M_S2, 0
        else:
            x = y = z = 0.0
        # The ankle has been still since contact, so only this stance's share of the drift is in the position.
        stance_s = self.t - self.contact_t
        imu.position = _plus(imu.position, drift, -stance_s)
        imu.velocity = _plus(_plus(imu.velocity, drift, -1.0), (x, y, z), -ago_s)
        self.fixes, self.fix_t, self.flat = self.fixes + 1, self.t - ago_s, FlatFoot()
        imu.fixed_s = LONGEST_SPAN_S

    def _learn_from_drift(self, imu: Attitude, false_m_s2: Vector, span_s: float) -> None:
        """From the mean false acceleration since the last fix."""
        x, y, z = false_m_s2
        right_x, _, right_z = imu.to_world(0.0, 0.0, 1.0)
        forward = x * right_z - z * right_x
        off_m_s2 = abs(imu.gravity_m_s2 + y - (self.resting_gravity_m_s2 or GRAVITY_M_S2))
        limit_m_s2 = OFF_SCALE_M_S2 + (0 if self.resting_gravity_m_s2 else UNKNOWN_OFFSET_M_S2)
        if not (self._running() or self.on_stairs):  # where the ankle hardly rests
            limits = int(min(off_m_s2 / limit_m_s2, 2))
            self.off_scale_strides = min(max(self.off_scale_strides + (limits or -1), 0), 4)
        if self.fixes == 1:
            # The first fix took the tilt from a moving shank, so this one mostly finds that error.
            imu.level((x, imu.gravity_m_s2 + y, z))
            self.forward_drift_m_s2, self.upward_drift_m_s2 = 0.2 * abs(forward), 0.2 * abs(y)
            return
        is_bias = span_s > SHORTEST_SPAN_S and math.hypot(x, z) < LARGEST_BIAS_DRIFT_M_S2
        imu.level((TILT_GAIN * x, imu.gravity_m_s2, TILT_GAIN * z), is_drift=is_bias)
        self.forward_drift_m_s2 += DRIFT_GAIN * (abs(forward) - self.forward_drift_m_s2)
        self.upward_drift_m_s2 += DRIFT_GAIN * (abs(y) - self.upward_drift_m_s2)
        imu.gravity_m_s2 += GRAVITY_GAIN * min(max(y, -0.5), 0.5)


def _plus(start: Vector, added: Vector, times: float = 1.0) -> Vector:
    return start[0] + times * added[0], start[1] + times * added[1], start[2] + times * added[2]


def _dot(one: Vector, other: Vector) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


def _over(vector: Vector, divisor: float) -> Vector:
    return vector[0] / divisor, vector[1] / divisor, vector[2] / divisor
