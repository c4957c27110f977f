"""Line-ups as ports publish them: several lists, grouped rows, and cells that depend on their neighbours."""

import json

import pytest

from tests.files.reading import calls, one_column, read, refusal, workbook


def times(line_up, name):
    moments = (getattr(record.call if name == "eta" else record, name) for record in line_up.records)
    return [moment and f"{moment:%d %H:%M}" for moment in moments]


def statuses(line_up):
    return {record.call.ship.name: record.status for record in line_up.records}


def page(*tables):
    rows = ("".join(f"<tr><td>{row.replace(',', '<td>')}" for row in table) for table in tables)
    return "<html>" + "".join(f"<table>{each}</table>" for each in rows)


def test_lists_with_their_own_headers_are_joined_by_what_the_columns_mean():
    line_up = read(
        "Ship,ATB,Draft,LOA\nTERN,2026-03-03 06:00,9.5,170\n\n"
        "Length,Vessel,ETA,Draught\n290,STAR,2026-03-04 08:00,13.1\n"
    )
    ships = [record.call.ship for record in line_up.records]
    assert [(ship.name, ship.length_m, ship.draught_m) for ship in ships] == [("TERN", 170, 9.5), ("STAR", 290, 13.1)]
    assert times(line_up, "eta") == ["03 06:00", "04 08:00"]
    assert times(line_up, "actual_start") == ["03 06:00", None]


def test_a_list_with_two_etas_loses_no_ship_of_a_list_with_one():
    text = "Ship,Arrival\nTERN,2026-03-03 06:00\nShip,ETA pilot,ETA\nSTAR,2026-03-04 07:00,2026-03-04 08:00\n"
    assert times(read(text), "eta") == ["03 06:00", "04 08:00"]


@pytest.mark.parametrize("second", ["Ship,ETA,Draft (ft)", "Ship,ETA (UTC),Draft"])
def test_lists_that_differ_in_unit_or_zone_are_refused(second):
    text = f"Ship,ETA,Draft\nTERN,2026-03-03 06:00,9\n{second}\nSTAR,2026-03-04 08:00,30\n"
    assert "Give both the same unit, zone" in refusal(text)


IN_PORT = ["Ship,ATB,Berth", "TERN,2026-03-03 06:00,2"]
EXPECTED = ["Ship,ETA", "STAR,2026-03-04 08:00"]


def test_a_pages_table_of_ships_in_port_is_read_with_those_expected():
    berths = [(record.call.ship.name, record.actual_berth) for record in read(page(IN_PORT, EXPECTED)).records]
    assert berths == [("TERN", "2"), ("STAR", None)]


@pytest.mark.parametrize(
    ("content", "both"),
    [
        (workbook(Port=[row.split(",") for row in IN_PORT], Due=[row.split(",") for row in EXPECTED]), "Port+Due"),
        (page(["Ship,ETB", "TERN,2026-03-03 06:00"], EXPECTED), "1+2"),
    ],
    ids=["workbook", "page"],
)
def test_a_list_that_may_be_an_archive_is_named_and_can_be_joined(content, both):
    line_up = read(content)
    assert list(statuses(line_up)) == ["STAR"]
    assert f'may list ships in port. Pass --sheet. With "{both}"' in line_up.notes[-1]
    assert times(read(content, sheet=both), "eta") == ["03 06:00", "04 08:00"]


@pytest.mark.parametrize("end", ["Expected,,", "Next week,subject to change,", ",,", "Ship,Voyage,ETA"])
def test_a_sections_title_is_the_status_of_its_ships_and_no_others(end):
    line_up = read(
        "Vessels at anchor\nShip,Voyage,ETA\nTERN,1,2026-03-03 06:00\nSailed,,\nGULL,2,2026-03-01 06:00\n"
        f"{end}\nSTAR,3,2026-03-04 08:00\n"
    )
    assert statuses(line_up) == {"TERN": "arrived", "GULL": "left", "STAR": None}


@pytest.mark.parametrize(
    ("header", "cancelled", "other"),
    [("Status", "Cancelled by line", "TBC"), ("isCancelled", "true", "false"), ("Remarks", "Omitted", "Omit Santos")],
)
def test_a_cancellation_is_found_outside_a_plain_status(header, cancelled, other):
    assert [record.status for record in read(one_column(header, cancelled, other)).records] == ["cancelled", None]


