"""Finds an IMU's columns in a table: by their headings, or else by the numbers in them."""

import re
from collections import defaultdict
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitd.errors import InputError
from gaitd.recordings.checks.stride_shape import Signal
from gaitd.recordings.checks.unit_checks import gravity_share
from gaitd.recordings.tables import makers
from gaitd.recordings.tables.cell_text import is_number, number, plain_name
from gaitd.recordings.tables.lost_lines import LostLines
from gaitd.recordings.tables.sheet import Sheet, listed
from gaitd.recordings.tables.units import Quantity, factor

_QUANTITIES: tuple[Quantity, ...] = ("gyro", "acc")
_ROWS_JUDGED = 20_000
_MOST_UNNAMED_COLUMNS = 40


class Axes(NamedTuple):
    """One sensor's gyro or accelerometer."""

    label: str
    places: dict[str, int]


def names_an_axis(names: set[str]) -> bool:
    return any(map(makers.channel_of, names))


def kind_by_name(name: str) -> str | None:
    """What a file or a sheet holds by its name: gyro, acc, or other."""
    words = makers.makers()["file_words"]
    found = (kind for kind in ("other", *_QUANTITIES) if re.search(f"(?<![a-z])({words[kind]})(?![a-z])", name.lower()))
    return next(found, None)


def named_axes(sheet: Sheet, quantity: Quantity) -> list[Axes]:
    """Each sensor's columns of this quantity, from the kind of heading that is preferred."""
    by_rank: defaultdict[tuple[int, bool], list[Axes]] = defaultdict(list)
    for place, heading in enumerate(sheet.headings[:2000]):
        channel = None if makers.is_a("own_time", heading) else makers.channel_of(heading)
        if not channel or (channel.quantity or _quantity_of_bare_axis(sheet, place)) != quantity:
            continue
        if not any(map(is_number, sheet.sample(place))):
            continue  # a maker may list a channel that was not recorded
        unit = sheet.stated_unit(place)  # a raw column may stand beside the calibrated one, under the same heading
        is_raw = bool(unit) and not factor(quantity, unit) and len(sheet.places(heading)) > 1
        label, found = channel.sensor, by_rank[channel.rank, is_raw]
        axes = next((each for each in found if each.label == label and channel.axis not in each.places), None)
        if axes is None:
            found.append(axes := Axes(label, {}))
        axes.places[channel.axis] = place
    best = min(by_rank, key=lambda rank: (-max(len(each.places) for each in by_rank[rank]), rank), default=None)
    return [] if best is None else [_with_titles(sheet, each) for each in by_rank[best]]


def _with_titles(sheet: Sheet, axes: Axes) -> Axes:
    """Where headings are repeated, those above them tell the sensors apart."""
    first = min(axes.places.values())
    titles = sheet.titles(first) if len(sheet.places(sheet.headings[first])) > 1 else []
    return axes._replace(label=" ".join([*titles, axes.label]).strip())


def _quantity_of_bare_axis(sheet: Sheet, place: int) -> str | None:
    unit, by_name = sheet.stated_unit(place), kind_by_name(Path(sheet.part or sheet.path).name)
    return next((each for each in _QUANTITIES if factor(each, unit)), None if unit else by_name)


def chosen_gyro(sheet: Sheet, gyros: list[Axes], imu: str, name: str) -> Axes:
    """`name` is what the user called the sensor, if anything: a part of its label, or its number."""
    if len(gyros) == 1:
        return gyros[0]
    labels = [f"_{re.sub(r'[^a-z0-9]+', '_', gyro.label.lower())}_" for gyro in gyros]
    words = [re.sub(r"[^a-z0-9]+", "_", name.lower())] if name else imu.split("_")
    fitting = [gyro for gyro, label in zip(gyros, labels, strict=True) if all(f"_{word}_" in label for word in words)]
    if len(fitting) == 1:
        return fitting[0]
    if name in map(str, range(1, len(gyros) + 1)):
        return gyros[int(name) - 1]
    numbered = [f"{count}: {gyro.label or 'unnamed'}" for count, gyro in enumerate(gyros, 1)]
    raise InputError(
        f"{sheet.path} holds {len(gyros)} sensors ({listed(numbered)}). Say which by its name or its position, "
        f"as in --sensor {imu}=1."
    )


def its_accelerometer(gyro: Axes, gyros: list[Axes], accs: list[Axes]) -> Axes | None:
    same = [acc for acc in accs if plain_name(acc.label) == plain_name(gyro.label)]
    if len(same) == 1:
        return same[0]
    if len(accs) == len(gyros):
        return accs[gyros.index(gyro)]
    return (
        None
        if len(gyros) > 1
        else min(accs, key=lambda acc: abs(min(acc.places.values()) - min(gyro.places.values())), default=None)
    )


class Unnamed(NamedTuple):
    gyro: Axes | None
    acc: Axes | None
    rising: list[int]
    """The columns that may be a clock."""


def unnamed_axes(sheet: Sheet) -> Unnamed:
    """Three columns in a row are an accelerometer if they hold gravity, and a gyro if they swing about zero."""
    places = [
        place
        for place in range(min(len(sheet.headings), _MOST_UNNAMED_COLUMNS))
        if sum(map(is_number, sheet.sample(place))) > len(sheet.sample(place)) / 2
    ]
    table = _numbers(sheet, places)
    worded = [place for place in range(min(len(sheet.headings), _MOST_UNNAMED_COLUMNS)) if place not in places]
    if len(table) < 10:
        return Unnamed(None, None, worded)
    steps = np.diff(table, axis=0)
    rises = ((steps >= 0).mean(axis=0) > 0.97) & ((steps > 0).mean(axis=0) > 0.05)
    varies = ~rises & ((steps != 0).mean(axis=0) > 0.1)
    runs = [start for start in range(len(places) - 2) if varies[start : start + 3].all()]

    def score(gyro: int, acc: int) -> float:
        """A gyro's mean is nothing beside its swing, and its swing shows in the accelerometer's magnitude."""
        rates, forces = table[:, gyro : gyro + 3], table[:, acc : acc + 3]
        modulus = np.linalg.norm(forces, axis=1)
        sound = gravity_share(rates) < 0.25 < 0.45 < gravity_share(forces) and modulus.std() > 0.08 * modulus.mean()
        # Sensors are printed in whole threes, one after the other, with at most a temperature between.
        return sound / (1 + min(gyro, acc) + abs(gyro - acc))

    pairs = [(gyro, acc) for gyro in runs for acc in runs if abs(gyro - acc) >= 3 and score(gyro, acc)]
    rising = [place for place, clock in zip(places, rises, strict=True) if clock] + worded
    if not pairs:
        return Unnamed(None, None, rising)
    gyro, acc = (
        Axes("", dict(zip("xyz", places[start:], strict=False))) for start in max(pairs, key=lambda pair: score(*pair))
    )
    return Unnamed(gyro, acc, rising)


def _numbers(sheet: Sheet, places: list[int]) -> Signal:
    marks = [sheet.decimal_mark(place) for place in places]
    rows = []
    for _, cells in islice(sheet.rows(lambda cells: any(map(is_number, cells)), LostLines(sheet.path)), _ROWS_JUDGED):
        try:
            rows.append([number(cells[place], mark) for place, mark in zip(places, marks, strict=True)])
        except (ValueError, IndexError):
            continue  # a torn line, which is reported when the rows are read
    table = np.array(rows).reshape(len(rows), len(places))
    return np.asarray(table[(np.abs(table) < 1e30).all(axis=1)])
