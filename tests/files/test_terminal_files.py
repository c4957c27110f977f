import json
from datetime import UTC, datetime

import pytest

from planner.domain.errors import InputError
from planner.feeds.calls_file import read_calls
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import load_terminal, load_terminal_file, load_terminals

BERTH = '[[berths]]\nid = "1"\n'
LEAST = 'id = "itajaí"\n' + BERTH
STRETCH = "start_m = 0\nlength_m = 300\n"
TIDAL = 'id = "port"\ntimezone = "America/Sao_Paulo"\ntide_table = "tides.csv"\n' + BERTH


@pytest.fixture
def write(tmp_path):
    def write(content, name="terminal.toml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def refusal(path):
    with pytest.raises(InputError) as caught:
        load_terminal(path)
    assert str(caught.value).startswith(str(path))
    return str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        LEAST,
        LEAST.encode("utf-8-sig"),
        LEAST.encode("utf-16"),
        LEAST.encode("cp1252"),
        LEAST.replace("\n", "\r\n"),
        LEAST.replace('"1"', "1"),
        json.dumps({"id": "itajaí", "berths": [{"id": 1}]}),
    ],
    ids=["clean", "BOM", "UTF-16", "cp1252", "CRLF", "a number as id", "JSON"],
)
def test_an_id_and_one_berth_are_enough_however_they_are_saved(write, content):
    terminal = load_terminal(write(content))
    assert (terminal.id, [berth.id for berth in terminal.berths], terminal.timezone) == ("itajaí", ["1"], "UTC")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("turnround_minutes = 5\n" + LEAST, "turnround_minutes: unknown key. Did you mean turnaround_minutes?"),
        (LEAST + "lenght_m = 5", 'berth "1", lenght_m: unknown key. Did you mean length_m?'),
        (LEAST + "[defaults]\nhandling_hour = 5", "defaults.handling_hour: unknown key. Did you mean handling_hours?"),
        (LEAST + '[columns]\ndraft_m = "D"', "columns.draft_m: unknown key. Did you mean draught_m?"),
        (LEAST + "freeze_hours = 2", "It belongs at the top of the file"),
        ("depth_m = 14\n" + LEAST, "It belongs under [[berths]]"),
        (LEAST + "[defaults]\neta = 2026-03-04", "cannot have a default"),
        (LEAST + "depth_m = -1", 'berth "1", depth_m: '),
        (LEAST + "depth_m = nan", 'berth "1", depth_m: '),
        (LEAST + "depth_m = true", 'berth "1", depth_m: '),
        (LEAST + "depth_m = 14,5", "line 4"),
        (LEAST + 'quay = "main"', "needs start_m and length_m"),
        (LEAST + f'quay = "main"\n{STRETCH}[[berths]]\nid = 2\nquay = "Main"\n{STRETCH}', "look like one"),
        (LEAST + BERTH, 'two berths have the id "1"'),
        (LEAST.replace("[[berths]]", "[berths]"), "each berth begins with [[berths]]"),
        ('timezone = "America/SaoPaulo"\n' + LEAST, "America/Sao_Paulo"),
        ('objective = "money"\n' + LEAST, "objective: "),
        ('id = "port"', "berths: "),
        ('{"id": "a", "id": "b", "berths": [{"id": 1}]}', 'the key "id" is given twice'),
        ("#" * 2**21, "larger than the limit of 1 MiB"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_with_its_place(write, content, message):
    assert message in refusal(write(content))


def test_a_time_without_an_offset_is_in_the_terminals_zone(write):
    terminal = load_terminal(write('timezone = "Asia/Seoul"\n' + LEAST + "available_from = 2026-03-04T09:00:00"))
    assert terminal.berths[0].available_from == datetime(2026, 3, 4, tzinfo=UTC)


def test_defaults_hold_a_ships_size_too(write):
    defaults = load_terminal(write(LEAST + "[defaults]\nlength_m = 200\nship.draught_m = 9\nmoves = 5")).defaults
    assert (defaults.ship.length_m, defaults.ship.draught_m, defaults.moves) == (200, 9, 5)


def test_the_file_holds_column_mappings_and_a_flag_outranks_them(write):
    terminal_file = load_terminal_file(write(LEAST + '[columns]\neta = "Due"\n[reading]\nday_first = true'))
    table = write("Ship,Due,Other\nA,03/04/2026,05/06/2026", "calls.csv")
    assert read_calls(table, terminal_file).records[0].call.eta.month == 4
    assert read_calls(table, terminal_file, TableOptions({"eta": "Other"})).records[0].call.eta.month == 6


def test_a_folder_gives_its_terminals_and_no_id_twice(write, tmp_path):
    write(LEAST, "a.toml")
    write('{"id": "b", "berths": [{"id": 1}]}', "b.json")
    write("time,height_m", "tides.csv")
    assert list(load_terminals([tmp_path])) == ["itajaí", "b"]
    write(LEAST, "c.toml")
    with pytest.raises(InputError, match=r"c\.toml, id: .* is already the id in .*a\.toml"):
        load_terminals([tmp_path])


@pytest.mark.parametrize(
    "table",
    [
        "time,height_m\n2026-03-14T03:14:00-03:00,1.13\n2026-03-14T07:36:00-03:00,-0.1\n",
        "time,height_m\n2026-03-14 07:36,-0.1\n2026-03-14 03:14,1.13\n",
        "Tábua de marés\nData;Hora;Altura (m)\n14/03/2026;03:14;1,13\n14/03/2026;07:36;-0,10\n",
        "Time (UTC),Height (cm)\n2026-03-14 06:14,113\n2026-03-14 10:36,-10\n",
    ],
    ids=["clean", "local and unsorted", "Brazilian", "UTC and centimetres"],
)
def test_a_tide_table_is_read_like_any_table(write, table):
    write(table, "tides.csv")
    tides = load_terminal(write(TIDAL)).tides
    assert [(f"{time:%d %H:%M}", height_m) for time, height_m in tides] == [("14 06:14", 1.13), ("14 10:36", -0.1)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2026-03-14 03:14,113\n2026-03-14 07:36,10", "row 2, height_m: expected metres"),
        ("2026-03-14 03:14,1\n2026-03-14 07:36,", "row 3, height_m: expected a height"),
        ("2026-03-14 03:14,1\n2026-03-14 03:14,2", "row 3, time: an earlier row gives another height"),
        ("03/04/2026 03:14,1\n03/04/2026 07:36,0", "Set day_first under [tide_reading]"),
        ("2026-03-14 03:14,1", "at least two rows"),
    ],
)
def test_a_mistake_in_the_tide_table_names_both_files(write, rows, message):
    write("time,height_m\n" + rows, "tides.csv")
    assert message in refusal(write(TIDAL))
    assert "tides.csv" in refusal(write(TIDAL))


def test_a_missing_tide_table_is_named(write):
    assert "tides.csv: there is no such file" in refusal(write(TIDAL))
