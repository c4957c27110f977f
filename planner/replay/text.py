"""A replay's report for a person. It leads with the closed loop, whose verdict also comes last, on the screen."""

from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo

from planner.feeds.wording import counted, printable
from planner.replay.report import (
    ClosedLoopReport,
    Figures,
    HistoryReport,
    RecordingReport,
    ShipComparison,
    Totals,
    Visit,
)
from planner.reports.columns import Column, Line, fitted, table_lines

_BLANK = ("", "")


def heading(report: HistoryReport | RecordingReport) -> str:
    if isinstance(report, RecordingReport):
        return printable(f"{report.terminal_id}: {counted(report.events, 'recorded event')}")
    calls = counted(len(report.ships), "call")
    return printable(f"{report.terminal_id}: {calls}, each known {report.days_ahead:g} days ahead")


def report_lines(report: HistoryReport | RecordingReport, zone: tzinfo, width: int | None) -> Iterator[Line]:
    if loop := report.closed_loop:
        yield from (*_closed_loop(loop, report.currency if isinstance(report, HistoryReport) else ""), _BLANK)
    yield from _history(report, zone, width) if isinstance(report, HistoryReport) else _recording(report)
    yield _BLANK
    yield from ((f"Note: {note}", "yellow") for note in report.notes)
    if loop:
        yield from (_BLANK, (_verdict(loop), "bold"))


def _closed_loop(report: ClosedLoopReport, currency: str) -> Iterator[Line]:
    runs = f", the mean of {len(report.runs)} seeds" * (len(report.runs) > 1)
    yield f"Closed loop: stays last as recorded, whatever the planner was told{runs}", "bold"
    rows = {"Plain queue, no planner": report.plain_queue, "Planner": report.planner, "Hindsight": report.hindsight}
    yield from (*table_lines(_total_columns(rows, currency)), _BLANK)
    yield _verdict(report), ""
    if (share := report.share_of_possible_saving) is not None and share > 0:
        yield f"That is {share:.0%} of what the best plan found with hindsight saves.", ""
    if report.inside_range_ratio is not None:
        yield (
            f"{report.inside_range_ratio:.0%} of real starts lay inside the start_range of a day before arrival, "
            f"which was {report.mean_range_hours:.1f} h wide on average.",
            "",
        )
    yield from ((f"Note: {note}", "yellow") for note in report.notes)


def _verdict(report: ClosedLoopReport) -> str:
    saved = report.plain_queue.wait_hours - report.planner.wait_hours
    words = f"{abs(saved):,.1f} h {_less_or_more(saved)} waiting" if saved else "the same waiting"
    ratios = [run.planner.wait_hours / run.plain_queue.wait_hours for run in report.runs if run.plain_queue.wait_hours]
    if saved and report.waiting_ratio is not None:
        words += f", {report.waiting_ratio:.2f} times as much"
        words += f" ({min(ratios):.2f} to {max(ratios):.2f} by seed)" if len(ratios) > 1 else ""
    return f"Against the plain queue, in the closed loop: {words}."


def _history(report: HistoryReport, zone: tzinfo, width: int | None) -> Iterator[Line]:
    yield f"If every ETA and handling time were true: ship by ship, times in {zone}", "bold"
    columns = [column for column in _ship_columns(report.ships, zone) if any(column.cells)]
    yield from table_lines(columns if width is None else fitted(columns, width))
    for call in report.unplaced:
        yield printable(f"Unplaced: {call.ship_name or call.call_id}, {call.reason}. {call.detail}"), "red"
    yield from (_BLANK, (heading(report), "bold"))
    rows = {"What happened": report.actual, "First come first served": report.fcfs, "Rolling plan": report.planned}
    yield from table_lines(_total_columns({name: totals for name, totals in rows.items() if totals}, report.currency))
    yield _BLANK
    yield "These savings assume that every ETA and handling time is true.", ""
    yield f"Against first come first served: {saving_in_words(report.saving_over_fcfs, report)}.", ""
    saving = report.saving_over_actual
    yield f"Against what happened: {saving_in_words(saving, report) if saving else 'no saving is claimed'}.", ""


