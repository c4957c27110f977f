"""Which row is the header, and which fields its headings name."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import zip_longest

from planner.feeds.tables.grid import TOP_ROWS, Row, text_of, words_of
from planner.feeds.tables.zones import UTC_OFFSET, ZONE_NAME, StatedZone, zone_in

__all__ = [
    "CLOCK_WORDS", "DATE_WORDS", "LIKELY", "SIDE_WORDS", "UNIT_WORDS", "Field", "Header", "Heading", "find_header",
    "words_of",
]  # fmt: skip

_BRACKETS = re.compile(r"\([^()]*\)|\[[^][]*]")
_DATE_FORMAT = re.compile(r"\b(d{1,2}[/.-]m{1,2}|m{1,2}[/.-]d{1,2})[/.-][ya]{1,4}\b( hh?:mm(:ss)?)?")
_FORMATS = re.compile(f"{_DATE_FORMAT.pattern}|{UTC_OFFSET.pattern}", re.IGNORECASE)
_DATE_LIKE = re.compile(r"\d[^\d:]+\d")
_LEFT_BY_PANDAS = re.compile(r"Unnamed: \d+\w*")
_FILLER_WORDS = frozenset(["in", "em", "en", "per", "lt", "local", "no", "nr", "number", "max"])
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|[^\W\d]{1,2}|\W+|kg|pcs|teu|text|date|time|date ?time|count", re.IGNORECASE)
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)")
_LINKING_WORDS = frozenset(
    ["of", "the", "at", "on", "de", "da", "do", "del", "d", "du", "di", "van", "ship", "vessel", "s"]
)
DATE_WORDS = frozenset(["date", "day", "data", "dia", "fecha", "datum", "jour", "dt", "일자", "날짜", "日期", "日付"])
CLOCK_WORDS = frozenset(
    ["time", "hora", "horario", "heure", "uhrzeit", "zeit", "tijd", "ora", "시간", "시각", "时间", "時刻"]
)
SIDE_WORDS = frozenset(words_of(
    "fwd forward fore bow f aft stern a mid mean in out inward outward inbound outbound arr arrival dep departure "
    "sailing av ar avant arrière proa popa vante ré entrada salida saída vorn achtern voor achter"
))  # fmt: skip
"""What stands under one heading, such as Draught, that spans several columns."""
UNIT_WORDS = frozenset(["unit", "units", "uom", "unidad", "unidade", "unite", "einheit"])
_OF_SOMETHING_ELSE = frozenset(["next", "last", "previous", "prev", "origin", "proximo", "anterior"])
_ACTUAL = frozenset(["actual", "act", "real", "ist", "reel", "reelle", "werkelijk", "effettivo"])
LIKELY = 1000
"""Ranks from here on are likely meanings, which the column's cells must bear out."""


