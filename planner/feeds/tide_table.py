"""A tide table: times and heights above chart datum."""

from datetime import datetime, tzinfo
from pathlib import Path

from planner.domain.errors import InputError
from planner.domain.terminal import TidePoint
from planner.feeds.call_columns import METRES
from planner.feeds.tables.headers import Field
from planner.feeds.tables.options import TableOptions
from planner.feeds.tables.reader import read_table
from planner.feeds.text_file import name_of, read_bytes

_MAX_HEIGHT_M = 30
_FIELDS = (
    Field(
        "time",
        "date+time, data+hora, fecha+hora, date+heure, date time, timestamp, data hora, date, data, 일시",
        is_time=True,
    ),
    Field(
        "height_m",
        "height, tide height, water level, level, altura, hauteur, höhe, 조위, tide, maré",
        METRES,
        likely=(-_MAX_HEIGHT_M, _MAX_HEIGHT_M),
    ),
)


def read_tides(path: Path, zone: tzinfo, options: TableOptions) -> tuple[list[TidePoint], list[str]]:
    """The table's points in time order, and notes on how it was read."""
    table = read_table(read_bytes(path), name_of(path), _FIELDS, "time", options)
    if "height_m" not in table.columns:
        raise InputError(f"{table.source}: found no column for height_m. {options.advice('columns', 'height_m')}")
    times, heights = table.times("time", zone, required=True), table.numbers("height_m", required="a height")
    by_time: dict[datetime, float] = {}
    for row, time, height_m in zip(table.rows, times, heights, strict=True):
        assert time is not None
        assert height_m is not None
        if abs(height_m) > _MAX_HEIGHT_M:
            raise table.error(row, "height_m", f"expected metres, at most {_MAX_HEIGHT_M}, found {height_m:g}")
        if by_time.setdefault(time, height_m) != height_m:
            raise table.error(row, "time", "an earlier row gives another height for the same time")
    if len(by_time) < 2:
        raise InputError(f"{table.source}: a tide table needs at least two rows.")
    return [TidePoint(*point) for point in sorted(by_time.items())], table.notes
