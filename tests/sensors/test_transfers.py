"""What the kernel is handed, read back by smbus2's own definitions of the structures."""

import ctypes
from types import SimpleNamespace

from smbus2.smbus2 import I2C_M_RD, I2C_RDWR, i2c_rdwr_ioctl_data

from gaitd.sensors.transfers import Transfer


def test_a_transfer_is_one_ioctl_with_its_read_last(monkeypatch):
    calls = []

    def ioctl(descriptor, request, argument):
        data = i2c_rdwr_ioctl_data.from_buffer(argument)
        messages = data.msgs[: data.nmsgs]
        calls.append((descriptor, request, [(it.addr, it.flags, list(it)) for it in messages]))
        if messages[-1].flags:
            ctypes.memmove(messages[-1].buf, b"\x85\x83", 2)

    monkeypatch.setattr("fcntl.ioctl", ioctl)
    bus = SimpleNamespace(fd=7, funcs=1)
    write, read = Transfer(bus, 0x48, [1, 0xC3, 0xE3]), Transfer(bus, 0x49, [1], 2)
    write.run()
    read.run()
    assert calls == [
        (7, I2C_RDWR, [(0x48, 0, [1, 0xC3, 0xE3])]),
        (7, I2C_RDWR, [(0x49, 0, [1]), (0x49, I2C_M_RD, [0, 0])]),
    ]
    assert read.answer == b"\x85\x83"
