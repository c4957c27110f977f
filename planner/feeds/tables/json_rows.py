"""Rows in JSON: a list of objects, or of lists, wherever it lies in the document."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from planner.domain.errors import InputError
from planner.feeds.documents import parse_json
from planner.feeds.tables.grid import MAX_CELLS, Cell, Grid, filled_rows, tidy, too_large, words_of
from planner.feeds.tables.headers import DATE_WORDS
from planner.feeds.wording import printable

_DEEPEST = 5
_WRAPPERS = ("properties", "attributes", "fields")
_GROUPS = DATE_WORDS | {"berth", "terminal", "status", "week", "count"}
_HEADER_KEYS = ("columns", "columnNames", "fields", "header", "headers")


def json_grids(text: str, source: str) -> list[Grid]:
    """Each list of rows, named by its key. The first row of a list of objects is row 1."""
    lines = [line for line in text.split("\n") if line.strip()]
    if len(lines) > 1 and all(line.lstrip().startswith("{") and line.rstrip().endswith("}") for line in lines):
        document = [parse_json(line, f"{source}, row {number}") for number, line in enumerate(lines, start=1)]
    else:
        document = parse_json(text, source)
    captions: list[str] = []
    grids = [
        Grid(name, list(filled_rows(cells, source, first_number)), captions)
        for name, cells, first_number in _lists(document, "", {}, captions, source, _DEEPEST)
    ]
    if not grids:
        raise InputError(
            f"{source}: this JSON holds neither events, each with an event_id and a type, nor a list of rows. "
            "Tables are read from CSV, xlsx, xls, HTML, XML and JSON lists."
        )
    return grids


def record_lines(records: Sequence[Mapping[str, Cell]], source: str) -> list[list[Cell]]:
    """A header of every key that any record has, and a line for each record."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > MAX_CELLS:
        raise too_large(source)
    return [list(keys), *([record.get(key, "") for key in keys] for record in records)]


def _lists(
    value: Any, name: str, parent: Mapping[str, Any], captions: list[str], source: str, depth: int
) -> Iterator[tuple[str, list[list[Cell]], int]]:
    if isinstance(value, dict) and _is_keyed_by_id(value):
        value = list(value.values())
    if isinstance(value, dict) and depth:
        for key, inner in value.items():
            if isinstance(inner, str) and len(captions) < 100:
                captions.append(f"{key}: {inner}"[:500])
            elif key not in _HEADER_KEYS:
                yield from _lists(inner, key, value, captions, source, depth - 1)
    elif isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        yield name, record_lines([dict(_flattened(row, "", _DEEPEST)) for row in _ungrouped(value)], source), 0
        if len(value) == 1:
            yield from _lists(value[0], name, parent, captions, source, depth - 1)
    elif isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        header = [[*map(_title, parent[key])] for key in _HEADER_KEYS if isinstance(parent.get(key), list)][:1]
        if sum(map(len, value)) > MAX_CELLS:
            raise too_large(source)
        yield name, [[_cell(each) for each in row] for row in (*header, *value)], 1 - len(header)


def _is_keyed_by_id(value: Mapping[str, Any]) -> bool:
    """Rows as the values of an object, each with the same keys."""
    rows = list(value.values())
    are_alike = len(rows) > 1 and all(isinstance(row, dict) and row.keys() == rows[0].keys() for row in rows)
    return are_alike and sum(isinstance(each, str) for each in rows[0].values()) > 1 and all(map(_has_digit, value))


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _ungrouped(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows of groups such as days or berths, each with its group's values."""
    lists = {
        key
        for record in records
        for key, inner in record.items()
        if isinstance(inner, list) and inner and all(isinstance(row, dict) for row in inner)
    }
    if len(lists) != 1 or len(records) < 2:
        return records
    [key] = lists
    if not all(words_of(name) and words_of(name)[0] in _GROUPS for name in records[0] if name != key):
        return records
    return [
        {name: each for name, each in record.items() if name != key} | row
        for record in records
        for row in (record[key] if isinstance(record.get(key), list) else ())
        if isinstance(row, dict)
    ]


def _title(column: Any) -> Any:
    """A column may be described by an object."""
    keys = [key for key in ("title", "label", "name") if isinstance(column, dict) and key in column]
    return column[keys[0]] if keys else column


def _flattened(record: Mapping[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Cell]]:
    """`{"vessel": {"name": ...}}` gives the column `vessel name`. Hours by berth or by cranes stay one cell."""
    for key, value in record.items():
        if isinstance(value, dict) and depth and "hours" not in key.casefold():
            yield from _flattened(value, prefix if key in _WRAPPERS else f"{prefix}{key} ", depth - 1)
        else:
            yield f"{prefix}{key}", _cell(value)


def _cell(value: Any) -> Cell:
    if isinstance(value, list) and not any(isinstance(each, list | dict) for each in value):
        value = "; ".join(map(str, value))
    if isinstance(value, str):
        return printable(str(tidy(value)))
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**53:
        return float(value)
    try:
        return "" if value is None else json.dumps(value)
    except RecursionError:
        return "..."