def _ship_columns(ships: Sequence[ShipComparison], zone: tzinfo) -> Iterator[Column]:
    names = [printable(ship.ship_name or ship.call_id) + " (made up)" * ship.made_up for ship in ships]
    yield Column("Ship", names)
    yield Column("Call", [printable(ship.call_id) if ship.ship_name else "" for ship in ships], spare=7)
    yield Column("ETA", [_local(ship.eta, zone) for ship in ships], spare=1)
    ways: dict[str, list[Visit | None]] = {
        "Actual": [ship.actual for ship in ships],
        "FCFS": [ship.fcfs for ship in ships],
        "Plan": [ship.planned for ship in ships],
    }
    yield Column("Plan berth", [printable(visit.berth_id or "") if visit else "" for visit in ways["Plan"]], spare=2)
    for field, title, form, spare in (
        ("wait_hours", "wait h", ",.1f", 0),
        ("port_hours", "port h", ",.1f", 3),
        ("cost", "cost", ",.0f", 5),
    ):
        for way, visits in ways.items():
            cells = [format(getattr(visit, field), form) if visit else "" for visit in visits]
            if field != "cost" or any(visit and visit.cost for visit in visits):
                yield Column(f"{way} {title}", cells, numeric=True, spare=spare)


def _total_columns(rows: dict[str, Totals], currency: str) -> list[Column]:
    fields = [
        ("Calls", "calls", ","),
        ("Waiting h", "wait_hours", ",.1f"),
        ("Longest h", "longest_wait_hours", ",.1f"),
        ("In port h", "port_hours", ",.1f"),
    ]
    if any(totals.cost for totals in rows.values()):
        fields.append((printable(f"Cost {currency}".rstrip()), "cost", ",.0f"))
    return [Column("", list(rows)), *_numbers(list(rows.values()), fields)]


def _numbers(rows: Sequence[object], fields: Sequence[tuple[str, str, str]]) -> list[Column]:
    return [
        Column(title, [format(getattr(row, field), form) for row in rows], numeric=True)
        for title, field, form in fields
    ]


def saving_in_words(saving: Figures, report: HistoryReport) -> str:
    parts = [
        f"{abs(saving.wait_hours):,.1f} h {_less_or_more(saving.wait_hours)} waiting",
        f"{abs(saving.port_hours):,.1f} h {_less_or_more(saving.port_hours)} in port",
    ]
    if report.planned.cost:
        parts.append(printable(f"{abs(saving.cost):,.0f} {report.currency} {_less_or_more(saving.cost)} cost"))
    return ", ".join(parts) if saving.wait_hours or saving.port_hours or saving.cost else "no difference"


def _less_or_more(saved: float) -> str:
    return "more" if saved < 0 else "less"


def _recording(report: RecordingReport) -> Iterator[Line]:
    steadiness = report.steadiness
    yield from ((heading(report), "bold"), _BLANK)
    yield f"Plans          {steadiness.plans:,}, for {counted(steadiness.calls, 'call')}", ""
    yield (
        f"Berth changes  {steadiness.berth_changes:,}; {counted(steadiness.calls_never_moved, 'call')} never moved",
        "",
    )
    yield (
        f"Retimings      {steadiness.retimings:,}, by a median of {steadiness.median_retiming_hours:,.1f} h; "
        f"{steadiness.knock_on_retimings:,} without a change of the ship's own ETA",
        "",
    )
    if report.accuracy:
        yield from (_BLANK, ("Error of the planned start in hours, by how long before the real berthing", "bold"))
        fields = (
            ("Lead h", "lead_hours", ","),
            ("Calls", "calls", ","),
            ("Median", "median_error_hours", ",.1f"),
            ("Mean", "mean_error_hours", ",.1f"),
            ("90% within", "p90_error_hours", ",.1f"),
            ("Bias", "bias_hours", "+,.1f"),
            ("Mean of ETA alone", "eta_mean_error_hours", ",.1f"),
            ("Same berth", "same_berth_ratio", ".0%"),
        )
        yield from table_lines(_numbers(report.accuracy, fields))


def _local(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M}"