@dataclass(frozen=True)
class Field:
    """Something that a table may hold."""

    name: str
    headers: str = ""
    """Its other names, the surest first, parted by commas. `a+b` is a date in one column and a time in another."""
    units: Mapping[str, float] = field(default_factory=dict)
    """Words that may follow its name or a value, each with the factor that it implies."""
    likely: tuple[float, float] = (0, float("inf"))
    """The range of ordinary values, which can tell 10.800 from 10,800."""
    likely_headers: str = ""
    """Names that may also mean something else. They count below `headers`, and only if the cells can be read."""
    qualifiers: str = ""
    """Words that may stand beside a name, as in Revised ETA, the most fitting first."""
    keywords: str = ""
    """Words that name the field in any header that holds them, unless it holds one of `other_meanings`."""
    other_meanings: str = "air"
    is_time: bool = False
    stand_ins: tuple[str, ...] = ()
    """The fields whose column serves for this one if it has none."""

    @cached_property
    def _ranks(self) -> dict[str, int]:
        return _ranked(f"{self.name},{self.headers}", 0)

    @cached_property
    def _likely_ranks(self) -> dict[str, int]:
        return _ranked(self.likely_headers, LIKELY)

    @cached_property
    def _loose_ranks(self) -> dict[frozenset[str], int]:
        names = f"{self.name},{self.headers},{self.likely_headers}".split(",")
        ranks = {self.stem(name): rank for rank, name in reversed(list(enumerate(names))) if "+" not in name}
        return {stem: rank for stem, rank in ranks.items() if stem}

    @cached_property
    def pairs(self) -> list[str]:
        return [name.strip() for name in self.headers.split(",") if "+" in name]

    def stem(self, header: str) -> frozenset[str]:
        """The words of a header that tell what it is, in any order: without units, zones, `of` or `date`."""
        words = frozenset(words_of(_CAMEL_CASE.sub(" ", _without_formats(header))))
        words = words.difference(_FILLER_WORDS, _LINKING_WORDS, self.units)
        return words - DATE_WORDS - CLOCK_WORDS - {"datetime", "hour"} if self.is_time else words

    @cached_property
    def rank_of(self) -> Callable[[str], int | None]:
        """How surely a header names this field, 0 being surest. None if it does not."""
        return lru_cache(maxsize=1024)(self._rank_of)

    def _rank_of(self, header: str) -> int | None:
        plain = _without_formats(header).casefold()
        if "air" in words_of(plain):  # Air draught is the ship's height.
            return None
        aside = set(words_of(" ".join(_BRACKETS.findall(plain))))
        if self._means_another(aside) or ("ft" in self.units and not aside and UNIT_WORDS & set(words_of(plain)[-1:])):
            return None
        if self.is_time and aside & _ACTUAL and not aside & {"est", "estimated", "expected", "planned", "soll"}:
            return self.rank_of(f"actual {_BRACKETS.sub('', header)}")
        for ranks in (self._ranks, self._likely_ranks):
            for words in (words_of(plain), words_of(_BRACKETS.sub(" ", plain))):
                while words:
                    if (rank := self._rank_of_words(words, ranks)) is not None:
                        return rank
                    if words[-1] not in self.units and words[-1] not in _FILLER_WORDS:
                        break
                    words = words[:-1]
        return self._loose_rank(header)

    def _means_another(self, aside: set[str]) -> bool:
        """Whether the words in brackets make it another port's time, or the berth's size."""
        if self.is_time:
            return bool(aside & _OF_SOMETHING_ELSE) and bool(aside & {"port", "porto", "puerto", "call", "origin"})
        return "ft" in self.units and bool(aside & {"berth", "quay", "channel"}) and not aside & {"at", "on"}

    def _rank_of_words(self, words: tuple[str, ...], ranks: Mapping[str, int]) -> int | None:
        if (rank := ranks.get("".join(words))) is not None:
            return rank
        for cut in range(1, min(len(words), 5)):
            first, second = "".join(words[:cut]), "".join(words[cut:])
            # A vessel id names the ship, and not its call.
            in_two_languages, of_the_ship = first in ranks, first in ("ship", "vessel") and second != "id"
            if second in ranks and (in_two_languages or of_the_ship):
                return ranks[second]
        return None

    def _loose_rank(self, header: str) -> int | None:
        """A name with qualifiers, in any order, or else a keyword anywhere."""
        header = re.sub(r"(?i)\b(?:at|on) berth\b", "", header) if self.keywords else header
        qualifiers, stem = words_of(self.qualifiers), self.stem(header)
        if not stem or stem.intersection(words_of(self.other_meanings)):
            return None
        if qualifiers:
            for name, rank in self._loose_ranks.items():
                if name <= stem and (stem - name).issubset(qualifiers):
                    fit = max((qualifiers.index(word) + 1 for word in stem - name), default=0)
                    is_clock = self.is_time and not CLOCK_WORDS.isdisjoint(words_of(_CAMEL_CASE.sub(" ", header)))
                    return 2 * LIKELY + (fit * LIKELY + rank) * 2 + is_clock
        is_named = any(keyword in word for keyword in words_of(self.keywords) for word in stem)
        return 1000 * LIKELY if is_named else None


def _ranked(names: str, first_rank: int) -> dict[str, int]:
    single = [name for name in names.split(",") if name and "+" not in name]
    return {"".join(words_of(name)): rank for rank, name in reversed(list(enumerate(single, start=first_rank)))}


@lru_cache(maxsize=4096)
def _without_formats(header: str) -> str:
    """Without a zone, or a pattern such as dd/mm/yyyy."""
    return _FORMATS.sub(" ", ZONE_NAME.sub(" ", header))


@dataclass(frozen=True)
class Heading:
    """What stands above one column, in one row or two."""

    index: int
    lines: tuple[str, ...]

    @property
    def text(self) -> str:
        return " ".join(self.lines)

    @property
    def zone(self) -> StatedZone | None:
        return zone_in(self.text)

    @property
    def has_offset(self) -> bool:
        return self.zone is not None and self.zone.exact is not None

    @property
    def words(self) -> frozenset[str]:
        return frozenset(words_of(_CAMEL_CASE.sub(" ", self.text)))

    @property
    def depends_on_its_place(self) -> bool:
        """Whether it only adds to the column before it, as Time, Aft or Unit do."""
        return self.words <= CLOCK_WORDS | SIDE_WORDS | UNIT_WORDS | {"am", "pm"}

    @property
    def day_first(self) -> bool | None:
        match = _DATE_FORMAT.search(self.text.casefold())
        return match[0].startswith("d") if match else None

    def factor(self, wanted: Field) -> float:
        """What the last unit in the heading implies."""
        return next((factor for word in reversed(words_of(self.text)) if (factor := wanted.units.get(word))), 1.0)

    def rank_for(self, wanted: Field) -> int | None:
        ranks = (wanted.rank_of(text) for text in {self.text, *self.lines})
        return min((rank for rank in ranks if rank is not None), default=None)


