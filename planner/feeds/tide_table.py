"""A tide table: times and heights above chart datum."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from statistics import median

from planner.domain.errors import InputError
from planner.domain.terminal import TidePoint
from planner.domain.wording import local_time
from planner.feeds.tables.headers import Heading
from planner.feeds.tables.numbers import marks_shown, read_number
from planner.feeds.tables.options import TableOptions
from planner.feeds.tables.table import Table
from planner.feeds.tables.times import states_its_zone
from planner.feeds.text_file import name_of, read_bytes
from planner.feeds.tides.layout import HEIGHT, MAX_HEIGHT_M, TIDE_FIELDS, Layout
from planner.feeds.tides.rows import fill_table
from planner.feeds.tides.units import FACTORS, UNIT_NAMES, Unit, note_unit, unit_of, warn_of_datum
from planner.feeds.wording import counted, listed, quoted

_LONG_GAP = timedelta(hours=26)
_BETWEEN_HIGH_WATERS = timedelta(hours=11)
_ONE_TO_TWELVE = re.compile(r" (?:0?[1-9]|1[0-2])[:.h]?[0-5]\d(?::\d\d)?$")


def read_tides(path: Path, zone: tzinfo, options: TableOptions) -> tuple[list[TidePoint], list[str]]:
    """The table's points in time order, and notes on how it was read."""
    options = replace(options, section=options.section or "tide_reading")
    published = Table(name_of(path), [], {}, {field.name: field for field in TIDE_FIELDS}, options, "time")
    fill_table(published, read_bytes(path))
    layout = Layout(published)
    height_columns = [slot.height for slot in layout.slots]
    unit = unit_of(published, height_columns)
    table = _one_tide_a_row(published, layout)
    times = table.times("time", zone, required=True, literal_zones=True, in_order=True)
    _refuse_a_twelve_hour_clock(table, times)
    points = _points(table, times, _heights_m(table, unit), is_in_order=layout.has_no_years)
    note_unit(table, unit, [point.height_m for point in points], zone)
    warn_of_datum(replace(table, rows=published.rows), height_columns)
    _note_summer_time(table, points, zone)
    _warn_of_gaps(table, points, zone)
    return points, [*table.notes, *(f"Warning: {warning}" for warning in table.warnings)]


def _one_tide_a_row(published: Table, layout: Layout) -> Table:
    def named(headings: Sequence[Heading]) -> list[str]:
        return list(dict.fromkeys(heading.text or f"#{heading.index + 1}" for heading in headings))

    times = named([*layout.date, *(heading for slot in layout.slots for heading in slot.clock)])
    heights = named([slot.height for slot in layout.slots])
    if (times, heights) != (["time"], ["height_m"]):
        published.note(f"took time from {listed(times, most=9)} and height_m from {listed(heights, most=4)}.")
    columns: dict[str, tuple[Heading, ...]] = {
        "time": (Heading(0, (" ".join(times),)),),
        "height_m": (Heading(1, ("+".join(heights[:4]),)),),
    }
    return replace(published, rows=list(layout.tides()), columns=columns)


def _heights_m(table: Table, unit: Unit) -> list[float | None]:
    marks = marks_shown(table.cells("height_m"))
    mark = table.options.decimal or (marks.pop() if len(marks) == 1 else None)
    heights = table.read(
        "height_m", lambda cell: read_number(cell, HEIGHT, mark, FACTORS[unit.name]), required="a height"
    )
    for row, height_m in zip(table.rows, heights, strict=True):
        if height_m is not None and abs(height_m) > MAX_HEIGHT_M:
            most = f"{UNIT_NAMES[unit.name]}, at most {MAX_HEIGHT_M / FACTORS[unit.name]:.0f}"
            advice = "" if unit.is_sure else f". If the unit is another: {table.options.advice('unit')}"
            raise table.error(row, "height_m", f"expected {most}, found {quoted(row.cells[1])}{advice}")
    return heights


def _refuse_a_twelve_hour_clock(table: Table, times: Sequence[datetime | None]) -> None:
    """Some tables tell the afternoon only by bold type. Its tides would be put among the morning's."""
    if not all(_ONE_TO_TWELVE.search(str(row.cells[0])) for row in table.rows):
        return
    steps = [
        (row, later - earlier)
        for row, (earlier, later) in zip(table.rows[1:], pairwise(filter(None, times)), strict=True)
    ]
    back = next((row for row, step in steps if timedelta(hours=-12) < step < timedelta(0)), None)
    if back and len(times) > 3 and any(step > timedelta(0) for _, step in steps):
        problem = "the time steps back, and no time in the table is past 12:59, so the afternoons seem unmarked"
        raise table.error(back, "time", f"{problem}. Write AM or PM after each time, or put the rows in order")


def _points(
    table: Table, times: Sequence[datetime | None], heights_m: Sequence[float | None], *, is_in_order: bool
) -> list[TidePoint]:
    """With `is_in_order`, a step back means that a month or a year from a title no longer holds."""
    by_time: dict[datetime, float] = {}
    before: datetime | None = None
    for row, time, height_m in zip(table.rows, times, heights_m, strict=True):
        assert time is not None
        assert height_m is not None
        if is_in_order and before is not None and before - time > timedelta(days=2):
            advice = "Write a line such as January 2027 above each month"
            raise table.error(row, "time", f"a new month or year seems to begin here. {advice}")
        if by_time.setdefault(time, height_m) != height_m:
            raise table.error(row, "time", "an earlier row gives another height for the same time")
        before = time
    if len(by_time) < 2:
        raise InputError(f"{table.source}: a tide table needs at least two rows.")
    return [TidePoint(*point) for point in sorted(by_time.items())]


def _note_summer_time(table: Table, points: Sequence[TidePoint], zone: tzinfo) -> None:
    if table.options.timezone or table.stated_zone("time", any_case=True):
        return
    is_summer = any(point.time.astimezone(zone).dst() for point in points[:: len(points) // 50 + 1])
    if is_summer and not states_its_zone(table.rows[0].cells[0]):
        advice = table.options.advice("timezone")
        table.note(f"no zone is stated, so summer time is assumed, though many tide tables have none. {advice}")


def _warn_of_gaps(table: Table, points: Sequence[TidePoint], zone: tzinfo) -> None:
    """The height between two rows is a smooth curve, so a low water that is left out counts as deep water."""
    gaps = [(later.time - earlier.time, earlier.time) for earlier, later in pairwise(points)]
    heights_m = [point.height_m for point in points]
    usual = timedelta(seconds=median(gap.total_seconds() for gap, _ in gaps))
    if len(points) > 3 and _BETWEEN_HIGH_WATERS < usual < _LONG_GAP and min(heights_m) > 0.4 * max(heights_m):
        table.warn("the table seems to list high waters only, so low water is not seen. Add the low waters.")
    elif usual < _LONG_GAP and (starts := [start for gap, start in gaps if gap > _LONG_GAP]):
        found = f"{counted(len(starts), 'gap')} of over a day, the first after {local_time(starts[0], zone)}"
        table.warn(f"the table has {found}. Low water in a gap is not seen.")
