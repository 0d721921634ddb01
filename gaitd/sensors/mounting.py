"""From the axes of a chip, however it is strapped on, to the axes of the body."""

import math
from collections.abc import Callable, Sequence
from typing import Final

from gaitd.frame import SEGMENTS, Frame, Imu, Layout, LegLayout, LegSample, Vector
from gaitd.sensors.settings import ImuMounting, LegMounting, RigSettings, unit_vector

Rotation = tuple[Vector, Vector, Vector]
"""Its rows are the body's x, y and z in the chip's axes."""

# A body axis that has more than this of an unmeasured chip axis in it is itself unmeasured.
_NEGLIGIBLE_SHARE: Final = 0.3


def rotation_of(mounting: ImuMounting) -> Rotation:
    """`up` is taken as given, and `forward` is made square to it."""
    up = unit_vector(mounting.up)
    right = unit_vector(_cross(unit_vector(mounting.forward), up))
    return _cross(up, right), up, right


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def rotate(rotation: Rotation, x: float, y: float, z: float) -> Vector:
    if math.isnan(x + y + z):
        first, second, third = (_project_known(row, (x, y, z)) for row in rotation)
        return first, second, third
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation
    return xx * x + xy * y + xz * z, yx * x + yy * y + yz * z, zx * x + zy * y + zz * z


def _project_known(row: Vector, vector: Vector) -> float:
    pairs = zip(row, vector, strict=True)
    terms = [share * value for share, value in pairs if abs(share) > _NEGLIGIBLE_SHARE or not math.isnan(value)]
    return sum(terms, 0.0)


class ToBodyAxes:
    def __init__(self, mounting: ImuMounting) -> None:
        self._rotation = rotation_of(mounting)
        self._bias_dps = mounting.gyro_bias_dps

    def __call__(self, reading: Sequence[float]) -> Imu:
        gyro_x, gyro_y, gyro_z, acc_x, acc_y, acc_z = reading
        bias_x, bias_y, bias_z = self._bias_dps
        return Imu(
            *rotate(self._rotation, gyro_x - bias_x, gyro_y - bias_y, gyro_z - bias_z),
            *rotate(self._rotation, acc_x, acc_y, acc_z),
        )


def swapped_columns(rig: RigSettings, layout: Layout) -> dict[str, str]:
    """Each FSR column whose lead is swapped, and the column that it is swapped with."""
    swaps: dict[str, str] = {}
    for side, mounting in rig.mounting.items():
        pair = [f"{side}_fsr_{cell}" for cell in mounting.swapped_cells or ()]
        if pair and set(pair) <= set(layout.columns):
            swaps |= {pair[0]: pair[1], pair[1]: pair[0]}
    return swaps


class _MountedLeg:
    def __init__(self, mounting: LegMounting, leg: LegLayout, swaps: dict[str, str]) -> None:
        imus = [getattr(mounting, segment) if segment in leg.segments else ImuMounting() for segment in SEGMENTS]
        self._turns = [None if imu == ImuMounting() else ToBodyAxes(imu) for imu in imus]
        cells = [f"{leg.side}_fsr_{cell}" for cell in leg.cells]
        swapped = any(cell in swaps for cell in cells)
        self._cell_order = [cells.index(swaps.get(cell, cell)) for cell in cells] if swapped else []
        self.changes_anything = any(self._turns) or bool(self._cell_order)

    def __call__(self, leg: LegSample) -> LegSample:
        shank, thigh, foot = [
            turn(imu) if turn and imu else imu for turn, imu in zip(self._turns, leg[:3], strict=True)
        ]
        fsr = tuple([leg.fsr[place] for place in self._cell_order]) if self._cell_order and leg.fsr else leg.fsr
        return LegSample(shank, thigh, foot, fsr, leg.emg, leg.load_n)


def table_mounting(rig: RigSettings, layout: Layout) -> Callable[[Frame], Frame] | None:
    """What turns a Frame in the chips' axes into one in the body's. None when there is nothing to do."""
    swaps = swapped_columns(rig, layout)
    legs = {
        side: _MountedLeg(rig.mounting[side], leg, swaps) for side, leg in layout.legs.items() if side in rig.mounting
    }
    if not any(leg.changes_anything for leg in legs.values()):
        return None

    def mount(frame: Frame) -> Frame:
        mounted = {side: legs[side](leg) if side in legs else leg for side, leg in frame.legs.items()}
        return Frame(frame.t, mounted, frame.faults)

    return mount
