"""The Python interface. Import its names from `planner`."""

import logging
import math
from collections import Counter
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Literal, get_args

from pydantic import PrivateAttr

from planner.domain.call import Call, Ship
from planner.domain.errors import InputError
from planner.domain.events import Event, Report
from planner.domain.kpis import Kpis
from planner.domain.plan import Berthing, Plan
from planner.domain.projection import situation_of_events
from planner.domain.rules import Violation, violations
from planner.domain.situation import Situation, situation_of_table
from planner.domain.terminal import Berth, Terminal
from planner.feeds import calls_file
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile, load_terminal_file
from planner.messages.events import Refusal, admit

__all__ = [
    "Berth", "Berthing", "Call", "InputError", "Kpis", "Plan", "Ship", "Terminal", "Violation",
    "check_plan", "load_terminal", "plan_calls", "read_calls",
]  # fmt: skip

Method = Literal["memetic", "classic", "fcfs"]
Calls = Iterable[Call] | Iterable[Event]


class _LoadedTerminal(Terminal):
    """Remembers what its file says about reading tables."""

    _reading: TableOptions = PrivateAttr(default_factory=TableOptions)


def load_terminal(path: str | PathLike[str]) -> Terminal:
    """Read a terminal file, TOML or JSON, and its tide table."""
    file = load_terminal_file(Path(path))
    terminal = _LoadedTerminal(**{name: getattr(file.terminal, name) for name in Terminal.model_fields})
    terminal._reading = file.reading
    return terminal


def read_calls(path: str | PathLike[str], terminal: Terminal) -> list[Call] | list[Event]:
    """The calls of a table, read as the terminal's file says, or the events of a JSON Lines file."""
    reading = terminal._reading if isinstance(terminal, _LoadedTerminal) else TableOptions()
    found = calls_file.read_calls(Path(path), TerminalFile(terminal, reading), TableOptions(section="reading"))
    for note in found.notes:
        logging.getLogger("planner").info("%s", note)
    return [record.call for record in found.records or ()] if found.events is None else found.events


def plan_calls(
    terminal: Terminal,
    calls: Calls,
    *,
    previous: Plan | None = None,
    seconds: float | None = None,
    generations: int | None = None,
    method: Method = "memetic",
    seed: int = 0,
    workers: int = 1,
) -> tuple[Plan, Kpis]:
    """Plan the calls, or what is open after the events. `previous` is the warm start, and counts as published."""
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
    situation = _situation(terminal, calls, previous)

    from planner.planning.replan import plan_situation

    return plan_situation(
        situation, previous, seconds=seconds, generations=generations, method=method, seed=seed, workers=workers
    )


def check_plan(terminal: Terminal, calls: Calls, plan: Plan, *, previous: Plan | None = None) -> list[Violation]:
    """The rules that the plan breaks; none if it is valid. With `previous`, its frozen berthings must hold too."""
    return violations(_situation(terminal, calls, previous), plan, previous)


def _situation(terminal: Terminal, calls: Calls, previous: Plan | None) -> Situation:
    if previous and previous.terminal_id != terminal.id:
        raise InputError(f'previous: expected a plan of terminal "{terminal.id}", found "{previous.terminal_id}".')
    given: list[Call | Event] = list(calls)
    table = [item for item in given if isinstance(item, Call)]
    if len(table) == len(given):
        _check_table(table, terminal)
        return situation_of_table(terminal, table)
    events = [item for item in given if isinstance(item, Report)]
    if len(events) < len(given):
        raise InputError("calls: expected only Call objects, or only the events that read_calls gives.")
    return situation_of_events(terminal, [_admitted(event, terminal) for event in events])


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
