"""From a tide table's bytes to its header, its rows and the text around them. A header is optional."""

import re
from collections import Counter
from collections.abc import Sequence

from planner.domain.errors import InputError
from planner.feeds.call_columns import METRES
from planner.feeds.tables.grid import TOP_ROWS, Row, csv_rows, delimiters_of, filled_rows, text_of, top_rows
from planner.feeds.tables.headers import Header, Heading, find_header
from planner.feeds.tables.reader import caption_of, grids_of, take_grid
from planner.feeds.tables.table import Table
from planner.feeds.tables.times import is_date, year_of
from planner.feeds.tables.zones import ABBREVIATIONS
from planner.feeds.tides.cells import holds_a_tide, shape_of
from planner.feeds.wording import counted

_LAST_START = 4 * TOP_ROWS
_MOST_CAPTIONS = 400
_DAY_NUMBER = re.compile(r"\b[45]\d{4}[.,]\d")
_SUFFIX = re.compile(rf"[ap]m|\(.*\)|{'|'.join(METRES)}|{ABBREVIATIONS}|utc|gmt|lst", re.IGNORECASE)


def fill_table(table: Table, data: bytes) -> None:
    """Give the table its header, its captions, and its rows, all of one width."""
    grids = grids_of(data, table, lambda text: _text_rows(text, table.source))
    fitting = [grid for grid in grids[:200] if _first_tide(grid.rows) is not None]
    rows = take_grid(table, grids, fitting, "tides")
    if (start := _first_tide(rows)) is None:
        has_day_numbers = any(_DAY_NUMBER.search(text_of(cell)) for row in rows[:TOP_ROWS] for cell in row.cells)
        hint = " If numbers such as 46085.35 are its times, format the column as dates." * has_day_numbers
        raise InputError(
            f"{table.source}: a tide table needs at least two rows with a time and a height, such as "
            f"2026-03-04 08:30,1.25.{hint}"
        )
    above, body = rows[:start], rows[start:]
    header = _header(table, above, body[0])
    width = len(header.headings) if header else max(len(row.cells) for row in body[:1000])
    table.header = header or Header(tuple(Heading(index, ()) for index in range(min(width, 500))), (Row(0, []),))
    table.captions += [caption_of(row) for row in above if row not in table.header.rows]
    repeats = [row.cells for row in table.header.rows]
    body = [row for row in body if row.cells not in repeats]
    table.captions += [caption_of(row) for row in body if is_title(row)][:_MOST_CAPTIONS]
    width = len(table.header.headings)
    for row in body:
        if any(cell != "" for cell in row.cells[width:]) and not is_title(row):
            found = f"expected {counted(width, 'cell')}, found {len(row.cells)}"
            raise table.error(row, "", f"{found}. A cell that holds the delimiter, as 1,5 may, needs quotation marks")
    table.rows = [Row(row.number, row.cells[:width] + [""] * (width - len(row.cells))) for row in body]


def is_title(row: Row) -> bool:
    """A month's name, a footnote, or a line of dashes."""
    return all(shape_of(cell) in ("text", "empty") for cell in row.cells)


def _first_tide(rows: Sequence[Row]) -> int | None:
    """Where the tides begin. A line above the header may look like one, but is not followed by another."""
    found = [at for at, row in enumerate(rows[:_LAST_START]) if holds_a_tide(row)]
    if not found:
        return None
    start = next((at for at in found if at + 1 in found), found[0])
    # A first row that lacks its height is still a row, and a date on a line of its own heads its day's tides.
    while start and shape_of(rows[start - 1].cells[0]) in ("moment", "date"):
        start -= 1
    return start


def _header(table: Table, above: Sequence[Row], first: Row) -> Header | None:
    def filled(row: Row) -> int:
        return sum(cell != "" for cell in row.cells)

    wide = [row for row in above if filled(row) > 1 and 2 * filled(row) >= min(filled(first), 12)][-2:]
    if not wide:
        return None
    if sum(shape_of(cell) != "text" for cell in wide[-1].cells if cell != "") >= 12:
        return Header.of(wide[-1])  # A column for each hour.
    fields = list(table.fields.values())
    header = find_header(wide, fields, table.options.columns)
    if header is None or (wide[-1] not in header.rows and filled(wide[-1]) >= filled(header.rows[0])):
        return Header.of(wide[-1])
    return header


def _text_rows(text: str, source: str) -> list[Row]:
    def fit(delimiter: str) -> int:
        rows = top_rows(text, delimiter, source)
        rows += top_rows(text[-5000:].partition("\n")[2], delimiter, source)  # The title may be long.
        return sum(shape_of(cell) not in ("text", "empty") for row in rows if holds_a_tide(row) for cell in row.cells)

    fits = {delimiter: fit(delimiter) for delimiter in delimiters_of(text) if delimiter in text}
    if not any(fits.values()):
        return _spaced_rows(text, source)
    delimiter = max(fits, key=lambda each: fits[each])
    rows = csv_rows(text, delimiter, source)
    return _without_padding(rows) if delimiter == "\t" else rows


def _without_padding(rows: list[Row]) -> list[Row]:
    """NOAA lines its columns up with runs of tabs, and not the same runs in the header as in the rows."""
    if not (start := _first_tide(rows)):
        return rows
    header, first = ([at for at, cell in enumerate(row.cells) if cell != ""] for row in rows[start - 1 : start + 1])
    if header == first or len(header) != len(first):
        return rows
    return [Row(row.number, [cell for cell in row.cells if cell != ""]) for row in rows]


def _spaced_rows(text: str, source: str) -> list[Row]:
    """Columns that only spaces part. A line of words is a header if it has as many as the rows have cells."""
    lines = list(filled_rows(([line[:1000]] for line in text.split("\n")), source))
    split = [Row(line.number, list(_words(str(line.cells[0])))) for line in lines]
    tides = [row for row in split[:_LAST_START] if holds_a_tide(row)]
    if not tides:
        return lines
    width = Counter(len(row.cells) for row in tides).most_common(1)[0][0]
    first = next(row for row in tides if len(row.cells) == width)
    shapes = [shape_of(cell) for cell in first.cells]
    rows = []
    for line, row in zip(lines, split, strict=True):
        if "clock" in shapes and shape_of(row.cells[0]) == "clock":
            rows.append(Row(row.number, [*[""] * shapes.index("clock"), *row.cells]))
        elif shape_of(row.cells[0]) != "text" or holds_a_tide(row):
            rows.append(row)
        else:
            is_header = len(row.cells) == width and row.number < first.number and ":" not in str(line.cells[0])
            rows.append(row if is_header else line)
    return rows


def _words(line: str) -> list[str]:
    """A date of several words is one, and AM, a zone or a unit stays with what it follows."""
    words = line.split()
    for count in (4, 3):
        if is_date(day := " ".join(words[:count]), with_time=False) and year_of(day):
            words[:count] = [day]
            break
    glued = words[:1]
    for word in words[1:]:
        if _SUFFIX.fullmatch(word) and (word[0] == "(" or any(map(str.isdigit, glued[-1]))):
            glued[-1] += f" {word}"
        else:
            glued.append(word)
    return glued
