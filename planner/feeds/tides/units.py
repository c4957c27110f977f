"""The unit and the datum of a tide table's heights. Feet read as metres would put a ship aground."""

import re
from collections.abc import Iterable, Sequence
from datetime import tzinfo
from statistics import median
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.feeds.tables.columns import sample
from planner.feeds.tables.grid import Cell, text_of, words_of
from planner.feeds.tables.headers import Heading
from planner.feeds.tables.table import Table
from planner.feeds.tides.cells import bare, time_and_height
from planner.feeds.wording import quoted

FACTORS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
UNIT_NAMES = {"m": "metres", "dm": "decimetres", "cm": "centimetres", "mm": "millimetres", "ft": "feet"}

_UNIT_OF = {
    word: unit
    for unit, words in {
        "m": "m mt mts mtr mtrs metre metres meter meters metros metri metern metric 米 미터",
        "dm": "dm decimetres decimeters",
        "cm": "cm centimetre centimetres centimeter centimeters centimetros zentimeter zentimetern 厘米",
        "mm": "mm millimetre millimetres millimeter millimeters",
        "ft": "ft feet foot pes pies pieds fuss english imperial",
    }.items()
    for word in words_of(words)
}
_ABOUT_HEIGHTS = re.compile(
    r"unit|height|level|pred|tid[ea]|datum|altura|hauteur|h[oö]+[hg]|einheit|eenheid|unidad|단위|単位|单位|"
    r"\b(?:in|en|em) |\(",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(
    r"\d[\d.,]* ?[^\W\d]+|[dy]+[/.-]m+[/.-][dy]+|m+[/.-]d+[/.-]y+|h+:?mm|[ap]\.m\b|g\.m\.t|english (?![(]|unit)\w", re.I
)
_OTHER_DATUM = re.compile(
    r"\b(?:MSL|MTL|MHH?W|NAVD ?(?:88)?|NGVD|STND|NAP|ODN?|AHD|NHN|PNP|(?i:mean sea level|ordnance datum))\b"
)
_DATUM_LABEL = re.compile(
    r"^\W*(?:response|vertical ?)?datum\W+[^\d]*(?:88)?$|(?:heights?|levels?)\D*(?:above|relative to|refer)\D*$", re.I
)
_ZONES_WITH_FEET = re.compile(
    r"US/|America/(?:New_York|Chicago|Los_Angeles|Detroit|Anchorage|Juneau|Sitka|Nome|Adak|Puerto_Rico|St_Thomas)|"
    r"Pacific/(?:Honolulu|Guam|Pago_Pago|Saipan)|[ECP]ST\d[ECP]DT"
)
_RARE_HEIGHT_M = 8
"""Few ports have tides above this."""


class Unit(NamedTuple):
    name: str
    is_stated: bool
    is_sure: bool = True
    """The header height_m is this program's own name for the column, which people write over any unit."""


def unit_of(table: Table, heights: Sequence[Heading]) -> Unit:
    """The unit of the heights that have none in their cell. Where the table contradicts itself, the option decides."""
    option, advice = table.options.unit, table.options.advice("unit")
    is_own_name = all(words_of(heading.text) == ("height", "m") and "_" in heading.text for heading in heights)
    in_header = {unit: heading.text for heading in heights if (unit := _unit_in_heading(heading))}
    in_cells = {unit: text for heading in heights for text, unit in _cell_units(table, heading)}
    stated = in_header or in_cells
    if not stated or is_own_name:
        stated = stated | _units_around(table, heights)
    if option is not None:
        if stated and option not in stated and not is_own_name:
            unit, text = next(iter(stated.items()))
            found = f"{quoted(text)} says {UNIT_NAMES[unit]}, but the terminal file says {UNIT_NAMES[option]}"
            raise InputError(f"{table.source}: {found}. Remove unit under [{table.options.section}].")
        return Unit(option, is_stated=True)
    if len(stated) > 1 and (in_header or not in_cells):
        found = " and ".join(f"{UNIT_NAMES[unit]} ({quoted(text)})" for unit, text in stated.items())
        raise InputError(f"{table.source}: the table speaks of both {found}. {advice}")
    return Unit(next(iter(stated), "m"), bool(stated), is_sure=bool(stated) and not is_own_name)


def note_unit(table: Table, unit: Unit, heights_m: Sequence[float], zone: tzinfo) -> None:
    advice = table.options.advice("unit")
    if unit.name != "m":
        table.note(f"the heights are in {UNIT_NAMES[unit.name]}, and are converted to metres.")
    if not unit.is_stated:
        table.note(f"no unit is stated, so the heights are taken as metres. {advice}")
    if unit.is_sure:
        return
    if _ZONES_WITH_FEET.match(str(zone)) or any("MLLW" in caption for caption in table.captions):
        why = "as tables in the United States are"
    elif not unit.is_stated and max(heights_m) > _RARE_HEIGHT_M:
        why = f"since few ports have tides of {max(heights_m):g} m"
    elif not unit.is_stated and any(each.text in ("Prediction", "v") for each in table.header.headings):
        why = "as NOAA's are by default"
    else:
        return
    table.warn(f"the heights may be in feet, {why}. Read as metres, they would put ships aground. {advice}")


def warn_of_datum(table: Table, heights: Iterable[Heading]) -> None:
    lines = [heading.text.replace("_", " ") for heading in heights] + list(filter(_DATUM_LABEL.search, table.captions))
    lines += [text_of(cell) for row in table.rows[:1] for cell in row.cells if _OTHER_DATUM.fullmatch(text_of(cell))]
    if datum := next(filter(None, map(_OTHER_DATUM.search, lines)), None):
        table.warn(f"the heights are above {datum[0]}. They must be above the datum of channel_depth_m.")


def _unit_in_heading(heading: Heading) -> str | None:
    if re.search(r"[(\[]['′][)\]]", heading.text):
        return "ft"
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)", " ", heading.text))
    return next((_UNIT_OF[word] for word in reversed(words) if word in _UNIT_OF), None)


