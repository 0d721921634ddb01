"""What the parts of one leg's pipeline share at each 100 Hz step.

What is made anew at each step is no dataclass, since mypyc leaves the constructor of one in Python.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final, Literal

from gaitd.frame import Imu, Segment
from gaitd.messages import Activity

NOT_TURNED: Final = -100.0
Level = Literal["sound", "doubted", "out"]
Charge = Literal["turning", "turned", "misaligned", "off_the_leg", "disagrees"]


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

    def clear(self) -> None:
        self.shank_angle_deg = self.thigh_angle_deg = self.foot_angle_deg = self.hip_flexion_deg = None
        self.knee_flexion_deg = self.ankle_flexion_deg = self.hip_adduction_deg = self.foot_eversion_deg = None


class Load:
    """From an insole or a load cell."""

    def __init__(
        self,
        loaded: bool,
        share: float,
        front_share: float | None,
        heel_and_front: tuple[bool, bool] | None,
        is_live: bool = False,
    ) -> None:
        self.loaded = loaded
        self.share = share
        """Of its own range, on the insole's cell that bears most. For a load cell, of body weight."""
        self.front_share = front_share
        """The same for the forefoot; None when no cell works there, so that no load does not mean swing."""
        self.heel_and_front = heel_and_front
        """Whether each bears load, if both are watched."""
        self.is_live = is_live
        """The insole knows its levels, and its readings have changed of late."""


@dataclass(slots=True)
class Trust:
    """How far one sensor is believed. If doubted, it may hold the foot down but not lift it. If out, it has no say."""

    level: Level = "sound"
    found: str = "ok"
    """What its own readings show."""
    charge: Charge | None = None
    """What the networks or another sensor hold against it."""


@dataclass(slots=True)
class Trusts:
    shank: Trust = field(default_factory=Trust)
    thigh: Trust = field(default_factory=Trust)
    foot: Trust = field(default_factory=Trust)
    insole: Trust = field(default_factory=Trust)
    load_cell: Trust = field(default_factory=Trust)
    emg: Trust = field(default_factory=Trust)
    shank_settled_s: float = 1e6
    """Since a fault last disturbed what the contact network reads."""


@dataclass(slots=True)
class StepBefore:
    """What the later stages found at the last step. It is the only way in which they bear on the earlier ones."""

    contact: bool | None = None
    """As last known. It outlasts a short dropout, but not a gap."""
    blind_steps: int = 0
    """For how long no sensor has been able to tell it."""
    first_step: bool = False
    """The foot left the ground from rest."""
    shank_swung: bool | None = None
    """True once a stride, at mid-swing. None when there is no shank to tell."""
    shank_logit: float | None = None
    """The contact network's view, in a mode in which that is good enough to accuse another sensor."""
    turned_logit: float = NOT_TURNED
    """Its odds that the sensor has turned on the leg."""
    looks_reversed: bool = False
    """The activity network takes the sensor to be on back to front."""
    freeze_probability: float = 0.0
    other_probability: float = 0.0
    """Of movement that is not gait."""
    stride: tuple[float | None, float | None] | None = None
    """The slope in degrees and the length in metres, if a stride ended."""
    at_rest: bool | None = None
    """None when there is no IMU to tell."""
    stood: bool = False
    drift_deg: dict[Segment, Sequence[float] | None] = field(default_factory=dict)
    """How far each gyro had led its attitude astray, which tells of a bias."""


class Step:
    """Only readings that can be real appear, with the learned gyro bias taken off.

    An IMU's gyro_z is always finite; its other axes are NaN when they are not measured. The fields are filled in
    order, so a part sees those that come before its own.
    """

    def __init__(self, t: float, t_detected: float, angles: Angles, trust: Trusts, before: StepBefore) -> None:
        self.t, self.t_detected = t, t_detected
        """`t_detected` is the time of the newest sample, at or after `t`."""
        self.shank: Imu | None = None
        self.thigh: Imu | None = None
        self.foot: Imu | None = None
        self.fsr: tuple[float, ...] = ()
        """As `LegSample.fsr`, with NaN for a bad cell. Empty when no cell can be used."""
        self.other_fsr: tuple[float, ...] = ()
        """The other foot's cells, likewise."""
        self.load: Load | None = None
        """The insole's."""
        self.load_cell: Load | None = None
        self.load_cell_bears = False
        """Its reading forbids swing, whether or not the cell is sound."""
        self.after_gap = False
        """True on the first step, and when time was lost before this one."""
        self.lost_track = False
        """What was known of the foot is too old: after a gap, or when no sensor could tell for as long as one."""
        self.still_s = 0.0
        """How long the leg's IMUs have been still."""
        self.at_rest: bool | None = None
        """They have been so for long enough. None when there is no IMU to tell."""
        self.stood = False
        """The leg has come to a stand in this stance, so the next step is a first step."""
        self.angles = angles
        self.contact: bool | None = None
        """None when it is not known."""
        self.activity: Activity | None = None
        self.activity_confidence = 0.0
        self.trust, self.before = trust, before
