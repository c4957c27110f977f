"""Descriptions of events, plan changes and savings for the console."""

from collections import Counter
from datetime import timedelta
from zoneinfo import ZoneInfo

from planner.demo.simulator import Outcome
from planner.domain.events import Cancelled, Closed, EtaReported, Event, Released, ReleaseEstimated
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.reports.totals import amount


def describe_event(event: Event, before: Plan, zone: ZoneInfo) -> str | None:
    """None for routine: a ship is announced, anchors or berths."""
    if isinstance(event, Closed) and event.crane_id is not None:
        return f"Crane {event.crane_id} breaks down"
    if isinstance(event, Closed):
        return f"{event.berth_id} will close on {event.start.astimezone(zone):%A}"
    berthing = next((each for each in before.berthings if each.call_id == getattr(event, "call_id", None)), None)
    if berthing is None:
        return None
    match event:
        case EtaReported(eta=eta) if eta and berthing.eta:
            return f"{berthing.ship_name} is delayed by {_hours(eta - berthing.eta)}"
        case Cancelled():
            return f"{berthing.ship_name} cancels its call"
        case ReleaseEstimated():
            return f"{berthing.ship_name} needs {_hours(event.at - berthing.end)} more"
        case Released():
            return f"{berthing.ship_name} releases {berthing.berth_id}"
    return None


def describe_changes(before: Plan, after: Plan) -> str:
    """Several versions may lie between the two."""
    old = {berthing.call_id: berthing for berthing in before.berthings}
    kinds: Counter[str] = Counter()
    for new in after.berthings:
        if (was := old.get(new.call_id)) and (was.berth_id, was.start) != (new.berth_id, new.start):
            kinds["retimed" if was.berth_id == new.berth_id else "moved"] += 1
        elif was and was.end != new.end:
            kinds["retimed"] += 1
    return ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items())) or "holds"


def saving(kpis: Kpis) -> str:
    if kpis.saving_over_fcfs < 0.05:
        return "none"
    value = round(kpis.saving_over_fcfs) if kpis.objective == "cost" else kpis.saving_over_fcfs
    return amount(value, kpis.objective, kpis.currency)


def comparison(planned: Outcome, fcfs: Outcome, currency: str) -> list[str]:
    # Rounded first, so that the rows add up.
    planned, fcfs = (Outcome(each.calls, round(each.wait_hours), round(each.cost)) for each in (planned, fcfs))
    saved = Outcome(planned.calls, fcfs.wait_hours - planned.wait_hours, fcfs.cost - planned.cost)
    rows = {"First come first served": fcfs, "berth-planner": planned, "Saving": saved}
    lines = [
        f"  {name:<24}{outcome.wait_hours:>9,.0f} h{outcome.cost:>14,.0f} {currency}" for name, outcome in rows.items()
    ]
    shares = f"  {'':<24}{saved.wait_hours / fcfs.wait_hours:>11.0%}{saved.cost / fcfs.cost:>18.0%}"
    return [f"  {'':<24}{'Waiting':>11}{'Cost':>18}", *lines, shares]


def _hours(duration: timedelta) -> str:
    return f"{duration / timedelta(hours=1):.0f} h"
