"""The settings of activities, starts and stops, and muscles."""

from typing import Literal

from gaitd.gait.part import STEP_HZ, STEP_S
from gaitd.settings import Settings, setting


class ActivitySettings(Settings):
    ramp_deg: float = setting(3.0, "Two strides on a steeper slope are a ramp.", gt=0, lt=45)
    plain_ramp_deg: float = setting(9.0, "One stride on a steeper slope is a ramp. A kerb makes about 8°.", gt=0, lt=45)
    stairs_deg: float = setting(19.0, "A long stride on a gentler slope is never on stairs.", gt=0, lt=60)
    smoothing_s: float = setting(0.06, "The probabilities are averaged over about this long.", ge=2 * STEP_S)
    switch_pct: float = setting(60, "Another activity takes over when its probability passes this.", gt=0, lt=100)
    freeze_pct: float = setting(72, "A walk becomes a freeze at this probability. Lower finds more.", gt=0, lt=100)
    shortest_s: float = setting(0.2, "An activity is held for at least this long.", ge=0)
    sitting_thigh_deg: float = setting(50, "At rest, a thigh further than this from upright is sitting.", gt=0, lt=90)
    rising_deg: float = setting(2.0, "A seated thigh that turns this far towards upright is standing up.", gt=0, lt=45)


class FirstMoveSettings(Settings):
    quiet_dps: float = setting(6.0, "A start turns the leg at least this fast.", gt=0)
    quiet_s: float = setting(0.6, "Standing still for this long arms the detector.", gt=0)
    armed_for_s: float = setting(1.5, "It stays armed for this long after the quiet ends.", gt=0)
    seated_thigh_deg: float = setting(45.0, "A thigh raised further is sitting.", gt=0, le=180)
    lean_memory_s: float = setting(1.0, "Leans are measured from the pose this long ago.", ge=0.1)
    baseline_memory_s: float = setting(15.0, "How much standing the baseline remembers.", ge=1)
    baseline_sd: float = setting(3.0, "Thresholds rise to this many SDs of the wearer's own sway and tremor.", ge=0)
    forward_deg: float = setting(0.8, "The forward lean that a start needs at the least.", gt=0)
    away_deg: float = setting(0.4, "Leaning this far towards the other foot frees this leg.", gt=0)
    freed_knee_dps: float = setting(10.0, "A freed leg leads once its knee bends this fast.", gt=0)
    onto_deg: float = setting(1.2, "Leaning this far forwards and over this foot means the other leads.", gt=0)
    weight_shift_pct: float = setting(50.0, "This change in the insole's load is a sideways lean.", gt=0, le=100)
    far_forward_deg: float = setting(4.0, "This lean is a start even with no shift of weight.", gt=0)
    fast_knee_dps: float = setting(40.0, "So is half that lean, with the knee bending this fast.", gt=0)
    sitting_back_deg: float = setting(0.5, "A thigh that turns this much more than the shank is sitting down.", gt=0)


class WentinkSettings(Settings):
    segment: Literal["thigh", "shank"] = setting("thigh", "The IMU to watch.")
    modulus: Literal["gyro", "acc"] = setting(
        "gyro", "The paper found acc better when the sensor's leg leads, and gyro when it trails."
    )
    low_pass_hz: float = setting(10.0, "Of the second-order Butterworth filter.", gt=0, lt=STEP_HZ / 2)
    baseline_s: float = setting(30.0, "The standing needed when there is no calibration.", ge=0.1)
    arm_within_sd: float = setting(1.0, "It arms once the modulus stays this near the mean.", gt=0)
    arm_after_s: float = setting(0.1, "How long it must stay there.", gt=0)
    fire_at_sd: float = setting(5.0, "It fires this far above the mean.", gt=0)


class InitiationSettings(Settings):
    method: Literal["auto", "wentink"] = setting("auto", "How a start from standing is noticed.")
    auto: FirstMoveSettings = setting(FirstMoveSettings(), "The default method.")
    wentink: WentinkSettings = setting(WentinkSettings(), "Wentink's method, as published.")
    trigger_muscles: tuple[str, ...] = setting(
        (), "In quiet standing, an onset of any of these also announces a start. No recording could check it."
    )
    stop_quiet_s: float = setting(0.5, "A leg has stopped once it has been still for this long.", gt=0)
    stop_stance_s: float = setting(
        1.0, "No stop comes sooner after the last contact, or the start. Twice this with no IMU.", gt=0
    )
    stop_stance_pct: float = setting(150.0, "Nor before the stance has lasted this share of the one before it.", ge=100)
    longest_stance_s: float = setting(3.0, "A stance this long is a stop, however the leg moves meanwhile.", gt=0)


class EmgSettings(Settings):
    signal: Literal["auto", "raw", "envelope"] = setting("auto", "What the columns hold. auto goes by the rate.")
    raw_from_hz: float = setting(400.0, "auto takes EMG sampled this fast or faster for raw.", gt=0)
    high_pass_hz: float = setting(10.0, "The lower edge of the band-pass on raw EMG.", gt=0, le=100)
    low_pass_hz: float = setting(500.0, "The upper edge. It is left out when at or above half the sample rate.", gt=100)
    window_ms: float = setting(9.8, "The rectified signal is averaged over this long.", gt=0, le=200)
    windows_in_a_row: int = setting(4, "So many across the threshold make a switch.", ge=1, le=100)
    threshold_sd: float = setting(3.0, "The threshold, in SDs above the resting mean.", gt=0)
    least_sd_pct: float = setting(3.0, "The least resting SD, as a share of the mean, for smooth envelopes.", ge=0)
    rest_block_s: float = setting(0.3, "Rest is learned in blocks this long.", ge=0.1, le=30)
    rest_memory_s: float = setting(30.0, "How much rest the mean and SD remember.", ge=1)
    longest_burst_s: float = setting(30.0, "A muscle that stays on for longer has a new resting level.", gt=0)
