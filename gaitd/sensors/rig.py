"""All the sensors of one wearer, read once a tick into a Frame."""

import contextlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from gaitd.clock import Clock
from gaitd.frame import IMU_CHANNELS, Extra, Frame
from gaitd.sensors.budget import plan_reading
from gaitd.sensors.bus import Bus, BusUnavailable, ChipError, Fault, OpenBus, answers, fault_of
from gaitd.sensors.chips import ads1115
from gaitd.sensors.chips.ads1115 import Ads1115
from gaitd.sensors.chips.imu_driver import Identity
from gaitd.sensors.chips.imu_registry import AUTO, IMU_ADDRESSES
from gaitd.sensors.chips.tca9548a import select_channel
from gaitd.sensors.imu_reader import ImuReader
from gaitd.sensors.mounting import ToBodyAxes, swapped_columns
from gaitd.sensors.remedies import cause_and_remedy
from gaitd.sensors.settings import (
    ImuMounting,
    LegMounting,
    RigSettings,
    WiredImu,
)
from gaitd.sensors.source import Source

_START_POLL_S: Final = 0.004


@dataclass(slots=True)
class _Imu:
    wiring: WiredImu
    bus: int
    mux_channel: int | None
    sensor: str
    chip: ImuReader
    to_body: ToBodyAxes | None
    places: slice
    """Where its columns are in the row."""
    axes: list[int] | None
    """The places of those columns in a reading. None when all are used."""


@dataclass(slots=True)
class _Input:
    chip: Ads1115
    bus: int
    channel: int
    units_per_volt: float
    zero_v: float
    place: int
    value: float = math.nan
    read_t: float = -math.inf
    fault: Fault | None = None


