"""All the sensors of one wearer, read once a tick into a Frame."""

import contextlib
import itertools
import math
from dataclasses import dataclass

from gaitd.clock import Clock
from gaitd.frame import IMU_CHANNELS, Frame
from gaitd.sensors import mpu6050
from gaitd.sensors.ads1115 import Ads1115
from gaitd.sensors.budget import plan_reading
from gaitd.sensors.bus import Bus, BusUnavailable, ChipError, Fault, OpenBus, answers, fault_of
from gaitd.sensors.mounting import ToBodyAxes, swapped_columns
from gaitd.sensors.remedies import cause_and_remedy
from gaitd.sensors.settings import (
    ADC_ADDRESSES,
    IMU_ADDRESSES,
    ImuMounting,
    LegMounting,
    RigSettings,
    WiredImu,
    WiredInput,
)
from gaitd.sensors.tca9548a import select_channel

_START_POLL_S = 0.004


@dataclass(slots=True)
class _ImuReader:
    wiring: WiredImu
    sensor: str
    chip: mpu6050.Mpu6050
    to_body: ToBodyAxes | None
    places: list[tuple[int, int]]
    """Each used axis: its place in the row, and in a reading."""


@dataclass(slots=True)
class _InputReader:
    wiring: WiredInput
    chip: Ads1115
    place: int
    volts: float = math.nan
    read_t: float = -math.inf
    fault: Fault | None = None

    def fail(self, fault: Fault) -> None:
        self.fault = fault
        self.chip.forget()


