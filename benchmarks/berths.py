"""Quality against time on one-ship berths, beside first come first served, the paper's algorithm and CP-SAT."""

import gc
import time
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from random import Random
from statistics import fmean

from benchmarks import cp_sat
from benchmarks.instances import Instance, busan, checked_value, dbap, problem_of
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


def _values_over_time(situation: Situation, method: str) -> list[float]:
    """One run of the longest time, whose best plan is looked at as each of the shorter ones passes."""
    began = time.perf_counter()
    problem = problem_of(situation)
    search, values = Search(problem, method=method), []
    for seconds in SECONDS:
        search.run(deadline=began + seconds)
        values.append(float(stay_values(problem, search.best).sum()))
    return values


def _cp_sat_over_time(situation: Situation) -> list[float]:
    problem = problem_of(situation)
    found = cp_sat.trace(problem, Search(problem, method="fcfs").best, SECONDS[-1])
    return [min(value for when, value in found if when <= seconds) for seconds in SECONDS]


def _quality(instances: Sequence[Instance]) -> Iterator[Table]:
    excess: dict[str, list[list[float]]] = {"memetic": [], "classic": [], "CP-SAT": [], "fcfs": []}
    bound_ratios, at_one_second = [], []
    for instance in instances:
        situation = instance.situation
        *brief, longest = (plan_situation(situation, seconds=seconds)[0] for seconds in SECONDS)
        values = [checked_value(situation, plan) for plan in (*brief, longest)]
        bound_ratios.append((longest.lower_bound or 0) / instance.bound)
        at_one_second.append(brief[SECONDS.index(1)])
        rivals = [_values_over_time(situation, method) for method in ("classic", "fcfs")]
        for by_instance, row in zip(
            excess.values(), [values, rivals[0], _cp_sat_over_time(situation), rivals[1]], strict=True
        ):
            by_instance.append([instance.excess(value) for value in row])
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
        *_warm_start(instances, at_one_second),
    ]
    yield Table("dbap-targets", ["What", "Measured", "Target"], rows)


def _warm_start(instances: Sequence[Instance], plans: Sequence[Plan]) -> Iterator[list[str]]:
    """Delay a ship that was to berth within the delay, so that the old plan really breaks."""
    random, warm, cold = Random(1), [], []
    for instance, previous in 2 * list(zip(instances, plans, strict=True)):
        soon = [each.call_id for each in previous.berthings if timedelta(hours=each.wait_hours) < _DELAY]
        late = random.choice(soon)
        calls = (
            call.model_copy(update={"eta": call.eta + _DELAY}) if call.call_id == late else call
            for call in instance.situation.expected
        )
        delayed = situation_of_table(instance.situation.terminal, calls)
        warm.append(checked_value(delayed, plan_situation(delayed, previous, seconds=0.1)[0]))
        cold.append(checked_value(delayed, plan_situation(delayed, seconds=1)[0]))
    above, no_worse = sum(warm) / sum(cold) - 1, sum(map(float.__le__, warm, cold))
    measured = f"{above:+.3%}; no worse in {no_worse} of {len(warm)}"
    yield ["Warm start at 0.1 s against a cold start at 1 s", measured, f"as good: {verdict(above <= 0)}"]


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
    rows.insert(2, ["CP-SAT", f"{_cp_sat_over_time(situation)[-1]:,.1f}", "", ""])
    return Table("busan", ["Method", "Hours in port at 10 s", "Proven bound", "Target"], rows)


def run(data: Path) -> Iterator[Table]:
    load_kernels(quays=False)
    instances = dbap(data)
    gc.freeze()  # Or the collector's walks through all the instances would be timed as planning.
    yield from _quality(instances)
    yield _busan(busan(data))
