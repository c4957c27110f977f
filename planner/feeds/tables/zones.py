"""Time zones as tables name them: in a header, above it, or after a time."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.feeds.tables.options import Unsettled, fixed_zone, zone_named
from planner.feeds.wording import quoted

_STANDARD_HOURS: dict[str, tuple[float, ...]] = {
    "WET": (0,), "CET": (1,), "MET": (1,), "MEZ": (1,), "EET": (2,), "MSK": (3,), "SAST": (2,), "GST": (4,),
    "IST": (5.5, 2, 1), "WIB": (7,), "HKT": (8,), "SGT": (8,), "JST": (9,), "KST": (9,), "AWST": (8,), "ACST": (9.5,),
    "AEST": (10,), "NZST": (12,), "BRT": (-3,), "NST": (-3.5,), "AST": (-4, 3), "EST": (-5, 10), "CST": (-6, 8, 9.5),
    "MST": (-7,), "PST": (-8, 8), "AKST": (-9,), "HST": (-10,),
}  # fmt: skip
_SUMMER_HOURS: dict[str, tuple[float, ...]] = {
    "WEST": (1,), "BST": (1,), "CEST": (2,), "MEST": (2,), "MESZ": (2,), "EEST": (3,), "ACDT": (10.5,), "AEDT": (11,),
    "NZDT": (13,), "NDT": (-2.5,), "ADT": (-3,), "EDT": (-4,), "CDT": (-5,), "MDT": (-6,), "PDT": (-7,), "AKDT": (-8,),
}  # fmt: skip
ABBREVIATIONS = "|".join([*_STANDARD_HOURS, *_SUMMER_HOURS])

# EST at the start or before a full stop is "estimated".
ZONE_NAME = re.compile(rf"(?<![^\W_])(?:{ABBREVIATIONS}|LST|LDT)(?![^\W_])(?!(?<=EST)\.)(?<!^EST)")
UTC_OFFSET = re.compile(r"(?:utc|gmt)(?: ?[+-] ?\d\d?(?:[:.]?\d\d|\.0)?)?(?![a-z])")
_LAST_WORD = re.compile(rf"(?<=[ _(/])(?:{ABBREVIATIONS}|LST|LDT)(?=(?:[_/]ldt)?\)?$)", re.IGNORECASE)
_UNIVERSAL = re.compile(r"\bUT\b|\bTU\b|\(Z\)|(?i:greenwich|universal time|zulu)")
_CLOCK_TIME = re.compile(
    r"lst ?[/_] ?ldt|(?:std|standard)(?: time)?(?: \([^()]*\))? ?(?:or|and|/) ?(?:daylight|summer)|"
    r"(?<!not )(?:adjusted|corrected) for (?:daylight|summer|dst|bst)",
    re.IGNORECASE,
)
_STANDARD_TIME = re.compile(
    r"\blst\b|(?:standard|std) time|local standard|not (?:adjusted|corrected) for (?:daylight|summer|dst)|"
    r"hora (?:padrão|estándar)|heure normale|normalzeit|wintertijd",
    re.IGNORECASE,
)
_LOCAL_TIME = re.compile(
    r"local|\blt\b|légale|nederlandse tijd|ortszeit|gesetzliche|hora (?:legal|oficial)", re.IGNORECASE
)
_LABEL = re.compile(
    r"(?:time ?zone|\btz\b|fuso(?: horário)?|huso(?: horario)?|zona horaria|fuseau(?: horaire)?|zeitzone|tijdzone)"
    r"[ :=]*(?P<value>.*)",
    re.IGNORECASE,
)
_ABOUT_TIMES = re.compile(r"\b(?:times?|horas?|horários?|heures?|zeit(?:en)?|tijd(?:en)?)\b", re.IGNORECASE)
_ADDED_HOUR = re.compile(
    r"(?<!not )(?<!need to )add (?:1|one|an) h(?:ou)?r\b.*(?:bst|dst|summer|daylight).*", re.IGNORECASE
)
_SET_APART = re.compile(rf"(?:^|[(\[,;|]|[ ][-–]|\bin|\b20\d\d) ?(?:{ABBREVIATIONS}|LST|UTC?|GMT)\b(?! [A-Z][a-z]|\.)")
"""A zone in a title, and not a word of a name such as MET Office."""
_A_MOMENT = re.compile(r"(?<![+\d-])(?<![+-] )\d\d?:\d\d")
_SIGNED = re.compile(r"[+-] ?(\d\d?)(?::?(\d\d)|\.0)?(?!\d)")


class StatedZone(NamedTuple):
    """A zone as it is written. Most names mean something only once the terminal's own zone is known."""

    text: str
    exact: tzinfo | None = None
    names: tuple[str, ...] = ()
    """Abbreviations, LST for local standard time, or LT for the local clock."""
    unsigned: timedelta | None = None
    """An offset that may be east or west: nautical tables write UTC+10 as the zone -1000."""

    @property
    def is_standard_time(self) -> bool:
        return bool(self.names) and all(name in _STANDARD_HOURS for name in self.names)

    def near(self, local: tzinfo, year: int, *, literally: bool) -> tzinfo:
        """The zone that this means at a terminal. Unless read `literally`, CET is the local clock in summer too."""
        if self.exact is not None:
            return self.exact
        standard, summer = sorted(datetime(year, month, 1, tzinfo=local).utcoffset() or timedelta() for month in (1, 7))
        if self.names == ("LT",):
            return local
        if self.names == ("LST",) or self.unsigned == abs(standard):
            return timezone(standard)
        hours = _STANDARD_HOURS | _SUMMER_HOURS
        offsets = [
            {timedelta(hours=each) for each in hours.get(name, ())} & {standard, summer}
            for name in self.names
            if name != "GMT"
        ]
        if not offsets or not all(offsets):
            raise Unsettled(f"the table says {quoted(self.text)}, but the terminal is in {local}", "timezone")
        named = {min(each) for each in offsets} | ({timedelta()} if "GMT" in self.names else set())
        return timezone(named.pop()) if literally and len(named) == 1 else local


