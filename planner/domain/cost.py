"""What a stay costs, and what it adds to the objective."""

from planner.domain.call import Call
from planner.domain.handling import yard_distance_m
from planner.domain.minutes import minute_down, minute_up, whole_minutes
from planner.domain.terminal import Berth, Terminal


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


def stay_cost(
    call: Call,
    berth: Berth,
    terminal: Terminal,
    *,
    wait_minutes: int,
    stay_minutes: int,
    position_m: float | None = None,
) -> float:
    """Equation 7 of Silva et al., with the priority weighting its idle term, and the call's own three costs."""
    periods = -(-stay_minutes // whole_minutes(terminal.tariff_period_hours))
    idle = priority_of(call) * (call.idle_cost_per_hour or 0.0) * (wait_minutes + stay_minutes) / 60
    cost = idle + handling_charge(call, berth, terminal) + charge_per_period(call, berth) * periods
    cost += (call.wait_cost_per_hour or 0.0) * wait_minutes / 60
    cost += (call.distance_cost_per_m or 0.0) * yard_distance_m(call, berth, position_m)
    if call.due is not None:
        end = minute_up(call.eta) + wait_minutes + stay_minutes
        cost += (call.late_cost_per_hour or 0.0) * max(0, end - minute_down(call.due)) / 60
    return cost


def stay_value(
    call: Call,
    berth: Berth,
    terminal: Terminal,
    *,
    wait_minutes: int,
    stay_minutes: int,
    position_m: float | None = None,
) -> float:
    """A stay's share of the terminal's objective."""
    if terminal.objective == "cost":
        return stay_cost(
            call, berth, terminal, wait_minutes=wait_minutes, stay_minutes=stay_minutes, position_m=position_m
        )
    return priority_of(call) * (wait_minutes + stay_minutes) / 60
