"""From a file's bytes to a table: the sheet or delimiter, the header, the columns and the rows."""

import re
from collections.abc import Callable, Sequence

from planner.domain.errors import InputError
from planner.feeds.tables.columns import choose_columns, join_dates_and_times
from planner.feeds.tables.grid import Grid, Row, csv_rows, delimiters_of, text_of, top_rows
from planner.feeds.tables.headers import Field, find_header
from planner.feeds.tables.json_rows import json_grids
from planner.feeds.tables.markup import declared_encoding, is_markup, markup_grids
from planner.feeds.tables.options import TableOptions
from planner.feeds.tables.sections import holds_values, joined_sections, sections_of
from planner.feeds.tables.table import Table
from planner.feeds.tables.workbook import is_workbook, sheets_named, sheets_of
from planner.feeds.text_file import decode, holds_json
from planner.feeds.wording import counted, listed, quoted

_MOST_FOOTER_ROWS = 5
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totais|sum|summe|합계):?", re.IGNORECASE)


def read_table(
    data: bytes, source: str, fields: Sequence[Field], key: str, options: TableOptions, *, all_faults: bool = False
) -> Table:
    """Read a table in any format. `key` is the field without which a row means nothing.

    With `all_faults`, bad rows are collected until `settle_faults`, and the first one does not stop the reading.
    """
    table = Table(source, [], {}, {wanted.name: wanted for wanted in fields}, options, key)
    table.faults = {} if all_faults else None
    rows = _fitting_rows(grids_of(data, table, lambda text: _csv_rows(text, table)), table, key)
    sections = sections_of(rows, fields, options.columns, table.fields[key])
    header = find_header(rows, fields, options.columns)
    if header and sections and header.rows[-1].number < (first := sections[0].header.rows[0].number):
        if any(holds_values(row) for row in rows if header.rows[-1].number < row.number < first):
            sections = []
        else:
            header = sections[0].header
    if len(sections) > 1:
        table.note(f"joined {len(sections)} lists that each have their own header.")
        header, below = joined_sections(sections, fields, source)
        rows = [*(row for row in rows if row.number < header.rows[0].number), *below]
    if header is None:
        raise InputError(f"{source}: the file is empty; expected a table with a column {key}.")
    table.header = header
    above = [caption_of(row) for row in rows if row.number < header.rows[0].number]
    table.captions += above
    table.title = above[-1] if above else ""
    choose_columns(table, key)
    table.rows = _body(table, rows, key)
    join_dates_and_times(table)
    return table


def grids_of(data: bytes, table: Table, text_rows: Callable[[str], list[Row]]) -> list[Grid]:
    """A workbook's sheets, a page's tables, a document's lists, or the rows that `text_rows` finds in plain text."""
    source, options = table.source, table.options
    if is_workbook(data):
        return [Grid(name, rows, is_sheet=True) for name, rows in sheets_of(data, source, options.sheet).items()]
    text, note = decode(data, source, options.encoding or declared_encoding(data), options.advice("encoding"))
    if note:
        table.note(note)
    if not (holds_json(data) or is_markup(text)):
        return [Grid("", text_rows(text))]
    grids = json_grids(text, source) if holds_json(data) else markup_grids(text, source, table.note)
    if options.sheet is None or len(grids) == 1:
        return grids
    names = sheets_named(options.sheet, [grid.name for grid in grids], source)
    return [grid for grid in grids if grid.name in names]


def take_grid(table: Table, grids: Sequence[Grid], fitting: Sequence[Grid], needed: str) -> list[Row]:
    """The rows of the one grid that fits, or else of the longest."""
    if len(fitting) > 1:
        names, advice = listed(grid.name for grid in fitting), table.options.advice("sheet")
        raise InputError(f"{table.source}: the sheets {names} each have {needed}. {advice}")
    grid = fitting[0] if fitting else max(grids, key=lambda grid: len(grid.rows), default=Grid("", []))
    if len(grids) > 1 and grid.rows:
        table.source += f", sheet {quoted(grid.name)}"
    table.captions += grid.captions
    return grid.rows


def caption_of(row: Row) -> str:
    return " ".join(dict.fromkeys(text_of(cell) for cell in row.cells if cell != ""))[:500]


def _csv_rows(text: str, table: Table) -> list[Row]:
    fields, columns = list(table.fields.values()), table.options.columns

    def fit(delimiter: str) -> tuple[int, int]:
        header = find_header(top_rows(text, delimiter, table.source), fields, columns)
        return (header.score(fields, columns), len(header.headings)) if header else (0, 0)

    present = [delimiter for delimiter in delimiters_of(text) if delimiter in text] or [","]
    return csv_rows(text, max(present, key=fit), table.source)


