"""The cells of a table of calls, read a field at a time."""

import json
import re
from collections.abc import Callable, Mapping, Sequence

from planner.domain.terminal import Terminal
from planner.feeds.call_columns import MOVES_PARTS, STATUS_WORDS
from planner.feeds.call_record import Status
from planner.feeds.tables.columns import free_headings
from planner.feeds.tables.grid import Cell, is_unknown, text_of, words_of
from planner.feeds.tables.headers import SIDE_WORDS, UNIT_WORDS, Heading
from planner.feeds.tables.table import NumberReader, Table
from planner.feeds.wording import listed, quoted, rows_named

_SHIP_NUMBER = re.compile(r"(?:imo|mmsi|un)?[ :]*(\d{1,3}(?:[.,' ]\d{3}){2}|\d{1,12})(?:[.,]0+)?", re.IGNORECASE)
_NUMBERS = (
    "length_m", "moves", "idle_cost_per_hour", "priority", "preferred_position_m", "distance_cost_per_m",
    "wait_cost_per_hour", "late_cost_per_hour",
)  # fmt: skip
_TIMES = ("eta", "etd", "latest_departure", "confirmed_start", "actual_start", "actual_end")
_OPTIONAL_TIMES = ("etb", "due", "actual_arrival")
_LONGEST_TEXTS = {"voyage": 128, "service": 128, "line": 128, "remarks": 500, "actual_berth": 128}
_STATUS_OF = {words_of(word): status for status, words in STATUS_WORDS.items() for word in words.split(",")}
_DESIGN_DRAUGHT = frozenset(["max", "maximum", "maximo", "summer", "design", "scantling", "registered"])
_NAME_AND_REMARK = re.compile(r"(.*[^\s(\[*–-]) ?(?:[(\[]|\*+|[-–] ) ?([^()\[\]*]+)[)\]*]*")
_DITTO = re.compile(r"[- ]*(?:do\.?|ditto|idem|[\"〃”]|'')[- ]*", re.IGNORECASE)
_YES = frozenset(["true", "yes", "y", "x", "1", "sim", "si", "sí", "oui", "ja"])
_SHIPS = frozenset(["vessel", "vessels", "ship", "ships", "calls", "navios", "buques", "naves", "navires", "schiffe"])
_NOT_BOXES = frozenset(["t", "mt", "ton", "tons", "tonnes", "teu", "teus", "kg"])


def call_columns(table: Table, terminal: Terminal) -> dict[str, Sequence[object]]:
    """Each field's value in every row."""
    _take_name_with_voyage(table)
    _add_other_draughts(table)
    _add_discharge_and_load(table)
    for name in ("length_m", "draught_m"):
        _add_units_to_cells(table, name)
    zone = terminal.zone
    return {
        "call_id": table.texts("call_id"),
        "ship_name": _ship_names(table),
        **{name: _texts(table, name, longest) for name, longest in _LONGEST_TEXTS.items()},
        **{name: table.read(name, _ship_number) for name in ("imo", "mmsi")},
        **{name: table.numbers(name) for name in _NUMBERS},
        "draught_m": table.numbers("draught_m", _deepest, combine=max),
        **{name: table.numbers(name, _crane_count) for name in ("min_cranes", "max_cranes")},
        **{name: table.times(name, zone) for name in _TIMES},
        **{name: _optional_times(table, name, terminal) for name in _OPTIONAL_TIMES},
        "handling_hours": _handling_hours(table, terminal),
        "hours_by_cranes": _hours_by_cranes(table),
        **{name: table.read(name, _names) for name in ("equipment", "after")},
        "status": _statuses(table),
    }


def _take_name_with_voyage(table: Table) -> None:
    """Vessel/Voyage is the voyage beside a column of names, and else the name."""
    is_named = "ship_name" in table.columns or {"ship_name", "voyage"} & table.options.columns.keys()
    if not is_named and re.match(r"(?:vessel|ship)\W*/", table.header_of("voyage"), re.IGNORECASE):
        table.columns["ship_name"] = table.columns.pop("voyage")
        table.unsure.update(table.columns["ship_name"])


