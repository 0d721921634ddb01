"""A recording held in one table, or in one for each sensor."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

from gaitd.errors import InputError
from gaitd.frame import Layout, is_sensor_column
from gaitd.recordings.checks.table_checks import body_checks, sensor_checks
from gaitd.recordings.checks.windows import watched
from gaitd.recordings.recording import Recording, Row
from gaitd.recordings.tables.column_map import ColumnMap
from gaitd.recordings.tables.joined_files import JoinedFiles
from gaitd.recordings.tables.row_mounting import row_mounting

_NO_FAULTS: Mapping[str, str] = MappingProxyType({})


class Table(Recording):
    def __init__(self, path: Path, column_map: ColumnMap, extra: Sequence[str], turned: bool) -> None:
        super().__init__(path)
        self.extra = tuple(extra)
        self.turned = turned
        self._files = JoinedFiles(path, column_map, extra, self.doubt)
        sensors = [name for name in self._files.names if is_sensor_column(name)]
        if twice := [name for name, files_with_it in Counter(sensors).items() if files_with_it > 1]:
            raise InputError(f"{path}: {twice[0]} is in two of the joined files. Give each file its own columns.")
        if not sensors:
            raise InputError(f"{path} has no sensor column. Name one, as in --column right_shank_gyro_z=GyroZ.")
        self.layout = Layout(sensors)
        self._mount = row_mounting(column_map.mounting, self.layout)

    def rows(self) -> Iterator[Row]:
        """Whoever says that the sensors are `turned` has a mounting of their own, or is finding one."""
        columns, checks = self.layout.columns, sensor_checks(self, self._files.stated_units, self._files.held_names)
        if self.turned or not (mount := self._mount):
            return watched(self._unchecked_rows(), columns, [*checks, *body_checks(self)])
        rows = (row._replace(values=mount(row.values)) for row in watched(self._unchecked_rows(), columns, checks))
        return watched(rows, columns, body_checks(self, mounted=True))

    def _unchecked_rows(self) -> Iterator[Row]:
        names, samples = self._files.names, self._files.samples()
        if len(names) == len(self.layout.columns) and not self.extra:
            return (Row(t, values, _NO_FAULTS, activity) for t, values, activity, _ in samples)
        sensors, extra = ([names.index(name) for name in own] for own in (self.layout.columns, self.extra))
        sync = names.index("sync") if "sync" in names else None
        return (
            Row(
                t,
                [values[place] for place in sensors],
                _NO_FAULTS,
                activity,
                math.nan if sync is None else values[sync],
                tuple([values[place] for place in extra]),
            )
            for t, values, activity, _ in samples
        )
