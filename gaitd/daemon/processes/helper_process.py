"""What the feedback and recorder processes share: the supervisor starts them when needed, and again when they die."""

import math
import signal
import time
from abc import ABC, abstractmethod

from gaitd.daemon.fault_log import FaultLog
from gaitd.daemon.processes.channel import Closed
from gaitd.daemon.processes.children import Child, Failed

HEARTBEAT_S = 0.25
_RETRY_S = 3.0
_FIRST_START_ALLOWANCE_S = 8.0


class Helper(ABC):
    """The supervisor's end of one such process."""

    def __init__(self, name: str, faults: FaultLog) -> None:
        self.name = name
        self.child: Child | None = None
        self._faults = faults
        self._started_at = -math.inf
        self._heard_at: float | None = None
        self._start_allowance_s = _FIRST_START_ALLOWANCE_S
        self._ever_needed = False
        self._dying: list[Child] = []

    @abstractmethod
    def _fork(self) -> Child: ...

    @abstractmethod
    def _take(self, item: object) -> None: ...

    def read(self) -> None:
        """Call when the child's channel is readable."""
        if not self.child:
            return
        try:
            items = self.child.channel.receive()
        except Closed:
            self._lose(f"the {self.name} process died. Starting another; detection goes on.")
            return
        for item in items:
            if isinstance(item, Failed):
                self._lose(f"{item.why} Trying again; detection goes on.")
                return
            self._heard_at = time.monotonic()
            self._faults.end(f"{self.name}_down")
            self._take(item)

    def excuse_silence(self) -> None:
        """The supervisor was held up itself."""
        if self._heard_at is not None:
            self._heard_at = time.monotonic()

    def _silent_s(self, now: float) -> float:
        """Its start does not count, up to an allowance, since loading its libraries takes seconds on a Pi Zero."""
        if not self.child:
            return 0
        return now - (self._started_at + self._start_allowance_s if self._heard_at is None else self._heard_at)

    def _keep_running(self, now: float, *, needed: bool) -> None:
        self._ever_needed |= needed
        self._dying = [child for child in self._dying if child.exit_code() is None]
        if self.child:
            self.child.channel.flush()
        # The old one must be gone first, because it holds the pins.
        elif self._ever_needed and not self._dying and now - self._started_at >= _RETRY_S:
            self._started_at, self._heard_at = now, None
            try:
                self.child = self._fork()
            except OSError as error:
                self._faults.begin(f"{self.name}_down", f"cannot start the {self.name} process: {error.strerror}.")

    def _lose(self, explanation: str) -> None:
        if self.child:
            self.child.signal(signal.SIGKILL)
            self.child.channel.close()
            self._dying.append(self.child)
            self.child = None
            if self._heard_at is not None:
                self._started_at = -math.inf  # it had been working, so there is no reason to wait
            elif time.monotonic() - self._started_at > self._start_allowance_s:
                self._start_allowance_s *= 2  # the board may just be slow
            self._faults.begin(f"{self.name}_down", explanation)