def _add_other_draughts(table: Table) -> None:
    """A ship must float fore and aft, coming and going, so every draught counts but the one that it was built for."""
    if "draught_m" not in table.columns or "draught_m" in table.options.columns:
        return
    found = [
        each for each in free_headings(table) if each.lines and each.rank_for(table.fields["draught_m"]) is not None
    ]
    found += _sides_of(table, [*table.columns["draught_m"], *found])
    if actual := [each for each in (*table.columns["draught_m"], *found) if not each.words & _DESIGN_DRAUGHT]:
        first = table.columns["draught_m"][0]
        table.columns["draught_m"] = tuple(dict.fromkeys(actual if first in table.unsure else [first, *actual]))
        table.unsure.update(found)
    if len(table.columns["draught_m"]) > 1:
        table.note(f"draught_m is the greatest of {listed(each.text for each in table.columns['draught_m'])}.")


def _sides_of(table: Table, draughts: Sequence[Heading]) -> list[Heading]:
    """The columns such as Aft or Out that follow a draught's."""
    sides, before = [], {heading.index: heading for heading in draughts}
    for heading in free_headings(table):
        is_side = heading.words and heading.words - table.fields["draught_m"].units.keys() <= SIDE_WORDS
        if is_side and heading.index - 1 in before and heading.index not in before:
            before[heading.index] = heading
            sides.append(heading)
    return sides


def _add_discharge_and_load(table: Table) -> None:
    if "moves" in table.columns or "moves" in table.options.columns:
        return
    free = [each for each in free_headings(table) if each.lines and not each.words & _NOT_BOXES]
    parts = [[each for each in free if each.rank_for(part) is not None] for part in MOVES_PARTS]
    if all(len(part) == 1 for part in parts):
        table.columns["moves"] = tuple(part[0] for part in parts)
        table.unsure.update(table.columns["moves"])


def _add_units_to_cells(table: Table, name: str) -> None:
    """A size may have its unit in the next column."""
    units = {each.index - 1 for each in free_headings(table) if each.words & UNIT_WORDS}
    for index in units.intersection(heading.index for heading in table.columns.get(name, ())):
        for cells in (row.cells for row in table.rows):
            size, unit = cells[index : index + 2]
            if not (is_unknown(size) or is_unknown(unit)) and text_of(unit).rstrip(".").isalpha():
                cells[index] = f"{text_of(size)} {unit}"


def _ship_names(table: Table) -> list[str | None]:
    """A ditto mark stands for the name above it."""
    names: list[str | None] = []
    for name in table.texts("ship_name"):
        if name and _DITTO.fullmatch(name):
            names.append(names[-1] if names else None)
        else:
            names.append(name and (_without_cancellation(name) or name))
    return names


def _texts(table: Table, name: str, longest: int) -> list[str | None]:
    return [None if text is None or is_unknown(text) else text[:longest] for text in table.texts(name)]


def _optional_times(table: Table, name: str, terminal: Terminal) -> Sequence[object]:
    """Under ETB people also write ON ARRIVAL. A column that serves as the ETA is read once."""
    if name != "actual_arrival" and table.columns.get(name) == table.columns["eta"]:
        del table.columns[name]
    has_late_cost = "late_cost_per_hour" in table.columns or terminal.defaults.late_cost_per_hour is not None
    return table.times(name, terminal.zone, optional=not (name == "due" and has_late_cost))


def _ship_number(cell: Cell) -> int | None:
    match = _SHIP_NUMBER.fullmatch(text_of(cell))
    if match is None:
        raise ValueError(f"expected a whole number such as 9074729, found {quoted(cell)}")
    return int(re.sub(r"\D", "", match[1])) or None


def _deepest(cell: Cell, number: NumberReader) -> float:
    """Of a draught fore and aft, the greater. A unit after the second holds for both."""
    fore, _, aft = re.sub(r"(?<=[.,]\d)(\d?) ?[-–] ?(?=\d\d?[.,])", r"\1/", str(cell)).partition("/")
    if not (any(map(str.isdigit, fore)) and any(map(str.isdigit, aft))):
        return number(cell)
    unit = re.split(r"\d", aft)[-1] if fore.strip()[-1].isdigit() and "'" not in fore else ""
    return max(number(fore.strip() + unit), number(aft.strip()))


def _crane_count(cell: Cell, number: NumberReader) -> float:
    if not (count := float(number(cell))).is_integer():
        raise ValueError(f"expected a whole number of cranes, found {quoted(cell)}")
    return int(count)


def _names(cell: Cell) -> list[str]:
    return [name for part in re.split("[;,|]", text_of(cell).strip("[]")) if (name := part.strip(" '\""))]