def zone_in(text: str, *, any_case: bool = False) -> StatedZone | None:
    """The zone that a header names. With `any_case`, its last word counts even in small letters, as in time_est."""
    if _CLOCK_TIME.search(text):
        return StatedZone(text, names=("LT",))
    names = tuple(ZONE_NAME.findall(text)) or tuple(name.upper() for name in _LAST_WORD.findall(text) if any_case)
    offset = UTC_OFFSET.search(text.casefold().replace("−", "-"))
    exact = fixed_zone(offset[0].replace(" ", "").removesuffix(".0").replace(".", ":")) if offset else None
    if exact is None and _UNIVERSAL.search(text):
        signed = _SIGNED.search(text)
        exact = fixed_zone(signed[0].replace(" ", "") if signed else "utc")
    if exact is not None and not exact.utcoffset(None) and names and names[0] in _SUMMER_HOURS:
        # GMT/BST is the clock; "GMT, add one hour for BST" is not.
        is_pair = re.search(rf"(?:/|\bor|&|\band) ?{names[0]}", text)
        return StatedZone(text, names=("GMT", *names)) if is_pair else StatedZone(text, exact)
    if exact is not None:
        return StatedZone(text, exact)
    if "LDT" in names:
        return StatedZone(text, names=("LT",))
    if names and "LST" not in names:
        return StatedZone("/".join(names), names=names)
    return StatedZone(text, names=("LST",)) if names or _STANDARD_TIME.search(text) else None


def zone_in_captions(lines: Iterable[str], *, in_titles: bool = False) -> StatedZone | None:
    """The zone that the text around a table gives for its times. `Printed 10:00 UTC` gives none.

    With `in_titles`, a line need not speak of times, as in `Tides of 2026 (GMT)`.
    """
    about_times, titles, adds_an_hour = [], [], False
    for whole in lines:
        line = _ADDED_HOUR.sub("", whole)
        adds_an_hour |= line != whole
        if (label := _LABEL.search(line)) and (value := label["value"].strip()):
            return _labelled(value)
        if _ABOUT_TIMES.search(line) and not _A_MOMENT.search(line):
            about_times.append(line)
        elif in_titles and _SET_APART.search(line) and not _A_MOMENT.search(line):
            titles.append(line)
    stated = next(filter(None, map(zone_in, about_times + titles)), None)
    if stated is None and adds_an_hour:
        return StatedZone("standard time", names=("LST",))
    return stated or next((StatedZone(line, names=("LT",)) for line in about_times if _LOCAL_TIME.search(line)), None)


def _labelled(value: str) -> StatedZone:
    if re.match(r"[A-Z][a-z]+/[A-Z]\w+", value):
        with suppress(InputError):
            return StatedZone(value, zone_named(value.split()[0]))
    if stated := zone_in(f" {value}", any_case=True):
        return stated._replace(text=value)
    if signed := _SIGNED.search(value):
        return StatedZone(value, unsigned=timedelta(hours=int(signed[1]), minutes=int(signed[2] or 0)))
    return StatedZone(value, names=("LT",) if _LOCAL_TIME.search(value) else ())
