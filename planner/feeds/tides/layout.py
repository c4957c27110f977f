"""Which columns of a tide table hold the dates, the times and the heights, and its tides one to a row."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.domain.fields import FIRST_YEAR, LAST_YEAR
from planner.feeds.call_columns import METRES
from planner.feeds.tables.columns import mapped, names_of, sample
from planner.feeds.tables.grid import Cell, Row, is_unknown, text_of, words_of
from planner.feeds.tables.headers import CLOCK_WORDS, DATE_WORDS, Field, Heading
from planner.feeds.tables.reader import caption_of
from planner.feeds.tables.table import Table
from planner.feeds.tables.times import (
    HALF_OF_DAY,
    clock_text,
    joined,
    month_number,
    part_named,
    with_half_of_day,
    year_of,
)
from planner.feeds.tables.zones import ABBREVIATIONS
from planner.feeds.tides.cells import Shape, bare, hour_named, shape_of, time_and_height, whole_number
from planner.feeds.tides.rows import is_title
from planner.feeds.wording import listed, quoted

MAX_HEIGHT_M = 30
TIME = Field("time", "date+time, date time, timestamp, date, data, fecha, datum, hora, heure, 일시", is_time=True)
HEIGHT = Field(
    "height_m",
    "height, tide height, water level, level, altura, hauteur, höhe, 조위, tide, maré",
    METRES,
    likely=(-MAX_HEIGHT_M, MAX_HEIGHT_M),
    likely_headers="pred, predicted, prediction, predictions, ht, hgt, alt, v, value, reading, waarde, hoogte, nivel",
    keywords="pred height level tide altura hauteur höhe hoogte waterstand wasserstand waarde altezza marea "
    "조위 潮位 潮高",
)
TIDE_FIELDS = (TIME, HEIGHT)
TIDE_FIELD_NAMES = tuple(field.name for field in TIDE_FIELDS)

_NO_HEIGHT = frozenset(words_of(
    "coef coeff coefficient coeficiente sigma residual surge anomaly range lat latitude lon long longitude id code "
    "station quality flag ind index depth speed current velocity wind wave temperature pressure moon week year"
))  # fmt: skip
_SKY = re.compile(r"\b(?:sun|moon) ?(?:rise|set)|(?:new|full) moon|(?:first|last) quarter", re.IGNORECASE)
_TIME_WORD = re.compile("time|tijd|zeit|hhmm|hour")
_CHART_DATUM = frozenset(["lat", "cd", "mllw", "lad", "zh", "skn", "chart"])
_ZONE_CELL = re.compile(rf"{ABBREVIATIONS}|UTC?|GMT|LST")
_HALF_OF = {
    **dict.fromkeys(["morning", "forenoon", "matin", "manha", "manana", "vormittag", "vormittags"], "AM"),
    **dict.fromkeys(["afternoon", "evening", "soir", "tarde", "nachmittag", "nachmittags"], "PM"),
}
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")


class Slot(NamedTuple):
    """Where one of a row's tides stands."""

    height: Heading
    clock: tuple[Heading, ...] = ()
    """A time, or an hour and a minute. Empty if the date has the time, or the height's own cell or heading."""


def _halves_named(heading: Heading) -> list[str]:
    in_words = [_HALF_OF[word] for word in heading.words if word in _HALF_OF]
    return HALF_OF_DAY.findall(heading.text.replace(".", "")) or in_words


