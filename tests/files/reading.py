"""Made-up files, read as the commands read them."""

import io
import tempfile
from pathlib import Path

import openpyxl
import pytest

from planner.domain.errors import InputError
from planner.domain.terminal import Terminal
from planner.feeds.calls_file import read_calls
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile


def read(content, *, name="calls.csv", zone="UTC", **options):
    terminal = Terminal(id="port", timezone=zone, berths=[{"id": "1"}, {"id": "2"}])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_calls(path, TerminalFile(terminal), TableOptions(**options))


def calls(content, **options):
    return [record.call for record in read(content, **options).records]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


def one_column(header, *cells):
    """A table in which one column is of interest."""
    eta = ("", "") if header.lower().startswith("eta") else (";eta", ";2026-03-04 08:00")
    return "\n".join([f"call_id;{header}{eta[0]}", *(f'{at};"{cell}"{eta[1]}' for at, cell in enumerate(cells))])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
