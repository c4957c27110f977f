"""Dates and times as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from planner.domain.fields import FIRST_YEAR, LAST_YEAR
from planner.feeds.tables.grid import Cell, text_of
from planner.feeds.tables.headers import words_of
from planner.feeds.tables.numbers import Unsettled
from planner.feeds.tables.options import RepeatedHour, fixed_zone
from planner.feeds.wording import quoted

_MONTH_NAMES = (
    "january janeiro enero janvier januar", "february fevereiro febrero fevrier februar", "march marco marzo mars marz",
    "april abril avril", "may maio mayo mai", "june junho junio juin juni", "july julho julio juillet juli",
    "august agosto aout", "september setembro septiembre septembre", "october outubro octubre octobre oktober",
    "november novembro noviembre novembre", "december dezembro diciembre decembre dezember",
)  # fmt: skip
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_NAME = r"(?P<month>[^\W\d]{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d(?![\d:]))"
_DAY_AND_MONTH = re.compile(rf"{_WEEKDAY}(?P<first>\d\d?)[/.-](?P<second>\d\d?)[/.-]{_YEAR}", re.IGNORECASE)
_DATES = (
    re.compile(r"(?P<year>\d{4})[/.년年-] ?(?P<month>\d\d?)[/.월月-] ?(?P<day>\d\d?)[.일日]?"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
    _DAY_AND_MONTH,
    re.compile(rf"{_WEEKDAY}(?P<day>\d\d?)(?:st|nd|rd|th|\.| de)?[ /-]?{_NAME}(?:,| de)?[ /-]?{_YEAR}", re.IGNORECASE),
    re.compile(rf"{_WEEKDAY}{_NAME} (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}", re.IGNORECASE),
)
_TIME = re.compile(
    r"(?:t|,? | ?[-–/@] ?| at | às )(?P<early_half>오전 |오후 )?"
    r"(?P<hour>\d\d?)(?:[:h.]?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d{1,9})?))?|(?= ?[ap]\.?m|h))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|hrs?|hs?|uhr)? ?(?:lt|local|(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-][\d:]{1,5}))?",
    re.IGNORECASE,
)
_EXPECTED = "expected a date and time such as 2026-03-04 08:30"


def orders_shown(cells: Iterable[Cell]) -> set[bool]:
    """True if a date can only be read day first, False if one can only be read month first."""
    matches = (_DAY_AND_MONTH.match(cell) for cell in cells if isinstance(cell, str))
    pairs = {(int(match["first"]), int(match["second"])) for match in matches if match}
    return {first > 12 for first, second in pairs if (first > 12) != (second > 12)}


def year_may_be_first(cells: Iterable[Cell]) -> bool:
    """Whether dates such as 26-03-14 and 26-03-15 would be more years than days."""
    matches = (_DAY_AND_MONTH.match(cell) for cell in cells if isinstance(cell, str))
    ends = {(match["first"], match["year"]) for match in matches if match and len(match["year"]) == 2}
    firsts, lasts = {int(first) for first, _ in ends}, {last for _, last in ends}
    return len(firsts) < len(lasts) and min(firsts) > 12


def read_time(cell: Cell, day_first: bool | None) -> datetime | date:
    """The time as it is written: with an offset, without one, or a bare date."""
    if isinstance(cell, datetime):
        # A workbook holds times as fractions of a day, and a millisecond too many would round up to a minute.
        return _in_range(cell, cell).replace(microsecond=0) + timedelta(seconds=round(cell.microsecond / 1e6))
    if isinstance(cell, date):
        return _in_range(datetime.combine(cell, time()), cell).date()
    text = unicodedata.normalize("NFKC", text_of(cell)).replace("−", "-")
    written = next(filter(None, (form.match(text) for form in _DATES)), None)
    clock = _TIME.fullmatch(text, written.end()) if written else None
    if written is None or (clock is None and written.end() < len(text)):
        hint = ". Format the column as dates" if re.fullmatch(r"\d{5}([.,]\d+)?", text) else ""
        raise ValueError(f"{_EXPECTED}, found {quoted(text)}{hint}")
    day = _in_range(_midnight(written, day_first), cell)
    return day.date() if clock is None else _at_time(day, clock)


def in_zone(written: datetime | date, zone: tzinfo, repeated_hour: RepeatedHour | None = None) -> datetime:
    """The instant, in UTC. A bare date is its midnight."""
    moment = written if isinstance(written, datetime) else datetime.combine(written, time())
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    first, second = (moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first > second:
        raise Unsettled(f"{moment:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks skip it", "timezone")
    if first < second and repeated_hour is None:
        raise Unsettled(f"{moment:%Y-%m-%d %H:%M} happens twice in {zone}, as the clocks go back", "repeated_hour")
    return second if repeated_hour == "second" else first


def _in_range(moment: datetime, cell: Cell) -> datetime:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"expected a year from {FIRST_YEAR} to {LAST_YEAR}, found {quoted(cell)}")
    return moment


def _midnight(written: re.Match[str], day_first: bool | None) -> datetime:
    year = int(written["year"]) + (2000 if len(written["year"]) == 2 else 0)
    order = ""
    if written.re is _DAY_AND_MONTH:
        day, month = int(written["first"]), int(written["second"])
        if day_first is None and day != month and 0 < day <= 12 and 0 < month <= 12:
            one, other = f"{day} {_month_name(month)}", f"{month} {_month_name(day)}"
            raise Unsettled(f"{quoted(written.string)} could be {one} or {other}", "day_first")
        if day_first is False or (day_first is None and month > 12):
            day, month = month, day
        order = {True: ", read day first", False: ", read month first", None: ""}[day_first]
    else:
        day, month = int(written["day"]), _month_number(written["month"])
    try:
        return datetime.combine(date(year, month, day), time())
    except ValueError:
        raise ValueError(f"{quoted(written.string)} is not a day of the calendar{order}") from None


def _month_name(month: int) -> str:
    return _MONTH_NAMES[month - 1].split()[0].title()


def _month_number(text: str) -> int:
    """0 for a word that begins no month's name, or more than one's."""
    if text.isdecimal():
        return int(text)
    start = " " + "".join(words_of(text))
    months = [month for month, names in enumerate(_MONTH_NAMES, start=1) if start in f" {names}"]
    return months[0] if len(months) == 1 else 0


def _at_time(midnight: datetime, clock: re.Match[str]) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    half = (clock["half"] or clock["early_half"] or "").strip().casefold()
    zone = fixed_zone(clock["zone"]) if clock["zone"] else None
    past_the_end = hour > 12 if half else (hour, minute, second) > (24, 0, 0)
    if past_the_end or minute > 59 or second >= 61 or (clock["zone"] and zone is None):
        raise ValueError(f"{quoted(clock.string)} is not a time of day")
    if half:
        hour = hour % 12 + (12 if half in ("p", "오후") else 0)
    return (midnight + timedelta(hours=hour, minutes=minute, seconds=second)).replace(tzinfo=zone)
