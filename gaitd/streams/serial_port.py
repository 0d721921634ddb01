"""Opening a serial port, with the remedy when it will not open."""

import errno
import termios

import serial

from gaitd.errors import GaitdError

_REMEDIES = {
    errno.ENOENT: "there is no such device. Plug it in, and look for its name under /dev/serial/by-id",
    errno.EACCES: "this user may not use it. Add the user to the dialout group, and log in again",
    errno.EPERM: "this process may not use it. In a service, allow the device with DeviceAllow",
    errno.EAGAIN: "another program holds it. Close that, such as a serial monitor",
    errno.EBUSY: "another program holds it. Close that, such as a serial monitor",
}


def open_serial(device: str, baud: int) -> serial.Serial:
    """8 data bits, no parity and one stop bit. Its descriptor never blocks."""
    try:
        return serial.Serial(device, baud, timeout=0, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        otherwise = f"it is no serial port, or cannot run at {baud} baud. Check its name and the speed"
        why = _REMEDIES.get(getattr(error, "errno", None) or 0, otherwise)
        raise GaitdError(f"cannot open {device}: {why}.") from error