def _statuses(table: Table) -> Sequence[Status | None]:
    """A word that is not known changes nothing, and is named."""
    texts = _texts(table, "status", 128)
    statuses = [_status_in(text or "") for text in texts]
    if strange := dict.fromkeys(text for text, status in zip(texts, statuses, strict=True) if text and not status):
        table.note(f"did not use the status {listed(strange, most=8)}.")
    if not any(statuses):
        table.columns.pop("status", None)
    if "status" in table.options.columns:
        return statuses
    marked = _marked_as_cancelled(table)
    return ["cancelled" if is_marked else status for status, is_marked in zip(statuses, marked, strict=True)]


def _status_in(text: str) -> Status | None:
    """A reason may follow a cancellation, as in Cancelled by line."""
    words = words_of(text)
    is_cancelled = _STATUS_OF.get(words[:1]) == "cancelled" and words[1:2] in (("by",), ("due",), ("call",))
    return "cancelled" if is_cancelled else _STATUS_OF.get(words)


def _marked_as_cancelled(table: Table) -> list[bool]:
    """By a yes under a header such as Cancelled, by a remark that says nothing else, or beside the ship's name."""
    named = [(each, tuple(each.words - {"is"})) for each in free_headings(table)]
    flags = [each for each, words in named if len(words) == 1 and _STATUS_OF.get(words) == "cancelled"]
    marked = [
        _status_in(text_of(remark)) == "cancelled"
        or _without_cancellation(text_of(name)) is not None
        or any(text_of(row.cells[flag.index]).casefold() in _YES for flag in flags)
        for row, remark, name in zip(table.rows, table.cells("remarks"), table.cells("ship_name"), strict=True)
    ]
    if numbers := [row.number for row, is_marked in zip(table.rows, marked, strict=True) if is_marked]:
        table.note(f"marked as cancelled: {rows_named(numbers)}.")
    return marked


def _without_cancellation(name: str) -> str | None:
    """The ship of a cell such as TERN (cancelled) or TERN - OMIT. None if the cell says no such thing."""
    match = _NAME_AND_REMARK.fullmatch(name[:200])
    return match[1].strip() if match and _status_in(match[2]) == "cancelled" else None


def status_of_title(title: str) -> Status | None:
    """What a section's title, such as Vessels at anchor, says of the ships below it."""
    return _STATUS_OF.get(tuple(word for word in words_of(title) if word not in _SHIPS))


def _handling_hours(table: Table, terminal: Terminal) -> Sequence[object]:
    """Hours, or hours by berth as in `1=10; 2=12.5`."""
    if not any("=" in text or text.startswith("{") for text in map(text_of, table.cells("handling_hours"))):
        return table.numbers("handling_hours")
    number = table.number_reader("handling_hours", table.columns["handling_hours"][0])

    def hours(cell: Cell) -> float | dict[str, float]:
        if not isinstance(cell, str) or not ("=" in cell or cell.startswith("{")):
            return number(cell)
        by_berth = _hours_by("berth", cell, number)
        if unknown := sorted(by_berth.keys() - terminal.berth_by_id.keys()):
            raise ValueError(f"there is no berth {quoted(unknown[0])}, only {listed(terminal.berth_by_id)}")
        return by_berth

    return table.read("handling_hours", hours)


def _hours_by_cranes(table: Table) -> Sequence[object]:
    if "hours_by_cranes" not in table.columns:
        return [None] * len(table.rows)
    number = table.number_reader("hours_by_cranes", table.columns["hours_by_cranes"][0])
    return table.read("hours_by_cranes", lambda cell: _hours_by("crane count", text_of(cell), number))


def _hours_by(what: str, text: str, number: Callable[[Cell], float]) -> dict[str, float]:
    hours: Mapping[str, Cell]
    try:
        if text.startswith("{"):
            pairs = list(json.loads(text).items())
            hours = {key: value if type(value) is float else str(value) for key, value in pairs}
        else:
            parts = re.split(r"[;|]|,(?= ?\w+ ?[=:])", text)
            pairs = [part.split("=" if "=" in part else ":", 1) for part in parts if part.strip()]
            hours = {key.strip(): value.strip() for key, value in pairs}
    except (ValueError, RecursionError):
        raise ValueError(f"expected hours by {what} such as 1=10; 2=12.5, found {quoted(text)}") from None
    if len(hours) < len(pairs):
        raise ValueError(f"{quoted(text)} names a {what} twice")
    return {key: number(value) for key, value in hours.items()}
