"""Which rig to simulate for a recording, and the simulated chips of a rig."""

import math
import random
from collections.abc import Sequence
from typing import Any, Protocol

from gaitd.errors import InputError
from gaitd.frame import IMU_CHANNELS, SEGMENTS, Layout, imu_columns
from gaitd.sensors.chips import ads1115, tca9548a
from gaitd.sensors.chips.imu_registry import AUTO, MODEL_OF_CHIP, chip_name, possible_drivers
from gaitd.sensors.mounting import Rotation, rotate, rotation_of, swapped_columns
from gaitd.sensors.settings import (
    ImuMounting,
    LegMounting,
    RigSettings,
    WiredImu,
    WiredInput,
)
from gaitd.simulation.chips.imu_models import SIMULATED_IMUS
from gaitd.simulation.chips.simulated_ads1115 import SimulatedAds1115, Voltage
from gaitd.simulation.chips.simulated_imu import Motion
from gaitd.simulation.chips.simulated_tca9548a import SimulatedTca9548a
from gaitd.simulation.injected_faults import Faults
from gaitd.simulation.simulated_bus import Chip

_SUPPLY_V = 3.3
_USUAL_BIAS_DPS = (1.2, -0.8, 0.6)
_SLIPS: dict[str, Rotation] = {
    "upside_down": ((1.0, 0.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, -1.0)),
    "turned": ((2 / 7, 3 / 7, 6 / 7), (3 / 7, -6 / 7, 2 / 7), (6 / 7, 2 / 7, -3 / 7)),
}
_LOOSE_CONTACT_S = 0.04
_LOAD_CELL = {"channel": 3, "newtons_per_volt": 1000, "zero_v": 0.3}
_FOREFOOT = ("ball", "meta1", "meta5", "toe")


class Performer(Protocol):
    def sample(self, t: float, columns: Sequence[str]) -> Sequence[float]: ...


def rig_for_recording(layout: Layout, rig: RigSettings) -> RigSettings:
    """The configured rig, with only the axes that were recorded; or, if no leg is configured, the recording's own."""
    settings = rig.model_dump()
    if not {"left", "right"} & rig.model_fields_set:
        settings |= _recorded_sensors(layout)
    found = False
    for side, leg in layout.legs.items():
        wired = settings[side] or {}
        found = found or bool(leg.cells and wired.get("insole")) or bool(leg.has_load_cell and wired.get("load_cell"))
        for segment in SEGMENTS:
            if imu := wired.get(segment):
                recorded = [name for name in imu["channels"] if f"{side}_{segment}_{name}" in layout.columns]
                imu["channels"] = recorded or imu["channels"]
                found = found or bool(recorded)
    if not found:
        has = ", ".join(sensor for leg in layout.legs.values() for sensor in leg.sensors)
        raise InputError(
            f"the recording has {has}, and so no shank or insole for the rig to read. "
            "Describe those sensors under rig, or use gaitd replay."
        )
    return RigSettings.model_validate(settings)


