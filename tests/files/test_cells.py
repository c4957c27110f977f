"""What people type into a cell is read rightly, or refused with its place. It is never guessed."""

from datetime import UTC, datetime

import pytest

from planner.feeds.calls_file import events_of_table
from tests.files.reading import calls, one_column, read, refusal


def etas(*cells, header="eta", **options):
    return [f"{call.eta:%Y-%m-%d %H:%M}" for call in calls(one_column(header, *cells), **options)]


@pytest.mark.parametrize(
    "cell",
    [
        "2026-02-17T14:00:00Z", "2026-02-17T11:00:00-03:00", "2026-02-17T14:00:00.000+0000", "2026/02/17 14:00",
        "17/02/2026 - 14:00", "17.02.2026 14:00", "17/02/26 14h00", "2/17/2026 2:00 PM", "17-Feb-26 14:00",
        "Tue, 17 Feb 2026 14:00:00 GMT", "February 17, 2026 2 pm", "17 de fevereiro de 2026 às 14:00",
        "2026. 2. 17. 오후 2:00", "20260217T1400Z", "17/02/2026 1400 LT",
    ],
)  # fmt: skip
def test_a_time_is_read_however_it_is_spelled(cell):
    assert etas(cell) == ["2026-02-17 14:00"]


def test_the_whole_column_settles_the_order_of_day_and_month():
    assert etas("03/04/2026 - 02:00", "17/02/2026 - 02:00") == ["2026-04-03 02:00", "2026-02-17 02:00"]
    assert etas("03/04/2026 02:00", "02/17/2026 02:00") == ["2026-03-04 02:00", "2026-02-17 02:00"]


def test_an_order_that_nothing_settles_asks_for_the_flag():
    assert refusal(one_column("eta", "03/04/2026")).endswith(
        'calls.csv, row 2, eta: "03/04/2026" could be 3 April or 4 March. Pass --day-first or --month-first.'
    )
    assert etas("03/04/2026", day_first=True) == ["2026-04-03 00:00"]
    assert etas("03/04/2026", day_first=False) == ["2026-03-04 00:00"]


def test_a_column_in_both_orders_does_not_settle_a_third_date():
    assert "row 4, eta" in refusal(one_column("eta", "17/02/2026", "02/18/2026", "03/04/2026"))


def test_dates_that_may_begin_with_a_short_year_are_not_read_as_years_apart():
    assert "may begin with the year" in refusal(one_column("eta", "26.03.14 08:00", "26.03.15 08:00"))


@pytest.mark.parametrize("cell", ["9074729", "IMO 9074729", "9,074,729", "9074729.0"])
def test_an_imo_is_read_however_it_was_formatted(cell):
    assert calls(one_column("imo", cell))[0].ship.imo == 9074729


def test_air_draught_is_not_draught():
    assert calls(one_column("Draft (air)", "29"))[0].ship.draught_m is None


def test_a_time_without_an_offset_is_local_unless_the_flag_or_the_header_says_otherwise():
    assert etas("2026-01-03 07:01", zone="Europe/Madrid") == ["2026-01-03 06:01"]
    assert etas("2026-01-03 07:01", zone="Europe/Madrid", timezone="UTC") == ["2026-01-03 07:01"]
    assert etas("2026-01-03 07:01", zone="Europe/Madrid", header="ETAUTC") == ["2026-01-03 07:01"]


def test_a_header_that_names_another_zone_than_the_terminals_asks_for_the_flag():
    table = one_column("ETA (CET)", "2026-01-03 07:01")
    assert "Pass --timezone" in refusal(table, zone="Asia/Seoul")
    assert calls(table, zone="Europe/Madrid") == calls(table, zone="Asia/Seoul", timezone="Europe/Paris")


def test_the_hours_at_a_change_of_the_clocks_are_not_guessed():
    assert "does not exist" in refusal(one_column("eta", "2026-03-29 02:30"), zone="Europe/Madrid")
    assert "--repeated-hour" in refusal(one_column("eta", "2026-10-25 02:30"), zone="Europe/Madrid")
    assert etas("2026-10-25 02:30", zone="Europe/Madrid", repeated_hour="second") == ["2026-10-25 01:30"]


def test_a_date_with_a_time_beside_it_is_not_taken_for_midnight_even_if_its_column_is_named():
    table = "ship;Ankunft;Uhrzeit\nA;2026-03-04;06:30 Uhr\n"
    assert "--column eta=#2+#3" in refusal(table, columns={"eta": "Ankunft"})
    hours = [calls(table, columns={"eta": given})[0].eta.hour for given in ("Ankunft+Uhrzeit", "#2+#3", "#2")]
    assert hours == [6, 6, 0]


