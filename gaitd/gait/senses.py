"""From one leg's raw samples to 100 Hz steps that hold only what can be believed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from gaitd.frame import SEGMENTS, Imu, LegLayout, LegSample
from gaitd.gait.health.emg import EmgHealth
from gaitd.gait.health.imu import ImuHealth
from gaitd.gait.insole import Insole
from gaitd.gait.part import Part
from gaitd.gait.resample import Resampler
from gaitd.gait.rest import Rest
from gaitd.gait.settings import PipelineSettings
from gaitd.gait.step import Step
from gaitd.gait.wearer import LegCalibration

_NO_IMU = (math.nan,) * len(Imu._fields)


@dataclass(slots=True)
class SensesState:
    shank_swung: bool | None = None
    """Set by the leg for the insole: see `Insole.update`."""


class Senses(Part):
    state: SensesState

    def __init__(self, settings: PipelineSettings, leg: LegLayout, calibration: LegCalibration) -> None:
        self.imus = [(segment, SEGMENTS.index(segment), f"{leg.side}_{segment}") for segment in leg.segments]
        self.insole_name, self.emg_name = f"{leg.side}_insole", f"{leg.side}_emg"
        self.no_cells = (math.nan,) * len(leg.cells)
        self.resampler = Resampler(settings.health.longest_bridged_gap_s)
        self.imu_health = {segment: ImuHealth(settings.health) for segment in leg.segments}
        self.rest = {segment: Rest() for segment in leg.segments}
        self.insole = Insole(settings.detector.insole, settings.health, leg.cells, calibration) if leg.cells else None
        self.emg_health = EmgHealth(settings.health) if leg.muscles else None
        self.state = SensesState()

    def resample(self, t: float, sample: LegSample, faults: Mapping[str, str]) -> list[tuple[float, list[float], bool]]:
        values: list[float] = []
        for _, place, name in self.imus:
            values += _NO_IMU if name in faults else sample[place] or _NO_IMU
        if self.insole:
            whole = len(sample.fsr) == len(self.no_cells) and self.insole_name not in faults
            values += sample.fsr if whole else self.no_cells
        if self.emg_health:
            self.emg_health.update(t, sample.emg)
        return self.resampler.update(t, values)

    def step(self, t: float, t_detected: float, values: list[float], after_gap: bool) -> Step:
        step = Step(t, t_detected)
        step.after_gap, still_s, start = after_gap, math.inf, 0
        for segment, _, _ in self.imus:
            own, start = values[start : start + 6], start + 6
            health, rest = self.imu_health[segment], self.rest[segment]
            usable = health.usable(own)
            if after_gap or not usable:
                rest.interrupt()
            if usable:
                setattr(step, segment, rest.update(own))
                if rest.state.still_s < still_s:
                    still_s = rest.state.still_s
                if segment == "shank":
                    step.shank_repeats = health.state.repeats > 0 and health.state.status == "ok"
        step.still_s = still_s if still_s < math.inf else 0.0
        if self.insole:
            step.fsr, step.load = self.insole.update(values[start:], self.state.shank_swung)
        return step

    def health(self) -> dict[str, str]:
        health = {name: self.imu_health[segment].state.status for segment, _, name in self.imus}
        if self.insole:
            health[self.insole_name] = self.insole.state.status
        if self.emg_health:
            health[self.emg_name] = self.emg_health.state.status
        return health
