"""A workbook's sheets: xlsx, or the older xls."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence

from planner.domain.errors import InputError
from planner.feeds.tables.grid import MAX_CELLS, Row, filled_rows
from planner.feeds.text_file import MAX_FILE_BYTES, MIB
from planner.feeds.wording import listed, printable, quoted

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PLACED_CELL = re.compile(rb"""[<:]c\s[^<>]{0,200}?\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]{0,200}(?<!/)>""")
_PLACELESS_CELL = re.compile(rb"[<:]c(?:>|\s(?![^<>]{0,200}?\br\s*=))")
_ROW_NUMBER = re.compile(rb"""[<:]row\s[^<>]{0,200}?\br\s*=\s*["'](\d{1,12})["'][^<>]{0,200}(?<!/)>""")
_ROW, _CELL = re.compile(rb"<(?:\w+:)?row\b"), re.compile(rb"<(?:\w+:)?c\b")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def sheets_of(data: bytes, source: str, only: str | None) -> dict[str, list[Row]]:
    """The rows of the sheet named `only`, or else of every visible sheet."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(_ZIP):
            _check_archive(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if only is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        else:
            names = sheets_named(only, [sheet.name for sheet in sheets], source)
        cells = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{source}: the workbook has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{source}: not a workbook, or a damaged one ({printable(str(error))}).") from None
    return {name: list(filled_rows(lines, source)) for name, lines in cells.items()}


def sheets_named(given: str, names: Sequence[str], source: str) -> list[str]:
    """The sheet of this name, or those of `a+b`."""
    by_case = {name.casefold(): name for name in names}
    parts = [given] if given.casefold() in by_case else [part.strip() for part in given.split("+")]
    if missing := [part for part in parts if part.casefold() not in by_case]:
        raise InputError(f"{source}: there is no sheet {quoted(missing[0])}, only {listed(names)}.")
    return [by_case[part.casefold()] for part in parts]


def _check_archive(data: bytes, source: str) -> None:
    """A sheet is loaded as one rectangle, so a small file with one far cell could fill the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"{source}: the workbook unpacks to more than the limit of {MAX_FILE_BYTES // MIB} MiB.")
        if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
            raise InputError(f"{source}: expected a table, found a zip file that is not xlsx. Save it as CSV or xlsx.")
        area = 0
        for part in archive.infolist():
            with archive.open(part) as file:
                rows, columns = _reach(file.read(MAX_FILE_BYTES))
            if (area := area + rows * columns) > MAX_CELLS:
                raise InputError(
                    f"{source}: a sheet reaches to row {rows:,} and column {columns:,}, past the limit of "
                    f"{MAX_CELLS:,} cells. Delete what lies outside the table."
                )


def _reach(xml: bytes) -> tuple[int, int]:
    """The last row and column that hold something. A cell that gives no place follows the one before it."""
    places = _PLACED_CELL.findall(xml)
    rows = max((int(digits) for _, digits in places), default=0)
    columns = max(map(_column_number, {letters.upper() for letters, _ in places}), default=0)
    if _PLACELESS_CELL.search(xml):
        lines = _ROW.split(xml)[1:]
        rows = max(rows, len(lines), *map(int, _ROW_NUMBER.findall(xml)))
        columns = max(columns, 1, *(len(_CELL.findall(line)) for line in lines))
    return rows, columns


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number