def _recorded_sensors(layout: Layout) -> dict[str, Any]:
    legs: dict[str, Any] = {"left": None, "right": None}
    for index, leg in enumerate(reversed(layout.legs.values())):
        # Two chips share a foot's cells where one would have to take turns, as they convert at the same time.
        chips = ads1115.ADDRESSES[index::2][: 2 if len(leg.cells) * len(layout.legs) > 4 else 1]
        cells = {
            cell: {"address": chips[place % len(chips)], "channel": place // len(chips)}
            for place, cell in enumerate(leg.cells)
        }
        legs[leg.side] = {
            "shank": {"address": 0x68 + index, "channels": IMU_CHANNELS} if "shank" in leg.segments else None,
            "insole": {"address": chips[0], "cells": cells} if cells else None,
            "load_cell": {"address": ads1115.ADDRESSES[index + 2], **_LOAD_CELL} if leg.has_load_cell else None,
        }
    return legs


def columns_to_play(rig: RigSettings, recorded: Layout) -> dict[str, str]:
    """The recording's column for each of the rig's that it can feed. One forefoot cell stands in for another."""
    columns = {}
    for column in rig.layout().columns:
        foot, _, cell = column.partition("_fsr_")
        stand_ins = [f"{foot}_fsr_{other}" for other in _FOREFOOT] if cell in _FOREFOOT else []
        if choices := [name for name in (column, *stand_ins) if name in recorded.columns]:
            columns[column] = choices[0]
    return columns


class Board:
    """Simulated chips, wired as a rig says. A sensor that the source does not have is left off the bus.

    A source in body axes is strapped on as the rig's mounting says, so that a calibrated config suits it.
    """

    def __init__(
        self, rig: RigSettings, source: Performer, columns: dict[str, str], faults: Faults, *, in_body_axes: bool
    ) -> None:
        self._rig = rig
        self._source = source
        self._columns = columns
        self._faults = faults
        self._mounting = rig.mounting if in_body_axes else {}
        self._swaps = swapped_columns(rig, rig.layout()) if in_body_axes else {}

    def chips(self, bus: int) -> list[Chip]:
        by_channel: dict[int | None, list[Chip]] = {None: []}
        for seed, imu in enumerate(self._rig.imus()):
            if imu.settings.bus == bus and any(column in self._columns for column in imu.columns):
                by_channel.setdefault(imu.settings.mux_channel, []).append(self._imu(imu, seed))
        chips = by_channel[None]
        if hidden := {channel: behind for channel, behind in by_channel.items() if channel is not None}:
            faults = self._faults.on("mux")
            chips.append(SimulatedTca9548a(_address(self._rig.mux_address, tca9548a.ADDRESSES, faults), hidden, faults))
        for address in ads1115.ADDRESSES:
            wires = [wire for wire in self._rig.inputs() if (wire.bus, wire.address) == (bus, address)]
            if inputs := {wire.channel: self._voltage(wire) for wire in wires if wire.column in self._columns}:
                faults = self._faults.on(*(wire.sensor for wire in wires))
                chips.append(SimulatedAds1115(_address(address, ads1115.ADDRESSES, faults), inputs, faults, address))
        return chips

    def _imu(self, imu: WiredImu, seed: int) -> Chip:
        faults = self._faults.on(imu.sensor)
        chip = _chip_on_the_board(imu, faults)
        mounting: ImuMounting = getattr(self._mounting.get(imu.side, LegMounting()), imu.segment)
        bias_dps = mounting.gyro_bias_dps if any(mounting.gyro_bias_dps) else _USUAL_BIAS_DPS
        addresses = possible_drivers(0, chip)[0].ADDRESSES if chip in MODEL_OF_CHIP else imu.drivers[0].ADDRESSES
        address = _address(addresses[imu.settings.address % 2], addresses, faults)
        return SIMULATED_IMUS[chip](address, self._motion(imu, mounting, faults), chip, bias_dps, faults, seed)

    def _motion(self, imu: WiredImu, mounting: ImuMounting, faults: Faults) -> Motion:
        names = imu_columns(imu.side, imu.segment)
        axes = [axis for axis, name in enumerate(names) if name in self._columns]
        played = tuple(self._columns[names[axis]] for axis in axes)
        x, y, z = zip(*rotation_of(mounting), strict=True)
        to_chip: list[Rotation] = [] if mounting == ImuMounting() else [(x, y, z)]

        def motion(t: float) -> Sequence[float]:
            values = [0.0] * 6
            for axis, value in zip(axes, self._source.sample(max(t, 0.0), played), strict=True):
                values[axis] = value
            slips = [_SLIPS[kind] for kind in faults.holding(t) if kind in _SLIPS]
            for rotation in slips + to_chip:
                values = [*rotate(rotation, *values[:3]), *rotate(rotation, *values[3:])]
            return values

        return motion

    def _voltage(self, wire: WiredInput) -> Voltage:
        column = self._swaps.get(wire.column, wire.column)
        if self._faults.on(wire.sensor).has("swapped"):
            cells = [other.column for other in self._rig.inputs() if other.sensor == wire.sensor]
            column = {cells[0]: cells[-1], cells[-1]: cells[0]}.get(column, column)
        played = (self._columns.get(column, self._columns[wire.column]),)
        faults = self._faults.on(wire.lead)

        def voltage(t: float) -> float:
            if holding := faults.holding(t):
                if "short" in holding:
                    return _SUPPLY_V
                loose = "intermittent" in holding and random.Random(math.floor(t / _LOOSE_CONTACT_S)).random() < 0.5
                if loose or "open" in holding:
                    return 0.0
            volts = wire.zero_v + self._source.sample(max(t, 0.0), played)[0] / wire.units_per_volt
            return min(max(volts, 0.0), _SUPPLY_V)

        return voltage


def _chip_on_the_board(imu: WiredImu, faults: Faults) -> str:
    if named := [chip for chip in SIMULATED_IMUS if faults.has(chip)]:
        return named[0]
    if faults.has("brownout_awake"):
        return "mpu9250"
    return imu.settings.chip if imu.settings.chip != AUTO else chip_name(next(iter(imu.drivers[0].MODELS)))


def _address(configured: int, possible: range, faults: Faults) -> int:
    if not faults.has("wrong_address"):
        return configured
    return possible[-1] if configured != possible[-1] else possible[0]
