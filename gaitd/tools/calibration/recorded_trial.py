"""A calibration's trial from a recording."""

from pathlib import Path

import numpy as np

from gaitd.frame import Layout, imu_columns
from gaitd.recordings import ColumnMap, load_arrays, open_recording
from gaitd.recordings.checks.shortfalls import Shortfalls
from gaitd.recordings.mcap.mcap_recording import McapRecording
from gaitd.sensors.mounting import rotation_of, swapped_columns
from gaitd.sensors.settings import RigSettings
from gaitd.tools.calibration.fitted_settings import Trial
from gaitd.tools.calibration.samples import CannotFit, Samples, on_grid, side_by_side


def read_trial(path: Path, column_map: ColumnMap | None = None) -> tuple[Trial, Layout]:
    recording = open_recording(path, column_map, turned=True)
    arrays = load_arrays(recording)
    if len(arrays["t"]) < 2:
        raise CannotFit(f"{path} has no samples. Record some standing, and then ten steps.")
    shortfalls = Shortfalls(recording, recording.layout)
    for frame in recording.frames():
        shortfalls.add_frame(frame)
    shortfalls.say_gaps()
    samples = on_grid(arrays["t"], {column: arrays[column] for column in recording.layout.columns})
    if isinstance(recording, McapRecording):
        mounting = recording.config.get("rig", {}).get("mounting", {})
        samples = _unmounted(samples, recording.layout, RigSettings(mounting=mounting))
    return Trial(samples), recording.layout


def _unmounted(samples: Samples, layout: Layout, rig: RigSettings) -> Samples:
    """The daemon records in body axes. A new mounting replaces the old one, so it must start from the chips' axes."""
    swaps = swapped_columns(rig, layout)
    samples = {swaps.get(column, column): values for column, values in samples.items()}
    for side, leg in layout.legs.items():
        for segment in leg.segments:
            columns = imu_columns(side, segment)
            if side in rig.mounting and set(columns) <= set(samples):
                mounting = getattr(rig.mounting[side], segment)
                rotation = np.array(rotation_of(mounting))
                gyro = side_by_side(samples, columns[:3]) @ rotation + mounting.gyro_bias_dps
                acc = side_by_side(samples, columns[3:]) @ rotation
                samples.update(zip(columns, np.hstack([gyro, acc]).T, strict=True))
    return samples
