"""Which chips there are, how they are wired, and how they sit on the wearer.

Every key keeps its default until it is set, so a default sensor is taken away with `null`.
"""

import math
import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, field_validator, model_validator

from gaitd.frame import CELLS, SEGMENTS, SIDES, Cell, Layout, Segment, Side, Vector
from gaitd.sensors.chips import ads1115, tca9548a
from gaitd.sensors.chips.imu_driver import ImuDriver
from gaitd.sensors.chips.imu_registry import AUTO, IMU_ADDRESSES, MODEL_OF_CHIP, chip_name, possible_drivers
from gaitd.settings import Settings, setting

Axis = Literal["x", "y", "z", "-x", "-y", "-z"]
ImuChannel = Literal["gyro_x", "gyro_y", "gyro_z", "acc_x", "acc_y", "acc_z"]


def _one_of(addresses: Sequence[int]) -> AfterValidator:
    def check(address: int) -> int:
        if address not in addresses:
            raise ValueError(f"this chip answers at {addresses[0]:#x} to {addresses[-1]:#x}, not at {address:#x}")
        return address

    return AfterValidator(check)


ImuAddress = Annotated[int, _one_of(IMU_ADDRESSES)]
AdcAddress = Annotated[int, _one_of(ads1115.ADDRESSES)]
MuxAddress = Annotated[int, _one_of(tca9548a.ADDRESSES)]
AdcChannel = Annotated[int, Field(ge=0, le=3)]


class ImuSettings(Settings):
    bus: int = setting(1, "N of /dev/i2c-N.", ge=0, le=255)
    chip: str = setting(AUTO, f"auto goes by the chip's id. Or one of {', '.join(MODEL_OF_CHIP)}.")
    address: ImuAddress = setting(
        0x68, "0x68 or 0x69; for ST's chips 0x6A or 0x6B. A named chip defaults to its lower one."
    )
    mux_channel: int | None = setting(None, "The TCA9548A channel it is behind, if any.", ge=0, le=7)
    channels: tuple[ImuChannel, ...] = setting(
        get_args(ImuChannel), "The body axes to use; the others count as unmeasured.", min_length=1
    )

    @field_validator("chip")
    @classmethod
    def _is_known(cls, chip: str) -> str:
        if not (name := _full_chip_name(chip)):
            raise ValueError(f"gaitd has no driver for {chip!r}. Choose from {AUTO}, {', '.join(MODEL_OF_CHIP)}")
        return name

    @model_validator(mode="before")
    @classmethod
    def _default_address_suits_the_chip(cls, given: Any) -> Any:
        if isinstance(given, dict) and (chip := _full_chip_name(str(given.get("chip")))) in MODEL_OF_CHIP:
            return {"address": possible_drivers(0, chip)[0].ADDRESSES[0]} | given
        return given

    @model_validator(mode="after")
    def _chip_has_the_address(self) -> Self:
        addresses = possible_drivers(self.address, self.chip)[0].ADDRESSES
        if self.address not in addresses:
            raise ValueError(f"an {MODEL_OF_CHIP[self.chip]} answers at {addresses[0]:#x} or {addresses[1]:#x}")
        return self


def _full_chip_name(given: str) -> str:
    """The chip's full name, or an empty one if it is unknown. `given` may lack the letter after the part number."""
    name = chip_name(given)
    return next((known for known in (AUTO, *MODEL_OF_CHIP) if known in (name, f"{name}p", f"{name}c")), "")


class AdcInput(Settings):
    address: AdcAddress = Field(description="Another ADS1115 on the same bus.")
    channel: AdcChannel = Field(description="Its input, 0 to 3.")


class InsoleSettings(Settings):
    bus: int = setting(1, "N of /dev/i2c-N.", ge=0, le=255)
    address: AdcAddress = setting(0x48, "The ADS1115: 0x48 to 0x4B, by its ADDR pin.")
    cells: dict[Cell, AdcChannel | AdcInput] = setting(
        {"heel": 0, "meta1": 1, "meta5": 2, "toe": 3},
        "Each FSR's input, 0 to 3; or {address, channel} for one on another ADS1115.",
        min_length=1,
    )


class LoadCellSettings(Settings):
    bus: int = setting(1, "N of /dev/i2c-N.", ge=0, le=255)
    address: AdcAddress = setting(0x49, "The ADS1115. It may be the insole's, if an input is spare.")
    channel: AdcChannel = setting(0, "The input that the cell's amplifier is wired to, 0 to 3.")
    newtons_per_volt: float = Field(description="The scale. It is negative if the voltage falls with load.")
    zero_v: float = setting(0, "The voltage with the foot in the air.", ge=0, le=3.3)

    @field_validator("newtons_per_volt")
    @classmethod
    def _is_a_scale(cls, newtons_per_volt: float) -> float:
        if not newtons_per_volt:
            raise ValueError("it cannot be 0. Divide a known load in newtons by the change in volts that it causes")
        return newtons_per_volt


