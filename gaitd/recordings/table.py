"""A recording held in one table, or in one for each sensor."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

from gaitd.errors import InputError
from gaitd.frame import Layout, is_sensor_column
from gaitd.recordings.column_map import ColumnMap, FileMap
from gaitd.recordings.plausibility import checked
from gaitd.recordings.recording import Recording, Row, stem_of
from gaitd.recordings.table_file import Sample, TableFile

_NO_FAULTS: Mapping[str, str] = MappingProxyType({})
_HELD_PERIODS = 1.9
_SAME_MOMENT_S = 1e-6


class Table(Recording):
    def __init__(self, path: Path, column_map: ColumnMap, extra: Sequence[str], turned: bool) -> None:
        super().__init__(path)
        self.extra = tuple(extra)
        self.turned = turned
        self._first = TableFile(path, column_map, extra)
        self._joined = {
            other: TableFile(other, _inheriting(spec, column_map), extra, self._first)
            for other, spec in zip(joined_files(path, column_map), column_map.join, strict=True)
        }
        files = [self._first, *self._joined.values()]
        self._names = [name for file in files for name in file.names]
        sensors = [name for name in self._names if is_sensor_column(name)]
        if twice := [name for name, files_with_it in Counter(sensors).items() if files_with_it > 1]:
            raise InputError(f"{path}: {twice[0]} is in two of the joined files. Give each file its own columns.")
        if missing := [name for name in extra if name not in self._names]:
            raise InputError(f"{path} has no column {missing[0]}. Check the name against the file's header.")
        if not sensors:
            raise InputError(f"{path} has no sensor column. Name one, as in --column right_shank_gyro_z=GyroZ.")
        self.layout = Layout(sensors)
        self._stated_units = {name for file in files for name in file.stated_units}
        for file in files:
            for doubt in file.doubts():
                self.doubt(doubt)

    def rows(self) -> Iterator[Row]:
        return checked(self._unchecked_rows(), self, self._stated_units)

    def _unchecked_rows(self) -> Iterator[Row]:
        samples: Iterator[Sample] = self._first.samples()
        for path, file in self._joined.items():
            samples = _join(samples, file, path)
        if len(self._names) == len(self.layout.columns) and not self.extra:
            return (Row(t, values, _NO_FAULTS, activity) for t, values, activity in samples)
        sensors, extra = ([self._names.index(name) for name in names] for names in (self.layout.columns, self.extra))
        sync = self._names.index("sync") if "sync" in self._names else None
        return (
            Row(
                t,
                [values[place] for place in sensors],
                _NO_FAULTS,
                activity,
                math.nan if sync is None else values[sync],
                tuple([values[place] for place in extra]),
            )
            for t, values, activity in samples
        )


def joined_files(path: Path, column_map: ColumnMap) -> list[Path]:
    if not column_map.join:
        return []
    trial = column_map.trial_in(path.name) if column_map.file else stem_of(path)
    if trial is None:
        raise InputError(f"{path} does not fit the column map's file, {column_map.file}. Pass the file that does.")
    return [path.parent / str(spec.file).replace("*", trial) for spec in column_map.join]


def _inheriting(spec: FileMap, parent: FileMap) -> FileMap:
    shared = ("time", "gyro_unit", "acc_unit")
    return spec.model_copy(update={key: getattr(spec, key) or getattr(parent, key) for key in shared})


def _join(samples: Iterator[Sample], file: TableFile, path: Path) -> Iterator[Sample]:
    """Each row gets the other file's newest sample. Interpolating would use one from the future."""
    others = file.samples()
    gap = [math.nan] * len(file.names)
    newest: Sample = (-math.inf, gap, "")
    coming = next(others, None)
    met = False
    for t, values, activity in samples:
        while coming and coming[0] <= t + _SAME_MOMENT_S:
            newest, coming = coming, next(others, None)
        fresh = t - newest[0] <= _HELD_PERIODS * file.period_s
        met = met or fresh
        yield t, values + (newest[1] if fresh else gap), activity or (newest[2] if fresh else "")
    if not met:
        raise InputError(f"{path} shares no time with the file that it is joined to. Check both files' time columns.")
