"""From one leg's raw samples to 100 Hz steps that hold only what can be real."""

import math
from collections.abc import Mapping
from typing import Final

from gaitd.frame import Imu, LegLayout, LegSample
from gaitd.gait.conditioning.gyro_bias import GyroBias
from gaitd.gait.conditioning.resample import Resampled, Resampler
from gaitd.gait.conditioning.rest import Rest
from gaitd.gait.health.imu_health import ImuHealth
from gaitd.gait.health.load_link import LoadLink
from gaitd.gait.health.stillness import EmgHealth
from gaitd.gait.insole.insole import Insole
from gaitd.gait.load_cell import build_load_cell
from gaitd.gait.part import Part
from gaitd.gait.settings import LegCalibration, PipelineSettings
from gaitd.gait.step import Step, Trust

_STOOD_S: Final = 0.7  # a slow walker's shank can be still for less in mid-stance
_NO_IMU = (math.nan,) * len(Imu._fields)
_LONGEST_VETO_S: Final = 1.0  # a load cell that is lost under load costs one stiff step


class Conditioning(Part):
    parts = ("resampler", "imu_health", "rest", "bias", "insole", "load_cell", "emg_health", "insole_link", "cell_link")

    def __init__(self, settings: PipelineSettings, leg: LegLayout, calibration: LegCalibration) -> None:
        detector, health = settings.detector, settings.health
        self.insole_name, self.load_cell_name = f"{leg.side}_insole", f"{leg.side}_load_cell"
        self.no_cells = (math.nan,) * len(leg.cells)
        self.rest_after_s = settings.rest.after_s
        self.resampler = Resampler(health.longest_bridged_gap_s)
        self.imu_health = {segment: ImuHealth(health) for segment in leg.segments}
        self.rest = {segment: Rest(settings.rest.below_dps) for segment in leg.segments}
        self.bias = {segment: GyroBias(settings.angles.bias_time_s) for segment in leg.segments}
        self.imus = [(it, f"{leg.side}_{it}", self.imu_health[it], self.rest[it], self.bias[it]) for it in leg.segments]
        self.insole = Insole(detector.insole, health, leg.cells, calibration) if leg.cells else None
        self.load_cell = build_load_cell(settings) if leg.has_load_cell else None
        self.emg_health = EmgHealth(health.frozen_analog_s) if leg.muscles else None
        self.insole_link = LoadLink(len(leg.cells), 2 * health.longest_bridged_gap_s)
        self.cell_link = LoadLink(1, _LONGEST_VETO_S)

    def resample(self, t: float, sample: LegSample, faults: Mapping[str, str]) -> list[Resampled]:
        values: list[float] = []
        for segment, name, health, _, _ in self.imus:
            imu = None if name in faults else getattr(sample, segment)
            values += health.wrapping.undone(t, imu) if imu else _NO_IMU
        if self.insole:
            whole = len(sample.fsr) == len(self.no_cells) and self.insole_name not in faults
            floor, scale = self.insole.levels()
            values += self.insole_link.update(t, sample.fsr if whole else self.no_cells, floor, scale)
        if self.load_cell:
            load_n = math.nan if sample.load_n is None or self.load_cell_name in faults else sample.load_n
            values += self.cell_link.update(t, (load_n,), 0.0, self.load_cell.weight_n)
        if self.emg_health:
            self.emg_health.update(t, sample.emg)
        return self.resampler.update(t, values)

    def fill(self, step: Step, values: list[float]) -> None:
        """Enter the readings, and in each sensor's record what they show of it."""
        before, trust, after_gap = step.before, step.trust, step.after_gap
        still_s, start = math.inf, 0
        for segment, _, health, rest, bias in self.imus:
            own, start = values[start : start + 6], start + 6
            usable = health.usable(own, before.contact is False and not after_gap)
            record: Trust = getattr(trust, segment)
            record.found, record.level = health.status, "sound" if usable else "out"
            if after_gap or not usable:
                rest.interrupt()
            if not usable:
                continue
            standing_dps = bias.standing_dps
            steady = rest.update(own[0], own[1], own[2], standing_dps[2] if standing_dps else None)
            drift_deg = before.drift_deg.get(segment)
            setattr(step, segment, bias.removed(own, steady and not after_gap, before.at_rest is True, drift_deg))
            if rest.still_s < still_s:
                still_s = rest.still_s
        if still_s < math.inf:
            step.still_s, step.at_rest = still_s, still_s > self.rest_after_s
            step.stood = before.contact is not False and (before.stood or still_s > _STOOD_S)
        if self.insole:
            found = self.insole.update(values[start : start + len(self.no_cells)], step)
            self.insole_link.enter(trust.insole, step.t, found, step.load is not None)
            if self.insole_link.stale:
                step.fsr = ()
        if self.load_cell:
            found = self.load_cell.update(values[-1], step)
            self.cell_link.enter(trust.load_cell, step.t, found, step.load_cell is not None)
        if self.emg_health:
            trust.emg.found = self.emg_health.status
