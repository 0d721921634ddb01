"""What is wrong now. Each fault is logged once when it starts and once when it ends, however much it flickers."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

log = logging.getLogger("gaitd")

SETTLED_S = 1.0
REMEMBERED_S = 10.0


@dataclass
class _Episode:
    began: float
    ended: float | None = None
    logged_end: bool = False
    settle_s: float = SETTLED_S
    lapses: float = math.inf


class FaultLog:
    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._episodes: dict[str, _Episode] = {}

    @property
    def active(self) -> list[str]:
        return [name for name, episode in self._episodes.items() if episode.ended is None]

    @property
    def recent(self) -> list[str]:
        return [name for name, episode in self._episodes.items() if episode.ended is not None]

    def begin(self, name: str, explanation: str) -> None:
        episode = self._episodes.get(name)
        if episode and episode.ended is None:
            return
        if episode and not episode.logged_end:
            episode.ended, episode.settle_s = None, REMEMBERED_S
            return
        log.warning("%s: %s", name, explanation)
        # A fault that comes back, as a loose lead does with each stride, must stay away longer to count as over.
        self._episodes[name] = _Episode(self._now(), settle_s=REMEMBERED_S if episode else SETTLED_S)

    def pulse(self, name: str, explanation: str, for_s: float = 2.0) -> None:
        """For a fault that is only seen in glimpses: it ends by itself."""
        self.begin(name, explanation)
        self._episodes[name].lapses = self._now() + for_s

    def end(self, name: str) -> None:
        episode = self._episodes.get(name)
        if episode and episode.ended is None:
            episode.ended = self._now()

    def set(self, name: str, present: bool, explanation: str) -> None:
        if present:
            self.begin(name, explanation)
        else:
            self.end(name)

    def settle(self, stopping: bool = False) -> None:
        """Log the ends that have lasted, or all of them when the daemon stops."""
        now = self._now()
        for name, episode in list(self._episodes.items()):
            if now >= episode.lapses:
                self.end(name)
            if episode.ended is None:
                continue
            if not episode.logged_end and (stopping or now - episode.ended >= episode.settle_s):
                episode.logged_end = True
                log.info("%s: over after %.1f s", name, episode.ended - episode.began)
            if now - episode.ended >= REMEMBERED_S:
                del self._episodes[name]
