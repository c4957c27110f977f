"""A table whose columns are known, read a field at a time. Every error names file, row and column."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from functools import cached_property
from typing import TypeVar

from planner.domain.errors import InputError
from planner.feeds.tables.grid import Cell, Row, text_of
from planner.feeds.tables.headers import Field, Heading
from planner.feeds.tables.numbers import Unsettled, marks_shown, read_number
from planner.feeds.tables.options import DecimalMark, TableOptions, zone_named
from planner.feeds.tables.times import in_zone, orders_shown, read_time, year_may_be_first
from planner.feeds.wording import counted, quoted

Value = TypeVar("Value")
NumberReader = Callable[[Cell], float]

_WHOLE_NUMBER = re.compile(r"\d+[.,]0")
_TIME_OF_DAY = re.compile(r"\d\d?[:h]\d\d")
_UNKNOWN = frozenset([
    "", "-", "--", "---", "–", "—", "?", "tba", "tbc", "tbd", "tbn", "n/a", "#n/a", "na", "n/d", "null", "none",
    "unknown",
])  # fmt: skip


def is_unknown(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold().replace(".", "") in _UNKNOWN


def _names_of(zone: tzinfo, year: int) -> set[str | None]:
    return {datetime(year, month, 1, tzinfo=zone).tzname() for month in (1, 7)}


@dataclass
class Table:
    source: str
    rows: Sequence[Row]
    columns: dict[str, tuple[Heading, ...]]
    """The columns of each field that was found. A field has several if they were joined with +."""
    fields: dict[str, Field]
    options: TableOptions
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source}: {text}")

    def error(self, row: Row, name: str, problem: str) -> InputError:
        header = "+".join(heading.text for heading in self.columns.get(name, ()))
        column = f" (column {quoted(header)})" if header and header != name else ""
        return InputError(f"{self.source}, row {row.number}, {name}{column}: {problem.rstrip('.')}.")

    def cells(self, name: str) -> list[Cell]:
        """A field's cell in every row, empty if the table lacks it."""
        indices = [heading.index for heading in self.columns.get(name, ())]
        if not indices:
            return [""] * len(self.rows)
        if len(indices) == 1:
            return [row.cells[indices[0]] for row in self.rows]
        return [" ".join(text_of(row.cells[index]) for index in indices).strip() for row in self.rows]

    def read(self, name: str, reader: Callable[[Cell], Value], *, required: str = "") -> list[Value | None]:
        """A field's value in every row. `required` says what is expected where an unknown value will not do."""
        return self._read(name, self.cells(name), reader, required)

    def texts(self, name: str) -> list[str | None]:
        """A field's texts. A column of ids that a program saved as 1.0, 2.0 gives 1, 2."""
        texts = [text_of(cell) for cell in self.cells(name)]
        if all(_WHOLE_NUMBER.fullmatch(text) for text in texts if text):
            texts = [text[:-2] for text in texts]
        return [text or None for text in texts]

    def numbers(
        self, name: str, reader: Callable[[Cell, NumberReader], float] | None = None, *, required: str = ""
    ) -> list[float | None]:
        """A field's numbers. Columns that were joined with + are added up."""
        parts = []
        for heading in self.columns.get(name, ()):
            number = self.number_reader(name, heading)
            each = number if reader is None else lambda cell, number=number: reader(cell, number)
            parts.append(self._read(name, [row.cells[heading.index] for row in self.rows], each, required))
        if len(parts) == 1:
            return parts[0]
        known = ([value for part in parts if (value := part[at]) is not None] for at in range(len(self.rows)))
        return [sum(values) if values else None for values in known]

    def number_reader(self, name: str, heading: Heading) -> NumberReader:
        """The decimal mark is the option's, else the one that the column shows, else the one that the table shows."""
        wanted = self.fields[name]
        marks = marks_shown(row.cells[heading.index] for row in self.rows) or self._marks
        mark = self.options.decimal or (next(iter(marks)) if len(marks) == 1 else None)
        if (factor := heading.factor(wanted)) != 1:
            self.note(f"{quoted(heading.text)} is multiplied by {factor:.4g} to give {name}.")
        return lambda cell: read_number(cell, wanted, mark, factor)

    def times(self, name: str, zone: tzinfo, *, required: bool = False) -> list[datetime | None]:
        """A field's instants. A time is in its own zone, else its header's, else the option's, else `zone`."""
        cells, headings = self.cells(name), self.columns.get(name, ())
        zone = zone_named(self.options.timezone) if self.options.timezone else zone
        zone = next((heading.zone for heading in headings if heading.zone), zone)
        zone_name = None if self.options.timezone else next(filter(None, (each.zone_name for each in headings)), None)
        if self.options.day_first is None and year_may_be_first(cells):
            advice = f"Write years with four digits. If they are last: {self.options.advice('day_first')}"
            raise InputError(f"{self.source}, {name}: these dates may begin with the year. {advice}")
        day_first = self._day_first(cells, headings)
        local: list[tuple[Cell, datetime]] = []
        bare_dates: list[Cell] = []

        def instant(cell: Cell) -> datetime:
            written = read_time(cell, day_first)
            moment = in_zone(written, zone, self.options.repeated_hour)
            if not isinstance(written, datetime):
                bare_dates.append(cell)
            if not isinstance(written, datetime) or written.tzinfo is None:
                local.append((cell, moment))
                if zone_name and zone_name not in _names_of(zone, moment.year):
                    raise Unsettled(f"the header says {zone_name}, but the terminal is in {zone}", "timezone")
            return moment

        moments = self._read(name, cells, instant, "a date and time" if required else "")
        for cell, moment in local[:1]:
            self.note(f"{name} {quoted(cell)} is read as {moment.astimezone(zone):%d %B %Y, %H:%M} in {zone}.")
        if only_dates := len(bare_dates) == len(self.rows) > 0:
            self._refuse_if_times_are_beside(name)
        if only_dates or isinstance(next(iter(bare_dates), None), str):
            self.note(f"{name} has no time of day in {counted(len(bare_dates), 'row')}, so midnight is taken.")
        return moments

    def _refuse_if_times_are_beside(self, name: str) -> None:
        row, index = self.rows[0], self.columns[name][-1].index
        is_free = all(heading.index != index + 1 for headings in self.columns.values() for heading in headings)
        beside = next(iter(row.cells[index + 1 :]), "")
        is_meant = self.options.columns.get(name, "").startswith("#")
        if not is_meant and is_free and _TIME_OF_DAY.match(str(beside)):
            choices = f"#{index + 1}+#{index + 2} to join them, or #{index + 1} for midnight"
            advice = self.options.advice("columns", name).replace("HEADER", choices)
            raise self.error(row, name, f"there is only a date, and the next column may be its time. {advice}")

    def _day_first(self, cells: Sequence[Cell], headings: Sequence[Heading]) -> bool | None:
        """As the option says, else the column's dates, else its header, else the table's other dates."""
        if self.options.day_first is not None:
            return self.options.day_first
        stated = {heading.day_first for heading in headings if heading.day_first is not None}
        orders = orders_shown(cells) or stated or self._orders
        return next(iter(orders)) if len(orders) == 1 else None

    @cached_property
    def _orders(self) -> set[bool]:
        return orders_shown(cell for name in self.columns for cell in self.cells(name))

    @cached_property
    def _marks(self) -> set[DecimalMark]:
        return marks_shown(cell for name in self.columns if self.fields[name].units for cell in self.cells(name))

    def _read(
        self, name: str, cells: Sequence[Cell], reader: Callable[[Cell], Value], required: str
    ) -> list[Value | None]:
        if name not in self.columns:
            return [None] * len(cells)
        values: list[Value | None] = []
        for row, cell in zip(self.rows, cells, strict=True):
            unknown = is_unknown(cell)
            if unknown and required:
                raise self.error(row, name, f"expected {required}, found {quoted(cell) if cell else 'an empty cell'}")
            try:
                values.append(None if unknown else reader(cell))
            except Unsettled as error:
                raise self.error(row, name, f"{error}. {self.options.advice(error.option)}") from None
            except ValueError as error:
                raise self.error(row, name, str(error)) from None
        return values
