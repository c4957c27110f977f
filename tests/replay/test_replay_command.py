"""berth-planner replay, from files to report and chart."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from planner.cli.main import main
from planner.messages.events import encode_event
from tests.domain.port import berthed, eta

HISTORY = """ship_name,eta,handling_hours,actual_start,actual_end
<script>,2026-03-02 08:00,10,2026-03-02 08:30,2026-03-02 18:30
SHORT,2026-03-02 09:00,2,2026-03-02 19:00,2026-03-02 21:00
"""
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "port.toml").write_text('id = "port"\ntimezone = "Asia/Seoul"\n[[berths]]\nid = "1"\n')
    (tmp_path / "history.csv").write_text(HISTORY)
    (tmp_path / "empty.csv").write_text(HISTORY.partition("\n")[0])
    events = [encode_event(event) for event in (eta("A", "+1 08:00"), berthed("A", "1", "+1 10:00"))]
    (tmp_path / "events.jsonl").write_bytes(b"\n".join(events))
    (tmp_path / "only-etas.jsonl").write_bytes(events[0])


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["replay", "port.toml", *arguments])
        return ended.value.code, *capsys.readouterr()

    return run


def tooltips():
    return [title.text for title in ElementTree.parse("chart.svg").iter(f"{SVG}title")]


def test_a_table_gives_totals_each_ship_and_a_chart_in_local_time(run):
    status, out, _ = run("history.csv", "--chart", "chart.svg")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert "SHORT SHORT 2026-03-02 09:00 1 10.0 9.0 0.0 12.0 11.0 2.0" in lines
    assert "Rolling plan 2 3.0 3.0 15.0" in lines
    assert "Against what happened: 7.5 h less waiting, 7.5 h less in port." in lines
    assert tooltips()[0] == "<script>\nPlanned 02 Mar 2026 11:00\nActual 02 Mar 2026 08:30"
    assert "assumes that every ETA and handling time is true" in Path("chart.svg").read_text()


def test_json_is_alone_on_standard_output_and_in_utc(run):
    report = json.loads(run("history.csv", "--format", "json", "--days-ahead", "0")[1])
    assert (report["kind"], report["days_ahead"], report["saving_over_fcfs"]["wait_hours"]) == ("history", 0, 0)
    assert report["ships"][0]["actual"]["start"] == "2026-03-01T23:30:00Z"


def test_events_give_errors_by_lead_time_and_a_chart(run):
    _, out, _ = run("events.jsonl", "--chart", "chart.svg")
    assert "24 1 2.0 2.0 2.0 -2.0 2.0 100%" in [" ".join(line.split()) for line in out.splitlines()]
    assert len(tooltips()) == 1


def test_events_without_a_berthing_say_that_there_is_nothing_to_compare(run):
    assert "no start can be compared" in run("only-etas.jsonl", "--chart", "chart.svg")[1]
    assert tooltips() == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("history.csv --traffic 0", "--traffic: expected a number from 0.1 to 3, found 0"),
        ("history.csv --traffic nan", "--traffic: expected"),
        ("history.csv --days-ahead -1", "--days-ahead: expected"),
        ("history.csv --chart history.csv", "would be overwritten"),
        ("events.jsonl --traffic 1.2", "are for a table"),
        ("empty.csv", "empty.csv"),
        ("missing.csv", "missing.csv"),
    ],
)
def test_bad_input_is_named(run, arguments, words):
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert words in err


def test_the_report_leads_with_the_closed_loop_and_says_what_other_savings_assume(run):
    lines = [" ".join(line.split()) for line in run("history.csv")[1].splitlines()]
    assert lines[0].startswith("Closed loop")
    assert lines[2:5] == [
        "Plain queue, no planner 2 9.0 9.0 21.0",
        "Planner 2 3.0 3.0 15.0",
        "Hindsight 2 3.0 3.0 15.0",
    ]
    assert "These savings assume that every ETA and handling time is true." in lines
    assert "Closed loop" not in run("history.csv", "--seeds", "0")[1]


def test_etas_slip_as_those_of_a_recording(run):
    loop = json.loads(run("history.csv", "--etas", "events.jsonl", "--seeds", "2", "--format", "json")[1])[
        "closed_loop"
    ]
    assert [each["seed"] for each in loop["runs"]] == [0, 1]
    assert "random calls of the recording" in loop["notes"][0]
    status, _, err = run("history.csv", "--etas", "only-etas.jsonl")
    assert (status, err.splitlines()[-1][:24]) == (2, "--etas only-etas.jsonl: ")


def test_a_bad_row_stops_it_unless_it_is_to_be_skipped(run, tmp_path):
    (tmp_path / "history.csv").write_text(HISTORY + "BAD,2026-03-02 10:00,many,2026-03-03 08:00,2026-03-03 09:00\n")
    status, out, err = run("history.csv")
    assert (status, out) == (2, "")
    assert "row 4" in err
    assert "--skip-bad-rows" in err
    status, out, err = run("history.csv", "--skip-bad-rows", "--format", "json")
    assert (status, len(json.loads(out)["ships"])) == (0, 2)
    assert "row 4" in err
