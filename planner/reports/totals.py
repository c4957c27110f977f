"""A plan's totals in words."""

from planner.domain.kpis import Kpis
from planner.domain.plan import Berthing, Plan
from planner.domain.terminal import Objective
from planner.feeds.wording import printable


def amount(value: float, objective: Objective, currency: str) -> str:
    """A value of the objective, with its unit."""
    if objective == "time":
        return f"{value:,.1f} h"
    return f"{value:,.2f}".removesuffix(".00") + printable(f" {currency}".rstrip())


def totals(plan: Plan, kpis: Kpis | None, currency: str) -> dict[str, str]:
    """Without KPIs, what the plan alone can tell."""
    waits = [_wait_hours(berthing) for berthing in plan.berthings]
    stay_hours = sum((berthing.end - berthing.start).total_seconds() for berthing in plan.berthings) / 3600
    cost = kpis.cost if kpis else sum(berthing.cost for berthing in plan.berthings)
    lines = {
        "Calls": f"{len(plan.berthings):,} placed, {len(plan.unplaced):,} unplaced",
        "Waiting": f"{sum(waits):,.1f} h"
        + (f", at most {max(waits):,.1f} h for one ship" if sum(waits) >= 0.1 else ""),
        "In port": f"{kpis.port_hours if kpis else sum(waits) + stay_hours:,.1f} h",
    }
    if kpis and kpis.late_hours:
        lines["Late"] = f"{kpis.late_hours:,.1f} h past latest departures"
    if promised := _promises(plan):
        lines["Promises"] = promised
    if kpis and kpis.hours_past_max_wait:
        lines["Overlong"] = f"{kpis.hours_past_max_wait:,.1f} h of waiting past max_wait_hours"
    if cost:
        lines["Cost"] = amount(cost, "cost", currency)
    if kpis and plan.berthings:
        lines["Berths"] = f"{kpis.utilisation_ratio:.0%} taken"
    if plan.berthings and plan.objective_value is not None:
        lines["Objective"] = f"{plan.objective}, {amount(plan.objective_value, plan.objective, currency)}"
        if (bound := kpis.lower_bound if kpis else plan.lower_bound) is not None:
            lines["Gap"] = _gap(plan.objective_value, bound, plan.objective, currency)
            if kpis and kpis.conditional_lower_bound is not None:
                lines["Gap"] += _conditional_gap(plan.objective_value, bound, kpis.conditional_lower_bound)
    if kpis and plan.berthings:
        lines["Saving"] = _saving(kpis)
    return lines


def _wait_hours(berthing: Berthing) -> float:
    """From the times where they are known, since rounded hours would not add up."""
    return max((berthing.start - berthing.eta).total_seconds() / 3600, 0) if berthing.eta else berthing.wait_hours


def _promises(plan: Plan) -> str | None:
    hours_late = [
        (each.start - each.promised_start).total_seconds() / 3600 for each in plan.berthings if each.promised_start
    ]
    if not hours_late:
        return None
    missed = [hours for hours in hours_late if hours > 0]
    kept = f"{len(hours_late) - len(missed):,} of {len(hours_late):,} kept"
    return f"{kept}, {sum(missed):,.1f} h past promised starts" if missed else kept


def _gap(value: float, bound: float, objective: Objective, currency: str) -> str:
    if (share := _at_most(value, bound)) is None:
        return "none: proven optimal"
    return f"{share}: no plan is below {amount(bound, objective, currency)}"


def _conditional_gap(value: float, bound: float, conditional_bound: float) -> str:
    share = _at_most(value, conditional_bound)
    if conditional_bound <= bound or share == _at_most(value, bound):
        return ""
    return f"; {share or 'none'} with frozen and pinned ships taken as given"


def _at_most(value: float, bound: float) -> str | None:
    """None for a value that is at its bound."""
    return None if value - bound <= 1e-9 * value else f"at most {max((value - bound) / value, 0.0001):.2%}"


def _saving(kpis: Kpis) -> str:
    """A plan can be above first come first served, since the objective ranks last."""
    baseline = f"first come first served ({amount(kpis.fcfs_objective_value, kpis.objective, kpis.currency)})"
    difference = amount(abs(kpis.saving_over_fcfs), kpis.objective, kpis.currency)
    if round(kpis.saving_over_fcfs, 2) == 0:
        return f"none over {baseline}"
    if kpis.saving_over_fcfs < 0:
        return f"none: {difference} above {baseline}"
    share = kpis.saving_over_fcfs / kpis.fcfs_objective_value
    return f"{difference}, or {share:.1%}, over {baseline}, if every ETA and stay proves true"
