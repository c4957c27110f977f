"""Plans as a person would write them: berths and times, and nothing else."""

from planner.domain.plan import Berthing, Plan, Unplaced
from planner.domain.rules import violations
from tests.domain.port import TERMINAL_ID, at


def stay(call_id, berth_id, start, end, position_m=None):
    return Berthing(call_id=call_id, berth_id=berth_id, start=at(start), end=at(end), position_m=position_m)


def plan_of(*stays, unplaced=(), **fields):
    left_out = [Unplaced(call_id=call_id, reason="by hand") for call_id in unplaced]
    return Plan(**{"terminal_id": TERMINAL_ID, "berthings": stays, "unplaced": left_out} | fields)


def broken(situation, *stays, previous=None, **fields):
    """Each broken rule's name, and the call that breaks it."""
    return [(each.rule, each.call_id) for each in violations(situation, plan_of(*stays, **fields), previous)]