class EmgInputSettings(Settings):
    bus: int = setting(1, "N of /dev/i2c-N.", ge=0, le=255)
    address: AdcAddress = setting(0x49, "The ADS1115. It may be the insole's, if an input is spare.")
    muscles: dict[str, AdcChannel | AdcInput] = Field(min_length=1, description="Each muscle's input, as for cells.")
    signal: Literal["envelope", "raw"] = setting(
        "envelope", "What the sensor puts out. Only an envelope can be read live."
    )

    @field_validator("muscles")
    @classmethod
    def _names_suit_a_column(cls, muscles: dict[str, int | AdcInput]) -> dict[str, int | AdcInput]:
        for name in muscles:
            if not re.fullmatch(r"[a-z0-9_]+", name):
                raise ValueError(f"name the muscle {name!r} with a-z, 0-9 and _ alone, as in rectus_femoris")
        return muscles

    @field_validator("signal")
    @classmethod
    def _raw_is_too_fast(cls, signal: str) -> str:
        if signal == "raw":
            raise ValueError(
                "raw EMG reaches 500 Hz and needs 1,000 samples a second, but an ADS1115 channel is read at most once "
                "a tick, so it would alias. Wire the sensor's envelope output and set signal: envelope; raw EMG from "
                "another recorder works in gaitd replay"
            )
        return signal


class LegRig(Settings):
    shank: ImuSettings | None = Field(default_factory=ImuSettings, description="null for an insole alone.")
    thigh: ImuSettings | None = setting(None, "An IMU on the thigh.")
    foot: ImuSettings | None = setting(None, "An IMU on the instep.")
    insole: InsoleSettings | None = Field(default_factory=InsoleSettings, description="null for IMUs alone.")
    emg: EmgInputSettings | None = setting(None, "EMG envelope sensors.")
    load_cell: LoadCellSettings | None = setting(None, "An amplified load cell along the leg.")


def unit_vector(direction: Axis | Vector) -> Vector:
    if isinstance(direction, str):
        sign = -1.0 if direction.startswith("-") else 1.0
        x, y, z = (sign if direction.endswith(name) else 0.0 for name in "xyz")
        return x, y, z
    length = math.hypot(*direction)
    return direction[0] / length, direction[1] / length, direction[2] / length


class ImuMounting(Settings):
    forward: Axis | Vector = setting(
        "x", "The chip's axis that points forward in standing, or that direction as [x, y, z]."
    )
    up: Axis | Vector = setting("y", "Likewise, upward.")
    gyro_bias_dps: Vector = setting((0.0, 0.0, 0.0), "What the gyro reads at rest, in its own axes.")

    @model_validator(mode="after")
    def _directions_are_square(self) -> Self:
        if any(not isinstance(way, str) and not 0 < math.hypot(*way) < math.inf for way in (self.forward, self.up)):
            raise ValueError("forward and up each need a direction, such as -z or [0.1, 0.9, 0.4]")
        cosine = sum(a * b for a, b in zip(unit_vector(self.forward), unit_vector(self.up), strict=True))
        if abs(cosine) > 0.5:
            raise ValueError("forward and up must be about square to each other. Set both, or run gaitd calibrate")
        return self


class LegMounting(Settings):
    shank: ImuMounting = Field(default_factory=ImuMounting, description="How the shank IMU is strapped on.")
    thigh: ImuMounting = Field(default_factory=ImuMounting, description="Likewise, the thigh's.")
    foot: ImuMounting = Field(default_factory=ImuMounting, description="Likewise, the foot's.")
    swapped_cells: tuple[Cell, Cell] | None = setting(
        None, "Two FSRs whose leads are on each other's inputs, such as [heel, toe]."
    )


class DriverSettings(Settings):
    recheck_s: float = setting(0.5, "How often an IMU's settings are read back.", gt=0, le=60)
    adc_frozen_conversions: int = setting(
        8,
        "An ADS1115 is frozen when this many starts in a row neither make it busy nor change its result.",
        ge=6,
        le=10_000,
    )
    adc_oldest_ms: float = setting(50, "An ADC reading that is overdue by this much counts as missing.", ge=5, le=500)


class WiredImu(NamedTuple):
    side: Side
    segment: Segment
    settings: ImuSettings

    @property
    def sensor(self) -> str:
        return f"{self.side}_{self.segment}"

    @property
    def drivers(self) -> list[type[ImuDriver]]:
        """The drivers of the chips that this IMU may turn out to be."""
        return possible_drivers(self.settings.address, self.settings.chip)

    @property
    def read_bits(self) -> int:
        """The likeliest chip's clock cycles for a read. For a slower chip, the loop puts conversions off."""
        return self.drivers[0].READ_BITS

    @property
    def columns(self) -> list[str]:
        return [f"{self.sensor}_{channel}" for channel in get_args(ImuChannel) if channel in self.settings.channels]

    @property
    def place(self) -> str:
        behind = "" if self.settings.mux_channel is None else f", multiplexer channel {self.settings.mux_channel}"
        return f"bus {self.settings.bus}{behind}, address {self.settings.address:#x}"


