"""A short search from a saved plan, after a ship has come late, against a cold start of one second."""

import gc
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from random import Random

from benchmarks.cranes import crane_instances
from benchmarks.instances import checked_value, dbap
from benchmarks.paired import Difference
from benchmarks.quay import best_known, quay_instance
from benchmarks.report import Table
from planner.domain.plan import Plan
from planner.domain.situation import Situation, situation_of_table
from planner.planning.replan import plan_situation

_DELAY = timedelta(hours=12)
_WARM_SECONDS, _SAVED_SECONDS, _DELAYS = (0.1, 0.03), 1, 3


def delayed(situation: Situation, previous: Plan, random: Random) -> Situation:
    """Delay a ship that was to berth within the delay, so that the old plan really breaks. Changes cost nothing."""
    late = random.choice([each.call_id for each in previous.berthings if timedelta(hours=each.wait_hours) < _DELAY])
    calls = (
        call.model_copy(update={"eta": call.eta + _DELAY, "due": call.due and call.due + _DELAY})
        if call.call_id == late
        else call
        for call in situation.expected
    )
    return situation_of_table(situation.terminal.model_copy(update={"change_penalty_hours": 0}), calls)


def _row(name: str, situations: Sequence[Situation]) -> list[str]:
    random, values = Random(1), []
    for situation in situations:
        saved = Plan.model_validate_json(plan_situation(situation, seconds=_SAVED_SECONDS)[0].model_dump_json())
        for seed in range(1, 1 + _DELAYS):
            news = delayed(situation, saved, random)
            starts = [(None, 1.0), *((saved, seconds) for seconds in _WARM_SECONDS)]
            plans = (plan_situation(news, plan, seconds=seconds, seed=seed)[0] for plan, seconds in starts)
            values.append([checked_value(news, plan) for plan in plans])
    cold, *warm = zip(*values, strict=True)
    cells = (
        f"{Difference.of(each, cold)}; no worse in {sum(map(float.__le__, each, cold))} of {len(cold)}" for each in warm
    )
    return [name, *cells]


def run(data: Path) -> Iterator[Table]:
    families = {
        "One-ship berths (DBAP)": [each.situation for each in dbap(data)],
        "Quays": [quay_instance(data, name) for name in best_known(data)],
        "Cranes": [each.situation for each in crane_instances(data) if not each.is_proven][::2],
    }
    gc.freeze()  # Or the collector's walks through all the instances would be timed as planning.
    header = ["Above a cold start of 1 s, %", *(f"{seconds:g} s from the saved plan" for seconds in _WARM_SECONDS)]
    yield Table("warm-start", header, [_row(name, situations) for name, situations in families.items()])
