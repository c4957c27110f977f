"""Dates and times as people type them."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

from planner.domain.fields import FIRST_YEAR, LAST_YEAR
from planner.feeds.tables.grid import Cell, is_unknown, text_of, words_of
from planner.feeds.tables.options import RepeatedHour, Unsettled, fixed_zone
from planner.feeds.tables.zones import ABBREVIATIONS, StatedZone
from planner.feeds.wording import quoted

_MONTH_NAMES = (
    "january janeiro enero janvier januar januari gennaio", "february fevereiro febrero fevrier februari febbraio",
    "march marco marzo mars marz maart mrt mrz", "april abril avril aprile", "may maio mayo mai mei maggio",
    "june junho junio juin juni giugno", "july julho julio juillet juli luglio", "august agosto aout augustus",
    "september setembro septiembre septembre settembre", "october outubro octubre octobre oktober ottobre",
    "november novembro noviembre novembre", "december dezembro diciembre decembre dezember dicembre",
)  # fmt: skip
_WEEKDAYS = (
    "(?:mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|s[aá]b|dom|lun|mi[eé]|jue|vie|mer|jeu|ven|sam|dim|die|mit|don|"
    "fre|son|din|woe|vri|zat|zon|gio)[^\\W\\d]*(?:-feira)?|mar(?:di|tes|ted[iì])|maandag|"
    "mo|tu|we|th|fr|sa|su|di|mi|do|so|ma|wo|vr|za|zo"
)
_WEEKDAY = re.compile(
    rf"^(?:{_WEEKDAYS})\.?,? |^mar\.?,? (?=\d\d?[ /.-]+(?:[^\W\d]{{3}}|\d\d?[/.-]))|"
    rf" ?\((?:{_WEEKDAYS}|[월화수목금토일月火水木金土日])\)|(?<=\d) (?:{_WEEKDAYS})\.?(?= \d|$)",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"(?:[ ,]*(?:\*+|\([eapc]\)|\(?\b(?:[ea]t[abds]|agw|wp|iagw|tbc|approx)\b\.?\)?))+$", re.IGNORECASE
)
_NAME = r"(?P<month>[^\W\d]{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d(?![\d:h]))"
_DAY_AND_MONTH = re.compile(
    rf"(?P<first>\d\d?)(?P<mark>[/.-]) ?(?P<second>\d\d?)(?:[/-]|\. ?(?=\d{{4}} |\d{{4}}$)|\.){_YEAR}"
)
_YEARLESS_DAY_AND_MONTH = re.compile(r"(?P<first>\d\d?)(?P<mark>[/.-])(?P<second>\d\d?)(?![\d/-]|\.\d)\.?(?=.*\d)")
_DAY_AND_NAME = rf"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.| de\b| of\b)?[ /-]?{_NAME}"
_NAME_AND_DAY = rf"{_NAME}[ /-](?P<day>\d\d?)(?:st|nd|rd|th)?"
_DATES = (
    re.compile(r"(?P<year>\d{4})[/.년年-] ?(?P<month>\d\d?)[/.월月-] ?(?P<day>\d\d?)[.일日]?"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
    _DAY_AND_MONTH,
    re.compile(rf"{_DAY_AND_NAME}(?:,| de)?[ /-]?{_YEAR}", re.IGNORECASE),
    re.compile(rf"{_NAME_AND_DAY},?[ /-]{_YEAR}", re.IGNORECASE),
    re.compile(rf"(?P<year>\d{{4}})[ /-]{_NAME_AND_DAY}", re.IGNORECASE),
)
_YEARLESS_DATES = (
    _YEARLESS_DAY_AND_MONTH,
    re.compile(r"(?P<month>\d\d?)[월月] ?(?P<day>\d\d?)[일日]"),
    re.compile(_DAY_AND_NAME, re.IGNORECASE),
    re.compile(rf"{_NAME_AND_DAY}(?!\d)", re.IGNORECASE),
)
_CLOCK = (
    r"(?P<early_half>오전 |오후 )?"
    r"(?P<hour>\d\d?)(?:(?:[:.]| ?h ?)?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d{1,9})?))?|(?= ?[ap]\.?m|h))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|hrs?|hs?|uhr|uur|min)? ?"
    rf"\(?(?:lt|local|(?P<zone>z|utc|gmt|(?:utc|gmt)? ?[+-][\d:]{{1,5}})|(?P<zone_name>{ABBREVIATIONS}|LST))?\)?"
)
_TIME = re.compile(
    rf"(?:t|,? | ?[-–/@] ?| at | às | à | um |(?<=^\d{{8}})(?=\d{{4}})|(?<=[일日])){_CLOCK}", re.IGNORECASE
)
_TIME_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_TIME_FIRST = re.compile(
    r"(\d\d?[:h]\d\d(?::\d\d)?(?: ?[ap]m)?|\d{4}(?= ?(?:hrs?|lt)? \d\d?[/.]))(?: ?hrs?| ?lt)?,? (.+)", re.I
)
ISO_MOMENT = re.compile(r"20\d\d[-/]\d\d[-/]\d\d[T ][0-2]\d:\d\d(?::\d\d)?(?:Z|[+-][01]\d:[0-5]\d)?", re.ASCII)
"""A year of tides has up to 90,000 times, nearly always in this form, which takes a short way."""
HALF_OF_DAY = re.compile(r"\b[ap]\.?m\b\.?", re.IGNORECASE)
_TWO_DIGIT_ENDS = re.compile(r"(\d\d?)[/.-](?:\d\d?|[^\W\d]{3})[/.-](\d\d)(?![\d:h])")
_EPOCH = re.compile(r"(?:/Date\()?(1\d{9})(?:\d{3})?(?:(?:[+-]\d{4})?\)/)?")
_NO_DATE = re.compile(r"(?:0001-01-01|0000-00-00|00/00/0000|1900-01-0[01]|1899-12-3[01])(?:[T ]00:00[:0.Z]*)?")
_DAYS_LATER = re.compile(r"\d ?(?:[ap]\.?m\.? ?)?\(?\+[12]\)?$", re.IGNORECASE)
_SPAN = re.compile(r" (\d\d?):?(\d\d) ?-(\d\d?):?(\d\d)$")
_PART_NAMES = {
    "year": {"year", "yr", "yyyy", "yy", "ano", "annee", "jahr", "jaar", "anno", "년", "年"},
    "month": {"month", "mon", "mo", "mm", "mes", "mois", "monat", "maand", "mese", "월", "月"},
    "day": {"day", "dd", "dy", "dia", "jour", "tag", "dag", "giorno", "일", "日"},
    "hour": {"hour", "hr", "hh", "hora", "heure", "stunde", "uur", "시", "時", "时"},
    "minute": {"minute", "min", "mn", "mi", "minuto", "minuut", "분", "分"},
}
_EXPECTED = "expected a date and time such as 2026-03-04 08:30"


class NumericDate(NamedTuple):
    """A date in figures that does not begin with its year."""

    first: int
    second: int
    year: str
    """Empty if it is left out."""
    mark: str

    @property
    def style(self) -> tuple[str, int]:
        return self.mark, len(self.year)

    @property
    def order(self) -> bool | None:
        """Whether the day must be first. None if it may be either."""
        return self.first > 12 if (self.first > 12) != (self.second > 12) else None

    @property
    def readings(self) -> str:
        return f"{self.first} {_month_name(self.second)} or {self.second} {_month_name(self.first)}"

    def day(self, day_first: bool) -> date | None:
        day, month = (self.first, self.second) if day_first else (self.second, self.first)
        try:
            return date(_full_year(self.year), month, day)
        except ValueError:
            return None


def numeric_date(cell: Cell) -> NumericDate | None:
    if not isinstance(cell, str) or ISO_MOMENT.fullmatch(cell):
        return None
    text = _plain(cell)
    match = _DAY_AND_MONTH.match(text) or _YEARLESS_DAY_AND_MONTH.match(text)
    if match is None:
        return None
    return NumericDate(int(match["first"]), int(match["second"]), match.groupdict().get("year", ""), match["mark"])


def two_digit_ends(cell: Cell) -> tuple[int, int] | None:
    """The first and the last number of a date such as 26-Jul-14, either of which may be the year."""
    match = _TWO_DIGIT_ENDS.match(_plain(cell)) if isinstance(cell, str) else None
    return (int(match[1]), int(match[2])) if match else None


def year_of(cell: Cell) -> int | None:
    """The year that a date states, if it is one."""
    if isinstance(cell, date):
        return cell.year
    if ISO_MOMENT.fullmatch(text := text_of(cell)):
        return int(text[:4])
    parsed = _parsed(_plain(text))
    return _full_year(parsed[0]["year"]) if parsed and "year" in parsed[0].re.groupindex else None


def is_no_date(cell: Cell) -> bool:
    """Whether this is what a database or a spreadsheet writes for an empty date."""
    return bool(_NO_DATE.fullmatch(str(cell)))


def is_date(cell: Cell, *, with_time: bool | None = None) -> bool:
    """Whether the cell has the shape of a date, with or without a time of day if that is asked."""
    if isinstance(cell, date):
        return with_time in (None, isinstance(cell, datetime) and cell.time() != time())
    if isinstance(cell, str) and ISO_MOMENT.fullmatch(cell):
        return with_time is not False
    text = _plain(text_of(cell))
    if _EPOCH.fullmatch(text):
        return with_time is not False
    parsed = _parsed(text)
    if parsed is None and not with_time and "/" in text:
        parsed = _parsed(f"{text} 00:00")
        return parsed is not None and parsed[0].re is _YEARLESS_DAY_AND_MONTH
    return parsed is not None and with_time in (None, parsed[1] is not None)


def states_its_zone(cell: Cell) -> bool:
    text = _plain(text_of(cell))
    clock = parsed[1] if (parsed := _parsed(text)) else None
    return bool(_EPOCH.fullmatch(text) or (clock and (clock["zone"] or clock["zone_name"])))


def may_count_days(cell: Cell) -> bool:
    """Whether a time ends in +1 or +2, by which timetables mean a later day and others an offset."""
    return isinstance(cell, str) and bool(_DAYS_LATER.search(_plain(cell)))


def may_be_a_span(cell: Cell) -> bool:
    """Whether a time such as 06:00-08:00 may be from and to, and not a time with its offset."""
    match = _SPAN.search(_plain(cell)) if isinstance(cell, str) else None
    if match is None:
        return False
    start, end = (60 * int(match[at]) + int(match[at + 1]) for at in (1, 3))
    return 0 < (end - start) % (24 * 60) <= 12 * 60


def clock_text(cell: Cell, *, bare_digits: bool = True) -> str | None:
    """A time of day as text, or None if the cell is not one. A spreadsheet keeps 0600 as the number 600."""
    if isinstance(cell, time):
        return (datetime.combine(date.min, cell) + timedelta(seconds=0.5)).strftime("%H:%M:%S")
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" if 0 <= minutes <= 24 * 60 else None
    text = _REMARK.sub("", unicodedata.normalize("NFKC", text_of(cell))[:200])
    if re.fullmatch(r"\d{1,4}|\d\d?\.\d\d", text):
        if not bare_digits:
            return None
        if text.isdecimal():
            text = f"{text}:00" if len(text) <= 2 and isinstance(cell, str) else text.zfill(4)
    elif text.isdecimal() and (len(text) != 6 or not bare_digits):
        return None
    match = _TIME_ALONE.fullmatch(text)
    return text if match and int(match["hour"]) <= 24 and int(match["minute"] or 0) < 60 else None


def with_half_of_day(clock: Cell, half: Cell) -> Cell:
    """A time with the AM or PM that stands apart from it, unless it is plain without."""
    text = clock_text(clock)
    match = _TIME_ALONE.fullmatch(text) if text else None
    if match is None or match["half"] or int(match["hour"]) > 12 or is_unknown(half):
        return clock
    return f"{match['hour']}:{match['minute'] or '00'} {half} {match['zone'] or match['zone_name'] or ''}".strip()


def part_named(heading: str) -> str | None:
    """Which part of a date or time a column of this heading holds."""
    words = set(words_of(heading))
    found = [part for part, names in _PART_NAMES.items() if words & names]
    return found[0] if len(found) == 1 else None


def joined(cells: Sequence[Cell], headings: Sequence[str]) -> Cell:
    """One cell from a date and a time, or from a year, a month, a day and then a time or an hour and a minute."""
    if len(cells) > 2 and not is_date(cells[0]) and not is_date(cells[1]):
        named = dict(zip(map(part_named, headings[:3]), cells, strict=False))
        parts = [named[part] for part in ("year", "month", "day")] if {"year", "month", "day"} <= set(named) else cells
        if all(map(is_unknown, parts[:3])):
            return ""
        year, month, day = map(text_of, parts[:3])
        cells = [f"{_full_year(year) if year.isdecimal() else year}-{month}-{day}", *cells[3:]]
    elif len(cells) == 2 and is_date(cells[1]) and not is_date(cells[0]):
        cells = cells[::-1]
    day_cell, *rest = cells
    if is_unknown(day_cell) or is_no_date(day_cell):
        return ""
    if not (rest := [cell for cell in rest if not is_unknown(cell)]):
        return day_cell
    if len(rest) == 2 and HALF_OF_DAY.fullmatch(text_of(rest[1])):
        rest = [with_half_of_day(*rest)]
    if len(rest) > 1 and all(text_of(cell).isdecimal() and len(text_of(cell)) <= 2 for cell in rest):
        clock = ":".join(text_of(cell).zfill(2) for cell in rest)
    else:
        clock = " ".join([clock_text(rest[0]) or text_of(rest[0]), *map(text_of, rest[1:])])
    if isinstance(day_cell, date):
        midnight = datetime.combine(day_cell, time())
        if (match := _TIME_ALONE.fullmatch(clock)) and not (match["zone"] or match["zone_name"]):
            with suppress(ValueError, OverflowError):
                return _at_time(midnight, match, UTC)
        return f"{midnight:%Y-%m-%d} {clock}"
    return f"{re.sub(r'[T ]00:00(:00(.0+)?)?$', '', text_of(day_cell))} {clock}"


def read_time(cell: Cell, day_first: bool | None, *, local: tzinfo = UTC, near: date | None = None) -> datetime | date:
    """The time as it is written: with an offset, without one, or a bare date.

    An abbreviation such as EDT must be one of the `local` zone's. A date with no year is put nearest to `near`.
    """
    if isinstance(cell, datetime):
        # A workbook holds times as fractions of a day, and a millisecond too many would round up to a minute.
        return _in_range(cell, cell).replace(microsecond=0) + timedelta(seconds=round(cell.microsecond / 1e6))
    if isinstance(cell, date):
        return _in_range(datetime.combine(cell, time()), cell).date()
    if isinstance(cell, str) and ISO_MOMENT.fullmatch(cell):
        with suppress(ValueError):
            return _in_range(datetime.fromisoformat(cell.replace("/", "-")), cell)
    text = _plain(text_of(cell))
    if epoch := _EPOCH.fullmatch(text):
        return datetime.fromtimestamp(int(epoch[1]), UTC)
    parsed = _parsed(text)
    if parsed is None or (near is None and "year" not in parsed[0].re.groupindex):
        hint = ". Format the column as dates" if re.fullmatch(r"\d{5}([.,]\d+)?", text) else ""
        raise ValueError(f"{_EXPECTED}, found {quoted(text_of(cell))}{hint}")
    written, clock = parsed
    day = _in_range(_midnight(written, day_first, near), cell)
    return day.date() if clock is None else _at_time(day, clock, local)


def in_zone(written: datetime | date, zone: tzinfo, repeated_hour: RepeatedHour | None = None) -> datetime:
    """The instant, in UTC. A bare date is its midnight."""
    moment = written if isinstance(written, datetime) else datetime.combine(written, time())
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    first, second = (moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first > second:
        problem = f"{moment:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks skip it"
        raise Unsettled(problem, "timezone", of_one_row=True)
    if first < second and repeated_hour is None:
        raise Unsettled(f"{moment:%Y-%m-%d %H:%M} happens twice in {zone}, as the clocks go back", "repeated_hour")
    return second if repeated_hour == "second" else first


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    """Without a weekday, brackets or a remark such as AGW, and with the date before the time."""
    text = unicodedata.normalize("NFKC", text[:200]).replace("−", "-")
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    text = _WEEKDAY.sub("", _REMARK.sub("", text))
    return f"{match[2]} {match[1]}" if (match := _TIME_FIRST.fullmatch(text)) else text


@lru_cache(maxsize=4096)
def _parsed(text: str) -> tuple[re.Match[str], re.Match[str] | None] | None:
    """The date and the time of day. In `22 Dec 0600` the four digits are no year, so they are the time."""
    unlikely = None
    for form in (*_DATES, *_YEARLESS_DATES):
        if (written := form.match(text)) is None:
            continue
        parts = written.groupdict()
        clock = _TIME.fullmatch(text, written.end())
        if (clock is None and written.end() < len(text)) or not month_number(parts.get("month", "1")):
            continue
        if "year" not in parts or FIRST_YEAR <= _full_year(parts["year"]) <= LAST_YEAR:
            return written, clock
        unlikely = unlikely or (written, clock)
    return unlikely


def _in_range(moment: datetime, cell: Cell) -> datetime:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"expected a year from {FIRST_YEAR} to {LAST_YEAR}, found {quoted(cell)}")
    return moment


def _full_year(digits: str) -> int:
    """No year at all counts as a leap year, in which every day exists."""
    return int(digits or 0) + (2000 if len(digits) <= 2 else 0)


def _midnight(written: re.Match[str], day_first: bool | None, near: date | None) -> datetime:
    order, parts = "", written.groupdict()
    if "first" in parts:
        day, month = int(written["first"]), int(written["second"])
        if day_first is None and written["mark"] != "." and day != month and 0 < day <= 12 and 0 < month <= 12:
            readings = NumericDate(day, month, "", "").readings
            raise Unsettled(f"{quoted(written.string)} could be {readings}", "day_first")
        if day_first is False or (day_first is None and month > 12):
            day, month = month, day
        order = {True: ", read day first", False: ", read month first", None: ""}[day_first]
    else:
        day, month = int(written["day"]), month_number(written["month"])
    near = near or date.min
    days = []
    for year in [_full_year(parts["year"])] if "year" in parts else range(near.year - 1, near.year + 2):
        with suppress(ValueError):
            days.append(date(year, month, day))
    if not days:
        raise ValueError(f"{quoted(written.string)} is not a day of the calendar{order}")
    return datetime.combine(min(days, key=lambda each: abs(each - near)), time())


def _month_name(month: int) -> str:
    return _MONTH_NAMES[month - 1].split()[0].title()


def month_number(text: str) -> int:
    """0 for a word that begins no month's name, or more than one's."""
    if text.isdecimal():
        return int(text) or 13
    start = " " + "".join(words_of(text))
    months = [month for month, names in enumerate(_MONTH_NAMES, start=1) if start in f" {names}"]
    return months[0] if len(months) == 1 else 0


def _at_time(midnight: datetime, clock: re.Match[str], local: tzinfo) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    half = (clock["half"] or clock["early_half"] or "").strip().casefold()
    zone = fixed_zone(clock["zone"].strip()) if clock["zone"] else None
    past_the_end = hour > 12 if half else (hour, minute, second) > (24, 0, 0)
    if past_the_end or minute > 59 or second >= 61 or (clock["zone"] and zone is None):
        raise ValueError(f"{quoted(clock.string)} is not a time of day")
    if name := clock["zone_name"]:
        zone = StatedZone(name, names=(name.upper(),)).near(local, midnight.year, literally=True)
    if half:
        hour = hour % 12 + (12 if half in ("p", "오후") else 0)
    return (midnight + timedelta(hours=hour, minutes=minute, seconds=second)).replace(tzinfo=zone)
