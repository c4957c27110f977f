"""A plan as a table in local time: fitted to a terminal, or whole and one line a call in a pipe."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from textwrap import wrap

from rich.console import Console
from rich.text import Text

from planner.domain.kpis import Kpis
from planner.domain.plan import Berthing, Plan, TimeRange
from planner.domain.terminal import Terminal
from planner.feeds.wording import printable
from planner.reports.columns import Column, aligned, fitted
from planner.reports.cranes import crane_names
from planner.reports.totals import totals

_Line = tuple[str, str]
"""Text and its style."""


def print_plan(plan: Plan, terminal: Terminal | None, kpis: Kpis | None, console: Console) -> None:
    """Without a terminal, times are in UTC."""
    zone = terminal.zone if terminal else UTC
    currency = terminal.currency if terminal else kpis.currency if kpis else ""
    sections = (
        [(heading(plan, zone), "bold")],
        list(_berthings(plan, terminal, zone, console.width if console.is_terminal else None)),
        list(_unplaced(plan)),
        [(f"Warning: {warning}", "yellow") for warning in plan.warnings],
        [(f"{name:<10} {value}", "") for name, value in (totals(plan, kpis, currency) | _changes(plan)).items()],
    )
    lines = [line for section in sections if section for line in (("", ""), *section)][1:]
    if console.is_terminal:
        console.print(*(Text(printable(text), style) for text, style in lines), sep="\n")
    else:
        console.out("\n".join(printable(text) for text, _ in lines), highlight=False)


def heading(plan: Plan, zone: tzinfo) -> str:
    parts = [printable(plan.terminal_id)]
    if plan.epoch:
        parts.append(f"version {plan.version}")
    if plan.planned_at:
        parts.append(f"as of {_local(plan.planned_at, zone, '%d %b %Y %H:%M')}")
    elif plan.berthings:
        first, last = min(each.start for each in plan.berthings), max(each.end for each in plan.berthings)
        parts.append(" to ".join(dict.fromkeys(f"{moment.astimezone(zone):%d %b %Y}" for moment in (first, last))))
    return f"{', '.join(parts)}, times in {zone}"


def _berthings(plan: Plan, terminal: Terminal | None, zone: tzinfo, width: int | None) -> Iterator[_Line]:
    berthings = sorted(plan.berthings, key=lambda berthing: (berthing.start, berthing.berth_id))
    if not berthings:
        return
    columns = _columns(berthings, terminal, zone)
    if width is not None:
        columns = fitted(columns, width)
    headings, *rows = aligned(columns)
    yield headings, "bold underline"
    for berthing, row in zip(berthings, rows, strict=True):
        yield row, "" if berthing.status == "planned" else "cyan"
        if width is not None and columns[-1].heading != "Why":
            yield from ((f"  {line}", "dim") for line in wrap(_why_it_waits(berthing), max(width - 2, 1)))


def _columns(berthings: Sequence[Berthing], terminal: Terminal | None, zone: tzinfo) -> list[Column]:
    """Those columns that have something to say."""
    years = {moment.astimezone(zone).year for each in berthings for moment in (each.start, each.end)}
    form = "%d %b %H:%M" if len(years) == 1 else "%Y-%m-%d %H:%M"
    named = any(each.ship_name for each in berthings)
    columns = (
        Column("Ship" if named else "Call", [printable(each.ship_name or each.call_id) for each in berthings]),
        Column("Call", [printable(each.call_id) if named else "" for each in berthings], spare=12),
        Column("Voyage", [printable(each.voyage or "") for each in berthings], spare=10),
        Column("Service", [printable(each.service or "") for each in berthings], spare=11),
        Column("Berth", [printable(each.berth_id) for each in berthings]),
        Column("At m", [_number(each.position_m, ".0f") for each in berthings], numeric=True, spare=3),
        Column("Cranes", [printable(crane_names(each.cranes, terminal)) for each in berthings], spare=4),
        Column("ETA", [_local(each.eta, zone, form) for each in berthings], spare=7),
        Column("Promised", [_local(each.promised_start, zone, form) for each in berthings], spare=6),
        Column("Start", [_local(each.start, zone, form) for each in berthings]),
        Column("End", [_local(each.end, zone, form) for each in berthings], spare=1),
        Column("Likely start", [_range(each.start_range, zone, form) for each in berthings], spare=8),
        Column("Wait h", [_number(each.wait_hours, ",.1f") for each in berthings], numeric=True, spare=2),
        Column("Cost", [_number(each.cost or None, ",.0f") for each in berthings], numeric=True, spare=9),
        Column("Status", ["" if each.status == "planned" else each.status for each in berthings], spare=5),
        Column("Why", [_why_it_waits(each) for each in berthings], spare=13),
    )
    return [column for column in columns if any(column.cells)]


def _why_it_waits(berthing: Berthing) -> str:
    return printable(berthing.why) if berthing.wait_hours and berthing.status != "alongside" else ""


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _local(moment: datetime | None, zone: tzinfo, form: str) -> str:
    """In the hour that happens twice, with the zone's name for it."""
    if moment is None:
        return ""
    local = moment.astimezone(zone)
    happens_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return local.strftime(f"{form} %Z" if happens_twice else form)


def _range(times: TimeRange | None, zone: tzinfo, form: str) -> str:
    return " to ".join(_local(moment, zone, form) for moment in dict.fromkeys(times or ()))


def _unplaced(plan: Plan) -> Iterator[_Line]:
    for call in plan.unplaced:
        name = f"{call.ship_name} ({call.call_id})" if call.ship_name else call.call_id
        yield f"Unplaced: {name}, {call.reason}. {call.detail}".rstrip(), "red"


def _changes(plan: Plan) -> dict[str, str]:
    """A first plan only adds, which is no news."""
    counts = Counter(change.kind for change in plan.changes)
    if not counts or counts == {"added": len(plan.berthings)}:
        return {}
    return {"Changes": ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))}