def _fitting_rows(grids: Sequence[Grid], table: Table, key: str) -> list[Row]:
    fields, columns = list(table.fields.values()), table.options.columns
    headers = [(grid, header) for grid in grids[:200] if (header := find_header(grid.rows, fields, columns))]
    headers = [(grid, header) for grid, header in headers if grid.rows[-1].number > header.rows[-1].number] or headers
    fitting: list[Grid] = []
    for name in (key, *table.fields[key].stand_ins):
        fitting = fitting or [grid for grid, header in headers if header.has(table.fields[name], columns)]
    if len(grids) > 1 and "+" in (table.options.sheet or "") and len({grid.name for grid in grids}) > 1:
        return _one_below_another(table, grids)
    if len(fitting) > 1:
        names, advice = listed(grid.name for grid in fitting), _sheet_advice(table, fitting)
        raise InputError(f"{table.source}: the sheets {names} each have a column for {key}. {advice}")
    stand_ins = [table.fields[name] for name in table.fields[key].stand_ins]
    others = [
        (grid, header)
        for grid, header in headers
        if grid not in fitting and header.score(fields, columns) > 1
        if any(header.has(each, columns) for each in stand_ins)
    ]
    if fitting and others:
        lists = [grid for grid in grids if grid in fitting or any(grid is other for other, _ in others)]
        # Without actual times, nothing tells a list of ships in port from one of ships that have left.
        tell_what_happened = all(header.has(table.fields["actual_start"], columns) for _, header in others)
        if tell_what_happened and not fitting[0].is_sheet:
            return _one_below_another(table, lists)
        unread = listed(grid.name for grid, _ in others)
        table.warn(f"did not read {unread}, which may list ships in port. {_sheet_advice(table, lists)}")
    return take_grid(table, grids, fitting, f"a column for {key}")


def _sheet_advice(table: Table, grids: Sequence[Grid]) -> str:
    advice, joined = table.options.advice("sheet"), quoted("+".join(grid.name for grid in grids))
    return advice if "sheet" in table.options.unsettable else f"{advice} With {joined} they are read as one."


def _one_below_another(table: Table, grids: Sequence[Grid]) -> list[Row]:
    rows: list[Row] = []
    for grid in grids:
        offset = max(rows[-1].number + 1 - grid.rows[0].number, 0) if rows and grid.rows else 0
        rows += [Row(row.number + offset, row.cells) for row in grid.rows]
    table.captions += grids[0].captions
    table.note(f"read the sheets {listed(grid.name for grid in grids)} as one, and numbered their rows through.")
    return rows


def _body(table: Table, rows: Sequence[Row], key: str) -> list[Row]:
    """The rows below the header, all of its width, without totals or repeats of the header."""
    header = table.header
    width, key_index = len(header.headings), table.columns[key][0].index
    repeats = [row.cells for row in header.rows]
    below = [row for row in rows if row.number > header.rows[-1].number and row.cells not in repeats]
    below = _without_footer(table, below)
    usual_width = max(width, min((len(row.cells) for row in below), default=0))
    body, short = [], []
    for row in below:
        if len(row.cells) > usual_width or any(cell != "" for cell in row.cells[width:]):
            found = f"expected {counted(width, 'cell')} as in the header, found {len(row.cells)}"
            table.fault(row, "", f"{found}. A cell that holds the delimiter, as 10,5 may, needs quotation marks")
        padded = Row(row.number, row.cells[:width] + [""] * (width - len(row.cells)))
        if _is_total(padded, key_index):
            table.note(f"row {row.number} is left out as a total.")
            continue
        body.append(padded)
        is_short = any(heading.index >= len(row.cells) for headings in table.columns.values() for heading in headings)
        if is_short and len(row.cells) > 1:
            short.append(row.number)
    if short:
        table.note(f"missing cells are taken as empty in {counted(len(short), 'short row')}, from row {short[0]}.")
    return body


def _without_footer(table: Table, rows: list[Row]) -> list[Row]:
    """A footer is single cells of text at the end, below an empty row or marked with #."""
    end = len(rows)
    for at in reversed(range(max(len(rows) - _MOST_FOOTER_ROWS, 1), len(rows))):
        [first, *others] = [cell for cell in rows[at].cells if cell != ""]
        if others or not isinstance(first, str):
            break
        if first.startswith("#") or rows[at].number > rows[at - 1].number + 1:
            end = at
    for row in rows[end:]:
        table.captions.append(caption_of(row))
        table.note(f"row {row.number}, {quoted(caption_of(row))}, is left out as a footer.")
    return rows[:end]


def _is_total(row: Row, key_index: int) -> bool:
    if any(map(str.isdigit, text_of(row.cells[key_index]))):
        return False
    return any(_TOTAL.fullmatch(text_of(cell)) for cell in row.cells)
