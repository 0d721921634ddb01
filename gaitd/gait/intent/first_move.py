"""The default way of noticing a start: the shift of weight and the forward lean that come before the first step.

To lift one foot, the body first moves over the other, so both legs tilt sideways. That tells which leg leads before
its foot moves. The knee alone cannot: many people also dip the knee of the leg that stays.
"""

import math
from dataclasses import dataclass
from typing import Final

from gaitd.frame import LegLayout, Side
from gaitd.gait.intent.onset import Onset, OnsetDetector
from gaitd.gait.intent.settings import FirstMoveSettings
from gaitd.gait.intent.weight_shift import WeightShift
from gaitd.gait.part import STEP_S
from gaitd.gait.settings import LegCalibration
from gaitd.gait.step import Step
from gaitd.messages import Source

RATE_SMOOTHING: Final = 0.5
_NOT_A_START: Final = 0.35


@dataclass(slots=True)
class FirstMoveState:
    quiet_s: float = 0.0
    armed_s: float = 0.0
    """The time left."""
    knee_dps: float = 0.0
    forward_deg: float = 0.0
    inward_deg: float = 0.0
    """Positive as the body moves over this foot."""
    hip_back_deg: float = 0.0
    """How much further the thigh has turned than the shank. A start takes the hip forwards, and sitting down back."""
    turning_dps: float = 0.0
    rate_variance: float = 0.0
    forward_variance: float = 0.0


class FirstMove(OnsetDetector):
    parts = ("weight", "other_weight")
    state: FirstMoveState

    def __init__(self, settings: FirstMoveSettings, leg: LegLayout, calibration: LegCalibration) -> None:
        self.settings = settings
        self.side: Side = leg.side
        self.other: Side = "left" if leg.side == "right" else "right"
        self.inwards = 1 if leg.side == "right" else -1
        unloaded = math.fsum(cell.unloaded_v for cell in calibration.cells.values())
        self.weight = WeightShift(settings.baseline_memory_s, settings.baseline_sd, unloaded)
        self.other_weight = WeightShift(settings.baseline_memory_s, settings.baseline_sd, 0.0)
        self.state = FirstMoveState()

    @property
    def armed(self) -> bool:
        return self.state.armed_s > 0

    def disarm(self) -> None:
        self.state.armed_s = self.state.quiet_s = 0.0
        self.weight.restart()
        self.other_weight.restart()

    def follow_gait(self, step: Step) -> None:
        if step.contact is False:
            self.weight.follow_gait(step.fsr)
        elif step.other_fsr:
            self.other_weight.follow_gait(step.other_fsr)

    def update(self, step: Step) -> Onset | None:
        state, settings = self.state, self.settings
        has_imu = bool(step.shank or step.thigh)
        shift = self.weight.update(step.fsr) / settings.weight_shift_pct if step.fsr else 0.0
        other_shift = self.other_weight.update(step.other_fsr) / settings.weight_shift_pct if step.other_fsr else None
        quiet = self._follow_leans(step) if has_imu else bool(step.fsr) and abs(shift) < 0.3
        state.quiet_s = state.quiet_s + STEP_S if (step.still_s if has_imu else quiet) else 0.0
        if abs(step.angles.thigh_angle_deg or 0) > settings.seated_thigh_deg:
            state.armed_s = state.quiet_s = 0.0
        arming = quiet and state.quiet_s >= settings.quiet_s
        state.armed_s = settings.armed_for_s if arming else max(0.0, state.armed_s - STEP_S)
        if not state.armed_s:
            state.forward_deg = state.inward_deg = state.hip_back_deg = 0.0
        if quiet or not state.armed_s:
            return None
        if not has_imu:
            return self._judge_insoles(shift, other_shift)
        source: Source = "thigh" if step.thigh else "shank"
        if step.thigh:
            sits_down = state.hip_back_deg > settings.sitting_back_deg
        else:
            sits_down = step.before.other_probability > _NOT_A_START
        onset = None if sits_down else self._judge(shift, source)
        return onset or (Onset(source) if step.contact is False else None)

    def _judge_insoles(self, shift: float, other_shift: float | None) -> Onset | None:
        """Each foot both gains and loses weight before the first step, so one insole cannot tell which leads."""
        if other_shift is None:
            return Onset("insole") if abs(shift) > 0.6 else None
        if min(shift, other_shift) > -1:
            return None
        return Onset("insole", self.side if shift < other_shift else self.other)

    def _judge(self, shift: float, source: Source) -> Onset | None:
        """`shift` is the insole's change of load, in units of weight_shift_pct."""
        state, settings = self.state, self.settings
        forward, inward, knee = state.forward_deg, state.inward_deg, state.knee_dps
        if forward < settings.forward_deg or forward**2 < settings.baseline_sd**2 * state.forward_variance:
            return None
        if knee > max(settings.freed_knee_dps, settings.baseline_sd * math.sqrt(state.rate_variance)):
            if inward < -settings.away_deg:
                return Onset(source, self.side)
            if shift < -1 and inward < settings.away_deg:
                return Onset("fused", self.side)
        if forward > settings.onto_deg:
            if inward > settings.onto_deg:
                return Onset(source, self.other)
            if shift > 1 and inward > -settings.away_deg:
                return Onset("fused", self.other)
        # A knee that gives way under weight looks like this too, so no leg is named.
        far = settings.far_forward_deg / 2 if knee > settings.fast_knee_dps else settings.far_forward_deg
        return Onset(source) if forward > far else None

    def _follow_leans(self, step: Step) -> bool:
        """Returns whether the leg is too slow for a start."""
        state, settings, shank, thigh = self.state, self.settings, step.shank, step.thigh
        if shank and thigh:
            knee, forward, sideways = thigh.gyro_z - shank.gyro_z, -shank.gyro_z, (thigh.gyro_x + shank.gyro_x) / 2
        elif shank:
            knee, forward, sideways = -shank.gyro_z, -shank.gyro_z, shank.gyro_x
        else:
            assert thigh
            # With the foot planted, the shank tips forward as far as the thigh turns, whichever way that is.
            knee, forward, sideways = 2 * thigh.gyro_z, abs(thigh.gyro_z) - settings.quiet_dps / 3, thigh.gyro_x
        if math.isnan(sideways):
            sideways = 0.0
        keep = 1 - STEP_S / settings.lean_memory_s
        state.knee_dps += RATE_SMOOTHING * (knee - state.knee_dps)
        state.forward_deg = keep * state.forward_deg + forward * STEP_S
        state.inward_deg = keep * state.inward_deg + self.inwards * sideways * STEP_S
        if shank and thigh:
            state.hip_back_deg = keep * state.hip_back_deg + (thigh.gyro_z + shank.gyro_z) * STEP_S
        state.turning_dps += RATE_SMOOTHING * (math.hypot(forward, sideways) - state.turning_dps)
        # Clipping lets steady tremor raise the baseline, but hardly a start or a fidget.
        limit = max(settings.quiet_dps**2, settings.baseline_sd**2 * state.rate_variance)
        turning, learn = state.turning_dps**2, STEP_S / settings.baseline_memory_s
        state.rate_variance += learn * (min(turning, limit) - state.rate_variance)
        if turning >= limit:
            return False
        state.forward_variance += learn * (state.forward_deg**2 - state.forward_variance)
        return True
