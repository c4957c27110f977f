"""Numbers as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import time, timedelta

from planner.feeds.tables.grid import Cell, words_of
from planner.feeds.tables.headers import Field
from planner.feeds.tables.options import DecimalMark, Unsettled
from planner.feeds.wording import quoted

_DIGITS = re.compile(r"[+-]?(?:[0-9]|[.,](?=[0-9]))(?:[0-9.,' ]*[0-9])?(?:[eE][+-]?[0-9]{1,3})?")
_UNMISTAKABLE = re.compile(r"[0-9]+(?:\.[0-9]{1,2})?")
_CLOCK = re.compile(r"([0-9]{1,4})(?::| ?h ?)([0-5][0-9])(?::([0-5][0-9])| ?m| ?min)?", re.IGNORECASE)
_FEET_AND_INCHES = re.compile(r"""([0-9]{1,4}) ?(?:['′]|ft(?= ?[0-9]))(?:[ -]?(0?[0-9]|1[01]) ?(?:"|''|′′|”|in)?)?""")
_CURRENCY = re.compile(r"[A-Z]{0,2}[$€£¥₩]")
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}([{thousands}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{decimal}][0-9]+)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, (decimal, thousands) in _MARKS.items()
}
_PLAIN = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}


def marks_shown(cells: Iterable[Cell]) -> set[DecimalMark]:
    """The decimal marks of those numbers that can be read in one way only."""
    texts = {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}
    readings = (_readings(digits) for text in texts for digits in _DIGITS.findall(text))
    return {mark for each in readings if len(each) == 1 for mark in each}


def read_number(cell: Cell, wanted: Field, mark: DecimalMark | None, factor: float = 1.0) -> float:
    """The value in the field's own unit. A unit in the cell outranks `factor`, which is the column's."""
    if isinstance(cell, int | float):
        return cell if factor == 1 else round(cell * factor, 6)
    if isinstance(cell, str) and factor == 1 and _UNMISTAKABLE.fullmatch(cell):
        return float(cell)
    if "hours" in wanted.units and (hours := _clock_hours(cell)) is not None:
        return hours
    text = unicodedata.normalize("NFKC", str(cell)).replace("−", "-").replace("’", "'")
    if "ft" in wanted.units and (imperial := _FEET_AND_INCHES.fullmatch(text)):
        return round((int(imperial[1]) + int(imperial[2] or 0) / 12) * wanted.units["ft"], 6)
    numbers = _DIGITS.findall(text) if isinstance(cell, str) else []
    readings = _readings(numbers[0]) if len(numbers) == 1 else {}
    if not readings:
        raise ValueError(f"expected one number, found {quoted(cell)}")
    if wanted.likely[0] < 0 and re.match(r"\( ?[0-9.,][^()]*\)$", text):
        raise ValueError(f"{quoted(cell)} may be negative. Write it without brackets")
    if rest := text.replace(numbers[0], " ").strip():
        factor = _factor_of(rest, wanted, cell) or factor
    values = {each: value if factor == 1 else round(value * factor, 6) for each, value in readings.items()}
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    if mark is not None:
        return values[mark]
    likely = [value for value in values.values() if wanted.likely[0] <= value <= wanted.likely[1]]
    if len(likely) == 1:
        return likely[0]
    low, high = sorted(readings.values())
    raise Unsettled(f"{quoted(cell)} could be {low:g} or {high:g}", "decimal")


def _readings(digits: str) -> dict[DecimalMark, float]:
    return {mark: float(digits.translate(_PLAIN[mark])) for mark, form in _FORMS.items() if form.fullmatch(digits)}


def _factor_of(rest: str, wanted: Field, cell: Cell) -> float | None:
    """What the words beside a number imply. A word whose factor is 0 is a remark and implies nothing."""
    rest = _CURRENCY.sub("", rest) if "usd" in wanted.units else rest
    words = words_of(rest)
    if re.search(r"[^\w\s./()]", rest) or any(word not in wanted.units for word in words):
        raise ValueError(f"expected a number, found {quoted(cell)}")
    return next((wanted.units[word] for word in reversed(words) if wanted.units[word]), None)


def _clock_hours(cell: Cell) -> float | None:
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) / 3600
    if match := _CLOCK.fullmatch(cell.isoformat("seconds") if isinstance(cell, time) else str(cell)):
        return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600
    return None