def _cell_units(table: Table, heading: Heading) -> Iterable[tuple[str, str]]:
    for cell in sample(table, heading):
        text = text_of(time_and_height(cell)[1] or bare(cell))
        if unit := "ft" if re.search("['′]|ft", text) else _UNIT_OF.get(re.sub(r"[\W\d]", "", text).casefold()):
            yield text, unit


def _units_around(table: Table, heights: Sequence[Heading]) -> dict[str, str]:
    """What captions, a column of units and other columns of heights say, unless these heights are a conversion."""
    found: dict[str, str] = {}
    for caption in table.captions:
        words = words_of(_NO_UNIT.sub(" ", caption))
        if _ABOUT_HEIGHTS.search(caption) or len(words) == 1 or "feet" in words:
            is_labelled = "unit" in caption.casefold()
            named = [word for word in words if is_labelled or word not in ("english", "mt", "foot")]
            found |= {_UNIT_OF[word]: caption for word in named if word in _UNIT_OF and not _is_place(word, caption)}
    for heading in table.header.headings:
        cells = {text_of(cell).casefold() for cell in sample(table, heading)}
        if len(cells) == 1 and (unit := _UNIT_OF.get(text := cells.pop())):
            found[unit] = text
        elif heading not in heights and _unit_in_heading(heading) == "ft":
            if _is_in_feet_beside_metres(table, heading, heights[0]):
                return {"m": heights[0].text}
            found["ft"] = heading.text
    return found


def _is_place(word: str, caption: str) -> bool:
    """Ft. Pierce is a fort."""
    return word == "ft" and not re.search(r"(?i:\bft\b)(?!\.? [A-Z][a-z])", caption)


def _is_in_feet_beside_metres(table: Table, feet: Heading, metres: Heading) -> bool:
    def number(cell: Cell) -> float:
        try:
            return float(text_of(cell).replace(",", "."))
        except ValueError:
            return 0.0

    pairs = [(number(row.cells[metres.index]), number(row.cells[feet.index])) for row in table.rows[:200]]
    ratios = [one / other for one, other in pairs if one and other]
    return bool(ratios) and 0.25 < median(ratios) < 0.36
