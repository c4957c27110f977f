"""A longer horizon, a second worker, and how well the clock is kept."""

import gc
import multiprocessing
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.instances import Instance, busan, checked_value, dbap, repeated, steady_port, value_and_megabytes
from benchmarks.paired import Difference
from benchmarks.quay import best_known, quay_instance
from benchmarks.report import Table
from planner.domain.situation import Situation
from planner.planning.replan import plan_situation
from planner.search.compiling import load_kernels


def _value(situation: Situation, seconds: float, *, seed: int = 0, workers: int = 1) -> float:
    return checked_value(situation, plan_situation(situation, seconds=seconds, seed=seed, workers=workers)[0])


def _bound(situation: Situation, seconds: float) -> float:
    return plan_situation(situation, seconds=seconds, workers=2)[0].lower_bound or 0.0


def _horizon_row(name: str, shorts: list[tuple[Situation, float]], long: Situation, long_bound: float) -> list[str]:
    values = [_value(short, 1, seed=seed) for seed, (short, _) in enumerate(shorts)]
    short_gap = Difference.of(values, [bound for _, bound in shorts])
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        value, megabytes = pool.apply(value_and_megabytes, (long, 12))
    long_gap = 100 * (value / long_bound - 1)
    return [name, f"{short_gap}%", f"{long_gap:+.3f}%", f"{megabytes:.0f}"]


def _horizon(instance: Instance) -> Table:
    once, long = repeated(instance.situation, 1), steady_port(2_500)
    bound, shorts = _bound(once, 3), [steady_port(250, seed=seed) for seed in range(10)]
    rows = [
        _horizon_row(f"{instance.name}, repeated", 10 * [(once, bound)], repeated(instance.situation, 10), 10 * bound),
        _horizon_row("Made-up, never idle", [(each, _bound(each, 4)) for each in shorts], long, _bound(long, 40)),
    ]
    return Table("horizon", ["Calls", "250 in 1 s, ten runs", "2,500 in 12 s", "Peak MB"], rows)


def _workers(families: dict[str, list[Situation]]) -> Table:
    rows = []
    for name, situations in families.items():
        pairs = [[_value(each, 1, seed=seed, workers=n) for n in (1, 2)] for seed, each in enumerate(situations)]
        one, two = zip(*pairs, strict=True)
        change = Difference.of(two, one)
        counts = f"{sum(b < a for a, b in pairs)} and {sum(b > a for a, b in pairs)} of {len(pairs)}"
        rows.append([name, str(change), counts])
    return Table("workers", ["1 s", "Two workers against one, %", "Better, and worse"], rows)


def _clock(situations: dict[str, Situation]) -> Table:
    rows = []
    for seconds in (0.05, 0.2, 1):
        cells = []
        for situation in situations.values():
            taken = []
            for seed in range(5):
                began = time.perf_counter()
                plan_situation(situation, seconds=seconds, seed=seed)
                taken.append(time.perf_counter() - began)
            cells.append(f"{min(taken):.3f} to {max(taken):.3f}")
        rows.append([f"{seconds:g}", *cells])
    return Table("clock", ["`--seconds`", *(f"{name}, five runs" for name in situations)], rows)


def run(data: Path) -> Iterator[Table]:
    load_kernels()
    instances, year = dbap(data), busan(data)
    gc.freeze()  # Or the collector's walks through all the instances would be timed as planning.
    yield _clock({instances[-1].name: instances[-1].situation, "Busan": year})
    yield _workers(
        {
            "DBAP": 4 * [each.situation for each in instances],
            "Busan": 20 * [year],
            "Made-up, 500 ships at 8 berths": [steady_port(500, berths=8, seed=seed) for seed in range(20)],
            "Quays": 2 * [quay_instance(data, name) for name in best_known(data)],
        }
    )
    yield _horizon(instances[-1])