@dataclass(frozen=True)
class Header:
    headings: tuple[Heading, ...]
    rows: tuple[Row, ...]

    @classmethod
    def of(cls, *rows: Row) -> "Header":
        columns = zip_longest(*(row.cells for row in rows), fillvalue="")
        lines = ([text_of(cell)[:200] for cell in column] for column in columns)
        named = (dict.fromkeys(line for line in each if line and not _LEFT_BY_PANDAS.fullmatch(line)) for each in lines)
        return cls(tuple(Heading(index, tuple(each)) for index, each in enumerate(named)), rows)

    def called(self, name: str) -> list[Heading]:
        """The columns of this name, as exactly as it is to be had. `#3` is the third column."""
        name = unicodedata.normalize("NFC", " ".join(name.split()))
        if exact := [heading for heading in self.headings if name in (heading.text, *heading.lines)]:
            return exact
        if re.fullmatch(r"#[1-9][0-9]{0,4}", name):
            return list(self.headings[int(name[1:]) - 1 : int(name[1:])])
        words = words_of(name)
        if alike := [each for each in self.headings if words and words in map(words_of, (each.text, *each.lines))]:
            return alike
        return [each for each in self.headings if words and words == words_of(_BRACKETS.sub(" ", each.text))]

    def named(self, names: str) -> list[list[Heading]]:
        """The candidates for a header, or for each part of `a+b`."""
        whole = self.called(names)
        return [whole] if whole else [self.called(part) for part in names.split("+")]

    def candidates(self, wanted: Field) -> list[Heading]:
        return [heading for heading in self.headings if heading.lines and heading.rank_for(wanted) is not None]

    def score(self, fields: Sequence[Field], columns: Mapping[str, str]) -> int:
        return sum(self.has(wanted, columns) for wanted in fields)

    def has(self, wanted: Field, columns: Mapping[str, str]) -> bool:
        if wanted.name in columns:
            return all(self.named(columns[wanted.name]))
        return bool(self.candidates(wanted)) or any(all(self.named(pair)) for pair in wanted.pairs)


def find_header(rows: Sequence[Row], fields: Sequence[Field], columns: Mapping[str, str]) -> Header | None:
    """The row, or two, in which most fields are named; failing that, the first of the widest rows."""
    top = [Row(row.number, row.cells[:500]) for row in rows[:TOP_ROWS]]
    if not top:
        return None
    singles = [Header.of(row) for row in top if _is_wordy(row)] or [Header.of(top[0])]
    best = max(singles, key=lambda header: (header.score(fields, columns), _width(header.rows[0])))
    at = top.index(best.rows[0])
    below, above = top[at + 1 : at + 2], top[max(at - 1, 0) : at]
    if below and _continues_header(best, below[0], fields, columns):
        return Header.of(top[at], below[0])
    if above and _width(above[0]) > 1 and _adds_names(Header.of(above[0], top[at]), best, fields, columns):
        return Header.of(above[0], top[at])
    return best


def _width(row: Row) -> int:
    return len(set(row.cells) - {""})


def _is_wordy(row: Row) -> bool:
    """A header holds no date, though it may hold a number."""
    return not any(
        re.search(r"\d[-/.]\w{1,3}[-/.]\d|\d:\d\d", str(cell)) for cell in row.cells if "UTC" not in str(cell)
    )


def _adds_names(both: Header, one: Header, fields: Sequence[Field], columns: Mapping[str, str]) -> bool:
    return all(map(_is_wordy, both.rows)) and both.score(fields, columns) > one.score(fields, columns)


def _continues_header(header: Header, row: Row, fields: Sequence[Field], columns: Mapping[str, str]) -> bool:
    """Whether the row below the header gives units, another language, or the rest of the names."""
    texts = [text_of(cell) for cell in row.cells if cell != ""]
    if any(text[0].isdigit() for text in texts):
        return False
    units = {unit for wanted in fields for unit in wanted.units} | _FILLER_WORDS | {"utc", "gmt"} | SIDE_WORDS
    unknown = [
        text
        for text in texts
        if not (_UNIT_LIKE.fullmatch(text) or _DATE_FORMAT.match(text.casefold()) or units.issuperset(words_of(text)))
        and all(wanted.rank_of(text) is None for wanted in fields)
    ]
    if any(_DATE_LIKE.search(text) for text in unknown):
        return False
    if len(set(texts)) == 1 < len(header.headings) and texts[0].casefold() not in units and texts[0][0] not in "([":
        return False  # A section title, such as ARRIVALS.
    return len(unknown) * 2 < len(texts) or _adds_names(Header.of(*header.rows, row), header, fields, columns)
