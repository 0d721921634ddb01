"""Other people's tables, with the walker's numbers in them."""

import warnings
from functools import cache

import c3d
import click
import numpy as np
import openpyxl
from click.testing import CliRunner

from gaitd.cli.table_options import table_options
from gaitd.frame import imu_columns
from gaitd.recordings import load_arrays, open_recording
from gaitd.simulation.walker import Bout, Walker

IMU = imu_columns("right", "shank")


@cache
def walk(rate_hz=100, stand_s=2, imu="right_shank"):
    """Times, and rows of gyro and accelerometer. With no standing, it begins in mid-walk."""
    walker = Walker([Bout("stand", 2), Bout("walk", 8)])
    t = np.arange(round((6 + stand_s) * rate_hz)) / rate_hz
    start_s = 0 if stand_s else 3.3
    return t, np.array([walker.sample(start_s + at, imu_columns(*imu.split("_"))) for at in t]).round(4)


def column_map(*flags):
    @click.command()
    @table_options
    def command(column_map):
        return column_map

    return (
        CliRunner().invoke(command, list(map(str, flags)), standalone_mode=False, catch_exceptions=False).return_value
    )


def write(path, header, rows, delimiter=","):
    path.write_text("\n".join([header, *(delimiter.join(map(str, row)) for row in rows)]) + "\n")
    return path


def named(*headings):
    """The flags that read the right shank's six channels from these headings."""
    return [f"--column={name}={heading}" for name, heading in zip(IMU, headings, strict=True)]


def read_imu(path, *flags, columns=IMU):
    """Times, rows, and every doubt as one text."""
    recording = open_recording(path, column_map(*flags))
    arrays = load_arrays(recording)
    return arrays["t"], np.column_stack([arrays[name] for name in columns]), " ".join(recording.doubts)


def write_c3d(path, channels, units=None, events=(), plates=0, first_frame=1):
    """Analog channels at 100 Hz, two samples a frame."""
    writer = c3d.Writer(point_rate=50, analog_rate=100)
    analog = np.array(list(channels.values()), float)
    writer.add_frames([(np.zeros((1, 5), "f4"), block) for block in np.split(analog, analog.shape[1] // 2, axis=1)])
    writer.set_point_labels(["HEEL"])
    writer.set_analog_labels(list(channels))
    writer.set_start_frame(first_frame)

    def add_texts(group, name, texts):
        width = max(map(len, texts))
        group.add_str(name, "", "".join(text.ljust(width) for text in texts), width, len(texts))

    if units:
        add_texts(writer.analog_group, "UNITS", units)
    if events:
        times, contexts, labels = zip(*events, strict=True)
        group = writer.get_create("EVENT")
        group.add("USED", "", 2, "<h", len(events))
        group.add_array("TIMES", "", np.array([divmod(t, 60) for t in times], "f4"))
        add_texts(group, "CONTEXTS", contexts)
        add_texts(group, "LABELS", labels)
    if plates:
        group = writer.get_create("FORCE_PLATFORM")
        group.add("USED", "", 2, "<h", plates)
        group.add_array("TYPE", "", np.full(plates, 2, "i2"))
        group.add_array("CHANNEL", "", np.arange(1, 6 * plates + 1, dtype="i2").reshape(plates, 6))
    with path.open("wb") as file, warnings.catch_warnings(action="ignore"):
        writer.write(file)
    return path


def write_workbook(path, **sheets):
    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    workbook.save(path)
    return path
