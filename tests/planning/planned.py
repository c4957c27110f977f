"""Plans for tests. Each is checked against the rules on its way out."""

from planner.domain.rules import violations
from planner.planning.replan import plan_situation
from tests.domain.port import at, clock, situation_after


def checked_plan(situation, previous=None, *, generations=3, **options):
    plan, kpis = plan_situation(situation, previous, generations=generations, **options)
    assert violations(situation, plan, previous) == []
    return plan, kpis


def plan_after(port, *happenings, now=None, previous=None, **options):
    return checked_plan(situation_after(port, *happenings, now=now), previous, **options)[0]


def berthing(plan, call_id):
    (found,) = (each for each in plan.berthings if each.call_id == call_id)
    return found


def starts(plan):
    return {each.call_id: clock(each.start) for each in plan.berthings}


def berths(plan):
    return {each.call_id: each.berth_id for each in plan.berthings}


def places(plan):
    return {each.call_id: (each.berth_id, clock(each.start)) for each in plan.berthings}


def reasons(plan):
    return {each.call_id: each.reason for each in plan.unplaced}


def tides(days=3):
    """Made up: 0 m at midnight and noon, and 2 m at 06:00 and 18:00. So there is 1 m from 03:00 to 09:00."""
    return [(at(f"{6 * quarter}:00"), 2.0 * (quarter % 2)) for quarter in range(4 * days + 1)]
