"""A CSV file's or a workbook's cells, before anything is known of what they mean."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from planner.domain.errors import InputError

Cell = str | float | datetime | date | time | timedelta
MAX_ROWS = 200_000
MAX_CELLS = 10_000_000
TOP_ROWS = 50
"""The header is looked for in this many rows that are not empty."""

_MAX_LINES = 1_100_000  # A spreadsheet may save all of its million rows, though they are empty.
_DELIMITERS = ",;\t|"
_DECLARED_DELIMITER = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_FORMULA_FOR_TEXT = re.compile(r'="([^"]*)"')
_UNKNOWN = frozenset([
    "", "-", "--", "---", "–", "—", "?", "??", "tba", "tbc", "tbd", "tbn", "n/a", "#n/a", "na", "n/d", "null", "none",
    "unknown", "nil", "nat", "--:--", "to be advised", "to be confirmed", "to be announced", "a confirmar", "a definir",
    "por confirmar", "à confirmer", "unbekannt", "onbekend", "미정", "待定", "未定",
])  # fmt: skip


class Row(NamedTuple):
    number: int
    cells: list[Cell]


class Grid(NamedTuple):
    """One sheet of a workbook, one table of a web page, or one list of a JSON document."""

    name: str
    rows: list[Row]
    captions: Sequence[str] = ()
    """Text that the file holds outside the rows."""
    is_sheet: bool = False
    """A workbook's other sheets are often archives, while a page's tables all speak of today."""


def tidy(cell: Cell) -> Cell:
    """Text without stray white space or invisible characters, and with its accents composed."""
    if not isinstance(cell, str):
        return str(cell) if isinstance(cell, bool) else cell
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = " ".join(cell.split())
    return match[1] if cell.startswith("=") and (match := _FORMULA_FOR_TEXT.fullmatch(cell)) else cell


def text_of(cell: Cell) -> str:
    """A workbook holds the berth 2 as the number 2.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def is_unknown(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold().replace(".", "") in _UNKNOWN


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """The words of a text, without case, accents or punctuation."""
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", letters.casefold()))


def filled_rows(lines: Iterable[Iterable[Cell]], source: str, first_number: int = 1) -> Iterator[Row]:
    """The rows that hold something, numbered as a spreadsheet numbers them."""
    number = count = 0
    try:
        for number, line in enumerate(lines, start=first_number):
            cells = [cell if cell == "" else tidy(cell) for cell in line]
            if cells.count("") < len(cells):
                if (count := count + 1) > MAX_ROWS:
                    raise _too_long(source)
                yield Row(number, cells)
    except csv.Error:
        raise InputError(f"{source}, row {number + 1}: a quotation mark opens a cell and does not end it.") from None


def delimiters_of(text: str) -> str:
    """The characters that may part this text's cells."""
    declared = _DECLARED_DELIMITER.match(text)
    return declared[1] if declared and declared[1] not in '" ' else _DELIMITERS


def top_rows(text: str, delimiter: str, source: str) -> list[Row]:
    """The first rows, read leniently, since the delimiter is only being tried."""
    lines = csv.reader(io.StringIO(text[: csv.field_size_limit()]), delimiter=delimiter, skipinitialspace=True)
    return list(islice(filled_rows(lines, source), TOP_ROWS))


def csv_rows(text: str, delimiter: str, source: str) -> list[Row]:
    if text.count("\n") > _MAX_LINES:
        raise _too_long(source)
    if text.count(delimiter) > MAX_CELLS:
        raise too_large(source)
    text = re.sub(f'(?<=") +(?=[{re.escape(delimiter)}\n]|\\Z)', "", _CODE_FENCE.sub("", text))
    lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    return list(filled_rows(lines, source))


def too_large(source: str) -> InputError:
    return InputError(f"{source}: the table is larger than the limit of {MAX_CELLS:,} cells.")


def _too_long(source: str) -> InputError:
    return InputError(f"{source}: the table is longer than the limit of {MAX_ROWS:,} rows.")
