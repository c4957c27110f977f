"""What a cell of a tide table holds, judged by its shape."""

import re
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Literal

from planner.feeds.call_columns import METRES
from planner.feeds.tables.grid import Cell, Row, is_unknown, text_of
from planner.feeds.tables.times import ISO_MOMENT, clock_text, is_date

Shape = Literal["moment", "date", "clock", "number", "tide", "text", "empty"]
"""A moment is a date with its time. A tide is a time and a height in one cell."""

_HIGH_OR_LOW = re.compile(
    r"(?<![^\W_])(?:(?:high|low)(?: tide| water)?|[hln]w|bm|pm(?= ?\d)|고조?|저조?|[hl](?= ?\d)(?<!\d h))(?![^\W\d])|"
    r"(?<=\d) [hl]$|[*▲▼↑↓]",
    re.IGNORECASE,
)
_UNIT = rf"(?:{'|'.join(METRES)})\.?|['′](?: ?\d\d?\")?|ft ?\d\d? ?in"
_HEIGHT = rf"[+−-]? ?(?:\d+(?:[.,]\d+)*|[.,]\d+)(?:e[+-]?\d+)? ?(?:{_UNIT})?"
_CONVERSION = re.compile(r"(?<=[mt]) ?\([+−-]?[\d.,]+ ?(?:ft|m)\)$")
_BARE_CLOCK_AND_HEIGHT = re.compile(r"^(?:\d\d? (?:\w+ )?)? *[0-2]\d[0-5]\d -?\d\d?[.,]\d")
_NUMBER = re.compile(_HEIGHT, re.IGNORECASE)
_TIDE = re.compile(rf"(\d\d?[:h]\d\d(?: ?[ap]m)?)[ /;(]+({_HEIGHT})[ )]*", re.IGNORECASE)


def bare(cell: Cell) -> Cell:
    """Without a mark of high or low water, or the same height in another unit."""
    if not isinstance(cell, str) or not cell.strip("0123456789.,:-"):
        return cell
    return " ".join(_HIGH_OR_LOW.sub("", _CONVERSION.sub("", cell)).replace("()", "").split())


def time_and_height(cell: Cell) -> tuple[Cell, Cell]:
    """The two parts of a cell such as `HW 03:12 (4.5 m)`."""
    match = _TIDE.fullmatch(text_of(bare(cell)))
    return (match[1], match[2]) if match else (cell, "")


@lru_cache(maxsize=4096)
def shape_of(cell: Cell) -> Shape:
    if is_unknown(cell):
        return "empty"
    if isinstance(cell, time | timedelta):
        return "clock"
    if isinstance(cell, str) and ISO_MOMENT.fullmatch(cell):
        return "moment"
    text = text_of(bare(cell))
    if not any(map(str.isdigit, text)):
        return "text"
    if _TIDE.fullmatch(text):
        return "tide"
    if isinstance(cell, date) or is_date(cell):
        return "moment" if is_date(cell, with_time=True) else "date"
    if _NUMBER.fullmatch(text):
        return "number"
    return "clock" if clock_text(text, bare_digits=False) else "text"


def whole_number(cell: Cell) -> int | None:
    text = text_of(cell)
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 7 else None


def hour_named(text: str) -> int | None:
    """The hour above a column of hourly heights: `7`, `07h`, `0700` or `07:00`."""
    match = re.fullmatch(r"h?([01]?[0-9]|2[0-4])(?: ?(?:h|hr|시|時)|[:h]?00(?::00)?)?", text, re.IGNORECASE)
    return int(match[1]) if match else None


def holds_a_tide(row: Row) -> bool:
    """Whether a row has a height, and something that says when."""
    cells = row.cells[:100]
    hours = [hour for cell in cells if (hour := hour_named(text_of(cell))) is not None]
    if len(hours) >= 12 and hours == list(range(hours[0], hours[0] + len(hours))):
        return False
    shapes = [shape_of(cell) for cell in cells]
    if "tide" in shapes or (
        _BARE_CLOCK_AND_HEIGHT.search(" ".join(map(text_of, cells))) and shapes.count("number") > 1
    ):
        return True
    return "number" in shapes and (not {"moment", "date", "clock"}.isdisjoint(shapes) or shapes.count("number") >= 4)
