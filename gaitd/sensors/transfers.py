"""Transfers that are built once and made in every tick.

smbus2 builds new ctypes structures for each call, which costs ten times as much as the ioctl itself.
"""

import ctypes
import fcntl
from collections.abc import Callable, Sequence
from functools import partial

from gaitd.sensors.bus import Bus

_I2C_RDWR = 0x0707
_I2C_FUNC_I2C = 0x0001
_I2C_M_RD = 0x0001


class _Message(ctypes.Structure):
    _fields_ = (
        ("address", ctypes.c_uint16),
        ("flags", ctypes.c_uint16),
        ("length", ctypes.c_uint16),
        ("data", ctypes.c_void_p),
    )


class _Request(ctypes.Structure):
    _fields_ = (("messages", ctypes.c_void_p), ("count", ctypes.c_uint32))


class Transfer:
    """Writes `written`, whose first byte names a register, and then reads `length` bytes into `answer`."""

    __slots__ = ("_buffers", "_messages", "answer", "run")
    run: Callable[[], object]
    """Raises OSError when the transfer fails."""

    def __init__(self, bus: Bus, address: int, written: Sequence[int], length: int = 0) -> None:
        self.answer = bytearray(length)
        descriptor = getattr(bus, "fd", None)
        if isinstance(descriptor, int) and getattr(bus, "funcs", 0) & _I2C_FUNC_I2C:
            self.run = partial(fcntl.ioctl, descriptor, _I2C_RDWR, self._request(address, written))
        elif length:
            self.run = partial(self._read_block, bus, address, written[0])
        else:
            self.run = partial(bus.write_i2c_block_data, address, written[0], list(written[1:]))

    def _request(self, address: int, written: Sequence[int]) -> bytearray:
        # The kernel is given the addresses of these, so they must live as long as the transfer.
        self._buffers = [(ctypes.c_char * len(data)).from_buffer(data) for data in (bytearray(written), self.answer)]
        self._messages = (_Message * 2)(
            _Message(address, 0, len(written), ctypes.addressof(self._buffers[0])),
            _Message(address, _I2C_M_RD, len(self.answer), ctypes.addressof(self._buffers[1])),
        )
        return bytearray(_Request(ctypes.addressof(self._messages), 2 if self.answer else 1))

    def _read_block(self, bus: Bus, address: int, register: int) -> None:
        self.answer[:] = bus.read_i2c_block_data(address, register, len(self.answer))
