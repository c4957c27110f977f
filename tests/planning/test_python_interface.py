import subprocess
import sys
from pathlib import Path

import pytest

import planner
from tests.domain.port import at, berthed, eta, terminal
from tests.rules.hand_written import plan_of

EXAMPLES = Path(__file__).parents[2] / "examples"
CALL = planner.Call(call_id="A", eta=at("08:00"), handling_hours=2)


def test_a_table_is_read_planned_and_checked():
    port = planner.load_terminal(EXAMPLES / "terminal.toml")
    calls = planner.read_calls(EXAMPLES / "calls.csv", port)
    plan, kpis = planner.plan_calls(port, calls, generations=1)
    assert (kpis.placed_calls + kpis.unplaced_calls, planner.check_plan(port, calls, plan)) == (len(calls), [])
    assert "unknown_call" in [each.rule for each in planner.check_plan(port, calls[1:], plan)]


def test_a_table_is_read_as_the_terminals_file_says(tmp_path, caplog):
    (tmp_path / "port.toml").write_text(
        'id = "p"\ntimezone = "Asia/Seoul"\nberths = [{id = "1"}]\n'
        '[columns]\nmoves = "Boxen"\n[reading]\ntimezone = "UTC"'
    )
    (tmp_path / "calls.csv").write_text("ship,eta,Boxen\nA,2026-03-02 08:00,300")
    with caplog.at_level("INFO", "planner"):
        [call] = planner.read_calls(tmp_path / "calls.csv", planner.load_terminal(tmp_path / "port.toml"))
    assert (call.eta, call.moves) == (at("08:00"), 300)
    assert 'moves from "Boxen"' in caplog.text


def test_advice_on_a_table_names_the_terminal_file_and_no_flag(tmp_path):
    (tmp_path / "calls.csv").write_text("ship,when\nA,2026-03-02 08:00")
    with pytest.raises(planner.InputError, match=r"Under \[columns\] in the terminal file, set eta"):
        planner.read_calls(tmp_path / "calls.csv", terminal())


def test_events_are_planned_on_their_own_clock(tmp_path):
    events = eta("A", "08:00", hours=2), berthed("A", "1", "09:00")
    (tmp_path / "events.jsonl").write_text("\n".join(event.model_dump_json() for event in events))
    plan, _ = planner.plan_calls(terminal(), planner.read_calls(tmp_path / "events.jsonl", terminal()), generations=1)
    assert (plan.planned_at, plan.berthings[0].status) == (at("09:00"), "alongside")


def test_a_program_builds_pins_and_closures_for_its_calls():
    port, calls = terminal("1", "2"), [CALL, CALL.model_copy(update={"call_id": "B"})]
    head = {"terminal_id": "port", "occurred_at": at("06:00")}
    events = [
        planner.Closed(event_id="1", closure_id="works", berth_id="1", start=at("07:00"), **head),
        planner.Pinned(event_id="2", call_id="B", berth_id="2", start=at("09:00"), **head),
        planner.EtaReported(event_id="0", call_id="A", handling_hours=3, **head),
    ]
    plan, _ = planner.plan_calls(port, calls, events=events, generations=1)
    assert {each.call_id: (each.berth_id, each.start, each.end) for each in plan.berthings} == {
        "B": ("2", at("09:00"), at("11:00")),
        "A": ("2", at("11:00"), at("14:00")),
    }
    assert planner.check_plan(port, calls, plan, events=events) == []
    unaware, _ = planner.plan_calls(port, calls, generations=1)
    assert {"closed", "pin_ignored"} <= {each.rule for each in planner.check_plan(port, calls, unaware, events=events)}


@pytest.mark.parametrize("calls", [[CALL], [eta("A", "08:00", hours=2), eta("B", "08:00", sent="09:31")]])
def test_nothing_starts_before_now_and_later_news_is_unknown(calls):
    plan, _ = planner.plan_calls(terminal(), calls, now=at("09:30"), generations=1)
    assert [(each.call_id, each.start) for each in plan.berthings] == [("A", at("09:30"))]
    assert [each.rule for each in planner.check_plan(terminal(), calls[:1], plan, now=at("09:45"))] == ["before_now"]


def test_what_a_table_reports_is_taken_in_with_now_and_warned_of_without(tmp_path, caplog):
    (path := tmp_path / "calls.csv").write_text(
        "call_id,eta,handling_hours,ATB,status\nA,2026-03-02 06:00,5,2026-03-02 07:00,\n"
        "B,2026-03-02 06:00,1,,\nC,2026-03-02 06:00,1,,cancelled\nD,2026-03-02 06:00,-1,,\n"
    )
    events = planner.read_calls(path, terminal(), now=at("08:00"), skip_bad_rows=True)
    plan, _ = planner.plan_calls(terminal(), events, generations=1)
    assert [(each.call_id, each.start) for each in plan.berthings] == [("A", at("07:00")), ("B", at("12:00"))]
    assert "Pass now=" not in caplog.text
    assert [call.call_id for call in planner.read_calls(path, terminal(), skip_bad_rows=True)] == ["A", "B"]
    assert "Pass now=" in caplog.text


def test_a_changed_copy_of_a_terminal_is_planned_as_changed():
    port = terminal("1").model_copy(update={"berths": (planner.Berth(id="2"),)})
    plan, _ = planner.plan_calls(port, [CALL], generations=1)
    assert (plan.berthings[0].berth_id, planner.check_plan(port, [CALL], plan)) == ("2", [])


@pytest.mark.parametrize(
    ("calls", "options", "message"),
    [
        ([CALL, CALL], {}, '2 calls have the call_id "A"'),
        ([CALL.model_copy(update={"handling_hours": {"9": 1}})], {}, 'no berth "9"'),
        ([CALL, eta("B", "08:00")], {}, "expected only Call objects"),
        ([{"call_id": "A"}], {}, "expected only Call objects"),
        ([CALL], {"events": [CALL]}, "events: expected only events"),
        ([CALL], {"events": [berthed("A", "9", "08:00")]}, "unknown berth"),
        ([CALL], {"now": at("08:00").replace(tzinfo=None)}, "now: expected a time with an offset"),
        ([berthed("A", "9", "08:00")], {}, "unknown berth"),
        ([CALL], {"method": "best"}, "method: expected one of memetic, classic, fcfs"),
        ([CALL], {"seconds": float("nan")}, "seconds: expected a number from 0 up"),
        ([CALL], {"seconds": 1, "generations": 1}, "Give one of them"),
        ([CALL], {"workers": 0}, "workers: expected a number from 1 up"),
        ([CALL], {"previous": plan_of(terminal_id="other")}, 'found "other"'),
    ],
)
def test_bad_input_is_named(calls, options, message):
    with pytest.raises(planner.InputError, match=message):
        planner.plan_calls(terminal(), calls, **options)


def test_a_queue_longer_than_the_calendar_is_refused():
    calls = [CALL.model_copy(update={"call_id": str(number), "handling_hours": 8784}) for number in range(7000)]
    with pytest.raises(planner.InputError, match="past the year 9000"):
        planner.plan_calls(terminal(), calls, method="fcfs")


def test_every_name_can_be_used_without_loading_compiled_code():
    script = "import sys, planner; assert 'pydantic' not in sys.modules; from planner import *; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "planner.api" in modules
    assert not {"numba", "numpy"} & set(modules)
