"""Which row is the header, and which column holds which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property, lru_cache
from itertools import zip_longest

from planner.feeds.tables.grid import TOP_ROWS, Row, text_of
from planner.feeds.tables.options import fixed_zone

_BRACKETS = re.compile(r"\([^()]*\)|\[[^][]*]")
_DATE_FORMAT = re.compile(r"\b(d{1,2}[/.-]m{1,2}|m{1,2}[/.-]d{1,2})[/.-][ya]{1,4}\b( hh?:mm(:ss)?)?")
_DATE_LIKE = re.compile(r"\d[^\d:]+\d")
_ZONE = re.compile(r"(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?(?![a-z])")
_ZONE_NAME = re.compile(r"\b(?:[CEW]ES?T|[ECMP][SD]T(?!\.)(?<!^EST)|[BIJK]ST|AE[SD]T|MSK|HKT)\b")
_LEFT_BY_PANDAS = re.compile(r"Unnamed: \d+\w*")
_FILLER_WORDS = frozenset(["in", "em", "en", "per", "lt", "local", "no", "nr", "number", "max"])
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|[^\W\d]{1,2}|\W+|kg|pcs|teu|text|date|time|date ?time|count", re.IGNORECASE)


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """The words of a header, without case, accents or punctuation."""
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", letters.casefold()))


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

    @cached_property
    def _ranks(self) -> dict[str, int]:
        names = [name for name in (self.name, *self.headers.split(",")) if name and "+" not in name]
        return {"".join(words_of(name)): rank for rank, name in reversed(list(enumerate(names)))}

    @cached_property
    def pairs(self) -> list[str]:
        return [name.strip() for name in self.headers.split(",") if "+" in name]

    def rank_of(self, header: str) -> int | None:
        """How surely the header names this field, 0 being surest. None if it does not."""
        header = _ZONE.sub(" ", _DATE_FORMAT.sub(" ", _ZONE_NAME.sub(" ", header).casefold()))
        if "air" in words_of(header):  # Air draught is the ship's height.
            return None
        for words in (words_of(header), words_of(_BRACKETS.sub(" ", header))):
            while words:
                if (rank := self._rank_of_words(words)) is not None:
                    return rank
                if words[-1] not in self.units and words[-1] not in _FILLER_WORDS:
                    break
                words = words[:-1]
        return None

    def _rank_of_words(self, words: tuple[str, ...]) -> int | None:
        if (rank := self._ranks.get("".join(words))) is not None:
            return rank
        for cut in range(1, min(len(words), 5)):
            first, second = "".join(words[:cut]), "".join(words[cut:])
            in_two_languages, of_the_ship = first in self._ranks, first in ("ship", "vessel")
            if second in self._ranks and (in_two_languages or of_the_ship):
                return self._ranks[second]
        return None


@dataclass(frozen=True)
class Heading:
    """What stands above one column, in one row or two."""

    index: int
    lines: tuple[str, ...]

    @property
    def text(self) -> str:
        return " ".join(self.lines)

    @property
    def zone(self) -> tzinfo | None:
        match = _ZONE.search(self.text.casefold())
        return fixed_zone(match[0]) if match else None

    @property
    def zone_name(self) -> str | None:
        """An abbreviation such as CET, which gives no offset, since several zones may share it."""
        match = _ZONE_NAME.search(self.text)
        return match[0] if match else None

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
    units = {unit for wanted in fields for unit in wanted.units} | _FILLER_WORDS | {"utc", "gmt"}
    unknown = [
        text
        for text in texts
        if not (_UNIT_LIKE.fullmatch(text) or _DATE_FORMAT.match(text.casefold()) or units.issuperset(words_of(text)))
        and all(wanted.rank_of(text) is None for wanted in fields)
    ]
    if any(_DATE_LIKE.search(text) for text in unknown):
        return False
    return len(unknown) * 2 < len(texts) or _adds_names(Header.of(*header.rows, row), header, fields, columns)
