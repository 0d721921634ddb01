"""How to read a table that has its own names, units and clock."""

import difflib
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from gaitd.frame import CELLS, SEGMENTS, SIDES, imu_columns, is_sensor_column
from gaitd.recordings.tables.units import CHOICES, Quantity, factor, quantity_of
from gaitd.sensors.settings import ImuMounting
from gaitd.settings import Settings, setting

LABEL_COLUMNS = ("sync", "activity")
TIME_HEADINGS = ("t", "time", "timestamp", "time_s", "t_s")
IMUS = tuple(f"{side}_{segment}" for side in SIDES for segment in SEGMENTS)
_USUAL_COLUMNS = [
    *(column for side in SIDES for segment in SEGMENTS for column in imu_columns(side, segment)),
    *(f"{side}_fsr_{cell}" for side in SIDES for cell in CELLS),
    *(f"{side}_load_n" for side in SIDES),
    *LABEL_COLUMNS,
]


def nearest_column(name: str, cutoff: float = 0.6) -> str | None:
    return next(iter(difflib.get_close_matches(name[:100], _USUAL_COLUMNS, 1, cutoff)), None)


Heading = Annotated[
    str, BeforeValidator(lambda given: str(given) if type(given) is int else given), Field(min_length=1)
]
"""A heading, a position from 1, or `ABOVE/HEADING` for a heading that is repeated."""


class Source(Settings):
    column: Heading = Field(description="The heading or the position in the file.")
    unit: str | None = setting(None, "Its unit, where that is not gyro_unit or acc_unit.")
    sign: Literal[1, -1] = setting(1, "-1 turns the signal over.")
    zero: float = setting(0, "The reading that means zero, for unsigned counts.")

    @model_validator(mode="before")
    @classmethod
    def _from_heading(cls, given: Any) -> Any:
        if type(given) not in (str, int):
            return given
        given = str(given)
        return {"column": given[1:], "sign": -1} if given.startswith("-") else {"column": given}


class TimeMap(Settings):
    column: Heading | None = setting(None, "The heading of the time or the counter.")
    unit: Literal["s", "ms", "us", "ns", "timestamp"] | None = setting(None, "The column's unit.")
    rate_hz: float | None = setting(None, "Counts a second; with no column, rows a second.", ge=1e-3, le=1e9)
    wraps_at: float | None = setting(None, "The count at which the column returns to zero.", gt=1)
    from_first_row: bool = setting(False, "Count from the first row, not from the column's zero.")

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.rate_hz and self.unit:
            raise ValueError("time has both a unit and a rate. Give the unit for a clock, or the rate for a counter")
        return self


class FileMap(Settings):
    file: str | None = setting(None, "The file's name, with * for the trial's name.", min_length=1)
    sheet: Heading | None = setting(None, "The sheet of a workbook, or the file in a zip archive.")
    rows: dict[Heading, Heading] = setting({}, "Only the rows with these values under these headings.")
    ignore: list[str] = setting([], "gaitd's names of columns to leave out, with * for any text.")
    time: TimeMap | None = setting(None, "Where time comes from. Default: t, in seconds.")
    gyro_unit: str | None = setting(None, CHOICES["gyro"])
    acc_unit: str | None = setting(None, CHOICES["acc"])
    columns: dict[str, Source] = setting({}, "gaitd's name for a column, and its heading in the file.")

    @field_validator("gyro_unit", "acc_unit")
    @classmethod
    def _known_unit(cls, unit: str | None, info: ValidationInfo) -> str | None:
        _check_unit("gyro" if info.field_name == "gyro_unit" else "acc", unit)
        return unit

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, Source]) -> dict[str, Source]:
        for name, source in columns.items():
            if not is_sensor_column(name) and name not in LABEL_COLUMNS:
                near = nearest_column(name)
                advice = f"Did you mean {near}?" if near else "They are named like right_shank_gyro_z or left_fsr_heel."
                raise ValueError(f"{name} is not one of gaitd's columns. {advice}")
            if quantity := quantity_of(name):
                _check_unit(quantity, source.unit)
        return columns

    def unit_of(self, name: str) -> str | None:
        own = self.columns[name].unit if name in self.columns else None
        return own or (self.gyro_unit if quantity_of(name) == "gyro" else self.acc_unit)


class ColumnMap(FileMap):
    join: list[FileMap] = setting(
        [], "More files of the same trial. Each takes time and units from above unless it has its own."
    )

    sensor: str | None = setting(None, "The IMU that the file is, so that the rest is found.")
    mounting: dict[str, ImuMounting] = setting({}, "How each IMU was worn, by its name.")

    @field_validator("sensor", "mounting")
    @classmethod
    def _known_imus(cls, given: str | dict[str, ImuMounting] | None) -> str | dict[str, ImuMounting] | None:
        for name in [given.partition("=")[0]] if isinstance(given, str) else given or ():
            if name not in IMUS:
                raise ValueError(f"{name} is not an IMU. Use one of: {', '.join(IMUS)}")
        return given

    @field_validator("join")
    @classmethod
    def _named(cls, join: list[FileMap]) -> list[FileMap]:
        if not all(other.file or other.sheet or other.rows for other in join):
            raise ValueError("each file to join needs its name, as in file: '*_insole.csv'")
        return join

    def trial_in(self, file_name: str) -> str | None:
        """What the * of `file` stands for in this name; None if the name does not fit."""
        match = re.fullmatch("(.*)".join(map(re.escape, (self.file or "*").split("*", 1))), file_name, re.DOTALL)
        return "".join(match.groups()) if match else None


def _check_unit(quantity: Quantity, unit: str | None) -> None:
    if unit is not None and factor(quantity, unit) is None:
        raise ValueError(f"{unit} is not a unit that gaitd knows here. Use {CHOICES[quantity]}")
