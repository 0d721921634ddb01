"""Recordings whose IMUs are turned at random, and the events that a replay finds in them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from click.testing import CliRunner, Result
from scipy.spatial.transform import Rotation

from gaitd.cli.calibrate import command
from gaitd.messages import Event
from gaitd.recordings import load_arrays, open_recording
from gaitd.recordings.replay import replay
from scripts.validation.accuracy.corpus import Columns


def calibrate(*arguments: object) -> Result:
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def write_table(path: Path, columns: Columns) -> Path:
    np.savetxt(path, np.column_stack(list(columns.values())), "%.5f", ",", header=",".join(columns), comments="")
    return path


def read_table(path: Path, only: str = "") -> Columns:
    recording = open_recording(path)
    arrays = load_arrays(recording)
    return {name: arrays[name] for name in ("t", *recording.layout.columns) if name == "t" or only in name}


def turn(columns: Columns, seed: int, bias_dps: float = 0.0) -> Columns:
    """Each IMU by a rotation of its own."""
    turned, random = dict(columns), np.random.default_rng(seed)
    for imu in [name.removesuffix("_gyro_x") for name in columns if name.endswith("gyro_x")]:
        rotation = Rotation.from_quat(random.normal(size=4))
        for sensor, offset in (("gyro", bias_dps), ("acc", 0.0)):
            part = [f"{imu}_{sensor}_{axis}" for axis in "xyz"]
            values = rotation.apply(np.column_stack([columns[name] for name in part])) + offset
            turned.update(zip(part, values.T, strict=True))
    return turned


def contact_events(path: Path, config_file: Path | None = None) -> list[Event]:
    messages = replay(open_recording(path, turned=True), config_file, ())
    return [m for m in messages if isinstance(m, Event) and m.event in ("initial_contact", "toe_off")]


def shifts_ms(expected: Sequence[Event], found: Sequence[Event]) -> list[float]:
    """For each expected event, how far the nearest of its kind is."""
    return [
        min((abs(a.t - b.t) * 1000 for b in found if (a.side, a.event) == (b.side, b.event)), default=np.inf)
        for a in expected
    ]