class Rig(Source):
    """Raises ConfigError when the sensors cannot be read within a tick."""

    def __init__(self, settings: RigSettings, rate_hz: float, open_bus: OpenBus, clock: Clock) -> None:
        self.settings = settings
        self.layout = settings.layout()
        self.plan = plan_reading(settings, rate_hz)
        self._rate_hz = rate_hz
        self._open_bus = open_bus
        self._clock = clock
        self._buses: dict[int, Bus] = {}
        self._stuck_buses: list[int] = []
        self._imus: list[_Imu] = []
        self._inputs: dict[str, list[_Input]] = {}
        self._strays: dict[str, list[int]] = {}
        self._rounds = itertools.cycle(list[list[_Input]]())
        self._imus_s = self._begun_t = 0.0
        self._begun: list[_Input] | None = None
        self._row = self._empty_row = [math.nan] * len(self.layout.columns)
        self._frame: Frame | None = None
        self.rounds_put_off = 0
        """How many rounds of ADC conversions have had to wait for a later tick."""
        turn_s = 1 / self.plan.channel_hz_with(self.plan.fewest_per_tick) if self.plan.rounds else 0.0
        self._oldest_s = turn_s + settings.drivers.adc_oldest_ms / 1000

    def start(self) -> None:
        """Open the buses and wake the chips, in about 0.2 s. A chip that is absent is no error: `read` reports it."""
        for number in self.settings.buses():
            try:
                self._buses[number] = self._open_bus(number)
            except OSError as error:
                self.close()
                raise BusUnavailable(number, error) from error
        # The shank decides, so it is read last and is the freshest.
        imus = sorted(self.settings.imus(), key=lambda imu: imu.segment == "shank")
        self._imus = [self._imu_reader(imu) for imu in imus]
        self._connect_inputs()
        self._wake_imus()
        for _ in self.plan.rounds:  # so that the first frame has every channel, also when they take turns
            self._collect(self._start(next(self._rounds)), self._clock.now())
        faults = self.read().faults
        self._strays = {sensor: self._find_strays(sensor) for sensor in faults if faults[sensor] == "no_answer"}

    def read(self, by_t: float = math.inf) -> Frame:
        """One tick's readings, in body axes. A faulty sensor's values are NaN, and it is tried again at each tick.

        To be done by `by_t`, ADC channels take turns, as far as `slowest_channel_hz` allows.
        """
        row = self._empty_row.copy()
        faults: dict[str, str] = {}
        self._stuck_buses = []
        converted_t = self._convert_in_time(by_t - self._imus_s)
        self._read_imus(row, faults)
        t = self._clock.now()
        self._imus_s = t - converted_t
        for sensor, inputs in self._inputs.items():
            self._enter_inputs(sensor, inputs, t, row, faults)
        self._row, self._frame = row, self.layout.frame_of_floats(t, row, faults)
        return self._frame

    def row_of(self, frame: Frame) -> list[float]:
        """The same as `layout.values`, but the frame that was read last needs no conversion."""
        return self._row if frame is self._frame else self.layout.values(frame)

    def extra_of(self, frame: Frame) -> Extra:
        return {}

    def close(self) -> None:
        while self._buses:
            with contextlib.suppress(OSError):
                self._buses.popitem()[1].close()

    def explain(self, sensor: str, fault: str) -> str:
        return "{}. {}.".format(*cause_and_remedy(self.settings, sensor, fault, self.strays(sensor)))

    def strays(self, sensor: str) -> list[int]:
        """The other addresses that answered at the start, if this sensor's chip did not."""
        return self._strays.get(sensor, [])

    def identities(self) -> dict[str, Identity]:
        """The identity of each IMU that has answered."""
        return {imu.sensor: imu.chip.identity for imu in self._imus if imu.chip.identity}

    def imu_delays_s(self) -> dict[str, float]:
        """How far each IMU's readings lag behind the movement. It is 0 until the chip has answered."""
        return {imu.sensor: imu.chip.delay_s for imu in self._imus}

    def warnings(self) -> list[str]:
        lines = [
            f"the {sensor.replace('_', ' ')} IMU is read as an {model}, but has the unknown id {chip_id:#04x}. "
            "Check it with gaitd doctor."
            for sensor, (chip_id, model, known) in self.identities().items()
            if not known
        ]
        if self.plan.takes_turns:
            lines.append(f"the ADC channels take turns to fit the tick: each is read at {self.plan.channel_hz:.0f} Hz.")
        return lines

    def _imu_reader(self, imu: WiredImu) -> _Imu:
        bus, recheck_s = self._buses[imu.settings.bus], self.settings.drivers.recheck_s
        mounting = getattr(self.settings.mounting.get(imu.side, LegMounting()), imu.segment)
        first = self.layout.columns.index(imu.columns[0])
        axes = [axis for axis, channel in enumerate(IMU_CHANNELS) if channel in imu.settings.channels]
        return _Imu(
            imu,
            imu.settings.bus,
            imu.settings.mux_channel,
            imu.sensor,
            ImuReader(bus, imu.settings.address, imu.settings.chip, self._clock, self._rate_hz, recheck_s),
            None if mounting == ImuMounting() else ToBodyAxes(mounting),
            slice(first, first + len(axes)),
            axes if len(axes) < len(IMU_CHANNELS) else None,
        )

    def _connect_inputs(self) -> None:
        frozen_conversions = self.settings.drivers.adc_frozen_conversions
        wires = self.settings.inputs()
        chips = {
            wire.place: Ads1115(self._buses[wire.bus], wire.address, self._clock, frozen_conversions) for wire in wires
        }
        swaps = swapped_columns(self.settings, self.layout)
        readers = {}
        for wire in wires:
            place = self.layout.columns.index(swaps.get(wire.column, wire.column))
            readers[wire] = _Input(chips[wire.place], wire.bus, wire.channel, wire.units_per_volt, wire.zero_v, place)
        self._inputs = {wire.sensor: [readers[own] for own in wires if own.sensor == wire.sensor] for wire in wires}
        self._rounds = itertools.cycle([[readers[wire] for wire in inputs] for inputs in self.plan.rounds])

    def _wake_imus(self) -> None:
        # Counted in polls, not by the clock, so that a pause of the whole host does not cut it short.
        start_s = max((driver.START_S for imu in self._imus for driver in imu.wiring.drivers), default=0.0)
        for _ in range(math.ceil(start_s / _START_POLL_S) + 8):
            faults: dict[str, str] = {}
            self._read_imus(self._empty_row.copy(), faults)
            if self._imus:
                self._clock.sleep(_START_POLL_S)
            if not faults or self._stuck_buses:
                return

    def _find_strays(self, sensor: str) -> list[int]:
        named = {(wire.bus, wire.address) for wire in self.settings.inputs()}
        candidates: Sequence[int]
        if sensor in self._inputs:
            bus, candidates = self._inputs[sensor][0].bus, ads1115.ADDRESSES
        else:
            wiring = next(reader.wiring for reader in self._imus if reader.sensor == sensor)
            imu, bus = wiring.settings, wiring.settings.bus
            candidates = IMU_ADDRESSES if imu.chip == AUTO else wiring.drivers[0].ADDRESSES
            others = [other.settings for other in self.settings.imus()]
            named = {
                (other.bus, other.address)
                for other in others
                if imu.mux_channel is None or other.mux_channel in (None, imu.mux_channel)
            }
            if imu.mux_channel is not None:
                with contextlib.suppress(OSError, ChipError):
                    select_channel(self._buses[bus], self.settings.mux_address, imu.mux_channel)
        return [address for address in candidates if (bus, address) not in named and answers(self._buses[bus], address)]

    def _convert_in_time(self, by_t: float) -> float:
        """Convert the rounds that fit, and return when they ended. Each is expected to take as long as the last.

        With no time left for one more, the next tick's first is begun now, and converts while this one computes.
        """
        plan, now, round_s, first = self.plan, self._clock.now(), 0.0, 0
        rounds = plan.rounds_per_tick
        if self._begun is not None:
            self._collect(self._begun, self._begun_t)
            self._begun, now, round_s, first = None, self._clock.now(), ads1115.CONVERSION_S, 1
        for done in range(first, rounds):
            if now + round_s > by_t and done >= plan.fewest_per_tick:
                self.rounds_put_off += rounds - done
                break
            self._collect(self._start(next(self._rounds)), now)
            began, now = now, self._clock.now()
            round_s = now - began
        if rounds and now + round_s > by_t > -math.inf:
            self._begun, self._begun_t = self._start(next(self._rounds)), now
        return now

    def _start(self, inputs: list[_Input]) -> list[_Input]:
        # A stuck bus is left alone for the rest of the tick, since each further transfer would block as long again.
        started, stuck_buses = inputs, self._stuck_buses
        for reader in inputs:
            try:
                if reader.bus not in stuck_buses:
                    reader.chip.start(reader.channel)
            except (OSError, ChipError) as error:
                reader.fault = self._note(error, reader.bus)
                started = [other for other in started if other is not reader]
        return started

    def _collect(self, started: list[_Input], now: float) -> None:
        stuck_buses = self._stuck_buses
        for reader in started:
            try:
                if reader.bus not in stuck_buses and (volts := reader.chip.collect()) is not None:
                    reader.value = (volts - reader.zero_v) * reader.units_per_volt
                    reader.read_t, reader.fault = now, None
            except (OSError, ChipError) as error:
                reader.fault = self._note(error, reader.bus)

    def _read_imus(self, row: list[float], faults: dict[str, str]) -> None:
        for imu in self._imus:
            try:
                if imu.bus in self._stuck_buses:
                    raise ChipError("bus_stuck")
                if imu.mux_channel is not None:
                    select_channel(self._buses[imu.bus], self.settings.mux_address, imu.mux_channel)
                reading = imu.chip.read()
            except (OSError, ChipError) as error:
                faults[imu.sensor] = self._note(error, imu.bus)
                if faults[imu.sensor] == "bus_stuck":
                    row[:] = self._empty_row  # what was read before the wait is up to a second old
                continue
            if reading:
                if imu.to_body:
                    reading = imu.to_body(reading)
                row[imu.places] = map(reading.__getitem__, imu.axes) if imu.axes else reading

    def _enter_inputs(
        self, sensor: str, inputs: list[_Input], t: float, row: list[float], faults: dict[str, str]
    ) -> None:
        """All of a sensor's channels or none: an insole without its loaded cell would look lifted."""
        lacking, oldest_t, stuck_buses = False, t - self._oldest_s, self._stuck_buses
        for reader in inputs:
            if reader.fault or (stuck_buses and reader.bus in stuck_buses):
                faults[sensor], lacking = reader.fault or "bus_stuck", True
                break
            if reader.read_t < oldest_t:
                lacking = True
            row[reader.place] = reader.value
        for reader in inputs if lacking else ():
            row[reader.place] = math.nan

    def _note(self, error: OSError | ChipError, bus: int) -> Fault:
        fault = fault_of(error)
        if fault == "bus_stuck":
            self._stuck_buses.append(bus)
        return fault
