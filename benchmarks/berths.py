"""Quality against time on one-ship berths, beside first come first served, the paper's algorithm and CP-SAT."""

import gc
import time
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from random import Random
from statistics import fmean

from benchmarks import cp_sat, cp_sat_pieces
from benchmarks.instances import Instance, busan, checked_value, dbap, problem_of
from benchmarks.paired import Difference
from benchmarks.plot import draw_quality
from benchmarks.report import Table, verdict
from planner.domain.plan import Plan
from planner.domain.situation import Situation, situation_of_table
from planner.planning.replan import plan_situation
from planner.search.compiling import load_kernels
from planner.search.problem import stay_values
from planner.search.search import Search

SECONDS = (0.05, 0.1, 0.3, 1, 3, 10)
_DELAY = timedelta(hours=12)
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
    bound_ratios, saved = [], []
    for instance in instances:
        situation = instance.situation
        *brief, longest = (plan_situation(situation, seconds=seconds)[0] for seconds in SECONDS)
        values = [checked_value(situation, plan) for plan in (*brief, longest)]
        bound_ratios.append((longest.lower_bound or 0) / instance.bound)
        saved.append((longest, brief[SECONDS.index(1)]))
        by_method = {method: _values_over_time(situation, method) for method in ("classic", "fcfs")}
        by_method |= {"memetic": values} | {way: _cp_sat_over_time(situation, way) for way in _CP_SAT}
        for method, row in by_method.items():
            excess[method].append([instance.excess(value) for value in row])
    means = {method: [fmean(column) for column in zip(*rows, strict=True)] for method, rows in excess.items()}
    draw_quality(SECONDS, means)
    rows = [[method, *(f"{each:.2%}" for each in row)] for method, row in means.items()]
    yield Table("dbap", ["Method", *(f"{seconds:g} s" for seconds in SECONDS)], rows)
    quick, slow, bound = means["memetic"][SECONDS.index(1)], means["memetic"][-1], min(bound_ratios)
    rows = [
        ["Mean excess, `--seconds 1`", f"{quick:.3%}", f"at most 1.2%: {verdict(quick <= 0.012)}"],
        [
            "Mean excess, `--seconds 10`",
            f"{slow:.3%}",
            f"at most 0.35%: {verdict(slow <= 0.0035)}; aim 0.1%: {verdict(slow <= 0.001)}",
        ],
        [
            "Own bound at 10 s over the reference, at its lowest",
            f"{bound:.2%}",
            f"at least 99.5%: {verdict(bound >= 0.995)}",
        ],
        *_warm_start(instances, saved),
    ]
    yield Table("dbap-targets", ["What", "Measured", "Target"], rows)


def _delayed(situation: Situation, previous: Plan, random: Random) -> Situation:
    """Delay a ship that was to berth within the delay, so that the old plan really breaks."""
    late = random.choice([each.call_id for each in previous.berthings if timedelta(hours=each.wait_hours) < _DELAY])
    calls = (
        call.model_copy(update={"eta": call.eta + _DELAY}) if call.call_id == late else call
        for call in situation.expected
    )
    return situation_of_table(situation.terminal, calls)


def _warm_start(instances: Sequence[Instance], saved: Sequence[tuple[Plan, Plan]]) -> Iterator[list[str]]:
    random = Random(1)
    for age, plans in zip((SECONDS[-1], 1), zip(*saved, strict=True), strict=True):
        warm, cold = [], []
        for instance, previous in 3 * list(zip(instances, plans, strict=True)):
            delayed = _delayed(instance.situation, previous, random)
            warm.append(checked_value(delayed, plan_situation(delayed, previous, seconds=0.1)[0]))
            cold.append(checked_value(delayed, plan_situation(delayed, seconds=1)[0]))
        above, no_worse = Difference.of(warm, cold), sum(map(float.__le__, warm, cold))
        yield [
            f"0.1 s from a plan of {age:g} s, against a cold start of 1 s",
            f"{above}%; no worse in {no_worse} of {len(warm)}",
            f"as good: {verdict(above.mean <= 0)}",
        ]


def _busan(situation: Situation) -> Table:
    rows = []
    for method in ("memetic", "classic", "fcfs"):
        plan = plan_situation(situation, seconds=10, method=method)[0]
        value, ours = checked_value(situation, plan), method == "memetic"
        rows.append(
            [
                method,
                f"{value:,.1f}",
                f"{plan.lower_bound:,.1f}" * ours,
                f"at most 19,750: {verdict(value <= 19_750)}" * ours,
            ]
        )
    rows[2:2] = ([way, f"{_cp_sat_over_time(situation, way)[-1]:,.1f}", "", ""] for way in _CP_SAT)
    return Table("busan", ["Method", "Hours in port at 10 s", "Proven bound", "Target"], rows)


def run(data: Path) -> Iterator[Table]:
    load_kernels(quays=False)
    instances = dbap(data)
    gc.freeze()  # Or the collector's walks through all the instances would be timed as planning.
    yield from _quality(instances)
    yield _busan(busan(data))
