"""Faults of the sensors, made up in a recording's columns."""

import math

import numpy as np

from scripts.validation.accuracy.corpus import Columns


def slip_strap(columns: Columns) -> None:
    """The sensor is pitched by 15°, and its gyro reads 3 % low with a bias of 8 °/s."""
    for name in list(columns):
        if name.endswith("_x") and (up := f"{name[:-1]}y") in columns:
            turned = (columns[name] + 1j * columns[up]) * np.exp(-1j * math.radians(15))
            columns[name], columns[up] = turned.real, turned.imag
        elif name.endswith("gyro_z"):
            columns[name] = columns[name] * 0.97 + 8


def freeze_insole(columns: Columns) -> None:
    freeze(columns, "_fsr_")


def freeze_shank(columns: Columns) -> None:
    freeze(columns, "_shank_")


def freeze(columns: Columns, sensor: str) -> None:
    for name, values in columns.items():
        if sensor in name:
            columns[name] = values[np.minimum(np.arange(len(values)), len(values) // 2)]


def as_volts(columns: Columns) -> None:
    """No set is in volts. Each cell's lowest reading becomes 0 V, and the largest range 3.3 V."""
    cells = [name for name in columns if "_fsr_" in name]
    span = max(np.ptp(columns[name]) for name in cells)
    columns.update({name: 3.3 * (columns[name] - columns[name].min()) / span for name in cells})
