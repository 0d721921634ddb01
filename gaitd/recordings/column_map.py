"""How to read a table that has its own names, units and clock."""

import difflib
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from gaitd.frame import CELLS, SEGMENTS, SIDES, imu_columns, is_sensor_column
from gaitd.recordings.units import CHOICES, Quantity, factor, quantity_of
from gaitd.settings import Settings

LABEL_COLUMNS = ("sync", "activity")
_USUAL_COLUMNS = [
    *(column for side in SIDES for segment in SEGMENTS for column in imu_columns(side, segment)),
    *(f"{side}_fsr_{cell}" for side in SIDES for cell in CELLS),
    *LABEL_COLUMNS,
]


def nearest_column(name: str, cutoff: float = 0.6) -> str | None:
    return next(iter(difflib.get_close_matches(name[:100], _USUAL_COLUMNS, 1, cutoff)), None)


class Source(Settings):
    column: str = Field(min_length=1, description="The heading in the file.")
    unit: str | None = Field(default=None, description="Its unit, where that is not gyro_unit or acc_unit.")
    sign: Literal[1, -1] = Field(default=1, description="-1 turns the signal over.")
    zero: float = Field(default=0, description="The reading that means zero, for unsigned counts.")

    @model_validator(mode="before")
    @classmethod
    def _from_heading(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        return {"column": given[1:], "sign": -1} if given.startswith("-") else {"column": given}


class TimeMap(Settings):
    column: str | None = Field(default=None, min_length=1, description="The heading of the time or the counter.")
    unit: Literal["s", "ms", "us", "ns", "timestamp"] | None = Field(default=None, description="The column's unit.")
    rate_hz: float | None = Field(
        default=None, ge=1e-3, le=1e9, description="Counts a second; with no column, rows a second."
    )
    wraps_at: float | None = Field(default=None, gt=1, description="The count at which the column returns to zero.")

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.rate_hz and self.unit:
            raise ValueError("time has both a unit and a rate. Give the unit for a clock, or the rate for a counter")
        return self


class FileMap(Settings):
    file: str | None = Field(default=None, min_length=1, description="The file's name, with * for the trial's name.")
    time: TimeMap | None = Field(default=None, description="Where time comes from. Default: t, in seconds.")
    gyro_unit: str | None = Field(default=None, description=CHOICES["gyro"])
    acc_unit: str | None = Field(default=None, description=CHOICES["acc"])
    columns: dict[str, Source] = Field(
        default={}, description="gaitd's name for a column, and its heading in the file."
    )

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
    join: list[FileMap] = Field(
        default=[],
        description="More files of the same trial. Each takes time and units from above unless it has its own.",
    )

    @field_validator("join")
    @classmethod
    def _named(cls, join: list[FileMap]) -> list[FileMap]:
        if not all(other.file for other in join):
            raise ValueError("each file to join needs its name, as in file: '*_insole.csv'")
        return join

    def trial_in(self, file_name: str) -> str | None:
        """What the * of `file` stands for in this name; None if the name does not fit."""
        before, star, after = (self.file or "*").partition("*")
        if not star:
            return "" if file_name == before else None
        fits = file_name.startswith(before) and file_name[len(before) :].endswith(after)
        return file_name[len(before) : len(file_name) - len(after)] if fits else None


def _check_unit(quantity: Quantity, unit: str | None) -> None:
    if unit is not None and factor(quantity, unit) is None:
        raise ValueError(f"{unit} is not a unit that gaitd knows here. Use {CHOICES[quantity]}")
