"""A plan as CSV or JSON, and back."""

import csv
import io

import pytest

from planner.domain.errors import InputError
from planner.feeds.plan_file import read_plan
from planner.feeds.tables.options import TableOptions
from planner.reports.csv import plan_csv
from tests.reports.plans import CRANE_TERMINAL, PLAN, TERMINAL, WORKED, plan_of


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "plan").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_plan(path, CRANE_TERMINAL, TableOptions())

    return read


def placings(plan):
    return [(each.call_id, each.berth_id, each.position_m, each.start, each.end) for each in plan.berthings]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", [PLAN.model_dump_json(indent=2), plan_csv(PLAN, TERMINAL.zone)], ids=["json", "csv"])
def test_a_saved_plan_reads_back(read, text, encoding):
    plan = read(text.encode(encoding))
    assert (placings(plan), plan.unplaced) == (placings(PLAN), PLAN.unplaced)


@pytest.mark.parametrize("name", ["=CMD()", "+1+1", "-2", "@SUM(A1)", "＝CMD()", "'=CMD()"])
def test_a_name_like_a_formula_stays_text_and_reads_back(read, name):
    text = plan_csv(plan_of(call_id=name, ship_name=name), TERMINAL.zone)
    [row] = csv.DictReader(io.StringIO(text))
    assert row["call_id"] == row["ship_name"] == f"'{name}"
    assert read(text).berthings[0].call_id == name


def test_a_plan_typed_into_a_spreadsheet_is_in_local_time(read):
    typed = "Call ID;Berth;Position;Start;End\n7;1;200,0;2026-03-04 08:00;2026-03-04 18:00\n"
    assert placings(read(typed)) == placings(PLAN)[:1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"terminal_id": "other", "berthings": []}', 'terminal_id: expected "port", found "other"'),
        ('{"terminal_id": "port", "berthings": [{"call_id": "7"}]}', "berthings.0.berth_id: "),
        ('{"terminal_id": "port",\n"berthings": [', "line 2, column 15: not valid JSON"),
        ("ship,berth\n7,1", "Give the right column, and no other, the header call_id"),
        ("call_id,eta\n7,2026-03-04 08:00", "expected a plan, with a column berth_id"),
        ("call_id,berth_id,start,end\n7,1,soon,2026-03-04 08:00", "row 2, start: expected a date and time"),
    ],
)
def test_a_mistake_in_a_plan_is_named_with_its_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_row_has_all_that_a_crane_scheduler_needs_after_the_first_releases_columns():
    [row] = csv.DictReader(io.StringIO(plan_csv(plan_of(**WORKED), TERMINAL.zone)))
    assert ",".join(list(row)[:13]) == (
        "call_id,ship_name,berth_id,position_m,eta,start,end,wait_hours,cost,status,recommended_arrival,reason,why"
    )
    assert dict(list(row.items())[13:]) == {
        "voyage": "014E", "line": "Example Line", "service": "AX1", "length_m": "300", "draught_m": "12.5",
        "moves": "810", "cranes": "QC 1, QC 2, QC 2, new", "work_start": "2026-03-04T08:30:00-03:00",
        "work_end": "2026-03-04T17:30:00-03:00", "promised_start": "2026-03-04T06:00:00-03:00",
        "start_range_low": "2026-03-04T07:00:00-03:00", "start_range_high": "2026-03-04T11:00:00-03:00",
        "end_range_low": "2026-03-04T16:00:00-03:00", "end_range_high": "2026-03-04T22:00:00-03:00",
        "remarks": "Reefers first",
    }  # fmt: skip


def test_what_the_rules_speak_of_reads_back_from_csv(read):
    plan, checked = plan_of(**WORKED), {"start", "end", "cranes", "work_start", "work_end", "promised_start"}
    [berthing] = read(plan_csv(plan, TERMINAL.zone)).berthings
    assert berthing.model_dump(include=checked) == plan.berthings[0].model_dump(include=checked)


@pytest.mark.parametrize(
    ("cell", "cranes"),
    [("QC 1+QC 2", ("QC 1", "QC 2")), ("QC 2 4", ("QC 2", "4")), ("4", ("4",)), ("4; 44", ("4", "44")), ("", ())],
)
def test_typed_cranes_may_be_parted_in_any_usual_way(read, cell, cranes):
    typed = f"call_id,berth_id,start,end,cranes\n7,1,2026-03-04 08:00,2026-03-04 18:00,{cell}\n"
    assert read(typed).berthings[0].cranes == cranes