def test_a_column_can_be_named_without_its_unit():
    assert calls(one_column("Tief (ft)", "30"), columns={"draught_m": "Tief"})[0].ship.draught_m == 9.144


def test_an_eta_years_from_all_others_gets_a_note():
    def notes(year):
        return " ".join(read(one_column("eta", "2026-03-04", f"{year}-03-05", "2026-03-06")).notes)

    assert "row 3 is 13,148 days from any other" in notes(2062)
    assert "row 3 is 364 days from any other" in notes(2025)
    assert "from any other" not in notes(2026)


def test_an_etd_gives_the_handling_time_in_real_hours():
    [call] = calls("ship,eta,etd\nA,2026-03-28 22:00,2026-03-29 08:00\n", zone="Europe/Madrid")
    assert call.handling_hours == 9


@pytest.mark.parametrize("cell", ["31/02/2026", "2026-03-04 25:00", "9999-01-01", "46085.25", "08:00", "17/02"])
def test_an_eta_that_is_no_time_is_refused_with_its_row(cell):
    assert "row 2, eta: " in refusal(one_column("eta", cell))


@pytest.mark.parametrize(
    ("cell", "draught_m"),
    [("TBC", None), ("#N/A", None), ("10,80 EK", 10.8), ("9,50/10,50", 10.5), ("10.5/9.5 m", 10.5), ("30 ft", 9.144)],
)
def test_a_draught_is_read_as_pilots_write_it(cell, draught_m):
    assert calls(one_column("Calado", cell))[0].ship.draught_m == draught_m


@pytest.mark.parametrize("cell", ["29989", "222 11", "-200", "NaN", "1e999", "200-210", "200 yd", "2OO"])
def test_a_length_that_cannot_be_right_names_its_row_and_column(cell):
    assert 'row 3, length_m (column "LOA"): ' in refusal(one_column("LOA", "200", cell))


def test_a_unit_in_the_header_is_converted():
    assert calls(one_column("LOA (ft)", "1000"))[0].ship.length_m == 304.8
    assert calls(one_column("Handling time (min)", "90"))[0].handling_hours == 1.5
    assert calls(one_column("Idle cost (USD/day)", "24000"))[0].idle_cost_per_hour == 1000


def test_a_mark_that_could_part_thousands_or_decimals_asks_for_the_flag():
    table = one_column("moves", "1.400")
    assert '"1.400" could be 1.4 or 1400. Pass --decimal point or --decimal comma.' in refusal(table)
    assert calls(table, decimal="comma")[0].moves == 1400


def test_hours_can_be_given_by_berth():
    assert calls(one_column("handling_hours", "1=10; 2=12,5"))[0].handling_hours == {"1": 10, "2": 12.5}
    assert calls('ship,eta,handling_hours\nA,2026-03-04,"{""1"": 10}"')[0].handling_hours == {"1": 10}
    assert 'there is no berth "3"' in refusal(one_column("handling_hours", "3=10"))


def test_two_rows_cannot_share_a_call_id():
    assert 'row 3, call_id: "7" is already the id of row 2' in refusal("call_id,eta\n7,2026-03-04\n7,2026-03-05\n")


def test_without_ids_tomorrows_line_up_updates_the_same_calls():
    today = calls("Navio,ETA\nLog-In Polaris,2026-02-22 09:00\nEUROPE,2026-02-23 00:00\n")
    tomorrow = calls("Navio,IMO,ETA\nEUROPE,9074729,2026-02-23 00:00\nLOG IN POLARIS,,2026-02-25 17:00\n")
    assert [call.call_id for call in today] == ["LOG-IN-POLARIS", "EUROPE"]
    assert [call.call_id for call in tomorrow] == ["EUROPE", "LOG-IN-POLARIS"]


def test_a_ship_that_is_listed_twice_makes_two_calls_unless_the_rows_are_the_same():
    table = "Ship,ETA\nMOON,2026-03-20\nMOON,2026-03-04\nMOON,2026-03-04\n"
    assert [call.call_id for call in calls(table)] == ["MOON#2", "MOON"]
    assert any("left out 1 row" in note for note in read(table).notes)


def test_a_table_sent_twice_gives_the_same_events():
    records, now = read(one_column("moves", "400", "500")).records, datetime(2026, 3, 1, tzinfo=UTC)
    first, second = events_of_table(records, "port", now)
    assert (first.call_id, first.moves, second.moves) == ("0", 400, 500)
    assert first.event_id != second.event_id
    assert events_of_table(records, "port", now) == [first, second]
