"""A table whose columns are known, read a field at a time. Every error names file, row and column."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from functools import cached_property
from typing import NamedTuple, TypeVar

from planner.domain.errors import InputError
from planner.feeds.tables.day_order import DayOrder, orders_shown, year_may_be_first
from planner.feeds.tables.grid import Cell, Row, is_unknown, text_of
from planner.feeds.tables.headers import Field, Header, Heading
from planner.feeds.tables.numbers import marks_shown, read_number
from planner.feeds.tables.options import DecimalMark, TableOptions, Unsettled, zone_named
from planner.feeds.tables.times import (
    ISO_MOMENT,
    in_zone,
    is_date,
    is_no_date,
    joined,
    may_be_a_span,
    may_count_days,
    read_time,
    states_its_zone,
    year_of,
)
from planner.feeds.tables.zones import StatedZone, zone_in, zone_in_captions
from planner.feeds.wording import counted, quoted, rows_named

Value = TypeVar("Value")
NumberReader = Callable[[Cell], float]

_WHOLE_NUMBER = re.compile(r"\d+[.,]0")
_FAULTS_IN_FULL = 10


class Fault(NamedTuple):
    """Why a row cannot be used."""

    name: str
    text: str


@dataclass
class Table:
    source: str
    rows: Sequence[Row]
    columns: dict[str, tuple[Heading, ...]]
    """The columns of each field that was found. A field has several if they were joined with +."""
    fields: dict[str, Field]
    options: TableOptions
    key: str = ""
    """The field without which a row means nothing."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    header: Header = field(default_factory=lambda: Header((), ()))
    captions: list[str] = field(default_factory=list)
    """The text above and below the table."""
    title: str = ""
    """The line above the header."""
    unsure: set[Heading] = field(default_factory=set)
    """The columns whose header may mean something else. Each is given up if most of it cannot be read."""
    faults: dict[int, Fault] | None = None
    """The first fault of each row that has one. If None, a fault is raised at once."""

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source}: {text}")

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.source}: {text}")

    def header_of(self, name: str) -> str:
        return "+".join(heading.text or f"#{heading.index + 1}" for heading in self.columns.get(name, ()))

    def error(self, row: Row, name: str, problem: str) -> InputError:
        return InputError(f"{self.source}, {self._placed(row, name, problem)}")

    def fault(self, row: Row, name: str, problem: str) -> None:
        if self.faults is None:
            raise self.error(row, name, problem)
        self.faults.setdefault(row.number, Fault(name, self._placed(row, name, problem)))

    def _placed(self, row: Row, name: str, problem: str) -> str:
        header = self.header_of(name)
        column = f" (column {quoted(header)})" if header and header != name else ""
        return f"row {row.number}{f', {name}' if name else ''}{column}: {problem.rstrip('.')}."

    def settle_faults(self, good_rows: int, needed: Sequence[str]) -> None:
        """Stop with a message that names every bad row or, if they may be skipped, name them in a note."""
        if not self.faults:
            return
        numbers = sorted(self.faults)
        lines = [self.faults[number].text for number in numbers[:_FAULTS_IN_FULL]]
        if others := numbers[_FAULTS_IN_FULL:]:
            lines.append(f"and {rows_named(others, most=300)}.")
        if self.options.skip_bad_rows and good_rows:
            self.note(f"left out {counted(len(numbers), 'row')} that cannot be used: {' '.join(lines)}")
            return
        them, advice = "it" if len(numbers) == 1 else "them", []
        if good_rows:
            advice.append(f"Mend {them}, or leave {them} out. {self.options.advice('skip_bad_rows')}")
        names = {fault.name for fault in self.faults.values()}
        if (
            len(names) == 1
            and (name := names.pop()) in self.columns
            and name not in needed
            and len(numbers) > good_rows
        ):
            advice.append(
                f"The whole column can stay unread. {self.options.advice('columns', name).replace('HEADER', '')}"
            )
        if len(numbers) == 1:
            raise InputError(" ".join([f"{self.source}, {lines[0]}", *advice]))
        found = [f"{self.source}: {len(numbers):,} rows cannot be used.", *(f"  {line}" for line in lines)]
        raise InputError("\n".join([*found, *advice]))

    def cells(self, name: str) -> list[Cell]:
        """A field's cell in every row, empty if the table lacks it."""
        headings = self.columns.get(name, ())
        if not headings:
            return [""] * len(self.rows)
        if len(headings) == 1:
            return self.column(headings[0])
        parts = ([row.cells[heading.index] for heading in headings] for row in self.rows)
        if self.fields[name].is_time:
            texts = [heading.text for heading in headings]
            return [joined(cells, texts) for cells in parts]
        return [" ".join(map(text_of, cells)).strip() for cells in parts]

    def column(self, heading: Heading) -> list[Cell]:
        return [row.cells[heading.index] for row in self.rows]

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
        self,
        name: str,
        reader: Callable[[Cell, NumberReader], float | None] | None = None,
        *,
        required: str = "",
        combine: Callable[[list[float]], float] = sum,
    ) -> list[float | None]:
        """A field's numbers. Those of several columns are combined."""
        parts = []
        for heading in self.columns.get(name, ()):
            number = self.number_reader(name, heading)
            each = number if reader is None else lambda cell, number=number: reader(cell, number)
            parts.append(self._read(name, self.column(heading), each, required, heading))
        if len(parts) == 1:
            return parts[0]
        known = ([value for part in parts if (value := part[at]) is not None] for at in range(len(self.rows)))
        return [combine(values) if values else None for values in known]

    def number_reader(self, name: str, heading: Heading) -> NumberReader:
        """The decimal mark is the option's, else the one that the column shows, else the one that the table shows."""
        wanted = self.fields[name]
        marks = marks_shown(self.column(heading)) or self._marks
        mark = self.options.decimal or (next(iter(marks)) if len(marks) == 1 else None)
        if (factor := heading.factor(wanted)) != 1:
            self.note(f"{quoted(heading.text)} is multiplied by {factor:.4g} to give {name}.")
        return lambda cell: read_number(cell, wanted, mark, factor)

    def times(
        self,
        name: str,
        zone: tzinfo,
        *,
        required: bool = False,
        optional: bool = False,
        literal_zones: bool = False,
        in_order: bool = False,
    ) -> list[datetime | None]:
        """A field's instants, at a terminal in `zone`. A cell of an `optional` field that is no time is unknown.

        With `literal_zones`, a header's CET is +01:00 all year, as tide offices mean it. Ports mean the clock.
        If the rows are `in_order`, a time in the hour that happens twice is the first that follows the row above.
        """
        if name not in self.columns:
            return [None] * len(self.rows)
        cells = ["" if is_no_date(cell) else cell for cell in self.cells(name)]
        if self.options.day_first is None and year_may_be_first(cells):
            advice = f"Write years with four digits. If they are last: {self.options.advice('day_first')}"
            raise InputError(f"{self.source}, {name}: these dates may begin with the year. {advice}")
        patterns = {heading.day_first for heading in self.columns[name] if heading.day_first is not None}
        order = DayOrder(cells, self.options.day_first, patterns, self._orders)
        zone = zone_named(self.options.timezone) if self.options.timezone else zone
        stated = self.stated_zone(name, any_case=literal_zones)
        zones: dict[int, tzinfo] = {}
        local: dict[Cell, datetime] = {}
        bare_dates: list[Cell] = []
        latest: list[datetime] = []
        repeated: list[Cell] = []

        def instant(cell: Cell) -> datetime:
            written = read_time(order.restored(cell), order.of(cell), local=zone, near=self._middle_day)
            if isinstance(written, datetime) and written.tzinfo is not None:
                self._refuse_false_offset(cell, written, zone)
                return in_zone(written, zone)
            if written.year not in zones:
                zones[written.year] = stated.near(zone, written.year, literally=literal_zones) if stated else zone
            if in_order and self.options.repeated_hour is None:
                first = in_zone(written, zones[written.year], "first")
                second = in_zone(written, zones[written.year], "second")
                moment = second if latest and first <= latest[0] else first
                latest[:] = [moment]
                repeated.extend([cell] * (first != second))
            else:
                moment = in_zone(written, zones[written.year], self.options.repeated_hour)
            local[cell] = moment.astimezone(zones[written.year])
            if not isinstance(written, datetime):
                bare_dates.append(cell)
            return moment

        moments = self._read(name, cells, instant, "a date and time" if required else "", optional=optional)
        if name not in self.columns:
            return moments
        for cell, moment in list(local.items())[:1]:
            self.note(f"{name} {quoted(cell)} is read as {moment:%d %B %Y, %H:%M} in {moment.tzinfo}.")
        if stated and stated.is_standard_time and any(moment.dst() for moment in local.values()):
            advice = self.options.advice("timezone").removesuffix(".")
            self.note(f"{stated.text} is read as summer time in summer. Is it not? {advice} with the offset.")
        if bare_dates and (len(bare_dates) == len(self.rows) or isinstance(bare_dates[0], str)):
            bare = set(bare_dates)
            numbers = [row.number for row, cell in zip(self.rows, cells, strict=True) if cell in bare]
            self.note(f"{name} has no time of day in {rows_named(numbers)}, so midnight is taken.")
        if len(repeated) == 1:
            advice = self.options.advice("repeated_hour")
            self.note(f"{quoted(repeated[0])} happens twice, and the first is taken. {advice}")
        self._note_order(name, cells, order)
        return moments

    def stated_zone(self, name: str, *, any_case: bool = False) -> StatedZone | None:
        """An offset in the header, else nothing if the option is given, else a name there or in the captions."""
        in_header = next(filter(None, (zone_in(each.text, any_case=any_case) for each in self.columns[name])), None)
        if self.options.timezone:
            return in_header if in_header and in_header.exact else None
        return in_header or zone_in_captions(self.captions, in_titles=any_case)

    def _refuse_false_offset(self, cell: Cell, written: datetime, zone: tzinfo) -> None:
        if self._states_every_zone and ISO_MOMENT.fullmatch(text_of(cell)):
            return
        advice = "or put UTC before the offset"
        if may_count_days(cell) and not self._states_every_zone:
            raise ValueError(f"{quoted(cell)} may end in a number of days. Write the day's own date, {advice}")
        is_known = written.utcoffset() == written.astimezone(zone).utcoffset()
        if not is_known and may_be_a_span(cell) and text_of(cell).rpartition("-")[2] not in self._sure_offsets:
            raise ValueError(f"{quoted(cell)} may be a span of time. Write one time, {advice}")

    @cached_property
    def _states_every_zone(self) -> bool:
        return all(states_its_zone(cell) for cell in self._time_cells if is_date(cell, with_time=True))

    @cached_property
    def _sure_offsets(self) -> set[str]:
        sure = (cell for cell in self._time_cells if states_its_zone(cell) and not may_be_a_span(cell))
        return {text_of(cell).rpartition("-")[2] for cell in sure}

    def _note_order(self, name: str, cells: Sequence[Cell], order: DayOrder) -> None:
        for found, text in (
            (set(order.swapped), "day and month are put back as they were typed in {}."),
            (set(order.doubtful), "day and month may be the other way round in {}. Check them."),
        ):
            if numbers := [row.number for row, cell in zip(self.rows, cells, strict=True) if cell in found]:
                self.note(f"{name}: {text.format(rows_named(numbers))}")

    @cached_property
    def _time_cells(self) -> list[Cell]:
        return [cell for name in self.columns if self.fields[name].is_time for cell in self.cells(name)]

    @cached_property
    def _orders(self) -> set[bool]:
        return orders_shown(cell for name in self.columns for cell in self.cells(name))

    @cached_property
    def _middle_day(self) -> date:
        """What a date without a year is put nearest to: a full date of the table or its title, else today."""
        today = self.options.today or datetime.now(UTC).date()
        in_captions = re.findall(r"\d{4}-\d\d-\d\d|\d\d?[/. -]\w+[/. -]\d{4}", " ".join(self.captions))
        for cell in (*self._time_cells[:1000], *in_captions):
            if is_date(cell) and year_of(cell):
                try:
                    day = read_time(cell, self.options.day_first is not False and self._orders != {False})
                except ValueError:
                    continue
                return day.date() if isinstance(day, datetime) else day
        return today

    @cached_property
    def _marks(self) -> set[DecimalMark]:
        return marks_shown(cell for name in self.columns if self.fields[name].units for cell in self.cells(name))

    def _read(
        self,
        name: str,
        cells: Sequence[Cell],
        reader: Callable[[Cell], Value],
        required: str,
        heading: Heading | None = None,
        *,
        optional: bool = False,
    ) -> list[Value | None]:
        values: list[Value | None] = [None] * len(cells)
        problems: list[tuple[Row, str]] = []
        for at, (row, cell) in enumerate(zip(self.rows, cells, strict=True) if name in self.columns else ()):
            try:
                if not is_unknown(cell):
                    values[at] = reader(cell)
                elif required:
                    problems.append((row, f"expected {required}, found {quoted(cell) if cell else 'an empty cell'}"))
            except Unsettled as error:
                problems.append((row, f"{error}. {self.options.advice(error.option)}"))
                if not error.of_one_row:
                    raise self.error(row, name, problems[-1][1]) from None
            except ValueError as error:
                problems.append((row, str(error)))
        is_unsure = problems and name != self.key and (heading or self.columns[name][0]) in self.unsure
        if is_unsure and len(problems) > sum(value is not None for value in values):
            self._give_up(name, heading, *problems[0])
            return [None] * len(cells)
        if optional and problems:
            self.note(f"{name} is no time in {rows_named([row.number for row, _ in problems])}, and is not used there.")
            return values
        for row, problem in problems:
            self.fault(row, name, problem)
        return values

    def _give_up(self, name: str, heading: Heading | None, row: Row, problem: str) -> None:
        header = heading.text if heading else self.header_of(name)
        self.note(f"did not use {quoted(header)} for {name} after all: row {row.number}: {problem}.")
        self.columns[name] = tuple(each for each in self.columns[name] if heading and each != heading)
        if not self.columns[name]:
            del self.columns[name]
