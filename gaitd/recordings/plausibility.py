"""Notices a table in the wrong unit or with the wrong sign, from what legs can and cannot do.

The rows pass through unchanged and undelayed. Each check looks at a few seconds at a time until it has an answer.
A unit that is certainly wrong is an error. The rest is a warning, since an odd gait can look like a wrong sign.
The limits below are not for tuning: they only tell apart units that differ by a factor of ten or more, and signs.
"""

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gaitd.errors import InputError
from gaitd.frame import Segment, Side, imu_columns
from gaitd.recordings.recording import Recording, Row
from gaitd.recordings.units import CHOICES

Signal = NDArray[np.float64]
Window = dict[str, Signal]
"""The columns that have no gap in these few seconds."""

_STEP_S = 0.02
_WINDOW = 200
_SHORTEST_WINDOW = 50
_STRIDE_STEPS = (25, 125)
_REPEATS = 0.7
"""The correlation from one stride to the next, above which a movement is rhythmic."""
_FASTEST_RAD_S = 20
_FASTEST_DPS = 3000
_G_MODULUS = (0.5, 4.5)
_LARGEST_MODULUS_M_S2 = 80
_STEPPING_ACC_SD_M_S2 = 2


def checked(rows: Iterator[Row], recording: Recording, stated_units: Collection[str]) -> Iterator[Row]:
    """The rows, watched. A column in `stated_units` has the user's word for its unit, so it gets only a warning."""
    checks = _Checks(recording, stated_units)
    kept: list[Row] = []
    due_t = -math.inf
    for row in rows:
        yield row
        if row.t < due_t:
            continue
        due_t = max(due_t, row.t - _STEP_S / 2) + _STEP_S
        kept.append(row)
        if len(kept) == _WINDOW:
            checks.judge(kept)
            kept = []
            if not checks.open:
                yield from rows
    if len(kept) >= _SHORTEST_WINDOW:
        checks.judge(kept)


class _Checks:
    """Each check returns True once it has its answer."""

    def __init__(self, recording: Recording, stated_units: Collection[str]) -> None:
        self._recording = recording
        self._stated_units = stated_units
        self.open: list[Callable[[Window], bool]] = []
        for side, leg in recording.layout.legs.items():
            for segment in leg.segments:
                columns = [name for name in imu_columns(side, segment) if name in recording.layout.columns]
                gyro, acc = ([name for name in columns if kind in name] for kind in ("_gyro_", "_acc_"))
                # Gravity must fall on an axis that is there, in sitting too.
                if len(acc) == 3 or (acc == imu_columns(side, segment)[3:5] and not recording.turned):
                    self.open.append(partial(self._acc_unit, side, segment, acc))
                if gyro:
                    self.open.append(partial(self._gyro_in_counts, side, segment, gyro))
                    self.open.append(partial(self._gyro_in_radians, side, segment, gyro, acc))
            if f"{side}_shank_gyro_z" in recording.layout.columns and not recording.turned:
                self.open += [partial(self._gyro_sign, side), partial(self._acc_sign, side)]
            if len(leg.cells) > 1:
                self.open.append(partial(self._insole_sign, side, [f"{side}_fsr_{cell}" for cell in leg.cells]))

    def judge(self, rows: list[Row]) -> None:
        table = np.array([row.values for row in rows]).T
        with np.errstate(all="ignore"):
            columns = zip(self._recording.layout.columns, map(_bridged, table), strict=True)
            window = {name: signal for name, signal in columns if signal is not None}
            self.open = [check for check in self.open if not check(window)]

    def _acc_unit(self, side: Side, segment: Segment, acc: list[str], window: Window) -> bool:
        if not window.keys() >= set(acc):
            return False
        modulus = float(np.median(np.sqrt(sum(window[name] ** 2 for name in acc))))
        finding = f"the {side} {segment} accelerometer reads about {modulus:.3g} where gravity is 9.81 m/s², "
        if _G_MODULUS[0] < modulus < _G_MODULUS[1]:
            advice = "so it looks like g. Give --acc-unit g. If gravity was taken out of it, leave those columns out."
            self._refuse(finding + advice, acc)
        elif modulus > _LARGEST_MODULUS_M_S2:
            self._recording.doubt(f"{finding}so its unit looks wrong. Give --acc-unit: {CHOICES['acc']}.")
        return modulus > _G_MODULUS[0]

    def _gyro_in_counts(self, side: Side, segment: Segment, gyro: list[str], window: Window) -> bool:
        peak = max((float(np.quantile(np.abs(window[name]), 0.97)) for name in gyro if name in window), default=0)
        if peak > _FASTEST_DPS:
            self._recording.doubt(
                f"the {side} {segment} gyro swings to about {peak:.0f}, where a step reaches 200 to 500 deg/s, "
                f"so it looks like raw counts. Give --gyro-unit: {CHOICES['gyro']}."
            )
        elif 100 < peak < 1000:
            return any(_repeats(window[name]) > _REPEATS for name in gyro if name in window)
        return peak > _FASTEST_DPS

    def _gyro_in_radians(self, side: Side, segment: Segment, gyro: list[str], acc: list[str], window: Window) -> bool:
        if not (rates := [window[name] for name in gyro if name in window]):
            return False
        if (peak := max(float(np.abs(rate).max()) for rate in rates)) > _FASTEST_RAD_S:
            return True
        # Sway in standing is as slow as a step in rad/s, but it neither shakes the leg nor has a stride's shape.
        rate = max(rates, key=lambda signal: float(signal.std()))
        if rate.std() < 0.6 or _autocorrelation(rate)[1] < 0.6 or _repeats(rate) < _REPEATS:
            return False
        forces = [window[name] for name in acc if name in window]
        shaken = any(force.std() > _STEPPING_ACC_SD_M_S2 and _repeats(force) > 0.5 for force in forces)
        shaped = _has_stride_shape(np.degrees(rate))
        finding = (
            f"the {side} {segment} gyro swings to about {peak:.3g}, where a step reaches 200 to 500 deg/s, "
            "so it looks like rad/s. Give --gyro-unit rad/s."
        )
        if shaken and shaped:
            self._refuse(finding, gyro)
        elif shaken or (shaped and not forces and _repeats(rate) > 0.85):
            self._recording.doubt(finding)
        else:
            return False
        return True

    def _gyro_sign(self, side: Side, window: Window) -> bool:
        name = f"{side}_shank_gyro_z"
        if name not in window:
            return False
        if inverted := _is_level_gait(-window[name]):
            self._recording.doubt(
                f"{name} is negative in swing, so its sign looks inverted and the events will be wrong. "
                f"Give --column {name}=-{name} (with your own heading after the minus), or run gaitd calibrate --from."
            )
        return inverted or _is_level_gait(window[name])

    def _acc_sign(self, side: Side, window: Window) -> bool:
        name = f"{side}_shank_acc_y"
        if name not in window:
            return name not in self._recording.layout.columns
        if (mean := float(window[name].mean())) < -7:
            self._recording.doubt(
                f"{name} is about {mean:.3g} where an upright shank gives +9.81, so its sign looks inverted or the "
                f"sensor is upside down. Give --column {name}=-{name}, or run gaitd calibrate --from."
            )
        return abs(mean) > 7

    def _insole_sign(self, side: Side, cells: list[str], window: Window) -> bool:
        signals = [window[name] for name in cells if name in window and np.ptp(window[name])]
        if len(signals) < 2:
            return False
        loads = np.array([(signal - signal.min()) / np.ptp(signal) for signal in signals])
        if _repeats(loads.sum(0)) < _REPEATS:
            return False
        # In swing every cell is at its lowest at once. They are never all at their highest for as long.
        all_low, all_high = (loads < 0.2).all(0).mean(), (loads > 0.8).all(0).mean()
        if inverted := bool(all_high > 0.3 and all_low < 0.03):
            self._recording.doubt(
                f"the {side} insole seems to fall with load, so its sign looks inverted and the events will be wrong. "
                f"Give --column {cells[0]}=-{cells[0]}, and so for each cell."
            )
        return inverted or bool(all_low > 0.2)

    def _refuse(self, finding: str, columns: list[str]) -> None:
        if columns[0] not in self._stated_units:
            raise InputError(f"{self._recording.path}: {finding}")
        self._recording.doubt(f"with the unit that was given, {finding}")


