"""Continuous quays: waiting against the best known results, and Barcelona's real calls."""

import csv
import json
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks.instances import checked_value
from benchmarks.report import Table
from planner import api
from planner.domain.call import Call, Ship
from planner.domain.plan import Plan
from planner.domain.situation import Situation, situation_of_table
from planner.domain.terminal import Berth, Terminal
from planner.planning.replan import plan_situation

RECORDS = Path(__file__).parent / "records"
_START, _HOUR, _MODULE_M = datetime(2026, 1, 1, tzinfo=UTC), timedelta(hours=1), 50
_SECONDS, _BRIEF_SECONDS = 10, 0.5


def best_known(data: Path) -> dict[str, int]:
    """Each instance's least published total of waiting hours."""
    with (data / "quay-benchmark" / "best_known.csv").open(encoding="utf-8") as file:
        return {row["instance"]: int(row["total_wait_primal"]) for row in csv.DictReader(file)}


def quay_instance(data: Path, name: str) -> Situation:
    """An instance of Santini's collection, one unit of time to the hour."""
    raw = json.loads((data / "quay-benchmark" / f"{name}.json").read_text(encoding="utf-8"))
    quay = Berth(id="quay", quay="quay", start_m=0, length_m=raw["n_berths"] * _MODULE_M)
    ships = enumerate(zip(raw["arrival_time"], raw["handling_time"], raw["ship_len"], strict=True))
    calls = (
        Call(call_id=str(ship), eta=_START + eta * _HOUR, handling_hours=hours, ship=Ship(length_m=modules * _MODULE_M))
        for ship, (eta, hours, modules) in ships
    )
    return situation_of_table(Terminal(id=name, berths=(quay,)), calls)


def _barcelona(data: Path, quay: str, length_m: float | None = None) -> Situation:
    terminal = api.load_terminal(data / "barcelona" / f"terminal-{quay}.toml")
    if length_m is not None:
        document = terminal.model_dump()
        document["berths"][0]["length_m"] = length_m
        terminal = Terminal.model_validate(document)
    calls = api.read_calls(data / "barcelona" / f"calls-{quay}.csv", terminal)
    return situation_of_table(terminal, (call for call in calls if isinstance(call, Call)))


def _planned(situation: Situation, seconds: float, method: str = "memetic") -> tuple[Plan, float]:
    """A checked plan and its hours of waiting."""
    plan = plan_situation(situation, seconds=seconds, method=method)[0]
    checked_value(situation, plan)
    etas = {call.call_id: call.eta for call in situation.expected}
    return plan, sum((each.start - etas[each.call_id] for each in plan.berthings), timedelta()) / _HOUR


def _keep(name: str, plan: Plan) -> None:
    """Write the plan in the collection's units, unless the one that is kept waits no longer."""
    rows = sorted(
        (int(each.call_id), (each.start - _START) // _HOUR, int((each.position_m or 0) // _MODULE_M))
        for each in plan.berthings
    )
    path = RECORDS / f"{name}.csv"
    if path.exists():
        kept = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
        if sum(int(row["mooring_time"]) for row in kept) <= sum(start for _, start, _ in rows):
            return
    lines = ["ship,mooring_time,mooring_berth", *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _against_records(data: Path) -> Iterator[Table]:
    hours = {}
    for name, record in best_known(data).items():
        situation = quay_instance(data, name)
        plan, ours = _planned(situation, _SECONDS)
        if ours < record:
            _keep(name, plan)
        brief = (_planned(situation, _BRIEF_SECONDS, method)[1] for method in ("memetic", "classic", "fcfs"))
        hours[name] = [record, ours, *brief, ours - (plan.objective_value or 0) + (plan.lower_bound or 0)]
    beaten = sum(ours < record for record, ours, *_ in hours.values())
    behind = sum(ours > record for record, ours, *_ in hours.values())
    hours["Total"] = [sum(column) for column in zip(*hours.values(), strict=True)]
    timed = [f"memetic, {_SECONDS} s", f"memetic, {_BRIEF_SECONDS} s", f"classic, {_BRIEF_SECONDS} s"]
    rows = [[name, *(f"{each:,.0f}" for each in row)] for name, row in hours.items()]
    yield Table("quay", ["Hours of waiting", "Best known", *timed, "fcfs", "Proven bound"], rows)
    counts = f"{beaten} and {behind} of {len(hours) - 1}"
    yield Table("quay-summary", ["What", "Measured"], [["Best known results beaten, and not reached", counts]])


def _real_calls(data: Path) -> Table:
    rows = []
    for label, situation, seconds in (
        ("24B", _barcelona(data, "24B"), 2),
        ("36A", _barcelona(data, "36A"), 2),
        ("24B cut to 800 m", _barcelona(data, "24B", 800), _SECONDS),
    ):
        hours = [_planned(situation, seconds, method)[1] for method in ("memetic", "classic", "fcfs")]
        rows.append([label, str(len(situation.expected)), f"{seconds} s", *(f"{each:.1f}" for each in hours)])
    return Table("barcelona", ["Hours of waiting", "Calls", "Time", "memetic", "classic", "fcfs"], rows)


def run(data: Path) -> Iterator[Table]:
    yield from _against_records(data)
    yield _real_calls(data)
