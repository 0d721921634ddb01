"""The flags that describe a foreign table, shared by every command that reads one."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gaitd.errors import InputError
from gaitd.recordings.tables.units import CHOICES

if TYPE_CHECKING:
    from gaitd.recordings.tables.column_map import ColumnMap

_PLAIN_KEYS = ("sensor", "sheet", "gyro_unit", "acc_unit")
_OPTIONS = (
    click.option(
        "--sensor",
        metavar="IMU[=NAME]",
        help="Read the file as this IMU, such as right_shank, and find its columns, units and mounting.",
    ),
    click.option(
        "--column-map", type=click.Path(path_type=Path), help="A YAML file that names the table's columns and units."
    ),
    click.option(
        "--column",
        "table_columns",
        multiple=True,
        metavar="NAME=[-]HEADING",
        help="Read gaitd's column NAME from HEADING, a position, or ABOVE/HEADING. A minus inverts it.",
    ),
    click.option("--gyro-unit", metavar="UNIT", help=f"{CHOICES['gyro']}."),
    click.option("--acc-unit", metavar="UNIT", help=f"{CHOICES['acc']}."),
    click.option("--time-column", metavar="HEADING", help="The table's time or sample counter."),
    click.option("--time-unit", type=click.Choice(["s", "ms", "us", "ns", "timestamp"]), help="That column's unit."),
    click.option("--time-wraps-at", type=float, metavar="N", help="The count at which it returns to zero."),
    click.option("--sample-rate", type=float, metavar="HZ", help="Rows a second; with --time-column, counts a second."),
    click.option(
        "--ignore-column",
        "table_ignored",
        multiple=True,
        metavar="NAME",
        help="Leave this column out; * matches any text.",
    ),
    click.option("--rows", "table_rows", multiple=True, metavar="HEADING=VALUE", help="Read only these rows."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook. Default: the first with a header."),
    click.option(
        "--join",
        "table_joins",
        multiple=True,
        metavar="FILE",
        help="Another sensor's table; * stands for the recording's stem.",
    ),
)


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the flags, and passes the command one `column_map: ColumnMap | None`."""

    @functools.wraps(command)
    def with_column_map(*args: Any, **options: Any) -> Any:
        time_flags = {
            "column": "time_column",
            "unit": "time_unit",
            "wraps_at": "time_wraps_at",
            "rate_hz": "sample_rate",
        }
        time = {key: value for key, flag in time_flags.items() if (value := options.pop(flag)) is not None}
        keys = {key: value for key in _PLAIN_KEYS if (value := options.pop(key)) is not None}
        lists = {key: options.pop(f"table_{key}") for key in ("columns", "joins", "ignored", "rows")}
        file = options.pop("column_map")
        given = file or time or keys or any(lists.values())
        return command(*args, column_map=_column_map(file, time, keys, lists) if given else None, **options)

    for option in reversed(_OPTIONS):
        with_column_map = option(with_column_map)
    return with_column_map


def _column_map(
    file: Path | None, time: dict[str, Any], keys: dict[str, str], lists: dict[str, Sequence[str]]
) -> "ColumnMap":
    """The flags, laid over the YAML file."""
    from pydantic import ValidationError

    from gaitd.config import read_yaml
    from gaitd.recordings.tables.column_map import ColumnMap

    spec: dict[str, Any] = (read_yaml(file, ColumnMap) if file else ColumnMap()).model_dump() | keys
    spec["time"] = (spec["time"] or {}) | time
    spec["join"] += [{"file": name} for name in lists["joins"]]
    spec["ignore"] += lists["ignored"]
    for choice in lists["rows"]:
        heading, _, value = choice.partition("=")
        if not heading or not value:
            raise InputError(f"--rows {choice} lacks a heading or a value. Write it like --rows Device=A.")
        spec["rows"][heading] = value
    for column in lists["columns"]:
        name, _, heading = column.partition("=")
        if not heading.strip("- "):
            raise InputError(f"--column {column} lacks a heading. Write it like --column right_shank_gyro_z=GyroZ.")
        spec["columns"][name.strip().lower()] = heading.strip()
    try:
        return ColumnMap.model_validate(spec)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"the column map's {where}: {first['msg'].removeprefix('Value error, ')}") from error
