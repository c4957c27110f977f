"""berth-planner learn, from files to a forecast that a terminal can use."""

from datetime import datetime, timedelta
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

import pytest

from planner.cli.main import main
from planner.domain.errors import InputError
from planner.feeds.forecast_file import forecast_text, load_forecast
from planner.feeds.terminal_file import load_terminal_file

TERMINAL = 'id = "port"\nforecast = "forecast.toml"\n[[berths]]\nid = "1"\nmoves_per_hour = 100\n'
MOVES = [300 + number * 37 % 100 * 20 for number in range(120)]
SPREAD = "spread = [0.7, 0.8, 0.9, 1, 1.1, 1.3, 1.8]\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("port.toml").write_text(TERMINAL)
    rows = ["call_id,eta,moves,actual_start,actual_end"]
    for number, moves in enumerate(MOVES):
        start = datetime.fromisoformat("2026-01-01") + timedelta(days=number)
        rows.append(f"c{number},{start},{moves},{start},{start + timedelta(hours=moves / 50)}")
    Path("history.csv").write_text("\n".join([*rows, "bad,2026-06-01 08:00,many,2026-06-01 08:00,2026-06-01 18:00"]))
    Path("short.csv").write_text("\n".join(rows[:6]))


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["learn", "port.toml", *arguments])
        return ended.value.code, *capsys.readouterr()

    return run


def test_it_writes_the_file_that_the_terminal_names_and_prints_and_draws_both_errors(run):
    status, out, err = run("history.csv", "--out", "forecast.toml", "--chart", "chart.svg")
    assert status == 0
    assert f"mean error 0.00 h, against {fmean(MOVES[60:]) / 100:.2f} h by the terminal file" in out
    assert "row 122" in err
    (low_moves, low_hours), *_ = load_terminal_file(Path("port.toml")).terminal.forecast.stay_by_moves.hours
    assert low_hours == pytest.approx(low_moves / 50, rel=0.01)
    dots = [dot.get("class") for dot in ElementTree.parse("chart.svg").iter("{http://www.w3.org/2000/svg}circle")]
    assert dots.count("forecast") == dots.count("file") == 120


def test_a_forecast_is_read_back_as_it_was_written(run):
    run("history.csv", "--out", "forecast.toml", "--skip-bad-rows")
    Path("again.toml").write_text(forecast_text(forecast := load_forecast(Path("forecast.toml"))))
    assert load_forecast(Path("again.toml")) == forecast


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["short.csv", "--out", "forecast.toml"], "too little history: found 5 usable stays"),
        (["history.csv", "--out", "port.toml"], "one of the input files"),
        (["history.csv", "--out", "none/forecast.toml"], "there is no folder none"),
        (["history.csv", "--out", "forecast.toml", "--stop-at-bad-rows"], "row 122"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(run, arguments, message):
    status, _, err = run(*arguments)
    assert status == 2
    assert message in err
    assert not Path("forecast.toml").exists()
    assert Path("port.toml").read_text() == TERMINAL


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "port.toml, forecast: .*forecast.toml"),
        ("", "forecast.toml, format_version: missing"),
        ("format_version = 1\n[stay_by_moves]\nhours = [[1, 2]]\n" + SPREAD, "forecast.toml, stay_by_moves.hours"),
        ("format_version = 1\n[stay_otherwise]\nhours = 9\nspread = [2, 1]", "forecast.toml, stay_otherwise.spread"),
        ("format_version = 1\n[stay_otherwise]\nhour = 9\n" + SPREAD, "stay_otherwise.hour: unknown key"),
    ],
)
def test_a_missing_or_damaged_forecast_names_the_file_and_the_key(text, message):
    if text is not None:
        Path("forecast.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_terminal_file(Path("port.toml"))
