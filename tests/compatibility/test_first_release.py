"""Programs and files of release 0.1.0 keep working. That release wrote the plans in first_release/; never redo them."""

import inspect
import json
from pathlib import Path

import pytest

import planner
from planner.cli.main import main

STORED = Path(__file__).parent / "first_release"
SIGNATURES = {
    "load_terminal": "(path)",
    "read_calls": "(path, terminal)",
    "plan_calls": "(terminal, calls, *, previous=None, seconds=None, generations=None, method='memetic', seed=0, "
    "workers=1)",
    "check_plan": "(terminal, calls, plan, *, previous=None)",
}
FIELDS = {
    "Berth": "id! length_m depth_m moves_per_hour berthing_tariff handling_tariff equipment available_from "
    "available_until quay start_m",
    "Berthing": "call_id! ship_name berth_id! position_m start! end! wait_hours cost status recommended_arrival why "
    "eta length_m draught_m imo mmsi",
    "Call": "moves handling_hours idle_cost_per_hour priority equipment latest_departure call_id! eta! ship",
    "Kpis": "schema_version terminal_id! epoch! version! planned_at! objective! objective_value! lower_bound! "
    "gap_ratio! placed_calls! unplaced_calls! wait_hours! port_hours! late_hours! cost! currency! utilisation_ratio! "
    "changes! berth_changes! fcfs_objective_value! saving_over_fcfs! anchor_hours_avoided!",
    "Plan": "schema_version terminal_id! epoch version planned_at last_event_id objective objective_value lower_bound "
    "berthings! unplaced changes warnings vacated",
    "Ship": "name imo mmsi length_m draught_m",
    "Terminal": "id! timezone currency objective turnaround_minutes tariff_period_hours clearance_m under_keel_m "
    "max_draught_ratio channel_depth_m tides freeze_hours change_penalty_hours overdue_after_hours defaults berths!",
}
"""A required field ends in !."""


@pytest.mark.parametrize(("name", "released"), SIGNATURES.items())
def test_a_function_has_only_gained_optional_keywords(name, released):
    parameters = inspect.signature(getattr(planner, name)).parameters.values()
    old = [each.replace(annotation=each.empty) for each in parameters if each.name in released]
    assert str(inspect.Signature(old)) == released
    for new in (each for each in parameters if each.name not in released):
        assert (new.kind, new.default is new.empty) == (new.KEYWORD_ONLY, False)


@pytest.mark.parametrize(("name", "released"), FIELDS.items(), ids=FIELDS)
def test_a_model_has_only_gained_optional_fields(name, released):
    fields = {key + "!" * field.is_required() for key, field in getattr(planner, name).model_fields.items()}
    assert set(released.split()) <= fields
    assert [key for key in fields - set(released.split()) if key.endswith("!")] == []


def test_violations_and_errors_keep_their_shape():
    assert planner.Violation._fields == ("rule", "call_id", "detail")
    assert issubclass(planner.InputError, ValueError)


def holds_all_of(new, old):
    if isinstance(old, dict):
        return all(key in new and holds_all_of(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == old


@pytest.mark.parametrize("calls", ["calls.csv", "events.jsonl"])
def test_a_stored_plan_opens_whole_keeps_every_rule_and_starts_the_next(calls):
    terminal = planner.load_terminal(STORED / "terminal.toml")
    text = (STORED / f"plan-of-{Path(calls).stem}.json").read_text()
    stored, given = planner.Plan.model_validate_json(text), planner.read_calls(STORED / calls, terminal)
    assert holds_all_of(stored.model_dump(mode="json"), json.loads(text))
    assert planner.check_plan(terminal, given, stored, previous=stored) == []
    plan, kpis = planner.plan_calls(terminal, given, previous=stored, generations=1)
    assert planner.check_plan(terminal, given, plan, previous=stored) == []
    assert (plan.version, kpis.placed_calls) == (stored.version + 1, len(stored.berthings))
    assert kpis.objective_value <= stored.objective_value


@pytest.mark.parametrize("form", ["json", "csv"])
@pytest.mark.parametrize(
    ("calls", "verdict"),
    [
        ("calls.csv", "5 placed, 1 unplaced. Its objective, cost, is 46,753 BRL."),
        ("events.jsonl", "4 placed, 1 unplaced. Its objective, cost, is 33,170 BRL."),
    ],
)
def test_check_says_of_a_stored_plan_what_that_release_said(calls, verdict, form, capsys, monkeypatch):
    monkeypatch.chdir(STORED)
    with pytest.raises(SystemExit) as exit:
        main(["check", "terminal.toml", calls, f"plan-of-{Path(calls).stem}.{form}"])
    assert (exit.value.code, capsys.readouterr().out) == (0, f"The plan keeps every rule: {verdict}\n")