@pytest.mark.parametrize(
    ("header", "cells", "draught_m"),
    [
        ("Draught,Aft", "9.5,10.5", 10.5),
        ("Draft,\n,,In,Out", "9.5,10.5", 10.5),
        ("TE AV,TE AR", "9.5,10.5", 10.5),
        ("Draft,Unit", "30,ft", 9.144),
        ("Draft,Draft unit", "30,ft", 9.144),
        ("Draft", "9.50-10.50", 10.5),
        ("Draft at berth", "10.5", 10.5),
        ("Draft (berth),Draft", "16,10.5", 10.5),
    ],
)
def test_the_draught_is_the_ships_deepest_in_metres(header, cells, draught_m):
    [call] = calls(f"Ship,ETA,{header}\nSTAR,2026-03-04 08:00,{cells}\n")
    assert call.ship.draught_m == pytest.approx(draught_m, abs=0.01)


def test_a_size_that_no_ship_has_may_be_in_feet():
    assert "If the column is in feet, write (ft)" in read(one_column("LOA", "560")).notes[-1]
    assert calls(one_column("LOA (ft)", "560"))[0].ship.length_m == pytest.approx(170.69, abs=0.01)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ETA,Time,AM/PM", "2026-03-04,6:30,PM"),
        ("ETA (next port),Arrival", "2026-03-09 01:00,2026-03-04 18:30"),
        ("F. Llegada,H. Llegada", "2026-03-04,18:30"),
        ("预计抵港", "2026-03-04 18:30"),
    ],
)
def test_the_eta_is_this_ports_with_its_time_of_day(header, cells):
    assert times(read(f"Ship,{header}\nSTAR,{cells}\n"), "eta") == ["04 18:30"]


def test_an_arrival_marked_actual_is_no_estimate():
    line_up = read("Schiff,Ankunft (Soll),Ankunft (Ist)\nSTAR,2026-03-04 08:00,2026-03-04 09:10\n")
    assert (times(line_up, "eta"), times(line_up, "actual_arrival")) == (["04 08:00"], ["04 09:10"])


def test_a_time_that_stands_apart_from_its_date_is_not_dropped():
    text = "ETA,Ship,Time\n2026-03-04,STAR,18:30\n"
    assert "eta=#1+#3" in refusal(text)
    assert times(read(text, columns={"eta": "#1+#3"}), "eta") == ["04 18:30"]


def test_a_list_by_day_writes_each_date_once_and_a_ship_may_stay_overnight():
    text = "Date,Ship,Arrival,Departure\n2026-03-28,TERN,07:00,17:00\n,STAR,19:00,06:00\n"
    line_up = read(text, zone="Europe/Berlin")
    assert times(line_up, "eta") == ["28 06:00", "28 18:00"]
    assert times(line_up, "etd") == ["28 16:00", "29 04:00"]


def test_a_short_year_before_a_months_name_is_not_read_as_the_day():
    assert "may begin with the year" in refusal(one_column("eta", "26-Jul-14 08:00", "26-Jul-15 08:00"))


def test_a_zone_in_a_line_ups_title_is_not_that_of_its_times():
    text = "Printed 3 March 2026 UTC\nShip,ETA\nSTAR,2026-03-04 08:00\n"
    assert times(read(text, zone="America/Sao_Paulo"), "eta") == ["04 11:00"]


TERN, STAR = {"ship": "TERN", "eta": "2026-03-03 06:00"}, {"ship": "STAR", "eta": "2026-03-04 08:00"}
HEADER = "<tr><th>Ship<th>ETA"
DOCUMENTS = {
    "keyed by id": json.dumps({"v1": TERN, "v2": STAR}),
    "grouped by day": json.dumps(
        [{"date": row["eta"][:10], "calls": [row | {"eta": row["eta"][11:]}]} for row in (TERN, STAR)]
    ),
    "described columns": json.dumps(
        {"columns": [{"title": "Ship"}, {"title": "ETA"}], "data": [[*TERN.values()], [*STAR.values()]]}
    ),
    "struck out and sort keys": f"<table>{HEADER}<tr><td>TERN<td><s>2026-03-02 01:00</s> 2026-03-03 06:00"
    '<tr><td>STAR<td><span class="d-none">202603040800</span>2026-03-04 08:00</table>',
    "loose markup": "<table><thead><th>Ship</th><th>ETA</th></thead><tr><td>TERN<td>2026-03-03 06:00</tr>"
    "<tr><form><td>STAR</td><td>2026-03-04 08:00</td></form></tr></table>",
}


