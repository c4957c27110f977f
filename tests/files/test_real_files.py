"""Files as ports publish them."""

from dataclasses import replace

import pytest

from planner.domain.errors import InputError
from planner.domain.terminal import Terminal
from planner.feeds.calls_file import read_calls
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile, load_terminal_file
from planner.feeds.tide_table import read_tides

BRAZIL = TerminalFile(Terminal(id="port", timezone="America/Sao_Paulo", berths=[{"id": "1"}]))


def calls(path, terminal_file, **options):
    return [record.call for record in read_calls(path, terminal_file, TableOptions(**options)).records]


def test_itajais_line_up_needs_no_flag(shared_data):
    first, _, third, *_ = calls(shared_data / "line-ups/itajai_expected.csv", BRAZIL)
    assert (first.call_id, first.ship.length_m, first.ship.draught_m) == ("SANTA-LINEA", 336.71, None)
    assert first.eta.isoformat() == "2026-02-17T05:00:00+00:00"
    assert third.ship.draught_m == 10.8


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("porto_paranagua_despachados.csv", r'row 3, length_m \(column "LOA"\)'),
        ("porto_santos_table_8.csv", r'row 3, length_m \(column "Com/Len Cal/Draft"\)'),
    ],
)
def test_a_line_up_with_damaged_lengths_is_refused_until_they_are_left_unread(shared_data, name, place):
    path = shared_data / "line-ups" / name
    with pytest.raises(InputError, match=place):
        calls(path, BRAZIL)
    assert all(call.ship.name and call.ship.length_m is None for call in calls(path, BRAZIL, columns={"length_m": ""}))


@pytest.mark.parametrize("quay", ["24B", "36A"])
@pytest.mark.parametrize(
    "options", [{}, {"columns": {"eta": "ETAUTC", "etd": "ETDUTC", "call_id": "ESCALANUM"}, "timezone": "UTC"}]
)
def test_barcelonas_raw_rows_are_the_clean_calls(shared_data, quay, options):
    folder = shared_data / "barcelona"
    terminal_file = load_terminal_file(folder / f"terminal-{quay}.toml")
    raw = {call.call_id: call for call in calls(folder / f"quay_{quay}_2023.csv", terminal_file, **options)}
    for clean in calls(folder / f"calls-{quay}.csv", terminal_file):
        call = raw[clean.call_id]
        assert (call.eta, call.ship.length_m, call.ship.name) == (clean.eta, clean.ship.length_m, clean.ship.name)
        assert call.handling_hours == pytest.approx(clean.handling_hours, abs=0.006)


def test_busans_workbook_is_the_clean_calls(shared_data):
    folder = shared_data / "busan"
    terminal_file = load_terminal_file(folder / "terminal.toml")
    mapped = replace(terminal_file, reading=TableOptions({"eta": "입항일시", "moves": "양적하물량"}))

    def facts(name, terminal_file):
        return sorted((call.eta, call.ship.name, call.moves) for call in calls(folder / name, terminal_file))

    assert facts("HPNT.xlsx", mapped) == facts("calls.csv", terminal_file)


def test_the_navys_tide_table_is_read_whole(shared_data):
    tides, _ = read_tides(shared_data / "tides/itajai_2025.csv", BRAZIL.terminal.zone, TableOptions())
    assert len(tides) == 1810
