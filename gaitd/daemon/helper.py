"""What the feedback and recorder processes share: the supervisor starts them when needed, and again when they die."""

import math
import signal
import time
from abc import ABC, abstractmethod

from gaitd.daemon.channel import Closed
from gaitd.daemon.children import Child, Failed
from gaitd.daemon.faults import Faults

HEARTBEAT_S = 0.25
_RETRY_S = 3.0


class Helper(ABC):
    """The supervisor's end of one such process."""

    def __init__(self, name: str, faults: Faults) -> None:
        self.name = name
        self.child: Child | None = None
        self._faults = faults
        self._started_at = -math.inf
        self._heard_at: float | None = None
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
        """Zero until its first word, since loading its libraries takes seconds on a Pi Zero."""
        return 0 if self._heard_at is None or not self.child else now - self._heard_at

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
            self._faults.begin(f"{self.name}_down", explanation)
