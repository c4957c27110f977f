"""From a file's bytes to a table: the sheet or delimiter, the header, the columns and the rows."""

import re
from collections.abc import Sequence

from planner.domain.errors import InputError
from planner.feeds.tables.grid import Row, csv_rows, delimiters_of, text_of, top_rows
from planner.feeds.tables.headers import Field, Header, Heading, find_header, words_of
from planner.feeds.tables.options import TableOptions
from planner.feeds.tables.table import Table
from planner.feeds.tables.workbook import is_workbook, sheets_of
from planner.feeds.text_file import decode
from planner.feeds.wording import counted, listed, nearest, quoted

_MOST_FOOTER_ROWS = 5
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totais|sum|summe|합계):?", re.IGNORECASE)


def read_table(data: bytes, source: str, fields: Sequence[Field], key: str, options: TableOptions) -> Table:
    """Read CSV or a workbook. `key` is the field without which a row means nothing."""
    table = Table(source, [], {}, {wanted.name: wanted for wanted in fields}, options)
    rows = _sheet_rows(data, table, key) if is_workbook(data) else _text_rows(data, table)
    header = find_header(rows, fields, options.columns)
    if header is None:
        raise InputError(f"{source}: the file is empty; expected a table with a column {key}.")
    _choose_columns(table, header)
    if key not in table.columns:
        raise _missing_column(table, header, key)
    _note_columns(table, header)
    table.rows = _body(table, header, rows, key)
    return table


def _missing_column(table: Table, header: Header, name: str) -> InputError:
    where = f"{table.source}, row {header.rows[-1].number}"
    return InputError(
        f"{where}: found no column for {name} among {_names(header)}. {table.options.advice('columns', name)}"
    )


def _names(header: Header) -> str:
    return listed(heading.text for heading in header.headings if heading.lines)


def _text_rows(data: bytes, table: Table) -> list[Row]:
    text, note = decode(data, table.source, table.options.encoding, table.options.advice("encoding"))
    if note:
        table.note(note)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{table.source}: expected a table, found HTML or XML. Save it as CSV or xlsx.")
    fields, columns = list(table.fields.values()), table.options.columns

    def fit(delimiter: str) -> tuple[int, int]:
        header = find_header(top_rows(text, delimiter, table.source), fields, columns)
        return (header.score(fields, columns), len(header.headings)) if header else (0, 0)

    present = [delimiter for delimiter in delimiters_of(text) if delimiter in text] or [","]
    return csv_rows(text, max(present, key=fit), table.source)


def _sheet_rows(data: bytes, table: Table, key: str) -> list[Row]:
    """The one sheet that has the key, or else the first that is not empty."""
    sheets = sheets_of(data, table.source, table.options.sheet)
    fields, columns = list(table.fields.values()), table.options.columns
    headers = {name: header for name, rows in sheets.items() if (header := find_header(rows, fields, columns))}
    fitting = [name for name, header in headers.items() if header.has(table.fields[key], columns)]
    if len(fitting) > 1:
        advice = table.options.advice("sheet")
        raise InputError(f"{table.source}: the sheets {listed(fitting)} each have a column for {key}. {advice}")
    for name in fitting or headers:
        if len(sheets) > 1:
            table.source += f", sheet {quoted(name)}"
        return sheets[name]
    return []


def _choose_columns(table: Table, header: Header) -> None:
    for name, given in table.options.columns.items():
        if given:
            table.columns[name] = tuple(_only(table, header, name, given, each) for each in header.named(given))
    for wanted in table.fields.values():
        if wanted.name not in table.options.columns and (found := _recognised(table, header, wanted)):
            table.columns[wanted.name] = found


def _recognised(table: Table, header: Header, wanted: Field) -> tuple[Heading, ...]:
    for pair in wanted.pairs:
        if all(parts := header.named(pair)):
            return tuple(_only(table, header, wanted.name, pair, each) for each in parts)
    taken = {heading for headings in table.columns.values() for heading in headings}
    # Of ETA and ETAUTC the second is the surer, since it has no hour that happens twice.
    ranks = {
        each: (each.rank_for(wanted), each.zone is None) for each in header.candidates(wanted) if each not in taken
    }
    surest = [heading for heading, rank in ranks.items() if rank == min(ranks.values())]
    return (_only(table, header, wanted.name, wanted.name, surest),) if surest else ()


def _only(table: Table, header: Header, name: str, given: str, headings: Sequence[Heading]) -> Heading:
    where = f"{table.source}, row {header.rows[-1].number}, {name}"
    if not headings:
        guess = nearest(given, (heading.text for heading in header.headings))
        hint = f"Did you mean {quoted(guess)}?" if guess else f"The columns are {_names(header)}."
        raise InputError(f"{where}: there is no column {quoted(given)}. {hint} {table.options.advice('columns', name)}")
    if len(headings) > 1:
        choices = " or ".join(f"#{heading.index + 1} {quoted(heading.text)}" for heading in headings[:5])
        raise InputError(f"{where}: could be column {choices}. {table.options.advice('columns', name)}")
    return headings[0]


def _note_columns(table: Table, header: Header) -> None:
    if len(header.rows) > 1:
        table.note(f"rows {header.rows[0].number} and {header.rows[1].number} are taken together as the header.")
    taken = {name: "+".join(heading.text for heading in headings) for name, headings in table.columns.items()}
    names = (name if text == name else f"{name} from {quoted(text)}" for name, text in taken.items())
    table.note(f"took {', '.join(names)}.")
    used = {heading for headings in table.columns.values() for heading in headings}
    unused = [heading.text for heading in header.headings if heading.lines and heading not in used]
    if unused:
        table.note(f"did not use {listed(unused, most=12)}.")
    lacking = table.fields.keys() - taken.keys() - table.options.columns.keys()
    for text in unused:
        if name := nearest("_".join(words_of(text)), sorted(lacking), 0.8):
            table.note(f"is {quoted(text)} meant as {name}? {table.options.advice('columns', name)}")


def _body(table: Table, header: Header, rows: Sequence[Row], key: str) -> list[Row]:
    """The rows below the header, all of its width, without totals or repeats of the header."""
    width, key_index = len(header.headings), table.columns[key][0].index
    repeats = [row.cells for row in header.rows]
    below = [row for row in rows if row.number > header.rows[-1].number and row.cells not in repeats]
    below = _without_footer(table, below)
    usual_width = max(width, min((len(row.cells) for row in below), default=0))
    body, short = [], []
    for row in below:
        if len(row.cells) > usual_width or any(cell != "" for cell in row.cells[width:]):
            raise InputError(
                f"{table.source}, row {row.number}: expected {counted(width, 'cell')} as in the header, found "
                f"{len(row.cells)}. A cell that holds the delimiter, as 10,5 may, needs quotation marks."
            )
        padded = Row(row.number, row.cells + [""] * (width - len(row.cells)))
        if _is_total(padded, key_index):
            table.note(f"row {row.number} is left out as a total.")
            continue
        body.append(padded)
        if any(heading.index >= len(row.cells) for headings in table.columns.values() for heading in headings):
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
        table.note(f"row {row.number}, {quoted(''.join(map(str, row.cells)))}, is left out as a footer.")
    return rows[:end]


def _is_total(row: Row, key_index: int) -> bool:
    if any(map(str.isdigit, text_of(row.cells[key_index]))):
        return False
    return any(_TOTAL.fullmatch(text_of(cell)) for cell in row.cells)
