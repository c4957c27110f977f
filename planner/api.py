"""The Python interface. Import its names from `planner`."""

import logging
import math
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Literal, get_args

from pydantic import PrivateAttr, TypeAdapter, ValidationError

from planner.domain.as_of import situation_as_of
from planner.domain.call import Call, Ship
from planner.domain.errors import InputError
from planner.domain.events import (
    Arrived,
    Berthed,
    Cancelled,
    Closed,
    Confirmed,
    EtaReported,
    Event,
    Pinned,
    Released,
    ReleaseEstimated,
    Reopened,
    Report,
    Retracted,
    Unconfirmed,
    Unpinned,
)
from planner.domain.fields import Instant
from planner.domain.kpis import Kpis
from planner.domain.plan import Berthing, Plan
from planner.domain.rules import Violation, violations
from planner.domain.situation import Situation, situation_of_table
from planner.domain.terminal import Berth, Crane, Terminal, Window
from planner.feeds import calls_file
from planner.feeds.table_events import progress_of, table_events
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile, load_terminal_file
from planner.feeds.wording import listed
from planner.messages.events import Refusal, admit
from planner.messages.problems import explain

__all__ = [
    "Arrived", "Berth", "Berthed", "Berthing", "Call", "Cancelled", "Closed", "Confirmed", "Crane", "EtaReported",
    "Event", "InputError", "Kpis", "Pinned", "Plan", "ReleaseEstimated", "Released", "Reopened", "Retracted", "Ship",
    "Terminal", "Unconfirmed", "Unpinned", "Violation", "Window", "check_plan", "load_terminal", "plan_calls",
    "read_calls",
]  # fmt: skip

Method = Literal["memetic", "classic", "fcfs"]
Calls = Iterable[Call] | Iterable[Event]

_NOW: TypeAdapter[datetime | None] = TypeAdapter(Instant | None)


class _LoadedTerminal(Terminal):
    """Remembers what its file says about reading tables."""

    _reading: TableOptions = PrivateAttr(default_factory=TableOptions)


def load_terminal(path: str | PathLike[str]) -> Terminal:
    """Read a terminal file, TOML or JSON, with its tide table and forecast."""
    file = load_terminal_file(Path(path))
    _log(file.notes)
    terminal = _LoadedTerminal(**{name: getattr(file.terminal, name) for name in Terminal.model_fields})
    terminal._reading = file.reading
    return terminal


def read_calls(
    path: str | PathLike[str], terminal: Terminal, *, now: datetime | None = None, skip_bad_rows: bool = False
) -> list[Call] | list[Event]:
    """The calls of a table, read as the terminal's file says, or the events of a JSON Lines file.

    With `now`, a table gives events too: its calls, and the arrivals, berthings and departures that it reports by then.
    """
    now = _checked_now(now)
    reading = terminal._reading if isinstance(terminal, _LoadedTerminal) else TableOptions()
    options = TableOptions(section="reading", skip_bad_rows=skip_bad_rows or None)
    found = calls_file.read_calls(Path(path), TerminalFile(terminal, reading), options)
    _log(found.notes)
    if found.events is not None:
        return found.events
    records = found.records or []
    if now is not None:
        events, notes = table_events(records, terminal, now)
        _log(notes)
        return events
    if cancelled := [record.call.label for record in records if record.status == "cancelled"]:
        _log([f"{path}: left out as cancelled: {listed(cancelled)}."])
    if any(any(progress_of(record, None)) for record in records):
        _log([f"Warning: {path} reports ships that have arrived, berthed or left. Pass now= to take that in."])
    return [record.call for record in records if record.status != "cancelled"]


def _log(notes: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger("planner").log(logging.WARNING if note.startswith("Warning:") else logging.INFO, "%s", note)


def plan_calls(
    terminal: Terminal,
    calls: Calls,
    *,
    events: Iterable[Event] = (),
    now: datetime | None = None,
    previous: Plan | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    method: Method = "memetic",
    seed: int = 0,
    workers: int = 1,
) -> tuple[Plan, Kpis]:
    """Plan the calls, or what is open after them if they are events.

    `events` are further news, such as pins and closures. `previous` is the warm start, and counts as published.
    """
    if seconds is not None and generations is not None:
        raise InputError("seconds and generations each say when to stop. Give one of them.")
    for name, value, least in (
        ("seconds", seconds, 0),
        ("generations", generations, 0),
        ("seed", seed, 0),
        ("workers", workers, 1),
    ):
        if value is not None and not least <= value < math.inf:
            raise InputError(f"{name}: expected a number from {least} up, found {value}.")
    if method not in get_args(Method):
        raise InputError(f"method: expected one of {', '.join(get_args(Method))}, found {method!r}.")
    situation = _situation(terminal, calls, events, now, previous)

    from planner.planning.replan import plan_situation

    return plan_situation(
        situation, previous, seconds=seconds, generations=generations, method=method, seed=seed, workers=workers
    )


def check_plan(
    terminal: Terminal,
    calls: Calls,
    plan: Plan,
    *,
    events: Iterable[Event] = (),
    now: datetime | None = None,
    previous: Plan | None = None,
) -> list[Violation]:
    """The rules that the plan breaks; none if it is valid. With `previous`, its frozen berthings must hold too."""
    return violations(_situation(terminal, calls, events, now, previous), plan, previous)


def _situation(
    terminal: Terminal, calls: Calls, events: Iterable[Event], now: datetime | None, previous: Plan | None
) -> Situation:
    if previous and previous.terminal_id != terminal.id:
        raise InputError(f'previous: expected a plan of terminal "{terminal.id}", found "{previous.terminal_id}".')
    now, news = _checked_now(now), list(events)
    if not all(isinstance(event, Report) for event in news):
        raise InputError("events: expected only events, such as Pinned or Closed.")
    given: list[Call | Event] = list(calls)
    table = [item for item in given if isinstance(item, Call)]
    stream = [item for item in given if isinstance(item, Report)]
    if len(given) not in (len(table), len(stream)):
        raise InputError("calls: expected only Call objects, or only events. Give events about calls as events=.")
    _check_table(table, terminal)
    if not (reported := [_admitted(event, terminal) for event in (*stream, *news)]):
        return situation_of_table(terminal, table, now)
    first = min(event.occurred_at for event in reported)
    announced = [_announcement(call, terminal, before=min(first, now or first)) for call in table]
    return situation_as_of(terminal, [*announced, *reported], now)


def _announcement(call: Call, terminal: Terminal, *, before: datetime) -> Event:
    """A call as an event that every other one outranks."""
    sent = before - timedelta(microseconds=1)
    return EtaReported.model_construct(event_id="call", terminal_id=terminal.id, occurred_at=sent, **dict(call))


def _checked_now(now: datetime | None) -> datetime | None:
    try:
        return _NOW.validate_python(now)
    except ValidationError as error:
        raise InputError(f"now: {explain(error)[1]}.") from None


def _check_table(calls: list[Call], terminal: Terminal) -> None:
    for call_id, times in Counter(call.call_id for call in calls).most_common(1):
        if times > 1:
            raise InputError(f'calls: {times} calls have the call_id "{call_id}".')
    for call in calls:
        if isinstance(call.handling_hours, dict) and (unknown := call.handling_hours.keys() - terminal.berth_by_id):
            raise InputError(f'call "{call.call_id}", handling_hours: the terminal has no berth "{min(unknown)}".')


def _admitted(event: Event, terminal: Terminal) -> Event:
    try:
        admit(event, terminal)
    except Refusal as refusal:
        raise InputError(f'event "{event.event_id}", {refusal}.') from None
    return event
