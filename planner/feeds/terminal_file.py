"""Reading terminal files."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from planner.domain.errors import InputError
from planner.domain.forecast import Forecast
from planner.domain.terminal import Crane, Terminal, TidePoint, Window
from planner.feeds.call_columns import CALL_FIELD_NAMES
from planner.feeds.documents import parse_json, parse_toml
from planner.feeds.forecast_file import load_forecast
from planner.feeds.tables.options import TableOptions, zone_named
from planner.feeds.terminal_document import (
    AisSettings,
    BerthEntry,
    CallsReading,
    DefaultsEntry,
    ShipSize,
    TerminalDocument,
    TideReading,
)
from planner.feeds.text_file import MIB, decode, name_of, read_bytes
from planner.feeds.tide_table import read_tides
from planner.feeds.tides.layout import TIDE_FIELD_NAMES
from planner.feeds.wording import nearest, printable, quoted
from planner.messages.problems import explain

MAX_TERMINAL_FILE_BYTES = MIB

_KEYS: dict[str, Collection[str]] = {
    "": [key for key in TerminalDocument.model_fields if key != "tides"],
    "berths": BerthEntry.model_fields,
    "cranes": Crane.model_fields,
    "windows": Window.model_fields,
    "defaults": DefaultsEntry.model_fields,
    "defaults.ship": ShipSize.model_fields,
    "columns": CALL_FIELD_NAMES,
    "reading": CallsReading.model_fields,
    "tide_columns": TIDE_FIELD_NAMES,
    "tide_reading": TideReading.model_fields,
    "ais": AisSettings.model_fields,
}
_ENTRIES = {"berths": ("berth", "id"), "cranes": ("crane", "id"), "windows": ("window", "service")}
"""For each list of tables, what one entry is called, and the key that names it."""
_OF_ONE_CALL = {*CALL_FIELD_NAMES, "name"} - set(DefaultsEntry.model_fields)


@dataclass(frozen=True)
class TerminalFile:
    """A terminal, and how to read the port's own data for it."""

    terminal: Terminal
    reading: TableOptions = field(default_factory=TableOptions)
    ais: AisSettings = field(default_factory=AisSettings)
    unlocode: str | None = None
    facility_code: str | None = None
    notes: tuple[str, ...] = ()
    """How the tide table was read."""

    @property
    def columns(self) -> Mapping[str, str]:
        return self.reading.columns


def load_terminal(path: Path | str) -> Terminal:
    """Read a terminal file, TOML or JSON. Raises InputError, which names the file and the key."""
    return load_terminal_file(Path(path)).terminal


def load_terminals(paths: Iterable[Path]) -> dict[str, Terminal]:
    """The terminals of these files, and of the TOML and JSON files in these folders, by id."""
    return {terminal_id: file.terminal for terminal_id, file in load_terminal_files(paths).items()}


def load_terminal_files(paths: Iterable[Path]) -> dict[str, TerminalFile]:
    """As `load_terminals`, each with how its port's data is read."""
    files: dict[str, TerminalFile] = {}
    origins: dict[str, Path] = {}
    for path in (file for given in paths for file in _files_at(given)):
        loaded = load_terminal_file(path)
        terminal = loaded.terminal
        if (first := origins.setdefault(terminal.id, path)).resolve() != path.resolve():
            raise InputError(f"{name_of(path)}, id: {quoted(terminal.id)} is already the id in {name_of(first)}.")
        files[terminal.id] = loaded
    return files


def load_terminal_file(path: Path, *, with_forecast: bool = True) -> TerminalFile:
    """Without the forecast, the file that the terminal names need not exist yet."""
    document = _validated(_parsed(path), name_of(path))
    tides, notes = _tides(document, path)
    fields = document.model_dump(include=set(Terminal.model_fields))
    fields["forecast"] = _forecast(document, path) if with_forecast else None
    sizes = {name: fields["defaults"].pop(name) or fields["defaults"]["ship"][name] for name in ShipSize.model_fields}
    terminal = Terminal.model_validate({**fields, "defaults": {**fields["defaults"], "ship": sizes}, "tides": tides})
    reading = TableOptions(document.columns, **document.reading.model_dump())
    return TerminalFile(terminal, reading, document.ais, document.unlocode, document.facility_code, tuple(notes))


def _files_at(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in (".toml", ".json")]
    except OSError as error:
        raise InputError(f"{name_of(path)}: cannot be read: {error.strerror}.") from None
    if not (files := [file for file in files if not file.name.startswith(".")]):
        raise InputError(f"{name_of(path)}: the folder holds no terminal file, .toml or .json.")
    return files