class Layout:
    """Columns are told by what they hold, since headers come in every language and may be missing."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._samples = {heading: sample(table, heading) for heading in table.header.headings}
        self._shapes = {heading: _usual_shape(cells) for heading, cells in self._samples.items()}
        self._hours = {each for each in self._of_shape("number") if _all_within(self._samples[each], 0, 24)}
        self._refuse_several_stations()
        given = {name: header for name, header in table.options.columns.items() if header}
        self._given_heights = self._mapped_heights(given["height_m"]) if "height_m" in given else []
        self._parts: dict[str, Heading] = {}
        self._given_time = mapped(table, "time", given["time"]) if "time" in given else ()
        self.date = self._given_time or self._date_columns()
        self.slots = self._slots()
        self._halves = {slot: self._half_of_day(slot) for slot in self.slots}
        self._dates = {slot: self._date_of(slot) for slot in self.slots}
        self._zone = next((each for each, cells in self._samples.items() if _all_match(_ZONE_CELL, cells)), None)
        file_name = re.split(r"[/\\]", table.source)[-1]
        self._years = set(_YEAR.findall(" ".join(table.captions))) or set(_YEAR.findall(file_name))
        self.has_no_years = False
        """Whether some year was taken from a title."""

    def tides(self) -> Iterator[Row]:
        """A time and a height for each tide. A row without a date is of the day above it."""
        days: dict[tuple[Heading, ...], list[Cell]] = {date: [""] * len(date) for date in self._dates.values()}
        month_titles = [caption for caption in self._table.captions if _month_in(caption)]
        titles = {row.number: caption_of(row) for row in self._table.rows if is_title(row)}
        titled = [title for title in titles.values() if _month_in(title)]
        title = " ".join(month_titles[: len(month_titles) - len(titled)])
        for row in self._table.rows:
            if row.number in titles:
                title = titles[row.number] if _month_in(titles[row.number]) else title
                continue
            if len(self.slots) == 1 and self._is_of_the_sky(row):
                continue
            for slot, columns in self._dates.items():
                day = own = [row.cells[heading.index] for heading in columns]
                clock, height = self._clock_and_height(row, slot)
                if not is_unknown(clock) or is_unknown(height):
                    day = [above if cell == "" else cell for cell, above in zip(own, days[columns], strict=True)]
                days[columns] = day
                if (half := self._halves[slot]) and not is_unknown(clock):
                    clock = with_half_of_day(clock, half if isinstance(half, str) else row.cells[half.index])
                if not (is_unknown(height) and self._is_no_tide(row, slot, clock, own)):
                    yield Row(row.number, [self._moment(row, self._day(row, day, title), clock), height])

    def _date_of(self, slot: Slot) -> tuple[Heading, ...]:
        """A printed page sets several runs of days side by side, each with its own column of dates."""
        if len(self.slots) == 1 or not slot.clock:
            return self.date
        if len(self.date) > 1 or self._parts:
            self._refuse_days_side_by_side()
            return self.date
        [first] = self.date
        again = [each for each in self._of_shape("date") if first.index < each.index < slot.clock[0].index]
        return (again[-1],) if again else self.date

    def _refuse_days_side_by_side(self) -> None:
        """A second run of bare day numbers may be of the same month or of the next."""
        day = self._parts.get("day")
        for each in self._of_shape("number"):
            if day and day.lines and each.lines == day.lines and each.index > self.slots[0].height.index:
                found = f"column #{each.index + 1} begins a second run of days"
                raise InputError(f"{self._table.source}: {found}. Move it below the first, or give it full dates.")

    def _half_of_day(self, slot: Slot) -> Heading | str | None:
        """The column of AM and PM after a time, or the one of them that stands above it. In French PM is high water."""
        if not slot.clock:
            return None
        for each in self._table.header.headings[slot.clock[-1].index + 1 :][:1]:
            if _all_match(HALF_OF_DAY, self._samples[each]):
                return each
        above = {other: _halves_named(other.clock[0]) for other in self.slots if other.clock}
        has_mornings = any(found[0].upper() == "AM" for found in above.values() if len(found) == 1)
        return above[slot][0] if has_mornings and len(above[slot]) == 1 else None

    def _is_no_tide(self, row: Row, slot: Slot, clock: Cell, own: Sequence[Cell]) -> bool:
        """A day's unused place, or a date that heads its tides."""
        if sum(other.clock == slot.clock for other in self.slots) > 1 and slot.clock:
            return any(not is_unknown(row.cells[other.height.index]) for other in self.slots)
        has_room = len(self.slots) > 1 or bool(slot.clock)
        return has_room and is_unknown(clock) and all(shape_of(cell) != "moment" for cell in own)

    def _is_of_the_sky(self, row: Row) -> bool:
        has_height = shape_of(row.cells[self.slots[0].height.index]) in ("number", "tide")
        return not has_height and bool(_SKY.search(caption_of(row)))

    def _clock_and_height(self, row: Row, slot: Slot) -> tuple[Cell, Cell]:
        height = row.cells[slot.height.index]
        if self._shapes[slot.height] == "tide":
            return time_and_height(height)
        if not slot.clock:
            hour = hour_named(slot.height.text) if len(self.slots) > 1 else None
            return ("" if hour is None else f"{hour}:00"), bare(height)
        cells = [bare(row.cells[heading.index]) for heading in slot.clock]
        if is_unknown(cells[0]) or (len(cells) == 1 and slot.clock[0] not in self._hours):
            return cells[0], bare(height)
        return ":".join(text_of(cell).zfill(2) for cell in [*cells, "0"][:2]), bare(height)

    def _day(self, row: Row, cells: Sequence[Cell], title: str) -> Cell:
        if not self._parts:
            day = cells[0] if len(cells) == 1 else joined(cells, [heading.text for heading in self.date])
            if isinstance(day, date) or shape_of(day) != "date" or year_of(day):
                return day
            return f"{day}{'/' if '/' in str(day) else ' '}{self._year(row, title)}"
        parts = dict(zip(self._parts, map(text_of, cells), strict=True))
        if "first" in parts:
            return "/".join(parts.values())
        if re.fullmatch(r"\d{5}([.,]\d+)?", parts["day"]):
            raise self._table.error(row, "time", f"expected a date, found {parts['day']}. Format the column as dates")
        if not (month := parts.get("month") or _month_in(title)):
            raise self._table.error(row, "time", "no month is given. Write one above the table, as in March 2026")
        year = parts.get("year") or self._year(row, title)
        return f"{'20' * (len(year) == 2)}{year}-{month}-{re.sub(r'[^0-9]', '', parts['day'])}"

    def _year(self, row: Row, title: str) -> str:
        """It is never guessed, since another year's tides look just as right."""
        self.has_no_years = True
        years: set[str] = set(_YEAR.findall(title)) or self._years
        if len(years) != 1:
            advice = "Write it, and no other year, in a line above the table"
            raise self._table.error(row, "time", f"the dates have no year. {advice}")
        return next(iter(years))

    def _moment(self, row: Row, day: Cell, clock: Cell) -> Cell:
        if is_unknown(clock) and any(slot.clock for slot in self.slots):
            raise self._table.error(row, "time", "expected a time of day for this height, found none")
        moment = day if is_unknown(clock) else joined([day, clock], ())
        if self._zone is None:
            return moment
        return f"{moment} {re.sub('^UT$', 'UTC', text_of(row.cells[self._zone.index]))}".strip()

    def _of_shape(self, *shapes: Shape) -> list[Heading]:
        return [heading for heading, shape in self._shapes.items() if shape in shapes]

    def _date_columns(self) -> tuple[Heading, ...]:
        """Of a local time and one in UTC, the second has no hour that happens twice."""
        if whole := self._of_shape("moment", "date"):
            return (min(whole, key=lambda each: (not each.has_offset, each.rank_for(TIME) is None)),)
        headings = self._table.header.headings
        for heading in headings:
            part = part_named(heading.text) or ("day" if heading.words & DATE_WORDS else None)
            has_figures = any(map(str.isdigit, "".join(map(text_of, self._samples[heading]))))
            if part in ("year", "month") or (part == "day" and has_figures):
                self._parts.setdefault(part, heading)
        numbers = [each for each in self._of_shape("number") if not each.lines][:3]
        if len(numbers) == 3 and self._holds_years(numbers[0]):
            self._parts = dict(zip(("year", "month", "day"), numbers, strict=True))
        elif len(numbers) == 3 and self._holds_years(numbers[2]):
            self._parts = dict(zip(("first", "second", "year"), numbers, strict=True))
        elif "day" not in self._parts:
            raise self._no_column("time")
        return tuple(self._parts.values())

    def _clock_columns(self) -> list[tuple[Heading, ...]]:
        if self._given_time and len(self._given_heights) < 2 and len(self.date) > 1:
            return []
        if self._shapes[self.date[0]] == "moment":
            return []
        free = [each for each in self._table.header.headings if each not in (*self.date, *self._given_heights)]
        clocks = [each for each in free if self._holds_clocks(each) and not _SKY.search(each.text)]
        if not clocks and self._parts:
            clocks = [each for each in free[:1] if not each.lines and each in self._hours]
        after = {each.index - 1: each for each in free if part_named(each.text) in ("minute", "month")}
        return [(each, after[each.index]) if each.index in after else (each,) for each in clocks]

    def _holds_clocks(self, heading: Heading) -> bool:
        cells = self._samples[heading]
        if self._shapes[heading] != "number":
            return self._shapes[heading] == "clock"
        is_named = heading.words & CLOCK_WORDS or _TIME_WORD.search(heading.text.casefold())
        has_four_digits = heading.rank_for(HEIGHT) is None and all(re.fullmatch(r"\d{4}", str(cell)) for cell in cells)
        return bool(is_named or part_named(heading.text) == "hour" or has_four_digits) and all(map(clock_text, cells))

    def _holds_years(self, heading: Heading) -> bool:
        return _all_within(self._samples[heading], FIRST_YEAR, LAST_YEAR)

    def _slots(self) -> list[Slot]:
        if not self._given_heights:
            hourly = [each for each in self._table.header.headings if hour_named(each.text) is not None]
            if together := self._of_shape("tide") or (hourly if len(hourly) >= 12 else []):
                return [Slot(each) for each in together]
        clocks = self._clock_columns()
        if len(self._given_heights) > 1 and self._given_time:
            self.date = self.date[:1] if self._shapes[self.date[0]] == "date" else self.date
            clocks = self._clock_columns()
        heights = self._given_heights or self._height_columns([each for clock in clocks for each in clock])
        if len(clocks) > 1 and len(clocks) == len(heights) and not self._in_several_zones(clocks):
            return [Slot(*pair) for pair in zip(heights, clocks, strict=True)]
        if self._in_several_zones(clocks):
            clocks = [min(clocks, key=lambda clock: not clock[0].has_offset)]
        if len(clocks) < 2:
            return [Slot(each, clocks[0] if clocks else ()) for each in self._likeliest(heights)]
        slots = []
        for clock, end in zip(clocks, [*(clock[0].index for clock in clocks[1:]), len(self._shapes)], strict=True):
            beside = [each for each in heights if clock[0].index < each.index < end]
            if not beside and not self._given_heights:
                raise self._no_column("height_m", f" for the times in column #{clock[0].index + 1}")
            slots += [Slot(each, clock) for each in self._likeliest(beside)] if beside else []
        return slots or [Slot(heights[0], clocks[0])]

    def _in_several_zones(self, clocks: Sequence[tuple[Heading, ...]]) -> bool:
        return len(clocks) == 2 and clocks[0][0].has_offset != clocks[1][0].has_offset

    def _height_columns(self, clocks: Sequence[Heading]) -> list[Heading]:
        numbers = [each for each in self._of_shape("number") if each not in (*self.date, *clocks)]
        numbers = [each for each in numbers if not (self._parts and each.lines and each.lines == self.date[0].lines)]
        likely = [each for each in numbers if not each.words & _NO_HEIGHT or self._is_at_chart_datum(each)]
        if not likely:
            raise self._no_column("height_m")
        named = [each for each in likely if each.rank_for(HEIGHT) is not None]
        return named if len(named) >= max(len(clocks), 1) else likely

    def _is_at_chart_datum(self, heading: Heading) -> bool:
        return bool(heading.words & _CHART_DATUM) and heading.rank_for(HEIGHT) is not None

    def _likeliest(self, heights: Sequence[Heading]) -> Sequence[Heading]:
        """One column or, where each row fills only one of them as under High and Low, all."""
        rows = self._table.rows[:1000]
        if all(sum(not is_unknown(row.cells[each.index]) for each in heights) <= 1 for row in rows):
            return heights

        def doubt(heading: Heading) -> tuple[bool, bool, int, bool, bool]:
            rank = heading.rank_for(HEIGHT)
            is_measured = not any(word.startswith(("pred", "astro")) for word in heading.words)
            is_metric = heading.words & {"m", "cm"}
            return not self._is_at_chart_datum(heading), rank is None, rank or 0, is_measured, not is_metric

        best = [each for each in heights if doubt(each) == min(map(doubt, heights))]
        if len({each.factor(HEIGHT) for each in best}) < len(best):
            choices = " or ".join(f"#{each.index + 1} {quoted(each.text)}" for each in best[:5])
            advice = self._table.options.advice("columns", "height_m")
            raise InputError(f"{self._table.source}, height_m: could be column {choices}. {advice}")
        return best[:1]

    def _mapped_heights(self, given: str) -> list[Heading]:
        """A header that stands above several columns names them all."""
        found = self._table.header.named(given)
        return [each for part in found for each in part] if all(found) else [*mapped(self._table, "height_m", given)]

    def _refuse_several_stations(self) -> None:
        for heading in self._table.header.headings:
            if heading.words & {"station", "stationid", "site", "location"} and heading.rank_for(HEIGHT) is None:
                cells = dict.fromkeys(row.cells[heading.index] for row in self._table.rows if not is_title(row))
                if len(names := [text_of(cell) for cell in cells if cell != ""]) > 1:
                    found = f"the table is of several stations, {listed(names, most=3)}"
                    raise InputError(f"{self._table.source}: {found}. Keep only the rows of one.")

    def _no_column(self, name: str, purpose: str = "") -> InputError:
        among = f" among {names}" if (names := names_of(self._table.header)) else ""
        advice = self._table.options.advice("columns", name)
        return InputError(f"{self._table.source}: found no column for {name}{purpose}{among}. {advice}")


