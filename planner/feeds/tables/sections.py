"""Lists with headers of their own, such as the ships in port and those expected, joined under one header."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.feeds.tables.grid import Cell, Row, text_of, words_of
from planner.feeds.tables.headers import Field, Header, Heading, find_header
from planner.feeds.wording import quoted

_Key = tuple[Hashable, ...]


class Section(NamedTuple):
    header: Header
    rows: Sequence[Row]
    """The rows below the header."""


def sections_of(rows: Sequence[Row], fields: Sequence[Field], columns: Mapping[str, str], key: Field) -> list[Section]:
    """Each header that has a column for the key or a stand-in begins a section. The title above it stays with it."""
    names = [each for each in fields if each.name in (key.name, *key.stand_ins)]
    starts: list[int] = []
    for at, row in enumerate(rows):
        is_new = not starts or row.cells != rows[starts[-1]].cells
        if is_new and _holds_only_words(row) and not (starts and at == starts[-1] + 1):
            line = Header.of(row)
            if any(line.has(each, columns) for each in names) and line.score(fields, columns) > 1:
                starts.append(at)
    sections = []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        header = find_header(rows[start : min(start + 2, end)], fields, columns)
        assert header is not None
        sections.append(Section(header, rows[start + len(header.rows) : end]))
    return sections


def joined_sections(sections: Sequence[Section], fields: Sequence[Field], source: str) -> list[Row]:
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
    rows = [Row(sections[0].header.rows[-1].number, [headings[key].text for key in order])]
    for section, own in zip(sections, keys, strict=True):
        offset = max(rows[-1].number + 1 - section.rows[0].number, 0) if section.rows else 0
        for row in section.rows:
            if row.cells not in (each.cells for each in section.header.rows):
                cells: dict[Hashable, Cell] = dict(zip(own, row.cells, strict=False))
                surplus = [cell for cell in row.cells[len(own) :] if cell != ""]
                rows.append(Row(row.number + offset, [*(cells.get(key, "") for key in order), *surplus]))
    return rows


def _plainer(first: Heading, second: Heading, wanted: Field, source: str) -> Heading:
    """The one of two lists' headings that stands for both."""

    def reading(heading: Heading) -> tuple[object, ...]:
        return heading.factor(wanted), heading.zone and (heading.zone.exact, heading.zone.names), heading.day_first

    if reading(first) != reading(second):
        found = f"one list has {wanted.name} under {quoted(first.text)}, and another under {quoted(second.text)}"
        raise InputError(f"{source}: {found}. Give both the same unit, zone and form of date.")
    return min(first, second, key=lambda heading: heading.rank_for(wanted) or 0)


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
