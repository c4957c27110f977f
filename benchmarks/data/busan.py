"""A year of calls at the HPNT terminal in Busan, from a workbook with Korean headers."""

import io
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from python_calamine import CalamineWorkbook

from benchmarks.data.files import Files, csv_file
from benchmarks.data.repository import Commit

_WORKBOOK = "HPNT.xlsx"
_NAME, _BERTHED, _LEFT, _MOVES, _BERTH, _LENGTH = "선명", "입항일시", "출항일시", "양적하물량", "선석", "LOA"


def convert(commit: Commit) -> Files:
    files = commit.read([_WORKBOOK])
    header, *cells = CalamineWorkbook.from_filelike(io.BytesIO(files[_WORKBOOK])).get_sheet_by_index(0).to_python()
    records: list[dict[Any, Any]] = [dict(zip(header, row, strict=True)) for row in cells]
    rows = []
    for number, record in enumerate(sorted(records, key=lambda record: _time(record[_BERTHED])), 1):
        start, end = _time(record[_BERTHED]), _time(record[_LEFT])
        length_m, moves, berth = (f"{record[column]:g}" for column in (_LENGTH, _MOVES, _BERTH))
        rows.append((f"HPNT-{number:04}", record[_NAME], length_m, start, moves, berth, start, end))
    columns = "call_id,ship_name,length_m,eta,moves,actual_berth,actual_start,actual_end"
    return files | {"calls.csv": csv_file(columns, rows)}


def _time(cell: date) -> str:
    # A cell at midnight is read as a date.
    moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    return moment.replace(tzinfo=ZoneInfo("Asia/Seoul")).isoformat()
