import io
import re

import pytest
from rich.cells import cell_len
from rich.console import Console

from planner.domain.terminal import Terminal
from planner.reports.table import print_plan
from tests.reports.plans import CRANE_TERMINAL, KPIS, PLAN, TERMINAL, WORKED, plan_of


def shown(plan=PLAN, terminal=TERMINAL, kpis=KPIS, *, width=None):
    console = Console(file=io.StringIO(), force_terminal=bool(width), width=width or 20, height=25, color_system=None)
    print_plan(plan, terminal, kpis, console)
    return console.file.getvalue()


def test_a_pipe_gets_one_whole_line_a_call_in_local_time_and_the_totals():
    assert shown().splitlines() == [
        "port, 04 Mar 2026, times in America/Sao_Paulo",
        "",
        "Ship          Call  Berth  At m  ETA           Start         End           Wait h   Cost  Why",
        "EXAMPLE MOON  7     1       200  04 Mar 08:00  04 Mar 08:00  04 Mar 18:00     0.0  1,000",
        "EXAMPLE STAR  8     pier         04 Mar 08:00  04 Mar 13:00  04 Mar 18:00     5.0    500  The pier opens at 13:00.",  # noqa: E501
        "",
        "Unplaced: EXAMPLE REEF (9), too_deep. Needs 15.2 m.",
        "",
        "Calls      2 placed, 1 unplaced",
        "Waiting    5.0 h, at most 5.0 h for one ship",
        "In port    20.0 h",
        "Cost       1,500.50 USD",
        "Berths     40% taken",
        "Objective  time, 20.0 h",
        "Gap        at most 5.00%: no plan is below 19.0 h",
        "Saving     5.0 h, or 20.0%, over first come first served (25.0 h), if every ETA and stay proves true",
    ]


@pytest.mark.parametrize("width", [32, 40, 60, 80])
def test_a_narrow_terminal_keeps_ship_berth_and_start_on_one_line(width):
    lines = shown(width=width).splitlines()
    assert max(map(cell_len, lines)) <= width
    assert any(line.startswith("EXAMPLE") and "pier" in line and "04 Mar 13:00" in line for line in lines)
    assert "  The pier opens at 13:00." in lines


def test_without_a_terminal_or_kpis_times_are_utc_and_totals_come_from_the_plan():
    text = shown(terminal=None, kpis=None)
    assert "times in UTC" in text
    assert "04 Mar 16:00" in text
    assert "In port    20.0 h" in text


def test_only_a_plan_at_its_bound_is_called_optimal():
    assert "proven optimal" in shown(kpis=KPIS.model_copy(update={"lower_bound": 20}))
    assert "at most 0.01%" in shown(kpis=KPIS.model_copy(update={"lower_bound": 19.9999}))


def test_the_hour_that_happens_twice_says_which_it_is():
    madrid = Terminal(id="port", timezone="Europe/Madrid", berths=[{"id": "1"}])
    text = shown(plan_of(start="2026-10-25T00:30Z", end="2026-10-25T01:30Z"), madrid, None)
    assert "25 Oct 02:30 CEST  25 Oct 02:30 CET" in text


@pytest.mark.parametrize("width", [None, 120])
def test_a_ships_name_cannot_command_the_terminal(width):
    text = shown(plan_of(ship_name="[red]:ship:\x1b[2J"), width=width)
    assert "[red]:ship:" in text
    assert "\x1b" not in text


def test_a_row_has_its_voyage_cranes_promise_and_range():
    headings, row = (re.split("  +", line) for line in shown(plan_of(**WORKED), CRANE_TERMINAL).splitlines()[2:4])
    cells = dict(zip(headings, row, strict=True))
    assert [cells[name] for name in ("Voyage", "Service", "Cranes", "Promised", "Likely start")] == [
        "014E", "AX1", "QC 1–QC 2, new", "04 Mar 06:00", "04 Mar 07:00 to 04 Mar 11:00",
    ]  # fmt: skip


def test_cranes_that_do_not_adjoin_are_all_named():
    assert "QC 1, QC 2, 4" in shown(plan_of(cranes=["QC 1", "QC 2", "4"]), CRANE_TERMINAL)


@pytest.mark.parametrize(
    ("promised", "line"),
    [("2026-03-04T11:00Z", "1 of 1 kept"), ("2026-03-04T08:30Z", "0 of 1 kept, 2.5 h past promised starts")],
)
def test_promises_are_counted(promised, line):
    assert f"Promises   {line}" in shown(plan_of(promised_start=promised)).splitlines()


@pytest.mark.parametrize(
    ("bound", "addition"),
    [
        (19, ""),
        (19.8, "; at most 1.00% with frozen and pinned ships taken as given"),
        (20, "; none with frozen and pinned ships taken as given"),
    ],
)
def test_the_conditional_gap_stands_beside_the_gap_where_it_says_more(bound, addition):
    lines = shown(kpis=KPIS.model_copy(update={"conditional_lower_bound": bound})).splitlines()
    assert f"Gap        at most 5.00%: no plan is below 19.0 h{addition}" in lines
