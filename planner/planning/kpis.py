"""Works out a plan's headline figures."""

from planner.domain.kpis import Kpis
from planner.domain.minutes import minute_down
from planner.domain.plan import Berthing, Plan
from planner.domain.situation import Situation
from planner.planning.valuation import total_misses


def kpis_of(
    plan: Plan, situation: Situation, *, lower_bound: float, fcfs_value: float, conditional_bound: float | None = None
) -> Kpis:
    value, misses = plan.objective_value or 0.0, total_misses(plan, situation)
    promised = [(each.start, each.promised_start) for each in plan.berthings if each.promised_start is not None]
    wait_hours = sum(berthing.wait_hours for berthing in plan.berthings)
    stay_hours = sum((berthing.end - berthing.start).total_seconds() for berthing in plan.berthings) / 3600
    moves = [(change.old, change.new) for change in plan.changes if change.old and change.new]
    return Kpis(
        terminal_id=plan.terminal_id,
        epoch=plan.epoch,
        version=plan.version,
        planned_at=plan.planned_at,
        objective=plan.objective,
        objective_value=value,
        lower_bound=lower_bound,
        gap_ratio=_gap_ratio(value, lower_bound),
        conditional_lower_bound=conditional_bound,
        conditional_gap_ratio=None if conditional_bound is None else _gap_ratio(value, conditional_bound),
        placed_calls=len(plan.berthings),
        unplaced_calls=len(plan.unplaced),
        wait_hours=round(wait_hours, 4),
        port_hours=round(wait_hours + stay_hours, 4),
        late_hours=round(misses.latest_departure / 60, 4),
        promises_made=len(promised),
        promises_kept=sum(start <= promised_start for start, promised_start in promised),
        hours_past_promises=round(misses.promise / 60, 4),
        hours_past_max_wait=round(misses.max_wait / 60, 4),
        cost=round(sum(berthing.cost for berthing in plan.berthings), 4),
        currency=situation.terminal.currency,
        utilisation_ratio=round(_utilisation(plan, situation), 6),
        changes=len(plan.changes),
        berth_changes=sum(old.berth_id != new.berth_id for old, new in moves),
        fcfs_objective_value=fcfs_value,
        saving_over_fcfs=round(fcfs_value - value, 6),
        anchor_hours_avoided=round(sum(_anchor_hours(berthing, situation) for berthing in plan.berthings), 4),
    )


def _gap_ratio(value: float, bound: float) -> float:
    return round((value - bound) / value, 9) if value else 0.0


def _anchor_hours(berthing: Berthing, situation: Situation) -> float:
    """A ship can avoid only the waiting that is still to come."""
    if berthing.recommended_arrival is None:
        return 0.0
    if situation.now is None:
        return berthing.wait_hours
    return min(berthing.wait_hours, (minute_down(berthing.start) - minute_down(situation.now)) / 60)


def _utilisation(plan: Plan, situation: Situation) -> float:
    """From now, or from a table's first start, to the last end. On a quay a ship takes its share of the length."""
    if not plan.berthings:
        return 0.0
    terminal = situation.terminal
    first = situation.now or min(berthing.start for berthing in plan.berthings)
    span = (max(berthing.end for berthing in plan.berthings) - first).total_seconds()
    mean_berth_m = {
        quay: sum(berth.length_m or 0 for berth in berths) / len(berths) for quay, berths in terminal.quays.items()
    }
    taken = 0.0
    for berthing in plan.berthings:
        berth = terminal.berth_by_id[berthing.berth_id]
        share = (berthing.length_m or berth.length_m or 0) / mean_berth_m[berth.quay] if berth.quay else 1
        taken += share * max(0, (berthing.end - max(berthing.start, first)).total_seconds())
    return min(1.0, taken / (span * len(terminal.berths))) if span > 0 else 0.0