def _usual_shape(cells: Sequence[Cell]) -> Shape:
    """Midnight looks like a bare date. Titles and footnotes fall into the first column."""
    shapes = Counter(shape_of(cell) for cell in cells)
    if shapes["moment"]:
        shapes["moment"] += shapes.pop("date", 0)
    shapes["text"] //= 3
    return max(shapes, key=lambda shape: (shapes[shape], shape == "text")) if cells else "empty"


def _all_match(pattern: re.Pattern[str], cells: Sequence[Cell]) -> bool:
    return bool(cells) and all(pattern.fullmatch(text_of(cell)) for cell in cells)


def _all_within(cells: Sequence[Cell], low: int, high: int) -> bool:
    numbers = [whole_number(cell) for cell in cells if shape_of(cell) != "text"]
    return all(number is not None and low <= number <= high for number in numbers)


def _month_in(title: str) -> int | None:
    """The month of a title such as `March 2026`, or `March` alone."""
    words = words_of(re.sub(r" de (?=20)", " ", title))
    names = [word for word, after in zip(words, (*words[1:], ""), strict=False) if _YEAR.fullmatch(after)]
    months = {month_number(word) for word in (words if len(words) == 1 else names) if word.isalpha() and len(word) > 2}
    return months.pop() or None if len(months) == 1 else None
