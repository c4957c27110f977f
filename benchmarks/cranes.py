"""Berth allocation with specific quay cranes: the published instances, beside CP-SAT, and a longer horizon."""

import csv
import gc
import multiprocessing
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.instances import checked_value, problem_of, repeated, value_and_megabytes
from benchmarks.report import Table
from planner.domain.call import Call, Ship
from planner.domain.situation import Situation, situation_of_table
from planner.domain.terminal import Berth, Crane, Terminal
from planner.planning.replan import plan_situation
from planner.search.solve import Search

_START, _HOUR, _SECTION_M = datetime(2026, 1, 1, tzinfo=UTC), timedelta(hours=1), 10
_SECONDS, _BRIEF_SECONDS = 10, 1


class CraneInstance(NamedTuple):
    situation: Situation
    best_known: float
    published_bound: float  # NaN where the data has none.
    is_proven: bool


def crane_instances(data: Path) -> list[CraneInstance]:
    """The instances of Correcher, Perea and Alvarez-Valdes."""
    with (data / "cranes" / "best_known.csv").open(encoding="utf-8") as file:
        return [
            CraneInstance(
                _read(data / "cranes" / row["instance"]),
                float(row["best_known"]),
                float(row.get("lower_bound", "nan")),
                row["proven_optimal"] == "1",
            )
            for row in csv.DictReader(file)
        ]


def _read(path: Path) -> Situation:
    (sections, _, cranes, _), *rows = (
        list(map(int, line.split())) for line in path.read_text("ascii").splitlines() if line.strip()
    )
    terminal = Terminal(
        id=path.stem.removeprefix("instance_Gen_"),
        objective="cost",
        change_penalty_hours=0,
        berths=(Berth(id="quay", quay="quay", start_m=0, length_m=sections * _SECTION_M),),
        cranes=tuple(Crane(id=f"QC{number + 1}", quay="quay", moves_per_hour=30) for number in range(cranes)),
    )

    def call(number: int, row: list[int]) -> Call:
        length, eta, due, position_cost, wait_cost, late_cost, wanted, fewest, _, *hours = row
        return Call(
            call_id=f"{number:03}",
            eta=_START + eta * _HOUR,
            ship=Ship(length_m=length * _SECTION_M),
            hours_by_cranes=dict(enumerate(hours, fewest)),
            due=_START + (due + 1) * _HOUR,
            preferred_position_m=(wanted - 1) * _SECTION_M,
            distance_cost_per_m=position_cost / _SECTION_M,
            wait_cost_per_hour=wait_cost,
            late_cost_per_hour=late_cost,
        )

    return situation_of_table(terminal, (call(number, row) for number, row in enumerate(rows)))


def _planned(situation: Situation, seconds: float) -> tuple[float, float]:
    plan = plan_situation(situation, seconds=seconds)[0]
    return checked_value(situation, plan), plan.lower_bound or 0.0


def _against_published(instances: list[CraneInstance]) -> Table:
    from benchmarks.cp_sat_cranes import best_value  # Others read the instances without OR-Tools.

    results = []
    for each in instances:
        problem, (value, bound) = problem_of(each.situation), _planned(each.situation, _SECONDS)
        cp_sat = best_value(problem, Search(problem, method="fcfs").best, _SECONDS)
        brief = _planned(each.situation, _BRIEF_SECONDS)[0]
        results.append((each.best_known, value, brief, cp_sat, each.published_bound, bound))
    names = [
        "Published, an hour each",
        f"memetic, {_SECONDS} s",
        f"memetic, {_BRIEF_SECONDS} s",
        f"CP-SAT, {_SECONDS} s",
    ]
    proven = [row for row, each in zip(results, instances, strict=True) if each.is_proven]
    unproven = [row for row, each in zip(results, instances, strict=True) if not each.is_proven]
    rows = []
    for column, name in enumerate([*names, "Published bound", f"Own bound, {_SECONDS} s"]):
        reached = sum(row[column] < row[0] + 0.5 for row in proven), sum(row[column] < row[0] - 0.5 for row in unproven)
        totals = [f"{sum(row[column] for row in group):,.0f}" for group in (proven, unproven)]
        is_ours = 0 < column < len(names)
        rows.append([name, totals[0], str(reached[0]) * is_ours, totals[1], str(reached[1]) * is_ours])
    header = [
        "Cost",
        f"{len(proven)} solved instances",
        "Optima reached",
        f"{len(unproven)} open instances",
        "Improved",
    ]
    return Table("cranes", header, [row for row in rows if "nan" not in row])


def _horizon(instance: CraneInstance) -> Table:
    rows, once = [], instance.situation
    for times in (1, 10):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            runs = pool.starmap(
                value_and_megabytes, [(repeated(once, times), 2 * times, seed) for seed in range(10 // times)]
            )
        mean = sum(value for value, _ in runs) / len(runs) / times
        calls, megabytes = times * len(once.expected), max(megabytes for _, megabytes in runs)
        rows.append([str(calls), str(2 * times), f"{mean:,.0f}", f"{megabytes:.0f}"])
    return Table("cranes-horizon", ["Calls", "Seconds", "Mean cost of ten line-ups", "Peak MB"], rows)


def run(data: Path) -> Iterator[Table]:
    instances = crane_instances(data)
    gc.freeze()  # Or the collector's walks through all the instances would be timed as planning.
    yield _against_published(instances)
    yield _horizon(max(instances, key=lambda each: len(each.situation.expected)))
