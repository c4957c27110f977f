"""`plan` and `check`, as a user calls them."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

from planner.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"
FILES = [str(EXAMPLES / "terminal.toml"), str(EXAMPLES / "calls.csv")]
QUICK = ["--generations", "3"]
PROGRAM = [sys.executable, "-m", "planner"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return Outcome(exit.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr("planner.planning.replan.plan_situation", lambda *_, **__: pytest.fail("the search began"))


def test_the_example_gives_a_table_a_saving_and_a_chart(run):
    status, out, err = run("plan", *FILES, *QUICK, "--chart", "plan.svg")
    assert status == 0
    assert "10 placed, 0 unplaced" in out
    assert "%, over first come first served" in out
    assert "took call_id, ship_name" in err
    assert len(ElementTree.parse("plan.svg").findall("{*}g/{*}rect[@class='planned']")) == 10


@pytest.mark.parametrize("form", ["json", "csv"])
@pytest.mark.parametrize("method", ["memetic", "classic", "fcfs"])
def test_a_saved_plan_passes_the_check(run, form, method):
    Path("saved").write_text(run("plan", *FILES, *QUICK, "--method", method, "--format", form).out)
    status, out, _ = run("check", *FILES, "saved")
    assert (status, out.partition(". ")[0]) == (0, "The plan keeps every rule: 10 placed, 0 unplaced")


def test_a_plan_that_drops_a_call_fails_the_check_with_status_1(run):
    plan = json.loads(run("plan", *FILES, *QUICK, "--format", "json").out)
    dropped = plan["berthings"].pop()
    Path("plan.json").write_text(json.dumps(plan))
    status, out, _ = run("check", *FILES, "plan.json")
    assert status == 1
    assert f"call {dropped['call_id']}" in out


def test_generations_and_a_seed_repeat_to_the_byte(run):
    first, second = (run("plan", *FILES, *QUICK, "--seed", 7, "--format", "json") for _ in range(2))
    assert first.status == 0
    assert first.out == second.out


@pytest.mark.parametrize("form", ["json", "csv"])
def test_changes_are_against_the_plan_given_with_from(run, form):
    Path("published").write_text(run("plan", *FILES, *QUICK, "--format", form).out)
    Path("calls.csv").write_text(Path(FILES[1]).read_text() + "111,EXAMPLE SWAN,150,8,2026-03-20 08:00,300\n")
    plan = json.loads(run("plan", FILES[0], "calls.csv", *QUICK, "--from", "published", "--format", "json").out)
    assert [(change["call_id"], change["kind"]) for change in plan["changes"]] == [("111", "added")]


def test_events_are_planned_at_the_time_of_the_last(run):
    report = {"terminal_id": "example", "occurred_at": "2026-03-02T12:00:00Z", "call_id": "A"}
    Path("events.jsonl").write_text(
        json.dumps({"type": "eta", "event_id": "1", "eta": "2026-03-02T09:00:00Z", **report})
    )
    plan = json.loads(run("plan", FILES[0], "events.jsonl", *QUICK, "--format", "json").out)
    assert plan["planned_at"] == plan["berthings"][0]["start"] == "2026-03-02T12:00:00Z"


def test_the_dcsa_answer_names_every_ship(run):
    answer = json.dumps(json.loads(run("plan", *FILES, *QUICK, "--format", "dcsa").out))
    assert all(line.split(",")[1] in answer for line in Path(FILES[1]).read_text().splitlines()[1:])


def test_ten_thousand_calls_are_all_placed_and_pass_the_check(run):
    first = datetime(2026, 1, 1, tzinfo=UTC)
    rows = (f"{at},{first + timedelta(hours=4 * at):%Y-%m-%d %H:%M}Z,{2 + at * 7 % 11}\n" for at in range(10_000))
    Path("many.csv").write_text("call_id,eta,handling_hours\n" + "".join(rows))
    Path("two.toml").write_text('id = "two"\nberths = [{id = "1"}, {id = "2"}]\n')
    Path("plan.json").write_text(run("plan", "two.toml", "many.csv", "--generations", 1, "--format", "json").out)
    assert len(json.loads(Path("plan.json").read_text())["berthings"]) == 10_000
    assert run("check", "two.toml", "many.csv", "plan.json").status == 0


def test_a_table_with_no_rows_gives_an_empty_plan(run):
    Path("calls.csv").write_text("call_id,eta\n")
    status, out, _ = run("plan", FILES[0], "calls.csv", "--chart", "plan.svg")
    assert status == 0
    assert "0 placed, 0 unplaced" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--seconds -1", "--seconds"),
        ("--seconds nan", "--seconds"),
        ("--seconds inf", "--seconds"),
        ("--seconds 1 --generations 1", "Give one of them"),
        ("--generations -1", "--generations"),
        ("--seed -1", "--seed"),
        ("--workers 0", "--workers"),
        ("--method best", "memetic"),
        ("--format xml", "json"),
        ("--timezone Europe/Madird", "Europe/Madrid"),
        ("--encoding klingon", "--encoding"),
        ("--encoding hex", "--encoding"),
        ("--column eta", "expected FIELD=HEADER"),
        ("--column draft=Calado", "Did you mean draught_m?"),
        ("--column eta=Chegada", 'there is no column "Chegada"'),
        ("--from missing.json", "missing.json: there is no such file"),
        ("--from .", "found a folder"),
        ("--chart missing/plan.svg", "there is no folder missing"),
        ("--chart .", "expected the name of a file"),
        ("--chart plan.png", "call it plan.svg"),
        ("--chart " + "x" * 300, "cannot be written"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_flag_gives_status_2_before_the_search(run, no_search, flags, message):
    status, out, err = run("plan", *FILES, *flags.split())
    assert (status, out) == (2, "")
    assert message in err


def test_the_chart_never_overwrites_an_input(run, no_search):
    Path("calls.csv").write_text("call_id,eta\n")
    assert run("plan", FILES[0], "calls.csv", "--chart", "./calls.csv").status == 2
    assert Path("calls.csv").read_text() == "call_id,eta\n"


def test_standard_input_cannot_be_two_files(run):
    assert run("check", FILES[0], "-", "-") == (2, "", "Only one of the files can be standard input (-).\n")


def test_files_in_the_wrong_order_are_named(run):
    assert "expected a terminal file" in run("plan", *reversed(FILES)).err


def test_help_does_not_import_numba():
    done = subprocess.run([sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"], capture_output=True, text=True)
    assert "Turn AIS or DCSA messages" in done.stdout
    assert "pydantic" not in done.stderr
    assert "check" in done.stdout
    assert "typer" in done.stderr
    assert "numba" not in done.stderr


def test_progress_goes_to_a_terminal_and_data_stays_utf8_in_any_locale():
    validate_record, terminal = pty.openpty()
    with subprocess.Popen(
        [*PROGRAM, "plan", FILES[0], "-", *QUICK, "--format", "csv"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "PYTHONIOENCODING": "ascii", "TERM": "xterm"},
    ) as process:
        os.close(terminal)
        process.stdin.write("ship,eta\n한진,2026-03-04 08:00\n".encode())
        process.stdin.close()
        shown = b""
        with (
            open(validate_record, "rb", buffering=0) as output,
            suppress(OSError),
        ):  # Linux ends a terminal with an error.
            while chunk := output.read(4096):
                shown += chunk
        assert "한진" in process.stdout.read().decode()
    assert b"Planning" in shown


def test_the_papers_worked_example_costs_23700(run):
    folder = EXAMPLES.parent / "benchmarks" / "data" / "own" / "worked-example"
    assert "cost, 23,700 USD" in run("plan", folder / "terminal.toml", folder / "calls.csv", *QUICK).out


def test_itajais_line_up_plans_with_only_defaults(run, shared_data):
    Path("itajai.toml").write_text(
        'id = "itajai"\n[defaults]\nhandling_hours = 19\n[[berths]]\nid = 1\n[[berths]]\nid = 2'
    )
    line_up = shared_data / "line-ups/itajai_expected.csv"
    ships = len(line_up.read_text().strip().splitlines()) - 1
    assert f"{ships} placed, 0 unplaced" in run("plan", "itajai.toml", line_up, *QUICK).out


@pytest.mark.parametrize(
    ("terminal", "calls", "flags"),
    [
        ("busan/terminal.toml", "busan/HPNT.xlsx", "--column eta=입항일시 --column moves=양적하물량"),
        ("barcelona/terminal-24B.toml", "barcelona/quay_24B_2023.csv", "--column eta=ETAUTC --timezone UTC"),
    ],
)
def test_a_ports_own_file_gives_a_plan_that_passes_the_check(run, shared_data, terminal, calls, flags):
    files = [shared_data / terminal, shared_data / calls, *flags.split()]
    Path("plan.json").write_text(run("plan", *files, "--seconds", 0.3, "--format", "json").out)
    assert run("check", *files, "plan.json").status == 0


@pytest.fixture
def frozen_day(run):
    """BIG is published for 09:00 local time, and then SMALL is announced, which would rather go first."""
    Path("t.toml").write_text('id = "t"\ntimezone = "Asia/Seoul"\nfreeze_hours = 4\n[[berths]]\nid = "1"\n')
    big = "call_id,eta,handling_hours\nBIG,2026-03-02 09:00,30\n"
    Path("calls.csv").write_text(big)
    Path("old.csv").write_text(run("plan", "t.toml", "calls.csv", *QUICK, "--format", "csv").out)
    Path("calls.csv").write_text(big + "SMALL,2026-03-02 10:00,4\n")
    return ["t.toml", "calls.csv", "--from", "old.csv"]


def starts(outcome):
    return {each["call_id"]: each["start"] for each in json.loads(outcome.out)["berthings"]}


@pytest.mark.parametrize("now", ["2026-03-02 08:00", "2026-03-01T23:00Z", "2 March 2026 08:00"])
def test_now_gives_a_table_its_freeze(run, frozen_day, now):
    outcome = run("plan", *frozen_day, *QUICK, "--format", "json", "--now", now)
    assert starts(outcome) == {"BIG": "2026-03-02T00:00:00Z", "SMALL": "2026-03-03T06:00:00Z"}
    assert json.loads(outcome.out)["planned_at"] == "2026-03-01T23:00:00Z"
    assert "freeze" not in outcome.err


def test_without_now_a_note_says_that_there_is_no_freeze_and_with_it_the_check_holds_the_plan_to_it(run, frozen_day):
    outcome = run("plan", *frozen_day, *QUICK, "--format", "json")
    assert starts(outcome)["SMALL"] == "2026-03-02T01:00:00Z"
    assert "The freeze does not apply" in outcome.err
    Path("new.json").write_text(outcome.out)
    assert run("check", *frozen_day, "new.json").status == 0
    status, out, _ = run("check", *frozen_day, "new.json", "--now", "2026-03-02 08:00")
    assert (status, out.partition(":")[0]) == (1, "frozen_order, call BIG")


def test_events_after_now_are_left_out_and_the_check_says_which_now_a_plan_needs(run, frozen_day):
    news = {"type": "eta", "terminal_id": "t", "eta": "2026-03-02T06:00:00Z", "handling_hours": 2}
    events = [
        news | {"event_id": hour, "call_id": hour, "occurred_at": f"2026-03-02T{hour}:00Z"} for hour in ("01", "09")
    ]
    Path("events.jsonl").write_text("\n".join(map(json.dumps, events)))
    outcome = run("plan", "t.toml", "events.jsonl", *QUICK, "--format", "json", "--now", "2026-03-02T07:00Z")
    assert starts(outcome) == {"01": "2026-03-02T07:00:00Z"}
    assert "Left out 1 event that occurred after --now." in outcome.err
    Path("plan.json").write_text(outcome.out)
    status, _, err = run("check", "t.toml", "events.jsonl", "plan.json")
    advice = err.strip().removesuffix(".").split()[-2:]
    assert (status, run("check", "t.toml", "events.jsonl", "plan.json", *advice).status) == (1, 0)


def test_the_word_now_is_the_wall_clock(run, frozen_day):
    before = datetime.now(UTC).replace(microsecond=0)
    plan = json.loads(run("plan", *frozen_day, *QUICK, "--format", "json", "--now", "now").out)
    assert before <= datetime.fromisoformat(plan["planned_at"]) <= datetime.now(UTC)


@pytest.mark.parametrize(
    ("now", "message"),
    [("soon", "expected a date and time"), ("03/04/2026 08:00", "Write it with its offset"), ("9999-01-01", "9999")],
)
def test_a_now_that_cannot_be_read_is_refused(run, no_search, now, message):
    status, _, err = run("plan", *FILES, "--now", now)
    assert status == 2
    assert "--now: " in err
    assert message in err
