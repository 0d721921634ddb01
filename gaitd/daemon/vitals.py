"""What the supervisor knows of the loop: whether it ticks, how punctually, and what it says of the sensors."""

from typing import Any

from gaitd.daemon.deadlines import Timings
from gaitd.daemon.faults import Faults, log
from gaitd.daemon.loop import Report, Started
from gaitd.daemon.realtime import REMEDY
from gaitd.daemon.settings import LoopSettings
from gaitd.errors import GaitdError
from gaitd.sensors.remedies import cause_and_remedy
from gaitd.sensors.settings import RigSettings

_START_ALLOWANCE_S = 3.0
_LOG_NEWS_EVERY_S = 60.0

_SEEN_IN_THE_DATA = {
    "misaligned": "the sensor is not strapped on as the config says. Turn it, or run gaitd calibrate.",
    "clipping": "the readings reach the end of their range. They are still used.",
    "no_data": "no reading is fresh enough to use.",
}


class Vitals:
    def __init__(self, rate_hz: int, rig: RigSettings, faults: Faults, now: float) -> None:
        self.last = Report(0, 0, 0, [], [], [], {})
        self.simulation_t0: float | None = None
        self._rate_hz, self._rig, self._faults = rate_hz, rig, faults
        self._strays: dict[str, list[int]] = {}
        self._timings = Timings(rate_hz)
        self._realtime = False
        self._heard_at = now + _START_ALLOWANCE_S
        self._log_at = now + _LOG_NEWS_EVERY_S
        self._logged = (0, 0)

    def started(self, started: Started, settings: LoopSettings) -> None:
        self._realtime, self._strays, self.simulation_t0 = started.realtime, started.strays, started.simulation_t0
        for warning in started.warnings:
            log.warning("%s", warning)
        if settings.priority and not started.realtime:
            log.warning("no right to real-time priority, so events may be late under load. %s", REMEDY)
        elif settings.priority and not started.memory_locked:
            log.warning("no right to lock memory, so a tick may wait for the disk. %s", REMEDY)

    def update(self, report: Report, now: float) -> None:
        if report.sensors != self.last.sensors:
            for sensor, health in report.sensors.items():
                if (earlier := self.last.sensors.get(sensor, "ok")) != health:
                    self._faults.end(f"{sensor}:{earlier}")
                    if health != "ok":
                        self._faults.begin(f"{sensor}:{health}", self._explain(sensor, health))
        self.last, self._heard_at = report, now
        self._timings.extend(report.timings)

    def excuse_silence(self, now: float) -> None:
        self._heard_at = max(self._heard_at, now)

    def tend(self, now: float, settings: LoopSettings, dropped: int) -> None:
        silent_s = now - self._heard_at
        stalled = silent_s > settings.stalled_after_ms / 1000
        self._faults.set("loop_stalled", stalled, "the loop does not tick. The I2C bus is stuck, or it was stopped.")
        if silent_s > settings.hung_after_s:
            raise GaitdError(f"the loop has not ticked for {silent_s:.0f} s. Exiting, so that it can be restarted.")
        if now >= self._log_at:
            self._log_at = now + _LOG_NEWS_EVERY_S
            if self._logged != (counts := (self.last.deadline_misses, dropped)):
                self._logged = counts
                log.info("%s", self.summary(dropped))

    def figures(self, dropped: int) -> dict[str, Any]:
        """Named as in `status`. `dropped` is what the link has dropped."""
        return {
            "realtime": self._realtime,
            "rate_hz": self._rate_hz,
            "ticks": self.last.ticks,
            "deadline_misses": self.last.deadline_misses,
            "dropped": self.last.dropped + dropped,
            "sensors": self.last.sensors,
            "simulation_t0": self.simulation_t0,
            **self._timings.figures(),
        }

    def summary(self, dropped: int) -> str:
        figures = self.figures(dropped)
        summary = "{ticks} ticks, {deadline_misses} deadline misses, {dropped} messages dropped"
        if "work_max_ms" in figures:
            summary += (
                "; p50/p99/max of the last ten seconds: lateness {lateness_p50_ms:.2f}/{lateness_p99_ms:.2f}/"
                "{lateness_max_ms:.2f} ms, work {work_p50_ms:.2f}/{work_p99_ms:.2f}/{work_max_ms:.2f} ms"
            )
        return summary.format_map(figures)

    def _explain(self, sensor: str, health: str) -> str:
        sentences = cause_and_remedy(self._rig, sensor, health, self._strays.get(sensor, ()))
        return _SEEN_IN_THE_DATA.get(health) or "{}. {}.".format(*sentences)
