"""What the supervisor knows of the loop: whether it ticks, how punctually, and what it says of the sensors."""

from typing import Any, Final

from gaitd.daemon.fault_log import FaultLog, log
from gaitd.daemon.loop.deadlines import Timings
from gaitd.daemon.loop.orders import Started
from gaitd.daemon.loop.report import Report
from gaitd.daemon.processes.scheduling import REMEDY
from gaitd.daemon.settings import LoopSettings
from gaitd.errors import GaitdError
from gaitd.sensors.source import Source

_START_ALLOWANCE_S: Final = 3.0
_LOG_NEWS_EVERY_S: Final = 60.0

_SEEN_IN_THE_DATA = {
    "misaligned": "the sensor is not strapped on as the config says. Turn it, or run gaitd calibrate.",
    "clipping": "the readings reach the end of their range. They are still used.",
    "wrong_unit": "the readings are not in °/s and m/s². Check the IMU's chip setting, or the stream's units.",
    "inverted": "the load reads far below zero. Look for a broken lead, and check zero_v and the sign of the scale.",
    "out_of_range": "no leg can bear this load. Look for a short, and check the load cell's scale.",
    **dict.fromkeys(
        ("acc_x_stuck", "acc_y_stuck", "acc_z_stuck"), "one axis repeats while the leg moves. Replace the IMU."
    ),
    "no_data": "no reading is fresh enough to use.",
}


class LoopMonitor:
    def __init__(self, rate_hz: int, source: Source, faults: FaultLog, now: float) -> None:
        self.last = Report(0.0, 0, 0, 0, [], [], [], None)
        self._sensors: dict[str, str] = {}
        self.simulation_t0: float | None = None
        self._rate_hz, self._source, self._faults = rate_hz, source, faults
        self._explanations: dict[tuple[str, str], str] = {}
        self._timings = Timings(rate_hz)
        self._realtime = False
        self._heard_at = now + _START_ALLOWANCE_S
        self._log_at = now + _LOG_NEWS_EVERY_S
        self._logged = (0, 0)

    def started(self, started: Started, settings: LoopSettings) -> None:
        self._realtime, self.simulation_t0 = started.realtime, started.simulation_t0
        self._explanations = started.explanations
        for warning in started.warnings:
            log.warning("%s", warning)
        if settings.priority and not started.realtime:
            log.warning("no right to real-time priority, so events may be late under load. %s", REMEDY)
        elif settings.priority and not started.memory_locked:
            log.warning("no right to lock memory, so a tick may wait for the disk. %s", REMEDY)

    def update(self, report: Report, now: float) -> None:
        if report.sensors is not None:
            for sensor, health in report.sensors.items():
                if (earlier := self._sensors.get(sensor, "ok")) != health:
                    self._faults.end(f"{sensor}:{earlier}")
                    if health != "ok":
                        self._faults.begin(f"{sensor}:{health}", self._explain(sensor, health))
            self._sensors = report.sensors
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

    def status(self, dropped: int) -> dict[str, Any]:
        """`dropped` is what the link has dropped."""
        return {
            "realtime": self._realtime,
            "rate_hz": self._rate_hz,
            "ticks": self.last.ticks,
            "deadline_misses": self.last.deadline_misses,
            "dropped": self.last.dropped + dropped,
            "sensors": self._sensors,
            "simulation_t0": self.simulation_t0,
            **self._timings.figures(),
        }

    def summary(self, dropped: int) -> str:
        figures = self.status(dropped)
        summary = "{ticks} ticks, {deadline_misses} deadline misses, {dropped} messages dropped"
        if "work_max_ms" in figures:
            summary += (
                "; p50/p99/max of the last ten seconds: lateness {lateness_p50_ms:.2f}/{lateness_p99_ms:.2f}/"
                "{lateness_max_ms:.2f} ms, work {work_p50_ms:.2f}/{work_p99_ms:.2f}/{work_max_ms:.2f} ms"
            )
        return summary.format_map(figures)

    def _explain(self, sensor: str, health: str) -> str:
        known = _SEEN_IN_THE_DATA.get(health) or self._explanations.get((sensor, health))
        return known or self._source.explain(sensor, health)
