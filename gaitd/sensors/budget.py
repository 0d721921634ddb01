"""How much of a tick the bus takes, and which ADC channels are read in which tick."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from gaitd.errors import ConfigError
from gaitd.sensors.bus import FAST_BUS_HZ, FAST_BUS_REMEDY, kernel_bus_hz
from gaitd.sensors.chips import ads1115, tca9548a
from gaitd.sensors.settings import RigSettings, WiredInput

Round = tuple[WiredInput, ...]
"""Inputs on different chips, which convert at the same time."""


@dataclass(frozen=True)
class ReadingPlan:
    rounds: tuple[Round, ...]
    rounds_per_tick: int
    """Less than `len(rounds)` when the channels take turns."""
    fewest_per_tick: int
    """The fewest rounds that a tick converts when it is short of time."""
    bus_s: float
    """The bus time of the longest tick, without any computing."""
    rate_hz: float

    def channel_hz_with(self, rounds_per_tick: float) -> float:
        """How often each ADC channel is read, on average, when a tick converts this many rounds."""
        return self.rate_hz * rounds_per_tick / max(len(self.rounds), 1)

    @property
    def channel_hz(self) -> float:
        return self.channel_hz_with(self.rounds_per_tick)

    @property
    def takes_turns(self) -> bool:
        return self.rounds_per_tick < len(self.rounds)


def plan_reading(rig: RigSettings, rate_hz: float) -> ReadingPlan:
    """Read as many ADC channels in each tick as fit. Raises ConfigError when too few do."""
    speeds_hz = {bus: rig.bus_hz or kernel_bus_hz(bus) or FAST_BUS_HZ for bus in rig.buses()}
    imus_s = sum(
        (imu.read_bits + (0 if imu.settings.mux_channel is None else tca9548a.SELECT_BITS))
        / speeds_hz[imu.settings.bus]
        for imu in rig.imus()
    )
    rounds = _rounds(rig)
    rounds_s = [_round_s(inputs, speeds_hz) for inputs in rounds]

    def longest_tick_s(count: int) -> float:
        return imus_s + max((sum((rounds_s * 2)[first : first + count]) for first in range(len(rounds))), default=0)

    fewest = min(len(rounds), math.ceil(len(rounds) * rig.slowest_channel_hz / rate_hz))
    for count in range(len(rounds), fewest - 1, -1):
        if longest_tick_s(count) <= rig.bus_share / rate_hz:
            return ReadingPlan(rounds, count, fewest, longest_tick_s(count), rate_hz)
    raise ConfigError(_refusal(rig, rate_hz, min(speeds_hz.values()), imus_s, longest_tick_s(fewest)))


def _rounds(rig: RigSettings) -> tuple[Round, ...]:
    chips: dict[str, list[WiredInput]] = {}
    for wire in rig.inputs():
        chips.setdefault(wire.place, []).append(wire)
    depth = max(map(len, chips.values()), default=0)
    return tuple(tuple(wires[index] for wires in chips.values() if index < len(wires)) for index in range(depth))


def _round_s(inputs: Round, speeds_hz: Mapping[int, int]) -> float:
    starts_s = [ads1115.START_BITS / speeds_hz[wire.bus] for wire in inputs]
    collects_s = [ads1115.COLLECT_BITS / speeds_hz[wire.bus] for wire in inputs]
    busy_checks_s = sum(ads1115.BUSY_CHECK_BITS / speeds_hz[wire.bus] for wire in inputs)
    return starts_s[0] + max(ads1115.CONVERSION_S, sum(starts_s[1:]) + busy_checks_s) + sum(collects_s)


def _refusal(rig: RigSettings, rate_hz: float, bus_hz: int, imus_s: float, needed_s: float) -> str:
    parts = f"{imus_s * 1000:.1f} ms for the IMUs"
    if needed_s > imus_s:
        parts += (
            f" and {(needed_s - imus_s) * 1000:.1f} ms to read each ADC channel at {rig.slowest_channel_hz:g} Hz, "
            "taking turns"
        )
    remedy = "Lower rate_hz, use fewer sensors, or raise rig.bus_share if gaitd doctor shows time to spare"
    if bus_hz < FAST_BUS_HZ:
        remedy = f"{FAST_BUS_REMEDY}, or lower rate_hz"
    return (
        f"the rig does not fit in a tick at {rate_hz:g} Hz. On a {bus_hz / 1000:g} kHz bus it needs "
        f"{needed_s * 1000:.1f} ms ({parts}), and {rig.bus_share * 1000 / rate_hz:.1f} ms of the "
        f"{1000 / rate_hz:.1f} ms tick are for reading. {remedy}."
    )
