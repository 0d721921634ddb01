"""Recordings whose IMUs are turned at random, and the events that a replay finds in them."""

import numpy as np
from click.testing import CliRunner
from scipy.spatial.transform import Rotation

from gaitd.cli.calibrate import command
from gaitd.frame import imu_columns
from gaitd.recordings import load_arrays, open_recording
from gaitd.recordings.replay import replay


def calibrate(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def write_table(path, columns):
    np.savetxt(path, np.column_stack(list(columns.values())), "%.5f", ",", header=",".join(columns), comments="")
    return path


def read_table(path, only=""):
    recording = open_recording(path)
    arrays = load_arrays(recording)
    return {name: arrays[name] for name in ("t", *recording.layout.columns) if name == "t" or only in name}


def turn(columns, seed, bias_dps=0.0):
    """Each IMU by a rotation of its own."""
    turned, random = dict(columns), np.random.default_rng(seed)
    for imu in [name.split("_")[:2] for name in columns if name.endswith("gyro_x")]:
        rotation, names = Rotation.from_quat(random.normal(size=4)), imu_columns(*imu)
        for part, offset in ((names[:3], bias_dps), (names[3:], 0.0)):
            values = rotation.apply(np.column_stack([columns[name] for name in part])) + offset
            turned.update(zip(part, values.T, strict=True))
    return turned


def contact_events(path, config_file=None):
    messages = replay(open_recording(path, turned=True), config_file, ())
    return [m for m in messages if m.type == "event" and m.event in ("initial_contact", "toe_off")]


def shifts_ms(expected, found):
    """For each expected event, how far the nearest of its kind is."""
    return [
        min((abs(a.t - b.t) * 1000 for b in found if (a.side, a.event) == (b.side, b.event)), default=np.inf)
        for a in expected
    ]