def _parsed(path: Path) -> dict[str, Any]:
    source = name_of(path)
    if path.suffix.lower() in (".csv", ".xlsx", ".jsonl", ".yaml", ".yml"):
        raise InputError(f"{source}: expected a terminal file, which is TOML or JSON.")
    text = decode(read_bytes(path, MAX_TERMINAL_FILE_BYTES), source).text
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
    fields = parse_json(text, source) if is_json else parse_toml(text, source)
    if not isinstance(fields, dict):
        raise InputError(f"{source}: expected an object with id and berths.")
    fields.pop("$schema", None)
    return fields


def _validated(fields: dict[str, Any], source: str) -> TerminalDocument:
    _refuse_unknown_keys(fields, "", "", source)
    context = {}
    with suppress(InputError):  # The model reports a bad zone, along with its key.
        context["zone"] = zone_named(str(fields.get("timezone", "UTC")))
    try:
        return TerminalDocument.model_validate(fields, context=context)
    except ValidationError as error:
        key, problem = explain(error)
        place = re.sub(
            rf"^({'|'.join(_ENTRIES)})\.(\d+)\.?",
            lambda match: _entry_place(match[1], fields[match[1]], int(match[2])),
            key,
        )
        where = f"{source}, {place.rstrip(', ')}" if place else source
        raise InputError(printable(f"{where}: {problem.rstrip('.')}.")) from None


def _entry_place(section: str, entries: list[Any], index: int) -> str:
    noun, key = _ENTRIES[section]
    name = entries[index].get(key) if isinstance(entries[index], dict) else None
    if section == "windows":  # A service may have several.
        return f"[[windows]] number {index + 1}" + (f" ({quoted(name)}), " if name else ", ")
    return f"{noun} {quoted(name)}, " if name else f"{noun} number {index + 1}, "


def _refuse_unknown_keys(fields: Any, section: str, place: str, source: str) -> None:
    for key, value in fields.items() if isinstance(fields, dict) else ():
        if key not in _KEYS[section]:
            raise InputError(f"{source}, {place}{printable(key[:60])}: {_why_unknown(key, section)}")
        inner = f"{section}.{key}".lstrip(".")
        if inner in _ENTRIES and isinstance(value, dict):
            noun = _ENTRIES[inner][0]
            raise InputError(f"{source}, {inner}: expected a list. In TOML each {noun} begins with [[{inner}]].")
        if inner in _ENTRIES and isinstance(value, list):
            for index, entry in enumerate(value):
                _refuse_unknown_keys(entry, inner, _entry_place(inner, value, index), source)
        elif inner in _KEYS:
            _refuse_unknown_keys(value, inner, f"{inner}.", source)


def _why_unknown(key: str, section: str) -> str:
    if section.startswith("defaults") and key in _OF_ONE_CALL:
        return "this belongs to one call, so it cannot have a default."
    if section == "tide_reading" and key == "columns":
        return 'unknown key here. Map the columns under [tide_columns], as in height_m = "HEADER".'
    if section == "tide_reading" and key == "skip_bad_rows":
        return "no row of a tide table can be skipped, since a low water that is left out counts as deep."
    if section == "columns" and key in TIDE_FIELD_NAMES:
        return "unknown key here. It belongs under [tide_columns]."
    if section and key in _KEYS[""]:
        return "unknown key here. It belongs at the top of the file, above the first [section]."
    if home := next((name for name, keys in _KEYS.items() if key in keys and not name.endswith("columns")), None):
        return f"unknown key here. It belongs under {f'[[{home}]]' if home in _ENTRIES else f'[{home}]'}."
    if guess := nearest(key, _KEYS[section], 0.5):
        return f"unknown key. Did you mean {guess}?"
    return f"unknown key. Expected one of {', '.join(_KEYS[section])}."


def _beside(path: Path, name: str) -> Path:
    """A file that the terminal file names. It is never standard input."""
    named = path.parent / name.replace("\\", "/")
    return named.absolute() if str(named) == "-" else named


def _forecast(document: TerminalDocument, path: Path) -> Forecast | None:
    try:
        return None if document.forecast is None else load_forecast(_beside(path, document.forecast))
    except InputError as error:
        raise InputError(f"{name_of(path)}, forecast: {error}") from None


def _tides(document: TerminalDocument, path: Path) -> tuple[list[TidePoint], list[str]]:
    if document.tide_table is None:
        return [], []
    options = TableOptions(document.tide_columns, **document.tide_reading.model_dump(), section="tide_reading")
    try:
        return read_tides(_beside(path, document.tide_table), document.zone, options)
    except InputError as error:
        raise InputError(f"{name_of(path)}, tide_table: {error}") from None
