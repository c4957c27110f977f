"""Reading terminal files."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from planner.domain.errors import InputError
from planner.domain.terminal import Terminal, TidePoint
from planner.feeds.call_columns import CALL_FIELD_NAMES
from planner.feeds.documents import parse_json, parse_toml
from planner.feeds.tables.options import TableOptions, zone_named
from planner.feeds.terminal_document import AisSettings, BerthEntry, DefaultsEntry, Reading, ShipSize, TerminalDocument
from planner.feeds.text_file import MIB, decode, name_of, read_bytes
from planner.feeds.tide_table import read_tides
from planner.feeds.wording import nearest, printable, quoted
from planner.messages.problems import explain

MAX_TERMINAL_FILE_BYTES = MIB

_KEYS: dict[str, Collection[str]] = {
    "": [key for key in TerminalDocument.model_fields if key != "tides"],
    "berths": BerthEntry.model_fields,
    "defaults": DefaultsEntry.model_fields,
    "defaults.ship": ShipSize.model_fields,
    "columns": CALL_FIELD_NAMES,
    "reading": Reading.model_fields,
    "tide_reading": Reading.model_fields,
    "ais": AisSettings.model_fields,
}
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
    terminals: dict[str, Terminal] = {}
    origins: dict[str, Path] = {}
    for path in (file for given in paths for file in _files_at(given)):
        terminal = load_terminal(path)
        if (first := origins.setdefault(terminal.id, path)).resolve() != path.resolve():
            raise InputError(f"{name_of(path)}, id: {quoted(terminal.id)} is already the id in {name_of(first)}.")
        terminals[terminal.id] = terminal
    return terminals


def load_terminal_file(path: Path) -> TerminalFile:
    document = _validated(_parsed(path), name_of(path))
    tides, notes = _tides(document, path)
    fields = document.model_dump(include=set(Terminal.model_fields))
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
        place = re.sub(r"^berths\.(\d+)\.?", lambda match: _berth_place(fields["berths"], int(match[1])), key)
        where = f"{source}, {place.rstrip(', ')}" if place else source
        raise InputError(printable(f"{where}: {problem.rstrip('.')}.")) from None


def _berth_place(berths: list[Any], index: int) -> str:
    berth_id = berths[index].get("id") if isinstance(berths[index], dict) else None
    return f"berth {quoted(berth_id)}, " if berth_id else f"berth number {index + 1}, "


def _refuse_unknown_keys(fields: Any, section: str, place: str, source: str) -> None:
    for key, value in fields.items() if isinstance(fields, dict) else ():
        if key not in _KEYS[section]:
            raise InputError(f"{source}, {place}{printable(key[:60])}: {_why_unknown(key, section)}")
        inner = f"{section}.{key}".lstrip(".")
        if inner == "berths" and isinstance(value, dict):
            raise InputError(f"{source}, berths: expected a list. In TOML each berth begins with [[berths]].")
        if inner == "berths" and isinstance(value, list):
            for index, berth in enumerate(value):
                _refuse_unknown_keys(berth, inner, _berth_place(value, index), source)
        elif inner in _KEYS:
            _refuse_unknown_keys(value, inner, f"{inner}.", source)


def _why_unknown(key: str, section: str) -> str:
    if section.startswith("defaults") and key in _OF_ONE_CALL:
        return "this belongs to one call, so it cannot have a default."
    if section and key in _KEYS[""]:
        return "unknown key here. It belongs at the top of the file, above the first [section]."
    if home := next((name for name, keys in _KEYS.items() if key in keys and name != "columns"), None):
        return f"unknown key here. It belongs under {'[[berths]]' if home == 'berths' else f'[{home}]'}."
    if guess := nearest(key, _KEYS[section], 0.5):
        return f"unknown key. Did you mean {guess}?"
    return f"unknown key. Expected one of {', '.join(_KEYS[section])}."


def _tides(document: TerminalDocument, path: Path) -> tuple[list[TidePoint], list[str]]:
    if document.tide_table is None:
        return [], []
    options = TableOptions(**document.tide_reading.model_dump(), section="tide_reading", unsettable=("columns",))
    table_path = path.parent / document.tide_table.replace("\\", "/")
    try:
        return read_tides(table_path.absolute() if str(table_path) == "-" else table_path, document.zone, options)
    except InputError as error:
        raise InputError(f"{name_of(path)}, tide_table: {error}") from None
