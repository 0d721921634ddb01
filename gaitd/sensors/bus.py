"""The I2C bus: the few calls of smbus2 that the drivers use, and what can go wrong in them."""

import contextlib
import errno
import fcntl
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, Protocol

from gaitd.errors import GaitdError
from gaitd.sensors.bus_holders import STOP_REMEDY

FAST_BUS_HZ = 400_000
FAST_BUS_REMEDY = "Put dtparam=i2c_arm_baudrate=400000 under [all] in /boot/firmware/config.txt and reboot"

_I2C_TIMEOUT_IOCTL = 0x0702
_TIMEOUT_IN_10_MS = 3

Fault = Literal["no_answer", "bus_stuck", "all_ones", "all_zeros", "browned_out", "frozen", "too_slow", "unknown_chip"]


class Bus(Protocol):
    def read_byte(self, i2c_addr: int) -> int: ...

    def write_byte(self, i2c_addr: int, value: int) -> None: ...

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int) -> list[int]: ...

    def write_i2c_block_data(self, i2c_addr: int, register: int, data: Sequence[int]) -> None: ...

    def close(self) -> None: ...


OpenBus = Callable[[int], Bus]


class ChipError(Exception):
    """The chip answered, but not with a reading that can be trusted."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault)
        self.fault = fault


def check_data_line(answer: Sequence[int]) -> None:
    """For registers that a chip never leaves all clear or all set. The Pi reports no error for a stuck data line."""
    if max(answer) == 0:
        raise ChipError("all_zeros")
    if min(answer) == 0xFF:
        raise ChipError("all_ones")


def fault_of(error: OSError | ChipError) -> Fault:
    if isinstance(error, ChipError):
        return error.fault
    return "bus_stuck" if error.errno == errno.ETIMEDOUT else "no_answer"


def open_smbus(number: int) -> Bus:
    from smbus2 import SMBus

    bus = SMBus(number)
    try:
        # A second reader would reset the IMUs under the first, and take its conversions.
        fcntl.flock(bus.fd or -1, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        bus.close()
        raise
    except (OSError, ValueError, AttributeError):
        pass  # a bus that cannot be locked can still be read
    # A stuck bus otherwise blocks each transfer for a second. Not every adapter takes this.
    with contextlib.suppress(OSError, ValueError, AttributeError):
        fcntl.ioctl(bus.fd or -1, _I2C_TIMEOUT_IOCTL, _TIMEOUT_IN_10_MS)
    return bus


class BusUnavailable(GaitdError):
    def __init__(self, number: int, error: OSError) -> None:
        device = f"/dev/i2c-{number}"
        if isinstance(error, PermissionError):
            self.cause = f"this user may not open {device}"
            self.remedy = "Run: sudo usermod -aG i2c $USER, then log in again"
        elif isinstance(error, BlockingIOError):
            self.cause, self.remedy = f"another gaitd is reading {device}", STOP_REMEDY
        elif number == 1:
            self.cause = f"I2C is off: {device} cannot be opened ({error.strerror})"
            self.remedy = "Run: sudo raspi-config nonint do_i2c 0. With no sensors at hand, add --simulate walker"
        else:
            self.cause = f"{device} cannot be opened ({error.strerror})"
            self.remedy = f"Add dtoverlay=i2c-gpio,bus={number} to /boot/firmware/config.txt and reboot"
        super().__init__(f"{self.cause}. {self.remedy}.")


def kernel_bus_hz(number: int, root: Path = Path("/")) -> int | None:
    try:
        cell = (root / f"sys/bus/i2c/devices/i2c-{number}/of_node/clock-frequency").read_bytes()
    except OSError:
        return None
    return int.from_bytes(cell, "big") or None if len(cell) == 4 else None


def answers(bus: Bus, address: int) -> bool:
    try:
        bus.read_byte(address)
    except OSError:
        return False
    return True


def write_bits(data_bytes: int) -> int:
    """Clock cycles of a write: nine a byte, the address included, and a start and a stop."""
    return 9 * (1 + data_bytes) + 2


def register_read_bits(data_bytes: int) -> int:
    """Clock cycles to name a register and, after a repeated start, read from it."""
    return 9 * (3 + data_bytes) + 3
