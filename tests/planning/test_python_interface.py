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


@pytest.mark.parametrize(
    ("calls", "options", "message"),
    [
        ([CALL, CALL], {}, '2 calls have the call_id "A"'),
        ([CALL.model_copy(update={"handling_hours": {"9": 1}})], {}, 'no berth "9"'),
        ([CALL, eta("B", "08:00")], {}, "expected only Call objects"),
        ([{"call_id": "A"}], {}, "expected only Call objects"),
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
