"""What the parts of one leg's pipeline share at each 100 Hz step."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gaitd.frame import Imu
from gaitd.messages import Activity


@dataclass(slots=True)
class Angles:
    """Degrees from upright standing, with the signs of `State`. None where the sensors do not allow one."""

    shank_angle_deg: float | None = None
    thigh_angle_deg: float | None = None
    foot_angle_deg: float | None = None
    hip_flexion_deg: float | None = None
    knee_flexion_deg: float | None = None
    ankle_flexion_deg: float | None = None
    hip_adduction_deg: float | None = None
    foot_eversion_deg: float | None = None


class InsoleLoad(NamedTuple):
    loaded: bool
    share: float
    """Of its own range, on the cell that bears most."""
    front_share: float | None
    """The same for the forefoot; None when no cell works there, so that no load does not mean swing."""
    heel_and_front: tuple[bool, bool] | None
    """Whether each bears load, if both are watched."""


@dataclass(slots=True)
class Step:
    """Only healthy sensors appear, with the learned gyro bias taken off.

    An IMU's gyro_z is always finite; its other axes are NaN when they are not measured. The fields are filled in
    order, so a part sees those that come before its own.
    """

    t: float
    t_detected: float
    """The time of the newest sample, at or after `t`."""
    shank: Imu | None = None
    thigh: Imu | None = None
    foot: Imu | None = None
    fsr: tuple[float, ...] = ()
    """As `LegSample.fsr`, with NaN for a bad cell. Empty when no cell can be used."""
    other_fsr: tuple[float, ...] = ()
    """The other foot's cells, likewise."""
    load: InsoleLoad | None = None
    shank_repeats: bool = False
    """The shank gave the very same reading as before: it may be freezing, though it is too soon to say."""
    after_gap: bool = False
    """True on the first step, and when time was lost before this one."""
    still_s: float = 0.0
    """How long the leg's IMUs have been at rest."""
    angles: Angles = field(default_factory=Angles)
    contact: bool | None = None
    """None when it is not known."""
    activity: Activity | None = None
