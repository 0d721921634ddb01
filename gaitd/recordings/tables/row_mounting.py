"""Turns a row's IMUs into the body's axes, by the column map's `mounting`."""

import math
from collections.abc import Callable, Mapping, Sequence

from gaitd.frame import IMU_CHANNELS, Layout
from gaitd.sensors.mounting import ToBodyAxes
from gaitd.sensors.settings import ImuMounting


def row_mounting(
    mounting: Mapping[str, ImuMounting], layout: Layout
) -> Callable[[Sequence[float]], list[float]] | None:
    """None when there is nothing to turn."""
    places = {name: place for place, name in enumerate(layout.columns)}
    turns = [
        (ToBodyAxes(own), [places.get(f"{imu}_{channel}", -1) for channel in IMU_CHANNELS])
        for imu, own in mounting.items()
        if own != ImuMounting()
    ]

    def mount(values: Sequence[float]) -> list[float]:
        row = [*values, math.nan]  # the last place stands in for every axis that has no column
        for turn, own in turns:
            for place, value in zip(own, turn([row[place] for place in own]), strict=True):
                row[place] = value
            row[-1] = math.nan
        return row[:-1]

    return mount if turns else None
