"""From standing and walking to the settings that describe them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from gaitd.frame import GRAVITY_M_S2, Layout, LegLayout, Segment, Side, imu_columns
from gaitd.gait.part import STEP_HZ
from gaitd.recordings.discovery.body_axes import angle_deg
from gaitd.tools.calibration import axes, standing
from gaitd.tools.calibration.cell_levels import fit_insole
from gaitd.tools.calibration.samples import Array, CannotFit, Samples, side_by_side, without_gaps
from gaitd.tools.calibration.settings import CalibrateSettings


@dataclass
class Fit:
    changes: dict[str, Any] = field(default_factory=dict)
    """Nested as in the config file."""
    lines: list[str] = field(default_factory=list)
    """What was found, for the user."""

    def put(self, key: str, value: Any) -> None:
        *sections, name = key.split(".")
        section = self.changes
        for part in sections:
            section = section.setdefault(part, {})
        section[name] = value


@dataclass(frozen=True)
class Trial:
    walk: Samples
    stand: Samples | None = None
    """Without it, standing is sought in `walk`."""
    lifted: Mapping[str, float] = field(default_factory=dict)
    """By column: the FSRs with the foot held up."""


def gyro_and_acc(samples: Samples, side: Side, segment: Segment) -> tuple[Array, Array]:
    """The axes that there are, side by side. A row with any gap is all NaN."""
    columns = [column for column in imu_columns(side, segment) if column in samples]
    rows = side_by_side(samples, columns)
    rows[~np.isfinite(rows).all(axis=1)] = np.nan
    gyro_axes = sum("_gyro_" in column for column in columns)
    return rows[:, :gyro_axes], rows[:, gyro_axes:]


def cell_columns(leg: LegLayout) -> list[str]:
    return [f"{leg.side}_fsr_{cell}" for cell in leg.cells]


def fit_trial(trial: Trial, layout: Layout, settings: CalibrateSettings) -> Fit:
    """A sensor that cannot be fitted is left as it was, with a line that says why. Raises CannotFit when it is one
    that detection rests on: a shank, or the insole of a leg without one."""
    fit = Fit()
    for leg in layout.legs.values():
        jobs: dict[str, Callable[[], None]] = {
            segment: partial(_fit_imu, fit, trial, leg.side, segment, settings) for segment in leg.segments
        }
        if leg.cells:
            jobs["insole"] = partial(_fit_insole, fit, trial, leg)
        for part, job in jobs.items():
            try:
                job()
            except CannotFit as error:
                if part == ("shank" if "shank" in leg.segments else "insole"):
                    raise CannotFit(f"{leg.side} {part}: {error}.") from None
                fit.lines.append(f"{leg.side} {part}: NOT calibrated: {error}.")
    if not fit.changes:
        raise CannotFit(" ".join(fit.lines) or "there is no IMU or insole to calibrate.")
    return fit


def _fit_imu(fit: Fit, trial: Trial, side: Side, segment: Segment, settings: CalibrateSettings) -> None:
    gyro, acc = gyro_and_acc(trial.walk, side, segment)
    if not gyro.shape[1]:
        raise CannotFit("it has no gyro columns. Add them")
    if trial.stand:
        still = without_gaps(np.hstack(gyro_and_acc(trial.stand, side, segment)))
    else:
        still = np.hstack([gyro, acc])[standing.find_standing(gyro, acc, settings)]
    still_gyro, still_acc = np.hsplit(still, [gyro.shape[1]])
    bias = still_gyro.mean(axis=0)
    mounting, baseline = f"rig.mounting.{side}.{segment}", f"calibration.{side}.segments.{segment}"
    if still.shape[1] == 6:
        gravity = still_acc.mean(axis=0)
        if not 0.6 < np.linalg.norm(gravity) / GRAVITY_M_S2 < 1.4:
            raise CannotFit(f"it reads {np.linalg.norm(gravity):.1f} m/s² in standing, not gravity. Check its units")
        swing = axes.swing_axis(gyro[standing.find_walking(gyro, settings)] - bias, segment)
        rotation = axes.standing_axes(gravity, swing, segment)
        fit.put(f"{mounting}.forward", _rounded(rotation[0], 4))
        fit.put(f"{mounting}.up", _rounded(rotation[1], 4))
        fit.put(f"{baseline}.upright_m_s2", _rounded(rotation @ gravity, 3))
        found = f"forward is {_nearest_axis(rotation[0])}, up is {_nearest_axis(rotation[1])}"
    else:
        found = "the rotation is left as it was, since finding it takes all six axes"
    measured = iter(bias)
    full_bias = [next(measured) if column in trial.walk else 0.0 for column in imu_columns(side, segment)[:3]]
    fit.put(f"{mounting}.gyro_bias_dps", _rounded(full_bias, 2))
    found += f"; gyro bias {np.linalg.norm(bias):.1f} °/s"
    if len(still) < standing.LONG_ENOUGH_S * STEP_HZ:
        found += " (rough, and no quiet baselines: there is under a second of standing)"
    else:
        for name, unit, rows in (("gyro", "dps", still_gyro - bias), ("acc", "m_s2", still_acc)):
            if rows.shape[1]:
                mean, sd = _rounded(standing.quiet_baseline(rows), 4)
                fit.put(f"{baseline}.quiet_{name}_mean_{unit}", mean)
                fit.put(f"{baseline}.quiet_{name}_sd_{unit}", sd)
    fit.lines.append(f"{side} {segment}: {found}.")


def _fit_insole(fit: Fit, trial: Trial, leg: LegLayout) -> None:
    columns = cell_columns(leg)
    lifted = {cell: trial.lifted[name] for cell, name in zip(leg.cells, columns, strict=True) if name in trial.lifted}
    levels, swapped = fit_insole(without_gaps(side_by_side(trial.walk, columns)), leg.cells, lifted)
    fit.put(f"rig.mounting.{leg.side}.swapped_cells", list(swapped) if swapped else None)
    for cell, (unloaded, loaded) in levels.items():
        fit.put(f"calibration.{leg.side}.cells.{cell}.unloaded_v", float(f"{unloaded:.5g}"))
        fit.put(f"calibration.{leg.side}.cells.{cell}.loaded_v", float(f"{loaded:.5g}"))
    found = [", ".join(f"{cell} {unloaded:.2f} to {loaded:.2f}" for cell, (unloaded, loaded) in levels.items())]
    if swapped:
        found.append("the {} and {} leads are swapped, which the config now undoes".format(*swapped))
    if silent := [cell for cell in leg.cells if cell not in levels]:
        found.append(f"NOT calibrated: {', '.join(silent)}, which hardly responded. Check the leads with gaitd doctor")
    fit.lines.append(f"{leg.side} insole: {'; '.join(found)}.")


def _rounded(values: Iterable[float], digits: int) -> list[float]:
    return [round(float(value), digits) + 0.0 for value in values]  # adding zero turns -0.0 into 0.0


def _nearest_axis(direction: Array) -> str:
    place = int(np.abs(direction).argmax())
    sign = np.sign(direction[place])
    return f"{'+' if sign > 0 else '-'}{'xyz'[place]} ({angle_deg(direction, sign * np.eye(3)[place]):.0f}° off)"
