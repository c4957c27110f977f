"""Plans as a person would write them, and situations made without events."""

from dataclasses import replace

from planner.domain.call import Call
from planner.domain.plan import Berthing, Plan, Unplaced
from planner.domain.rules import violations
from planner.domain.situation import Stay, situation_of_table
from tests.domain.port import TERMINAL_ID, at, quay, terminal


def stay(call_id, berth_id, start, end, position_m=None, **fields):
    return Berthing(call_id=call_id, berth_id=berth_id, start=at(start), end=at(end), position_m=position_m, **fields)


def plan_of(*stays, unplaced=(), **fields):
    left_out = [Unplaced(call_id=call_id, reason="by hand") for call_id in unplaced]
    return Plan(**{"terminal_id": TERMINAL_ID, "berthings": stays, "unplaced": left_out} | fields)


def broken(situation, *stays, previous=None, **fields):
    """Each broken rule's name, and the call that breaks it."""
    return [(each.rule, each.call_id) for each in violations(situation, plan_of(*stays, **fields), previous)]


def call(call_id, eta="08:00", **fields):
    ship = {name: fields.pop(name) for name in ("name", "imo", "mmsi", "length_m", "draught_m") if name in fields}
    return Call(call_id=call_id, eta=at(eta), ship=ship, **fields)


def alongside(ship, berth_id, position_m, start, end, **fields):
    return Stay(ship, berth_id, position_m, at(start), at(end), **fields)


def situation_of(port, *calls, now=None, **fields):
    return replace(situation_of_table(port, calls, at(now)), **fields)


def crane_terminal(rates=(30, 30, 30, 30), reaches=None, **settings):
    """One berth, "1", of 1,000 m, with the cranes "a", "b", ... `reaches` gives from_m and to_m by crane."""
    cranes = [
        {"id": name, "quay": "main", "moves_per_hour": rate}
        | dict(zip(("from_m", "to_m"), (reaches or {}).get(name, (None, None)), strict=True))
        for name, rate in zip("abcdefgh", rates, strict=False)
    ]
    return terminal(*quay(1000), cranes=cranes, **settings)
