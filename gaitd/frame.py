"""What the sensors said at one moment, and which sensors there are.

Axes are x forward, y up and z to the right, on both legs. A value that was not measured is NaN.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, Final, Literal, NamedTuple, SupportsFloat, get_args

Side = Literal["left", "right"]
Segment = Literal["shank", "thigh", "foot"]
Cell = Literal["heel", "ball", "meta1", "meta5", "toe"]
Vector = tuple[float, float, float]
Extra = dict[str, float | str | None]
"""A row's other columns, by their headings. Detection does not read them. None is an empty cell."""

SIDES: tuple[Side, ...] = get_args(Side)
SEGMENTS: tuple[Segment, ...] = get_args(Segment)
CELLS: tuple[Cell, ...] = get_args(Cell)
IMU_CHANNELS = ("gyro_x", "gyro_y", "gyro_z", "acc_x", "acc_y", "acc_z")
GRAVITY_M_S2: Final = 9.81

_COLUMN = re.compile(
    rf"(left|right)_(({'|'.join(SEGMENTS)})_({'|'.join(IMU_CHANNELS)})|fsr_({'|'.join(CELLS)})|load_n)"
    r"|emg_(left|right)_[a-z0-9_]+"
)


def is_sensor_column(name: str) -> bool:
    return _COLUMN.fullmatch(name) is not None


def imu_columns(side: Side, segment: Segment) -> list[str]:
    return [f"{side}_{segment}_{channel}" for channel in IMU_CHANNELS]


class Imu(NamedTuple):
    """Rates in degrees a second; specific force in m/s², +9.81 on y when upright."""

    gyro_x: float
    gyro_y: float
    gyro_z: float
    acc_x: float
    acc_y: float
    acc_z: float


class LegSample(NamedTuple):
    """One leg's readings. An IMU that is absent or gave nothing is None."""

    shank: Imu | None = None
    thigh: Imu | None = None
    foot: Imu | None = None
    fsr: tuple[float, ...] = ()
    """In the order of `LegLayout.cells`, in any unit that rises with load."""
    emg: tuple[float, ...] = ()
    """In the order of `LegLayout.muscles`."""
    load_n: float | None = None
    """The load along the leg, as from a prosthesis's load cell."""


@dataclass(slots=True)
class Frame:
    t: float
    """Seconds, on any clock that only runs forwards."""
    legs: Mapping[Side, LegSample]
    faults: Mapping[str, str] = field(default_factory=dict)
    """What the drivers found wrong, by sensor: `{"right_shank": "no_answer"}`. Such a sensor's values are not used."""


@dataclass(frozen=True)
class LegLayout:
    side: Side
    segments: tuple[Segment, ...]
    cells: tuple[Cell, ...]
    muscles: tuple[str, ...]
    has_load_cell: bool = False

    @property
    def sensors(self) -> tuple[str, ...]:
        """The names used in `Frame.faults` and `status.sensors`."""
        others = {"insole": self.cells, "emg": self.muscles, "load_cell": self.has_load_cell}
        parts = [*self.segments, *(name for name, present in others.items() if present)]
        return tuple(f"{self.side}_{part}" for part in parts)


def _picker(places: list[int]) -> Any:
    """Takes these places from a tuple, and gives a tuple however few they are."""
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


class Layout:
    """The channels of a rig or a recording, named as table columns, and the way between a row and a Frame."""

    def __init__(self, columns: Iterable[str]) -> None:
        self.columns = tuple(columns)
        if unknown := [name for name in self.columns if not is_sensor_column(name)]:
            raise ValueError(f"not a sensor column: {', '.join(unknown)}")
        legs = map(self._leg_layout, SIDES)
        self.legs = {leg.side: leg for leg in legs if leg.sensors}
        self._places = {side: self._places_in_row(leg) for side, leg in self.legs.items()}
        self._getters: list[Any] = [
            (side, *(itemgetter(*imu) if imu else None for imu in imus), _picker(cells), _picker(muscles), load)
            for side, (*imus, cells, muscles, load) in self._places.items()
        ]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self.columns == other.columns

    def __hash__(self) -> int:
        return hash(self.columns)

    def __repr__(self) -> str:
        return f"Layout({list(self.columns)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Layout, (self.columns,)

    def frame(
        self, t: SupportsFloat, values: Iterable[SupportsFloat], faults: Mapping[str, str] | None = None
    ) -> Frame:
        """The Frame of one row, whose values are in the order of `columns`. They may be numpy's."""
        return self.frame_of_floats(float(t), list(map(float, values)), faults)

    def frame_of_floats(self, t: float, values: Sequence[float], faults: Mapping[str, str] | None) -> Frame:
        row = (*values, math.nan)  # the last place stands in for every axis that has no column
        legs, new = {}, tuple.__new__  # a named tuple's own constructor costs twice as much, also when compiled
        for side, shank, thigh, foot, cells, muscles, load in self._getters:
            sample = (
                shank and new(Imu, shank(row)),
                thigh and new(Imu, thigh(row)),
                foot and new(Imu, foot(row)),
                cells(row),
                muscles(row),
                row[load[0]] if load else None,
            )
            legs[side] = new(LegSample, sample)
        return Frame(t, legs, faults or {})

    def values(self, frame: Frame) -> list[float]:
        """The row of one Frame: the inverse of `frame`."""
        row = [math.nan] * (len(self.columns) + 1)
        for side, leg in frame.legs.items():
            groups = (*leg[:5], None if leg.load_n is None else (leg.load_n,))
            for places, readings in zip(self._places.get(side, ()), groups, strict=False):
                for place, reading in zip(places, readings or (), strict=False):
                    row[place] = reading
        return row[:-1]

    def _leg_layout(self, side: Side) -> LegLayout:
        emg_prefix = f"emg_{side}_"
        return LegLayout(
            side,
            tuple(segment for segment in SEGMENTS if set(imu_columns(side, segment)) & set(self.columns)),
            tuple(cell for cell in CELLS if f"{side}_fsr_{cell}" in self.columns),
            tuple(name.removeprefix(emg_prefix) for name in self.columns if name.startswith(emg_prefix)),
            f"{side}_load_n" in self.columns,
        )

    def _places_in_row(self, leg: LegLayout) -> list[list[int]]:
        groups = [imu_columns(leg.side, segment) if segment in leg.segments else [] for segment in SEGMENTS]
        groups.append([f"{leg.side}_fsr_{cell}" for cell in leg.cells])
        groups.append([f"emg_{leg.side}_{muscle}" for muscle in leg.muscles])
        groups.append([f"{leg.side}_load_n"] if leg.has_load_cell else [])
        return [[self.columns.index(name) if name in self.columns else -1 for name in group] for group in groups]
