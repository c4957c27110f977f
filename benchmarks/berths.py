"""Quality against time on one-ship berths, beside first come first served, the paper's algorithm and CP-SAT."""

import gc
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks import cp_sat, cp_sat_pieces
from benchmarks.instances import Instance, busan, checked_value, dbap, problem_of
from benchmarks.plot import draw_quality
from benchmarks.report import Table
from planner.domain.situation import Situation
from planner.planning.replan import plan_situation
from planner.search.compiling import load_kernels
from planner.search.core.objective import stay_values
from planner.search.solve import Search

SECONDS = (0.05, 0.1, 0.3, 1, 3, 10)
_CP_SAT = {"CP-SAT, in pieces": cp_sat_pieces.trace, "CP-SAT, whole": cp_sat.trace}


def _values_over_time(situation: Situation, method: str) -> list[float]:
    """One run of the longest time, whose best plan is looked at as each of the shorter ones passes."""
    began = time.perf_counter()
    problem = problem_of(situation)
    search, values = Search(problem, method=method), []
    for seconds in SECONDS:
        search.run(deadline=began + seconds)
        values.append(float(stay_values(problem, search.best).sum()))
    return values


def _cp_sat_over_time(situation: Situation, way: str) -> list[float]:
    problem = problem_of(situation)
    found = _CP_SAT[way](problem, Search(problem, method="fcfs").best, SECONDS[-1])
    return [min(value for when, value in found if when <= seconds) for seconds in SECONDS]


def _quality(instances: Sequence[Instance]) -> Iterator[Table]:
    excess: dict[str, list[list[float]]] = {method: [] for method in ("memetic", "classic", *_CP_SAT, "fcfs")}
    bound_ratios = []
    for instance in instances:
        situation = instance.situation
        *brief, longest = (plan_situation(situation, seconds=seconds)[0] for seconds in SECONDS)
        values = [checked_value(situation, plan) for plan in (*brief, longest)]
        bound_ratios.append((longest.lower_bound or 0) / instance.bound)
        by_method = {method: _values_over_time(situation, method) for method in ("classic", "fcfs")}
        by_method |= {"memetic": values} | {way: _cp_sat_over_time(situation, way) for way in _CP_SAT}
        for method, row in by_method.items():
            excess[method].append([instance.excess(value) for value in row])
    means = {method: [fmean(column) for column in zip(*rows, strict=True)] for method, rows in excess.items()}
    draw_quality(SECONDS, means)
    rows = [[method, *(f"{each:.2%}" for each in row)] for method, row in means.items()]
    yield Table("dbap", ["Method", *(f"{seconds:g} s" for seconds in SECONDS)], rows)
    rows = [
        ["Mean excess, `--seconds 1`", f"{means['memetic'][SECONDS.index(1)]:.3%}"],
        ["Mean excess, `--seconds 10`", f"{means['memetic'][-1]:.3%}"],
        ["Own bound at 10 s over the reference, at its lowest", f"{min(bound_ratios):.2%}"],
    ]
    yield Table("dbap-summary", ["What", "Measured"], rows)


def _busan(situation: Situation) -> Table:
    rows = []
    for method in ("memetic", "classic", "fcfs"):
        plan = plan_situation(situation, seconds=10, method=method)[0]
        value, ours = checked_value(situation, plan), method == "memetic"
        rows.append([method, f"{value:,.1f}", f"{plan.lower_bound:,.1f}" * ours])
    rows[2:2] = ([way, f"{_cp_sat_over_time(situation, way)[-1]:,.1f}", ""] for way in _CP_SAT)
    return Table("busan", ["Method", "Hours in port at 10 s", "Proven bound"], rows)


def run(data: Path) -> Iterator[Table]:
    load_kernels(quays=False, general=False)
    instances = dbap(data)
    gc.freeze()  # Or the collector's walks through all the instances would be timed as planning.
    yield from _quality(instances)
    yield _busan(busan(data))
