"""The handshake with systemd, as in sd_notify(3). Without a notify socket it does nothing."""

import contextlib
import math
import os
import socket


class Notifier:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        watchdog_us = os.environ.get("WATCHDOG_USEC", "")
        self._feed_every_s = min(0.5, int(watchdog_us) / 4e6) if watchdog_us.isdecimal() else 0.5
        self._fed_at = -math.inf

    def tell(self, *lines: str) -> None:
        if not self._address:
            return
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto("\n".join(lines).encode(), self._address)

    def feed_watchdog(self, tick_t: float) -> None:
        """Takes the time of a tick, so that nothing but a ticking loop can feed it."""
        if tick_t - self._fed_at >= self._feed_every_s:
            self._fed_at = tick_t
            self.tell("WATCHDOG=1")