def _bridged(signal: Signal) -> Signal | None:
    """With a few gaps bridged; None if it has more."""
    known = np.flatnonzero(np.isfinite(signal))
    return np.interp(np.arange(len(signal)), known, signal[known]) if len(known) > 0.8 * len(signal) else None


def _is_level_gait(rate: Signal) -> bool:
    """One brief, tall swing and a long stance with a trough at each end. Stairs and cycling are neither way up."""
    sd = float(rate.std())
    return bool(
        sd > 50
        and _skew(rate) > 0.5
        and (rate < -sd / 4).mean() > 1.6 * (rate > sd / 4).mean()
        and rate.max() > -rate.min()
        and _humps(-rate) >= 1.6 * _humps(rate)
        and np.ptp(np.cumsum(rate - rate.mean())) * _STEP_S > 55
        and _repeats(rate) > _REPEATS
    )


def _has_stride_shape(rate: Signal) -> bool:
    return _is_level_gait(rate) or _is_level_gait(-rate)


def _humps(signal: Signal) -> int:
    high = signal > 0.4 * signal.max()
    return int((high[1:] & ~high[:-1]).sum() + high[0])


def _skew(signal: Signal) -> float:
    return float(((signal - signal.mean()) ** 3).mean() / signal.std() ** 3)


def _repeats(signal: Signal) -> float:
    """The best correlation of the signal with itself a stride later."""
    return float(_autocorrelation(signal)[_STRIDE_STEPS[0] : min(_STRIDE_STEPS[1], len(signal) * 3 // 5)].max())


def _autocorrelation(signal: Signal) -> Signal:
    """By lag, each scaled to the part of the signal that overlaps."""
    centred = signal - signal.mean()
    early, late = np.cumsum(centred**2)[::-1], np.cumsum(centred[::-1] ** 2)[::-1]
    return np.asarray(np.correlate(centred, centred, "full")[len(signal) - 1 :] / np.sqrt(early * late + 1e-12))