@pytest.mark.parametrize("document", DOCUMENTS.values(), ids=DOCUMENTS)
def test_rows_are_found_in_pages_and_documents(document):
    line_up = read(document)
    assert (list(statuses(line_up)), times(line_up, "eta")) == (["TERN", "STAR"], ["03 06:00", "04 08:00"])


def test_a_footnotes_number_is_no_digit_of_the_cell():
    assert "170 1" in refusal(f"<table>{HEADER}<th>LOA<tr><td>TERN<td>2026-03-03 06:00<td>170<sup>1</sup></table>")


def test_a_list_of_ships_in_port_with_no_time_of_arrival_is_not_passed_over():
    text = "Ship,Berth,ETD\nTERN,2,2026-03-05 09:00\n\nShip,ETA\nSTAR,2026-03-04 08:00\n"
    assert "a ship may be in port in row 2" in read(text).notes[-1]
    advised = read(text.replace("ETD\nTERN,2,", "ATB,ETD\nTERN,2,2026-03-03 06:00,"))
    assert [record.actual_berth for record in advised.records] == ["2", None]


def test_a_header_in_two_languages_holds_for_every_page_and_list():
    header = "Navio,Chegada,Saída\nShip,ETA,ETD\n"
    text = "".join(f"{header}{name},2026-03-04 08:00,2026-03-05 09:00\n" for name in "AB")
    assert times(read(text), "etd") == ["05 09:00"] * 2
    assert times(read(f"{text}Ship,ETA\nC,2026-03-04 08:00\n"), "etd") == ["05 09:00", "05 09:00", None]


def test_a_repeated_header_keeps_its_unit_unless_it_states_another():
    text = "Ship,ETA,Draft\n,,ft\nA,2026-03-04 08:00,30\nShip,ETA,Draft\n{}B,2026-03-04 08:00,20\n"
    assert [call.ship.draught_m for call in calls(text.format(""))] == pytest.approx([9.144, 6.096], abs=0.01)
    assert "Give both the same unit" in refusal(text.format(",,m\n"))


def test_a_time_column_that_only_one_list_has_is_not_dropped():
    text = "Ship,ETA\nTERN,2026-03-03 06:00\nVessel,ETA,Time\nSTAR,2026-03-04,08:00\n"
    assert "the time of eta in a column of its own" in refusal(text)


def test_an_unknown_unit_in_the_next_column_is_not_taken_as_metres():
    assert "21 FOT" in refusal("Ship,ETA,Draft,Unit\nSTAR,2026-03-04 08:00,21,FOT\n")


def test_a_menu_above_the_table_is_no_list_and_hides_no_title():
    text = "Arrival,Departure,Berthing\nAll times in UTC\nShip,ETA\nSTAR,2026-03-04 08:00\n"
    assert times(read(text, zone="America/Sao_Paulo"), "eta") == ["04 08:00"]


def test_a_first_list_that_cannot_be_joined_is_not_taken_for_a_title():
    text = "Ship,ETA,LOA,20ft\nTERN,2026-03-03 06:00,170,5\nVessel,ETA\nSTAR,2026-03-04 08:00\nName,ETA\n"
    assert 'row 3, eta (column "ETA")' in refusal(text)


@pytest.mark.parametrize("departure", ["17:00 +1", "17:00+1", "5:00 PM (+2)"])
def test_a_departure_on_a_later_day_is_not_taken_for_one_with_an_offset(departure):
    table = "Date,Ship,Arrival,Departure\n15 Mar 2026,TERN,08:00,{}\n"
    assert "may end in a number of days" in refusal(table.format(departure), zone="Europe/Paris")
    assert calls(table.format("17:00 UTC+1"), zone="Europe/Paris")[0].handling_hours == 9
    assert calls("Ship,ETA,ETD\nTERN,15 Mar 2026 08:00,16 Mar 2026 17:00\n")[0].handling_hours == 33


