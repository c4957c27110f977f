"""A workbook's sheets: xlsx, xlsb, xls and ods."""

import io
import re
import zipfile
import zlib

from planner.domain.errors import InputError
from planner.feeds.tables.grid import Row, filled_rows
from planner.feeds.text_file import MAX_FILE_BYTES, MIB
from planner.feeds.wording import listed, printable, quoted

MAX_CELLS = 10_000_000

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Z]{1,3})(\d{1,7})["'][^<>]*(?<!/)>""")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def sheets_of(data: bytes, source: str, only: str | None) -> dict[str, list[Row]]:
    """The rows of the sheet named `only`, or else of every visible sheet."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(_ZIP):
            _refuse_if_vast(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if only is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        elif not (names := [sheet.name for sheet in sheets if sheet.name.casefold() == only.casefold()]):
            raise InputError(f"{source}: there is no sheet {quoted(only)}, only {listed(book.sheet_names)}.")
        cells = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{source}: the workbook has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{source}: not a workbook, or a damaged one ({printable(str(error))}).") from None
    return {name: list(filled_rows(lines, source)) for name, lines in cells.items()}


def _refuse_if_vast(data: bytes, source: str) -> None:
    """A sheet is loaded as one rectangle, so a small file with one far cell could fill the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"{source}: the workbook unpacks to more than the limit of {MAX_FILE_BYTES // MIB} MiB.")
        area = 0
        for part in archive.infolist():
            with archive.open(part) as file:
                places = _FILLED_CELL.findall(file.read(MAX_FILE_BYTES))
            column = max({letters for letters, _ in places}, key=_column_number, default=b"")
            row = max((int(digits) for _, digits in places), default=0)
            if (area := area + _column_number(column) * row) > MAX_CELLS:
                raise InputError(
                    f"{source}: a sheet reaches to cell {column.decode()}{row}, past the limit of {MAX_CELLS:,} cells. "
                    "Delete what lies outside the table."
                )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number
