"""The problems that are measured, as a user would give them."""

import csv
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

from planner.domain.call import Call
from planner.domain.plan import Plan
from planner.domain.rules import violations
from planner.domain.situation import Situation, situation_of_table
from planner.domain.terminal import Berth, Terminal
from planner.feeds.calls_file import read_calls
from planner.feeds.terminal_file import load_terminal_file
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.replan import plan_situation
from planner.search.core.bound import Multipliers
from planner.search.core.engine import SearchParams
from planner.search.core.local_search import LocalSearch
from planner.search.core.objective import scoring_of
from planner.search.engines import engine_for
from planner.search.problem import Problem

_START = datetime(2026, 1, 1, tzinfo=UTC)
_FORBIDDEN = 99_999
_PERIOD = timedelta(hours=600)


class Instance(NamedTuple):
    name: str
    situation: Situation
    bound: float

    def excess(self, value: float) -> float:
        return value / self.bound - 1


def _at(hours: float) -> datetime:
    return _START + timedelta(hours=float(hours))


def dbap(data: Path) -> list[Instance]:
    """The instances of Kramer et al., one unit of time to the hour."""
    with (data / "dbap" / "bounds.csv").open(encoding="utf-8") as file:
        bounds = {row["instance"]: float(row["lower_bound"]) for row in csv.DictReader(file)}
    return [Instance(name, _read_dbap(data / "dbap" / f"{name}.txt"), bound) for name, bound in bounds.items()]


def _read_dbap(path: Path) -> Situation:
    ships, berths, *numbers = map(int, path.read_text(encoding="ascii").split())
    etas, openings, hours, closings, deadlines, _ = np.split(
        numbers, np.cumsum([ships, berths, ships * berths, berths, ships])
    )
    terminal = Terminal(
        id=path.stem,
        change_penalty_hours=0,
        berths=tuple(
            Berth(id=str(berth), available_from=_at(openings[berth]), available_until=_at(closings[berth]))
            for berth in range(berths)
        ),
    )
    calls = (
        Call(
            call_id=f"{ship:03}",
            eta=_at(etas[ship]),
            latest_departure=_at(deadlines[ship]),
            handling_hours={str(berth): each for berth, each in enumerate(row) if each != _FORBIDDEN},
        )
        for ship, row in enumerate(hours.reshape(ships, berths).tolist())
    )
    return situation_of_table(terminal, calls)


def busan(data: Path) -> Situation:
    terminal_file = load_terminal_file(data / "busan" / "terminal.toml")
    records = read_calls(data / "busan" / "calls.csv", terminal_file).records or []
    return situation_of_table(terminal_file.terminal, (record.call for record in records))


def steady_port(calls: int, *, berths: int = 20, load: float = 0.8, seed: int = 1) -> Situation:
    """Made up: ships come at random minutes, for 6 to 36 h, and each can use seven berths in ten."""
    random = Random(seed)
    speeds = [0.8 + 0.45 * berth / (berths - 1) for berth in range(berths)]
    terminal = Terminal(id="steady", turnaround_minutes=60, berths=tuple(Berth(id=str(n)) for n in range(berths)))

    def call(number: int) -> Call:
        hours, usable = random.uniform(6, 36), random.sample(range(berths), round(0.7 * berths))
        eta = _at(round((number + random.uniform(0, 30)) * 22 * 60 / berths / load) / 60)
        return Call(call_id=f"{number:05}", eta=eta, handling_hours={str(n): hours / speeds[n] for n in usable})

    return situation_of_table(terminal, map(call, range(calls)))


def repeated(situation: Situation, times: int) -> Situation:
    """The same line-up again every 600 h, at berths that are always open."""
    always = {"available_from": None, "available_until": None}
    berths = tuple(each.model_copy(update=always) for each in situation.terminal.berths)

    def later(call: Call, turn: int) -> Call:
        eta, due = call.eta + turn * _PERIOD, call.due and call.due + turn * _PERIOD
        return call.model_copy(
            update={"call_id": f"{turn}-{call.call_id}", "eta": eta, "due": due, "latest_departure": None}
        )

    terminal = situation.terminal.model_copy(update={"berths": berths})
    return situation_of_table(terminal, (later(call, turn) for turn in range(times) for call in situation.expected))


def problem_of(situation: Situation) -> Problem:
    return ProblemBuilder(situation, None).problem


def local_search_of(problem: Problem) -> LocalSearch:
    return engine_for(problem)(problem, scoring_of(problem), SearchParams(), Multipliers()).local_search()


def checked_value(situation: Situation, plan: Plan) -> float:
    """A figure counts only if its plan places every call and keeps every rule."""
    if faults := [*violations(situation, plan), *plan.unplaced]:
        raise AssertionError(f"{situation.terminal.id}: {faults[0]}")
    return plan.objective_value or 0.0


def value_and_megabytes(situation: Situation, seconds: float, seed: int = 0) -> tuple[float, float]:
    """For a process of its own. The peak that `getrusage` gives would include the parent process's."""
    value = checked_value(situation, plan_situation(situation, seconds=seconds, seed=seed)[0])
    return value, int(Path("/proc/self/status").read_text(encoding="ascii").partition("VmHWM:")[2].split()[0]) / 1024
