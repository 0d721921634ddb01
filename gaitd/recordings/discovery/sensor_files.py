"""Finds the table that holds an IMU's gyro, and its accelerometer's if that is in a file or a sheet of its own."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from gaitd.errors import InputError
from gaitd.recordings.discovery.channels import kind_by_name, named_axes, names_an_axis
from gaitd.recordings.tables.column_map import FileMap
from gaitd.recordings.tables.header import header_above_data, header_with
from gaitd.recordings.tables.makers import makers
from gaitd.recordings.tables.sheet import Sheet, open_sheet
from gaitd.recordings.tables.text_lines import parts_of
from gaitd.recordings.tables.units import Quantity

_NO_TABLE = "found no table of numbers in it. Check that it is the sensor's export, as text, xlsx or C3D."


def sensor_sheet(path: Path, spec: FileMap, quantity: Quantity) -> Sheet:
    """The part of the file whose headings name this quantity, or else its first table."""
    by_names = partial(
        header_with, lambda names: len(names) > 1 and names_an_axis(names) and not any(map(_is_a_number, names))
    )
    parts = [spec.sheet] if spec.sheet else parts_of(path)
    for part in sorted(parts, key=lambda part: kind_by_name(part) != quantity):
        with suppress(InputError):
            if named_axes(sheet := open_sheet(path, [by_names], "", part, spec.rows), quantity):
                return sheet
    return open_sheet(path, [header_above_data], _NO_TABLE, spec.sheet, spec.rows)


def sibling(path: Path, quantity: Quantity) -> Path | None:
    """The file of this quantity that is named like `path`, as Accelerometer.csv is like Gyroscope.csv."""
    words = makers()["file_words"]
    word = re.compile(f"(?<![a-z])({words['gyro']}|{words['acc']}|{words['other']})(?![a-z])", re.IGNORECASE)
    if not (own := word.search(path.name)):
        return None
    alike = {
        other: match
        for other in path.parent.iterdir()
        if other != path and other.suffix == path.suffix and kind_by_name(other.name) == quantity
        if (match := word.search(other.name)) and other.name[: match.start()] == path.name[: own.start()]
    }
    # MetaWear puts each sensor's own rate after the word, where others put the trial's number.
    ending = _without_rate(path.name[own.end() :])
    return next((other for other, match in alike.items() if _without_rate(other.name[match.end() :]) == ending), None)


def _without_rate(name: str) -> str:
    return re.sub(r"[\d.]+hz", "", name.lower())


def _is_a_number(name: str) -> bool:
    return re.fullmatch(r"\d+\.\d+", name) is not None
