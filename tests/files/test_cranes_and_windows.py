"""The terminal file's cranes, windows, forecast and AIS positions."""

from datetime import time

import pytest

from planner.domain.errors import InputError
from planner.feeds.terminal_file import load_terminal

FILE = """
id = "port"
timezone = "Asia/Seoul"
setup_minutes = 75
crane_interference = 0.9
gangs = 2
max_wait_hours = 24
settle_seconds = 3

[ais]
position = [-26.9, -48.66]

[defaults]
max_cranes = 3
due = 2026-03-04T09:00:00

[[berths]]
id = "1"
quay = "main"
start_m = 0
length_m = 900
ends = [[-26.901, -48.664], [-26.9022, -48.6615]]

[[cranes]]
id = "QC1"
quay = "main"
moves_per_hour = 28
to_m = 700

[[cranes]]
id = "QC2"
quay = "main"
moves_per_hour = 32
from_m = 100

[[windows]]
service = "AX1"
weekday = "mon"
start = "06:00"
berth_id = "1"
"""


@pytest.fixture
def load(tmp_path):
    def load(old="", new=""):
        assert old in FILE
        (tmp_path / "port.toml").write_text(FILE.replace(old, new, 1))
        return load_terminal(tmp_path / "port.toml")

    return load


def test_every_key_reaches_the_terminal(load):
    port = load()
    assert (port.setup_minutes, port.crane_interference, port.gangs) == (75, 0.9, 2)
    assert (port.max_wait_hours, port.settle_seconds, port.ais.position) == (24, 3, (-26.9, -48.66))
    assert (port.defaults.max_cranes, f"{port.defaults.due:%d %H:%M %Z}") == (3, "04 00:00 UTC")
    assert port.berths[0].ends == ((-26.901, -48.664), (-26.9022, -48.6615))
    assert [(crane.id, port.reach_m(crane)) for crane in port.rails["main"]] == [("QC1", (0, 700)), ("QC2", (100, 900))]
    [window] = port.windows
    assert (window.service, window.weekday, window.start, window.grace_hours) == ("AX1", "mon", time(6), 2)


@pytest.mark.parametrize(
    ("old", "new"), [('"06:00"', '"6:00"'), ('"06:00"', "06:00:00"), ('"mon"', '"Mon"'), ('"mon"', '"Monday"')]
)
def test_a_window_may_be_written_in_the_usual_ways(load, old, new):
    assert load(old, new).windows == load().windows


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"main"\nmoves', '"north"\nmoves', 'crane "QC1", quay: unknown quay "north"; the quays are main'),
        ("to_m = 700", "from_m = 200", 'crane "QC2", from_m: 100 m is below the 200 m of "QC1"'),
        ("from_m = 100", "to_m = 500", 'crane "QC2", to_m: 500 m is below the 700 m of "QC1"'),
        ("to_m = 700", "from_m = 80\nto_m = 70", 'crane "QC1": to_m must be above from_m'),
        ("from_m = 100", "from_m = 900", 'crane "QC2", from_m: it misses its quay, from 0 to 900 m'),
        ('"QC2"', '"QC1"', 'two cranes have the id "QC1"'),
        ("moves_per_hour = 28", "", 'crane "QC1", moves_per_hour: is required'),
        ("to_m", "too_m", 'crane "QC1", too_m: unknown key. Did you mean to_m?'),
        ("gangs = 2", "gangs = 0", "gangs: expected at least 1, found 0"),
        ("0.9", "90", "crane_interference: expected at most 1, found 90"),
        ("max_cranes = 3", "min_cranes = 4\nmax_cranes = 3", "defaults: min_cranes (4) is above max_cranes (3)"),
        ('berth_id = "1"', 'berth_id = "9"', '[[windows]] number 1 ("AX1"), berth_id: unknown berth "9"'),
        ('"mon"', '"month"', """[[windows]] number 1 ("AX1"), weekday: expected 'mon', 'tue'"""),
        ('"06:00"', "6", '[[windows]] number 1 ("AX1"), start: expected a local time of day'),
        ('"06:00"', '"06:00+09:00"', "start: expected a local time of day"),
        ("[[windows]]", "[windows]", "each window begins with [[windows]]"),
        ("[-26.9, -48.66]", "[-126.9, -48.66]", "ais.position.0: expected at least -90"),
        ("[-26.9022, -48.6615]", "[-26.901, -48.664]", "its two ends are the same point"),
        ("gangs = 2", 'forecast = "gone.toml"', "gone.toml: there is no such file"),
        ("gangs = 2", 'forecast = "port.toml"', "format_version: missing"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_names_the_file_and_the_key(load, tmp_path, old, new, message):
    with pytest.raises(InputError) as caught:
        load(old, new)
    assert str(caught.value).startswith(str(tmp_path / "port.toml"))
    assert message in str(caught.value)


def test_the_forecast_lies_beside_the_terminal_file(load, tmp_path):
    forecast = "format_version = 1\n[stay_otherwise]\nhours = 7\nspread = [0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.4]\n"
    (tmp_path / "learned.toml").write_text(forecast)
    assert load("gangs = 2", 'forecast = "learned.toml"').forecast.stay_otherwise.hours == 7
    (tmp_path / "learned.toml").write_text(forecast.replace("7", "-7", 1))
    with pytest.raises(InputError, match=r"port\.toml, forecast: .*learned\.toml, stay_otherwise\.hours: expected"):
        load("gangs = 2", 'forecast = "learned.toml"')
