"""What an IMU's driver provides: the chip's ids, registers and timing. `ImuReader` does what all IMUs share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, Final, NamedTuple

from gaitd.sensors.bus import Bus

Reading = tuple[float, float, float, float, float, float]
"""Gyro in °/s, then acceleration in m/s², in the chip's axes."""

STANDARD_GRAVITY_M_S2: Final = 9.80665


class Identity(NamedTuple):
    chip_id: int
    model: str
    known: bool
    """False when the id is unknown, and the chip is only read as if it were a `model`."""


class ImuDriver(ABC):
    """Sets ±2000 °/s, ±16 g or more, and about 1,000 samples a second. It never sleeps; a failed transfer raises."""

    MODELS: ClassVar[Mapping[str, int]]
    """The id of each model. Where two share an id, the first is assumed."""
    ID_REGISTER: ClassVar[int]
    BANK_REGISTER: ClassVar[int | None] = None
    OTHER_BANKS: ClassVar[tuple[int, ...]] = ()
    """What the bank register holds while the id is hidden."""
    ADDRESSES: ClassVar[range]
    ADDRESS_PIN: ClassVar[str]
    """The pin that chooses among the addresses, as boards label it."""
    READ_BITS: ClassVar[int]
    """The clock cycles that one `fetch` takes on the bus."""
    START_S: ClassVar[float]
    """The sum of the waits of `start`."""

    delay_s: float
    """How far the gyro's readings lag behind the movement, because of the chip's filters."""

    def __init__(self, bus: Bus, address: int, model: str, wide_filter: bool) -> None:
        """Against aliasing, the low-pass filter is set below 50 Hz, or with `wide_filter` to about 100 Hz."""
        self._bus, self._address, self._model, self._wide_filter = bus, address, model, wide_filter
        self._prepare()

    @abstractmethod
    def _prepare(self) -> None:
        """Choose the settings and build the transfers, without touching the bus."""

    @abstractmethod
    def start(self) -> Iterator[float]:
        """Reset the chip and set it up. Yields each time that must pass before the next step."""

    @abstractmethod
    def fetch(self) -> tuple[bytearray, bool]:
        """The bytes of the newest sample, and whether the chip vouches that it is new and taken with our settings."""

    @abstractmethod
    def convert(self, sample: bytearray) -> Reading | None:
        """The sample in physical units, or None when the chip has marked it as invalid."""

    @abstractmethod
    def has_settings(self) -> bool:
        """Whether the chip is still as `start` left it."""

    def _read(self, register: int, length: int = 1) -> list[int]:
        return self._bus.read_i2c_block_data(self._address, register, length)

    def _write(self, register: int, *values: int) -> None:
        self._bus.write_i2c_block_data(self._address, register, list(values))