class Rig:
    """Raises ConfigError when the sensors cannot be read within a tick."""

    def __init__(self, settings: RigSettings, rate_hz: float, open_bus: OpenBus, clock: Clock) -> None:
        self.settings = settings
        self.layout = settings.layout()
        self.plan = plan_reading(settings, rate_hz)
        self._rate_hz = rate_hz
        self._open_bus = open_bus
        self._clock = clock
        self._buses: dict[int, Bus] = {}
        self._stuck_buses: set[int] = set()
        self._imus: list[_ImuReader] = []
        self._inputs: dict[str, list[_InputReader]] = {}
        self._strays: dict[str, list[int]] = {}
        self._rounds = itertools.cycle(list[list[_InputReader]]())
        self._imus_s = 0.0
        self.rounds_put_off = 0
        """How many rounds of ADC conversions have had to wait for a later tick."""
        turn_s = len(self.plan.rounds) / self.plan.fewest_per_tick / rate_hz if self.plan.rounds else 0.0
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
            self._convert(next(self._rounds))
        faults = self.read().faults
        self._strays = {sensor: self._find_strays(sensor) for sensor in faults if faults[sensor] == "no_answer"}

    def read(self, by_t: float = math.inf) -> Frame:
        """One tick's readings, in body axes. A faulty sensor's values are NaN, and it is tried again at each tick.

        To be done by `by_t`, ADC channels take turns, as far as `slowest_channel_hz` allows.
        """
        row = [math.nan] * len(self.layout.columns)
        faults: dict[str, str] = {}
        self._stuck_buses.clear()
        converted_t = self._convert_in_time(by_t - self._imus_s)
        self._read_imus(row, faults)
        t = self._clock.now()
        self._imus_s = t - converted_t
        for sensor, inputs in self._inputs.items():
            self._enter_inputs(sensor, inputs, t, row, faults)
        return self.layout.frame(t, row, faults)

    def close(self) -> None:
        while self._buses:
            with contextlib.suppress(OSError):
                self._buses.popitem()[1].close()

    def explain(self, sensor: str, fault: str) -> str:
        """A sentence for the log, with the remedy."""
        return "{}. {}.".format(*cause_and_remedy(self.settings, sensor, fault, self.strays(sensor)))

    def strays(self, sensor: str) -> list[int]:
        """Where a chip answered at the start, when this sensor's did not."""
        return self._strays.get(sensor, [])

    def chip_ids(self) -> dict[str, int]:
        """WHO_AM_I of each IMU that has answered."""
        return {imu.sensor: imu.chip.chip_id for imu in self._imus if imu.chip.chip_id is not None}

    def warnings(self) -> list[str]:
        """What is worth a line in the log after `start`, though it is no fault."""
        lines = [
            f"the {sensor.replace('_', ' ')} IMU has the unknown id {chip_id:#04x}, and is read as an MPU-6500. "
            "Check it with gaitd doctor."
            for sensor, chip_id in self.chip_ids().items()
            if chip_id not in mpu6050.MODELS
        ]
        if self.plan.takes_turns:
            lines.append(f"the ADC channels take turns to fit the tick: each is read at {self.plan.channel_hz:.0f} Hz.")
        return lines

    def _imu_reader(self, imu: WiredImu) -> _ImuReader:
        bus, recheck_s = self._buses[imu.settings.bus], self.settings.drivers.recheck_s
        mounting = getattr(self.settings.mounting.get(imu.side, LegMounting()), imu.segment)
        return _ImuReader(
            imu,
            imu.sensor,
            mpu6050.Mpu6050(bus, imu.settings.address, self._clock, self._rate_hz, recheck_s),
            None if mounting == ImuMounting() else ToBodyAxes(mounting),
            [
                (self.layout.columns.index(f"{imu.sensor}_{channel}"), IMU_CHANNELS.index(channel))
                for channel in imu.settings.channels
            ],
        )

    def _connect_inputs(self) -> None:
        frozen_conversions = self.settings.drivers.adc_frozen_conversions
        wires = self.settings.inputs()
        chips = {
            wire.place: Ads1115(self._buses[wire.bus], wire.address, self._clock, frozen_conversions) for wire in wires
        }
        swaps = swapped_columns(self.settings, self.layout)
        readers = {
            wire: _InputReader(wire, chips[wire.place], self.layout.columns.index(swaps.get(wire.column, wire.column)))
            for wire in wires
        }
        self._inputs = {wire.sensor: [readers[own] for own in wires if own.sensor == wire.sensor] for wire in wires}
        self._rounds = itertools.cycle([[readers[wire] for wire in inputs] for inputs in self.plan.rounds])

    def _wake_imus(self) -> None:
        # Counted in polls, not by the clock, so that a pause of the whole host does not cut it short.
        for _ in range(math.ceil(mpu6050.START_S / _START_POLL_S) + 5):
            faults: dict[str, str] = {}
            self._read_imus([math.nan] * len(self.layout.columns), faults)
            if self._imus:
                self._clock.sleep(_START_POLL_S)
            if not faults or self._stuck_buses:
                return

    def _find_strays(self, sensor: str) -> list[int]:
        named = {(wire.bus, wire.address) for wire in self.settings.inputs()}
        if sensor in self._inputs:
            bus, candidates = self._inputs[sensor][0].wiring.bus, ADC_ADDRESSES
        else:
            imu = next(reader.wiring.settings for reader in self._imus if reader.sensor == sensor)
            bus, candidates = imu.bus, IMU_ADDRESSES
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
        """Gives the time at which it ended. A round is expected to take as long as the one before."""
        now, round_s = self._clock.now(), 0.0
        for done in range(self.plan.rounds_per_tick):
            if done >= self.plan.fewest_per_tick and now + round_s > by_t:
                self.rounds_put_off += self.plan.rounds_per_tick - done
                break
            self._convert(next(self._rounds))
            began, now = now, self._clock.now()
            round_s = now - began
        return now

    def _convert(self, inputs: list[_InputReader]) -> None:
        started = []
        for reader in inputs:
            try:
                self._skip_if_stuck(reader.wiring.bus)
                reader.chip.start(reader.wiring.channel)
                started.append(reader)
            except (OSError, ChipError) as error:
                reader.fail(self._note(error, reader.wiring.bus))
        for reader in started:
            try:
                self._skip_if_stuck(reader.wiring.bus)
                asked_t = self._clock.now()
                reader.volts, reader.read_t, reader.fault = reader.chip.collect(), asked_t, None
            except (OSError, ChipError) as error:
                reader.fail(self._note(error, reader.wiring.bus))

    def _read_imus(self, row: list[float], faults: dict[str, str]) -> None:
        for imu in self._imus:
            wiring = imu.wiring.settings
            try:
                self._skip_if_stuck(wiring.bus)
                if wiring.mux_channel is not None:
                    select_channel(self._buses[wiring.bus], self.settings.mux_address, wiring.mux_channel)
                reading = imu.chip.read()
            except (OSError, ChipError) as error:
                faults[imu.sensor] = self._note(error, wiring.bus)
                if faults[imu.sensor] == "bus_stuck":
                    row[:] = [math.nan] * len(row)  # what was read before the wait is up to a second old
                continue
            if reading:
                if imu.to_body:
                    reading = imu.to_body(reading)
                for place, axis in imu.places:
                    row[place] = reading[axis]

    def _enter_inputs(
        self, sensor: str, inputs: list[_InputReader], t: float, row: list[float], faults: dict[str, str]
    ) -> None:
        """All of a sensor's channels or none: an insole without its loaded cell would look lifted."""
        lacking = False
        for reader in inputs:
            if reader.fault or reader.wiring.bus in self._stuck_buses:
                faults[sensor] = reader.fault or "bus_stuck"
                return
            lacking = lacking or t - reader.read_t > self._oldest_s or math.isnan(reader.volts)
        if not lacking:
            for reader in inputs:
                row[reader.place] = reader.volts

    def _skip_if_stuck(self, bus: int) -> None:
        if bus in self._stuck_buses:
            raise ChipError("bus_stuck")  # each further transfer would block as long again

    def _note(self, error: OSError | ChipError, bus: int) -> Fault:
        fault = fault_of(error)
        if fault == "bus_stuck":
            self._stuck_buses.add(bus)
        return fault