@pytest.mark.parametrize("span", ["18/03/2026 06:00-08:00", "18 Mar 2026 2200-0200", "2026-03-18 06:00-08:00"])
def test_a_span_of_time_is_not_taken_for_a_time_with_an_offset(span):
    assert "may be a span of time" in refusal(one_column("eta", span, "2026-03-19 06:00"))


@pytest.mark.parametrize(
    ("cells", "zone"),
    [
        (["18/03/2026 06:00 UTC-08:00"], "UTC"),
        (["18/03/2026 06:00-08:00"], "Pacific/Pitcairn"),
        (["18/03/2026 06:00-08:00", "18/03/2026 12:00-08:00"], "UTC"),
        (["2026-03-18 06:00-08:00"], "UTC"),
        (["18/03/2026 15:00 +1"], "UTC"),
    ],
)
def test_an_offset_that_the_table_or_the_terminal_bears_out_is_one(cells, zone):
    assert times(read(one_column("eta", *cells), zone=zone), "eta")[0] == "18 14:00"


def test_the_unix_epoch_as_an_actual_time_does_not_make_a_ship_leave():
    line_up = read(json.dumps([TERN | {"atb": "1970-01-01T00:00:00Z", "atd": "01/01/1970 01:00"}]))
    assert times(line_up, "actual_start") + times(line_up, "actual_end") == [None, None]
    assert "1 January 1970 is taken for an empty time" in " ".join(line_up.notes)
    assert calls("Ship,ETA,ETD\nTERN,1970-01-01 00:00,1970-01-01 08:00\n")[0].handling_hours == 8


@pytest.mark.parametrize("name", ["TERN (CANCELLED)", "TERN - Omit", "TERN **cancelled**", "TERN [cancelado]"])
def test_a_cancellation_beside_the_name_cancels_the_call_under_its_old_id(name):
    line_up = read(f"Ship,ETA\n{name},2026-03-03 06:00\nSTAR (ex DAWN),2026-03-04 08:00\n")
    assert statuses(line_up) == {"TERN": "cancelled", "STAR (ex DAWN)": None}
    assert line_up.records[0].call.call_id == "TERN"


def test_what_a_style_strikes_out_is_not_read():
    struck = "style='text-decoration: line-through'"
    line_up = read(
        f"<table>{HEADER}<tr {struck}><td>MOON<td>2026-03-01 06:00"
        f"<tr><td>TERN<td><span {struck}>2026-03-02 01:00</span> 2026-03-03 06:00</table>"
    )
    assert (list(statuses(line_up)), times(line_up, "eta")) == (["TERN"], ["03 06:00"])


@pytest.mark.parametrize("second_length_m", [80, 110])
def test_two_unnamed_ships_with_one_eta_are_two_calls(second_length_m):
    line_up = read(f"Ship,ETA,LOA\nBarge,2026-03-03 06:00,80\nBarge,2026-03-03 06:00,{second_length_m}\n")
    found = [(each.call.call_id, each.call.ship.length_m) for each in line_up.records]
    assert found == [("BARGE", 80), ("BARGE#2", second_length_m)]
    assert "listed twice" not in " ".join(line_up.notes)


def test_a_list_that_is_printed_twice_has_its_unnamed_ships_once():
    found = calls("Ship,ETA\n" + 2 * "TERN,2026-03-03 06:00\nBarge,2026-03-04 06:00\n")
    assert [call.call_id for call in found] == ["TERN", "BARGE"]


@pytest.mark.parametrize("mark", ["-do-", "Ditto", "〃", "idem"])
def test_a_ditto_mark_is_the_ship_above_and_no_call_of_its_own(mark):
    found = calls(f"Ship,ETA\nTERN,2026-03-03 06:00\n{mark},2026-03-03 06:00\n{mark},2026-03-10 06:00\n")
    assert [(call.call_id, call.ship.name) for call in found] == [("TERN", "TERN"), ("TERN#2", "TERN")]


def test_a_closure_among_the_ships_is_warned_of():
    names = ["MAINTENANCE", "Berth 2 closed for dredging", "Manutenção", "OCEAN REPAIR", "CRANE"]
    line_up = read("Ship,ETA\n" + "".join(f"{name},2026-03-03 06:00\n" for name in names))
    (warning,) = (note for note in line_up.notes if "reads as a closure" in note)
    assert "rows 2-4 " in warning
