"""Sends the walker's rows as they are measured, as a user's own sensors would."""

import threading
import time
from contextlib import AbstractContextManager, suppress


class RowSender(AbstractContextManager):
    """Its rows' times begin at `first_t` when the monotonic clock reads `began`. While `muted`, rows are lost."""

    def __init__(self, write, truth, columns, first_t=0.0, began=None):
        self.muted = False
        self.began = began or time.monotonic()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._send, args=(write, truth, columns, first_t))
        self._thread.start()

    def __exit__(self, *_):
        self._stopped.set()
        self._thread.join()

    def _send(self, write, truth, columns, first_t):
        for tick in range(int(truth.duration_s * 100)):
            if self._stopped.wait(self.began + tick / 100 - time.monotonic()):
                return
            cells = [f"{value:.4f}" for value in (first_t + tick / 100, *truth.sample(tick / 100, columns))]
            header = "" if tick % 25 else f"t,{','.join(columns)}\n"
            with suppress(OSError):
                if not self.muted:
                    write(f"{header}{','.join(cells)}\n".encode())
