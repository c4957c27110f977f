"""Replays a table of past calls: what happened, against first come first served and the rolling plan."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from planner.domain.call import Call
from planner.domain.cost import stay_cost
from planner.domain.minutes import minute_up
from planner.domain.plan import Berthing
from planner.domain.terminal import Berth, Terminal
from planner.feeds.calls_file import CallRecord
from planner.replay.caveats import caveats, shows_waiting
from planner.replay.report import Figures, HistoryReport, ShipComparison, Totals, Visit
from planner.replay.rolling import FIRST_COME, Effort
from planner.replay.simulation import Outcome, simulate
from planner.replay.traffic import with_traffic

_FIRST_COME_SHARE = 0.1


def replay_history(
    terminal: Terminal,
    records: Sequence[CallRecord],
    *,
    days_ahead: float,
    traffic: float,
    effort: Effort,
    progress: Callable[[float], None] = lambda share: None,
) -> HistoryReport:
    recorded_ids = {record.call.call_id for record in records}
    # Sorted before and after, so that the order of the rows decides nothing.
    calls = sorted(with_traffic(sorted(records, key=_by_eta), traffic, effort.seed), key=_by_eta)
    notice, share = timedelta(days=days_ahead), _FIRST_COME_SHARE
    # First come first served gives no thought to ships that are still to come, so it is spared the notice.
    first_come = simulate(terminal, calls, timedelta(0), FIRST_COME, lambda done: progress(share * done))
    planned = simulate(terminal, calls, notice, effort, lambda done: progress(share + (1 - share) * done))
    ships = [_compared(terminal, record, first_come, planned, recorded_ids) for record in calls]
    counted = _comparable(ships)
    actual_visits = [ship.actual for ship in counted if ship.actual]
    actual = _totals(actual_visits) if actual_visits else None
    fcfs_totals = _totals([ship.fcfs for ship in counted if ship.fcfs])
    planned_totals = _totals([ship.planned for ship in counted if ship.planned])
    has_waiting = shows_waiting([visit.wait_hours for visit in actual_visits])
    return HistoryReport(
        terminal_id=terminal.id,
        currency=terminal.currency,
        days_ahead=days_ahead,
        traffic=traffic,
        record_shows_waiting=has_waiting,
        actual=actual,
        fcfs=fcfs_totals,
        planned=planned_totals,
        saving_over_fcfs=_saving(fcfs_totals, planned_totals),
        saving_over_actual=_saving(actual, planned_totals) if actual and has_waiting and traffic == 1 else None,
        notes=tuple(caveats(terminal, calls, ships, counted, traffic)),
        unplaced=planned.unplaced,
        ships=tuple(ships),
    )


def _by_eta(record: CallRecord) -> tuple[datetime, str]:
    return record.call.eta, record.call.call_id


def _comparable(ships: Sequence[ShipComparison]) -> list[ShipComparison]:
    """Totals cover the same ships in every row, or leaving a ship out would look like a saving."""
    placed = [ship for ship in ships if ship.fcfs and ship.planned]
    if any(ship.actual for ship in placed):
        return [ship for ship in placed if ship.actual or ship.made_up]
    return placed


def _compared(
    terminal: Terminal, record: CallRecord, by_first_come: Outcome, by_plan: Outcome, recorded_ids: set[str]
) -> ShipComparison:
    call, actual = terminal.with_defaults(record.call), None
    first_come, planned = by_first_come.berthings.get(call.call_id), by_plan.berthings.get(call.call_id)
    made_up = call.call_id not in recorded_ids
    if record.actual_start and record.actual_end and not made_up:
        stand_in = terminal.berth_by_id[planned.berth_id] if planned else terminal.berths[0]
        berth = terminal.berth_by_id.get(record.actual_berth or "", stand_in)
        figures = _figures(terminal, call, berth, record.actual_start, record.actual_end)
        actual = Visit(berth_id=record.actual_berth, start=record.actual_start, end=record.actual_end, **figures)
    return ShipComparison(
        call_id=call.call_id,
        ship_name=call.ship.name,
        eta=call.eta,
        made_up=made_up,
        actual=actual,
        fcfs=_visit(terminal, call, first_come) if first_come else None,
        planned=_visit(terminal, call, planned) if planned else None,
    )


def _visit(terminal: Terminal, call: Call, stay: Berthing) -> Visit:
    figures = _figures(terminal, call, terminal.berth_by_id[stay.berth_id], stay.start, stay.end)
    return Visit(berth_id=stay.berth_id, position_m=stay.position_m, start=stay.start, end=stay.end, **figures)


def _figures(terminal: Terminal, call: Call, berth: Berth, start: datetime, end: datetime) -> dict[str, float]:
    """A ship that berthed before its ETA counts from its start."""
    wait, stay = max(0, minute_up(start) - minute_up(call.eta)), minute_up(end) - minute_up(start)
    cost = stay_cost(call, berth, terminal, wait_minutes=wait, stay_minutes=stay)
    return {"wait_hours": round(wait / 60, 4), "port_hours": round((wait + stay) / 60, 4), "cost": round(cost, 2)}


def _totals(visits: Sequence[Visit]) -> Totals:
    sums = {name: round(sum(getattr(visit, name) for visit in visits), 2) for name in Figures.model_fields}
    return Totals(calls=len(visits), longest_wait_hours=max((visit.wait_hours for visit in visits), default=0), **sums)


def _saving(baseline: Totals, ours: Totals) -> Figures:
    return Figures(**{name: round(getattr(baseline, name) - getattr(ours, name), 2) for name in Figures.model_fields})