class WiredInput(NamedTuple):
    sensor: str
    column: str
    bus: int
    address: int
    channel: int
    units_per_volt: float = 1.0
    zero_v: float = 0.0

    @property
    def place(self) -> str:
        return f"bus {self.bus}, address {self.address:#x}"

    @property
    def lead(self) -> str:
        """The name of what is wired to this input, such as right_heel."""
        return self.sensor if self.sensor.endswith("load_cell") else self.column.replace("fsr_", "")


class RigSettings(Settings):
    right: LegRig | None = Field(default_factory=LegRig, description="The right leg's sensors; null for none.")
    left: LegRig | None = setting(None, "The left leg's, with the same keys and defaults.")
    mounting: dict[Side, LegMounting] = setting(
        {}, "How the sensors sit, live and in replayed tables. gaitd calibrate writes it."
    )
    mux_address: MuxAddress = setting(0x70, "The TCA9548A, if an IMU has a mux_channel.")
    bus_hz: int | None = setting(
        None, "The I2C clock. null asks the kernel, or assumes 400000.", ge=10_000, le=1_000_000
    )
    bus_share: float = setting(0.75, "The part of a tick that reading may take.", gt=0, le=1)
    slowest_channel_hz: float = setting(
        40, "ADC channels that take turns are each read at least this often.", gt=0, le=200
    )
    drivers: DriverSettings = Field(default_factory=DriverSettings, description="How faulty chips are noticed.")

    @property
    def has_mounting(self) -> bool:
        """Whether the sensors' own axes, and so those of a table, may differ from the body's."""
        return bool(self.mounting)

    def legs(self) -> dict[Side, LegRig]:
        return {side: leg for side in SIDES if (leg := getattr(self, side))}

    def imus(self) -> list[WiredImu]:
        return [
            WiredImu(side, segment, imu)
            for side, leg in self.legs().items()
            for segment in SEGMENTS
            if (imu := getattr(leg, segment))
        ]

    def inputs(self) -> list[WiredInput]:
        inputs = []
        for side, leg in self.legs().items():
            if insole := leg.insole:
                cells = [cell for cell in CELLS if cell in insole.cells]
                inputs += [_wire(f"{side}_insole", f"{side}_fsr_{cell}", insole, insole.cells[cell]) for cell in cells]
            if emg := leg.emg:
                inputs += [_wire(f"{side}_emg", f"emg_{side}_{name}", emg, pin) for name, pin in emg.muscles.items()]
            if cell := leg.load_cell:
                wiring = (cell.bus, cell.address, cell.channel, cell.newtons_per_volt, cell.zero_v)
                inputs.append(WiredInput(f"{side}_load_cell", f"{side}_load_n", *wiring))
        return inputs

    def buses(self) -> list[int]:
        return sorted({imu.settings.bus for imu in self.imus()} | {wire.bus for wire in self.inputs()})

    def layout(self) -> Layout:
        imu_columns = [column for imu in self.imus() for column in imu.columns]
        return Layout(imu_columns + [wire.column for wire in self.inputs()])

    @model_validator(mode="after")
    def _can_be_wired(self) -> Self:
        imus, inputs = self.imus(), self.inputs()
        if not imus and not inputs:
            raise ValueError("the rig has no sensor. Give rig.right or rig.left a shank or an insole")
        for index, imu in enumerate(imus):
            for other in imus[:index]:
                if _collide(imu.settings, other.settings):
                    raise ValueError(
                        f"{other.sensor} and {imu.sensor} would both answer at {imu.place}. Give one the other "
                        "address, another bus, or each its own mux_channel" + _or_drop(imu, other)
                    )
        for index, wire in enumerate(inputs):
            for earlier in inputs[:index]:
                if (wire.place, wire.channel) == (earlier.place, earlier.channel):
                    raise ValueError(
                        f"{earlier.column} and {wire.column} are both on input {wire.channel} at {wire.place}. "
                        "Give one another input, or another ADS1115 (0x48 to 0x4B)" + _or_drop(wire, earlier)
                    )
        return self


def _wire(sensor: str, column: str, chip: InsoleSettings | EmgInputSettings, pin: int | AdcInput) -> WiredInput:
    if isinstance(pin, AdcInput):
        return WiredInput(sensor, column, chip.bus, pin.address, pin.channel)
    return WiredInput(sensor, column, chip.bus, chip.address, pin)


def _collide(one: ImuSettings, other: ImuSettings) -> bool:
    # A chip in front of the multiplexer answers whichever channel is open.
    kept_apart = None not in (one.mux_channel, other.mux_channel) and one.mux_channel != other.mux_channel
    return (one.bus, one.address) == (other.bus, other.address) and not kept_apart


def _or_drop(one: WiredImu | WiredInput, other: WiredImu | WiredInput) -> str:
    both_legs = one.sensor.partition("_")[0] != other.sensor.partition("_")[0]
    return ". For the left leg alone, set rig.right to null" if both_legs else ""
