"""Lists with headers of their own, such as the ships in port and those expected, joined under one header."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import dropwhile
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.feeds.tables.grid import Cell, Row, text_of, words_of
from planner.feeds.tables.headers import CLOCK_WORDS, Field, Header, Heading, find_header
from planner.feeds.tables.times import is_date
from planner.feeds.wording import quoted

_Key = tuple[Hashable, ...]


class Section(NamedTuple):
    header: Header
    rows: list[Row]
    """The rows below the header."""


def sections_of(rows: Sequence[Row], fields: Sequence[Field], columns: Mapping[str, str], key: Field) -> list[Section]:
    """A header names the key or a stand-in and another field, or any three. One that only repeats begins nothing."""
    names = [each for each in fields if each.name in (key.name, *key.stand_ins)]
    starts: list[int] = []
    for at, row in enumerate(rows):
        if _holds_only_words(row) and not (starts and at == starts[-1] + 1):
            line = Header.of(row)
            if line.score(fields, columns) + any(line.has(each, columns) for each in names) > 2:
                starts.append(at)
    sections: list[Section] = []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        header = find_header(rows[start : min(start + 2, end)], fields, columns)
        assert header is not None
        below = rows[start + 1 + (header.rows[-1].number > rows[start].number) : end]
        if sections and _repeats(header, sections[-1].header):
            sections[-1].rows.extend(below)
        else:
            sections.append(Section(header, list(below)))
    # A page's menu looks like a header too, and the titles below it belong to the first real list.
    return list(dropwhile(lambda section: not any(map(holds_values, section.rows)), sections))


def joined_sections(sections: Sequence[Section], fields: Sequence[Field], source: str) -> Section:
    """One header and all rows. Columns are matched by the field that they name, and else by their words."""
    keys = [_keys(section.header, fields) for section in sections]
    by_key: dict[Hashable, Field] = {("field", wanted.name): wanted for wanted in fields}
    headings: dict[Hashable, Heading] = {}
    order: list[Hashable] = []
    for section, own in zip(sections, keys, strict=True):
        for at, (key, heading) in enumerate(zip(own, section.header.headings, strict=True)):
            if key not in headings:
                headings[key] = heading
                # A column such as Time means something only beside the one before it.
                order.insert(order.index(own[at - 1]) + 1 if at and key[0] == "after" else len(order), key)
            elif wanted := by_key.get(key):
                headings[key] = _plainer(headings[key], heading, wanted, source)
    _refuse_times_apart(keys, fields, source)
    top = Row(sections[0].header.rows[0].number, [headings[key].text for key in order])
    rows = []
    for section, own in zip(sections, keys, strict=True):
        for row in section.rows:
            cells: dict[Hashable, Cell] = dict(zip(own, row.cells, strict=False))
            surplus = [cell for cell in row.cells[len(own) :] if cell != ""]
            rows.append(Row(row.number, [*(cells.get(key, "") for key in order), *surplus]))
    joined = tuple(Heading(index, headings[key].lines) for index, key in enumerate(order))
    return Section(Header(joined, (top,)), rows)


def _repeats(header: Header, earlier: Header) -> bool:
    return [row.cells for row in header.rows] == [row.cells for row in earlier.rows[: len(header.rows)]]


def _refuse_times_apart(keys: Sequence[Sequence[_Key]], fields: Sequence[Field], source: str) -> None:
    """A column of times is joined to its dates for the whole table or not at all."""
    for wanted in (each for each in fields if each.is_time):
        key = ("field", wanted.name)
        clocks = {("after", key, (word,)) for word in CLOCK_WORDS}
        if len({clocks.isdisjoint(own) for own in keys if key in own}) > 1:
            found = f"only one list has the time of {wanted.name} in a column of its own"
            raise InputError(f"{source}: {found}. Write the date and the time in one cell there.")


def _plainer(first: Heading, second: Heading, wanted: Field, source: str) -> Heading:
    """The one of two lists' headings that stands for both."""

    def reading(heading: Heading) -> tuple[object, ...]:
        return heading.factor(wanted), heading.zone and (heading.zone.exact, heading.zone.names), heading.day_first

    if reading(first) != reading(second):
        found = f"one list has {wanted.name} under {quoted(first.text)}, and another under {quoted(second.text)}"
        raise InputError(f"{source}: {found}. Give both the same unit, zone and form of date.")
    return min(first, second, key=lambda heading: heading.rank_for(wanted) or 0)


def holds_values(row: Row) -> bool:
    texts = {text_of(cell) for cell in row.cells if cell != ""}
    return len(texts) > 1 and any(text[0].isdigit() or is_date(text) for text in texts)


def _holds_only_words(row: Row) -> bool:
    texts = {text_of(cell) for cell in row.cells if cell != ""}
    return len(texts) > 1 and not any(text[0].isdigit() for text in texts)


def _keys(header: Header, fields: Sequence[Field]) -> list[_Key]:
    """The heading that best names a field is known by that field, and any other by its words."""
    named: dict[str, list[tuple[int, int]]] = {}
    for heading in header.headings:
        if ranks := [(rank, each.name) for each in fields if (rank := heading.rank_for(each)) is not None]:
            rank, name = min(ranks)
            named.setdefault(name, []).append((rank, heading.index))
    best = {min(found)[1]: name for name, found in named.items()}
    keys: list[_Key] = []
    for heading in header.headings:
        key: _Key = ("field", best[heading.index]) if heading.index in best else ("words", words_of(heading.text))
        if key in keys or (heading.index not in best and heading.depends_on_its_place):
            key = ("after", keys[-1] if keys else None, words_of(heading.text))
        keys.append(key)
    return keys
