"""How long a call takes at a berth, and what a stay costs."""

import math

from planner.domain.call import Call
from planner.domain.fields import MAX_HANDLING_HOURS
from planner.domain.minutes import whole_minutes
from planner.domain.terminal import Berth, Terminal

ASSUMED_HANDLING_HOURS = 24.0


def known_handling_hours(call: Call, berth: Berth, terminal: Terminal) -> float | None:
    """Given hours come before cargo, and the call's figures before the defaults. Infinite at a forbidden berth."""
    for terms in (call, terminal.defaults):
        if isinstance(terms.handling_hours, dict):
            return terms.handling_hours.get(berth.id, math.inf)
        if terms.handling_hours is not None:
            return terms.handling_hours
        if terms.moves is not None and berth.moves_per_hour is not None:
            return min(terms.moves / berth.moves_per_hour, MAX_HANDLING_HOURS)
    return None


def handling_minutes(call: Call, berth: Berth, terminal: Terminal) -> int | None:
    """The call's handling time at this berth, or None if its `handling_hours` leave the berth out."""
    hours = known_handling_hours(call, berth, terminal)
    if hours == math.inf:
        return None
    return whole_minutes(ASSUMED_HANDLING_HOURS if hours is None else hours)


def priority_of(call: Call) -> float:
    return 1.0 if call.priority is None else call.priority


def weight_per_hour(call: Call, terminal: Terminal) -> float:
    """What one more hour in port adds to the objective."""
    return priority_of(call) * ((call.idle_cost_per_hour or 0.0) if terminal.objective == "cost" else 1.0)


def handling_charge(call: Call, berth: Berth, terminal: Terminal) -> float:
    moves = terminal.defaults.moves if call.moves is None else call.moves
    return (moves or 0.0) * berth.handling_tariff


def charge_per_period(call: Call, berth: Berth) -> float:
    return (call.ship.length_m or 0.0) * berth.berthing_tariff


def stay_cost(call: Call, berth: Berth, terminal: Terminal, *, wait_minutes: int, stay_minutes: int) -> float:
    """Equation 7 of Silva et al., with the priority weighting its idle term. A started period counts whole."""
    periods = -(-stay_minutes // whole_minutes(terminal.tariff_period_hours))
    idle = priority_of(call) * (call.idle_cost_per_hour or 0.0) * (wait_minutes + stay_minutes) / 60
    return idle + handling_charge(call, berth, terminal) + charge_per_period(call, berth) * periods


def stay_value(call: Call, berth: Berth, terminal: Terminal, *, wait_minutes: int, stay_minutes: int) -> float:
    """A stay's share of the terminal's objective."""
    if terminal.objective == "cost":
        return stay_cost(call, berth, terminal, wait_minutes=wait_minutes, stay_minutes=stay_minutes)
    return priority_of(call) * (wait_minutes + stay_minutes) / 60
