"""Connections: calls that load another call's boxes, and so start after its work has ended."""

import math
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from planner.domain.call import Call, Ship
from planner.domain.ship_names import LENGTH_TOLERANCE, proper_name
from planner.domain.situation import Situation
from planner.domain.terminal import Terminal
from planner.domain.wording import named


class Connections(NamedTuple):
    """The links of `after` that can hold. One to a call that ends up unplaced is still among them."""

    after: dict[str, tuple[str, ...]]
    """For each expected call with links, the calls that it follows: expected, alongside or in `work_ends`."""
    warnings: tuple[str, ...]
    """One for each link that was dropped."""


def connection_minutes(terminal: Terminal) -> int:
    return math.ceil(terminal.connection_hours * 60 - 1e-6)


def connections_of(situation: Situation) -> Connections:
    """Drop the links to calls that are unknown, cancelled or set aside, and every link that lies on a cycle."""
    linked = [call for call in situation.expected if call.after]
    if not linked:
        return Connections({}, ())
    known = {call.call_id for call in situation.expected} | {stay.call.call_id for stay in situation.alongside}
    known |= situation.work_ends.keys()
    wanted = {call.call_id: tuple(dict.fromkeys(call.after or ())) for call in linked}
    cycle_of = _cycles(wanted)
    after: dict[str, tuple[str, ...]] = {}
    warnings = []
    for call in linked:
        for other in wanted[call.call_id]:
            if other not in known:
                warnings.append(dropped_link_warning(call, other, _why_unknown(other, situation)))
            elif cycle_of.get(other, other) == cycle_of[call.call_id]:
                warnings.append(dropped_link_warning(call, other, "the links form a cycle"))
            else:
                after[call.call_id] = (*after.get(call.call_id, ()), other)
    return Connections(after, tuple(warnings))


def dropped_link_warning(call: Call, other_id: str, reason: str) -> str:
    return f"{named(call)} is planned without its connection after {other_id}: {reason}."


def _why_unknown(call_id: str, situation: Situation) -> str:
    if any(call.call_id == call_id for call in situation.set_aside):
        return "that call is unplaced"
    if (cause := situation.ended.get(call_id)) is not None:
        return f"that call is {cause.replace('_', ' ')}"
    return "that call is unknown"


def _cycles(after: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """For each call, one call that stands for all on a cycle with it. Cycles are contracted until none is left."""
    group = {call_id: call_id for call_id in after}
    while True:
        graph: TopologicalSorter[str] = TopologicalSorter()
        for call_id, others in after.items():
            graph.add(group[call_id], *({group[other] for other in others if other in group} - {group[call_id]}))
        try:
            graph.prepare()
        except CycleError as error:
            cycle = set(error.args[1])
            group = {call_id: error.args[1][0] if first in cycle else first for call_id, first in group.items()}
        else:
            return group


def same_hull(one: Ship, other: Ship) -> bool:
    """By IMO number where both have one, else by MMSI, and else by name unless their lengths tell them apart."""
    if one.imo and other.imo:
        return one.imo == other.imo
    if one.mmsi and other.mmsi:
        return one.mmsi == other.mmsi
    if (name := proper_name(one.name)) is None or name != proper_name(other.name):
        return False
    one_m, other_m = one.stated_length_m, other.stated_length_m
    return one_m is None or other_m is None or math.isclose(one_m, other_m, rel_tol=LENGTH_TOLERANCE)
