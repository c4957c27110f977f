"""Which column holds which field."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from planner.domain.errors import InputError
from planner.feeds.tables.grid import Cell, is_unknown, text_of, words_of
from planner.feeds.tables.headers import CLOCK_WORDS, DATE_WORDS, LIKELY, Field, Header, Heading
from planner.feeds.tables.table import Table
from planner.feeds.tables.times import HALF_OF_DAY, clock_text, is_date, part_named
from planner.feeds.wording import listed, nearest, quoted

_SAMPLE = 200


def choose_columns(table: Table, key: str) -> None:
    """The columns that the options map, then those that a header names surely, then those that it likely names."""
    for name, given in table.options.columns.items():
        if given:
            table.columns[name] = mapped(table, name, given)
    for surely in (True, False):
        for wanted in table.fields.values():
            is_open = wanted.name not in table.options.columns and wanted.name not in table.columns
            if is_open and (found := _recognised(table, wanted, surely=surely, is_key=wanted.name == key)):
                table.columns[wanted.name] = found
                table.unsure.update(() if surely else found)
    for other in table.fields[key].stand_ins:
        if key not in table.columns and key not in table.options.columns and other in table.columns:
            table.columns[key] = table.columns[other]
    if key not in table.columns and not _take_split_date(table, key):
        where = f"{table.source}, row {table.header.rows[-1].number}" if table.header.rows[-1].number else table.source
        found_none = f"found no column for {key} among {names_of(table.header)}"
        raise InputError(f"{where}: {found_none}. {table.options.advice('columns', key)}{_pair_hint(table, key)}")
    table.columns = {name: table.columns[name] for name in table.fields if name in table.columns}


def _pair_hint(table: Table, key: str) -> str:
    free = free_headings(table) if table.fields[key].is_time else []
    pairs = (f"{day.text}+{clock.text}" for day, clock in pairwise(free) if _are_date_and_time(day, clock))
    return f" A date and its time are joined as in {quoted(pair)}." if (pair := next(pairs, None)) else ""


def mapped(table: Table, name: str, given: str) -> tuple[Heading, ...]:
    """The columns that an option names."""
    return tuple(_only(table, name, given, each) for each in table.header.named(given))


def names_of(header: Header) -> str:
    return listed(heading.text for heading in header.headings if heading.lines)


def free_headings(table: Table) -> list[Heading]:
    taken = {heading for headings in table.columns.values() for heading in headings}
    return [heading for heading in table.header.headings if heading not in taken]


def _recognised(table: Table, wanted: Field, *, surely: bool, is_key: bool) -> tuple[Heading, ...]:
    for pair in wanted.pairs if surely else ():
        if all(parts := table.header.named(pair)):
            return tuple(_only(table, wanted.name, pair, each) for each in parts)
    # Of ETA and ETAUTC the second is the surer, since it has no hour that happens twice.
    ranks = {
        each: (rank, not each.has_offset)
        for each in free_headings(table)
        if each.lines and (rank := each.rank_for(wanted)) is not None and (rank < LIKELY or not surely)
    }
    surest = [heading for heading, rank in ranks.items() if rank == min(ranks.values())]
    if wanted.keywords or not (surely or is_key):
        return tuple(surest[:1])
    if len(surest) == 2 and wanted.is_time and _are_date_and_time(*surest):
        return tuple(surest)
    return (_only(table, wanted.name, wanted.name, surest),) if surest else ()


def _are_date_and_time(first: Heading, second: Heading) -> bool:
    """As under one heading that spans a column Date and a column Time."""
    is_date_column = first.words & DATE_WORDS and not first.words & CLOCK_WORDS
    return bool(is_date_column and second.words & CLOCK_WORDS and not second.words & DATE_WORDS)


def _only(table: Table, name: str, given: str, headings: Sequence[Heading]) -> Heading:
    where = f"{table.source}, row {table.header.rows[-1].number}, {name}"
    if not headings:
        guess = nearest(given, (heading.text for heading in table.header.headings))
        hint = f"Did you mean {quoted(guess)}?" if guess else f"The columns are {names_of(table.header)}."
        raise InputError(f"{where}: there is no column {quoted(given)}. {hint} {table.options.advice('columns', name)}")
    if len(headings) > 1:
        choices = " or ".join(f"#{heading.index + 1} {quoted(heading.text)}" for heading in headings[:5])
        raise InputError(f"{where}: could be column {choices}. {table.options.advice('columns', name)}")
    return headings[0]


def _take_split_date(table: Table, key: str) -> bool:
    """Columns Year, Month and Day, and then a time, or an hour and a minute."""
    free = free_headings(table)
    parts = {part_named(each.text): each for each in reversed(free) if len(each.words) == 1}
    if not table.fields[key].is_time or not {"year", "month", "day"} <= parts.keys():
        return False
    clock = [parts[part] for part in ("hour", "minute") if part in parts]
    clock = clock or [each for each in free if each.words and each.words <= CLOCK_WORDS][:1]
    table.columns[key] = (parts["year"], parts["month"], parts["day"], *clock)
    return True


def join_dates_and_times(table: Table) -> None:
    """Give a column of bare dates its column of times, and a column of times its dates, where the headers agree."""
    day_columns = [each for each in free_headings(table) if each.words and each.words <= DATE_WORDS]
    for name, headings in table.columns.items():
        wanted, given = table.fields[name], table.options.columns.get(name)
        if not wanted.is_time or len(headings) != 1 or (given or "").startswith("#"):
            continue
        [heading] = headings
        free, cells = free_headings(table), sample(table, heading)
        alike = [each for each in free if each.lines and wanted.stem(each.text) == wanted.stem(heading.text)]
        beside = [each for each in free if each.index == heading.index + 1 and _are_clocks(sample(table, each), each)]
        if most(cells, (is_date(cell, with_time=False) for cell in cells)) and not any(map(_has_time, cells)):
            clocks = [each for each in alike if _are_clocks(sample(table, each), each)]
            clocks += [each for each in beside if not wanted.stem(each.text) and "hour" not in each.words]
            named = [each for each in free if each.words and each.words <= CLOCK_WORDS and sample(table, each)]
            named = [each for each in named if each.index == heading.index + 1 or name == table.key]
            if clocks and not given:
                table.columns[name] = (heading, clocks[0])
            elif doubtful := beside or [each for each in named if _may_be_clocks(sample(table, each))]:
                raise _date_without_its_time(table, name, heading, doubtful[0])
        elif _are_clocks(cells, heading):
            before = [each for each in day_columns if each.index < heading.index][::-1]
            for each in (*alike, *before, *day_columns):
                if most(days := sample(table, each), map(is_date, days)):
                    table.columns[name] = (each, heading)
                    if each in day_columns:
                        _repeat_dates(table, each, heading)
                    break
    for name, headings in table.columns.items():
        after = [each for each in free_headings(table) if each.index == headings[-1].index + 1]
        cells = sample(table, after[0]) if after and table.fields[name].is_time and len(headings) == 2 else []
        if cells and all(HALF_OF_DAY.fullmatch(text_of(cell)) for cell in cells):
            table.columns[name] = (*headings, after[0])


def _repeat_dates(table: Table, day: Heading, clock: Heading) -> None:
    """A list by day writes each date once, often in a merged cell."""
    above: Cell = ""
    for cells in (row.cells for row in table.rows):
        if cells[day.index] != "":
            above = cells[day.index] if is_date(cells[day.index]) else ""
        elif clock_text(cells[clock.index]):
            cells[day.index] = above


def _may_be_clocks(cells: Sequence[Cell]) -> bool:
    """A spreadsheet keeps 6.30 as 6.3."""
    return most(cells, (clock_text(cell) or re.fullmatch(r"\d\d?[.,]\d\d?", text_of(cell)) for cell in cells))


def sample(table: Table, heading: Heading) -> list[Cell]:
    """The first cells of a column that hold something."""
    cells = (row.cells[heading.index] for row in table.rows[: 5 * _SAMPLE])
    return [cell for cell in cells if not is_unknown(cell)][:_SAMPLE]


def most(cells: Sequence[Cell], verdicts: Iterable[object]) -> bool:
    return sum(map(bool, verdicts)) * 2 > len(cells)


def _has_time(cell: Cell) -> bool:
    return is_date(cell, with_time=True) and not str(cell).endswith(("00:00:00", " 00:00"))


def _are_clocks(cells: Sequence[Cell], heading: Heading) -> bool:
    """Bare digits are times under a header that says so, or if each has four."""
    is_named = bool(heading.words & (CLOCK_WORDS | {"hour"})) or all(len(str(cell)) == 4 for cell in cells)
    return most(cells, (clock_text(cell, bare_digits=is_named) for cell in cells))


def _date_without_its_time(table: Table, name: str, heading: Heading, clock: Heading) -> InputError:
    number = heading.index + 1
    advice = table.options.advice("columns", name).replace("HEADER", f"#{number}+#{clock.index + 1}").removesuffix(".")
    other = "the next column" if clock.index == number else quoted(clock.text)
    problem = f"there is only a date, and {other} may be its time. {advice} to join them, or #{number} for midnight"
    return table.error(table.rows[0], name, problem)


def column_notes(table: Table) -> list[str]:
    """Which column was taken for what, and which were not used."""
    notes = []
    if len(table.header.rows) > 1:
        notes.append(
            f"rows {table.header.rows[0].number} and {table.header.rows[1].number} are taken together as the header."
        )
    taken = {name: table.header_of(name) for name in table.columns}
    names = (name if text == name else f"{name} from {quoted(text)}" for name, text in taken.items())
    notes.append(f"took {', '.join(names)}.")
    if unused := [heading.text for heading in free_headings(table) if heading.lines]:
        notes.append(f"did not use {listed(unused, most=60)}.")
    lacking = table.fields.keys() - taken.keys() - table.options.columns.keys()
    for text in unused[:60]:
        name = nearest("_".join(words_of(text)), sorted(lacking), 0.8)
        if name and table.fields[name].rank_of(text) is None:
            notes.append(f"is {quoted(text)} meant as {name}? {table.options.advice('columns', name)}")
    return [f"{table.source}: {note}" for note in notes]
