"""Made-up line-ups with the headers, dates and formats that ports publish."""

import json
from datetime import UTC, date, datetime, time

import pytest

from planner.domain.terminal import Terminal
from planner.feeds.calls_file import read_line_up
from planner.feeds.terminal_file import TerminalFile
from tests.files.reading import calls, one_column, read, refusal, workbook


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def notes(content, **options):
    return "\n".join(read(content, **options).notes)


@pytest.mark.parametrize(
    "header",
    [
        "DRAFTS", "Draught At Arrival", "Arr. Draft (m)", "Tirant Eau", "Diepgang", "Pescaggio", "Calado de entrada",
        "max_draught", "arrivalDraught", "吃水", "입항흘수", "Осадка", "Tiefgang [m]", "Dft",
    ],
)  # fmt: skip
def test_a_draught_is_found_under_any_of_its_names(header):
    assert calls(one_column(header, "12,40"))[0].ship.draught_m == 12.4


@pytest.mark.parametrize("header", ["Air draught", "Berth draft", "Permitted draught", "Calado aéreo"])
def test_other_draughts_are_not_the_ships(header):
    assert calls(one_column(header, "12,40"))[0].ship.draught_m is None


def test_of_several_draughts_the_deepest_counts():
    [call] = calls("Vessel,ETA,Draft fwd,Draft aft,Summer draft\nA,2026-03-04 08:00,9.5,10.2,14\n")
    assert call.ship.draught_m == 10.2


def test_a_terminal_with_depths_warns_of_a_table_without_draughts():
    terminal = TerminalFile(Terminal(id="port", berths=[{"id": "1", "depth_m": 9}]))
    line_up = read_line_up(b"Vessel,ETA,Xq\nA,2026-03-04 08:00,12\n", "calls.csv", terminal)
    assert any(note.startswith("Warning: ") and "--column draught_m=HEADER" in note for note in line_up.notes)


@pytest.mark.parametrize(
    "header",
    [
        "Vessel Name,ETA (local time),ETD (local time)",
        "VSL NAME,Revised ETA,Revised ETD",
        "Ship,ETA Pilot,ETS",
        "vesselName,estimatedArrival,estimatedDeparture",
        "Navire,Arrivée prévue,Départ prévu",
        "Schiffsname,Ankunft,Abfahrt",
        "Scheepsnaam,Verwachte aankomst,Vertrek",
        "Buque,Fecha de llegada,Fecha de salida",
        "Nave,Arrivo previsto,Partenza",
        "Navio,Data de chegada,Data de saída",
        "선박명,입항일시,출항일시",
        "船名,预计到港时间,预计离港时间",
        "本船名,入港予定,出港予定",
        "Vessel,ETB,ETD",
        "Vessel,Est. Arrival,Est. Departure",
        "Vessel,Arrival Date/Time,Departure Date/Time",
        "Vessel,E.T.A.,E.T.D.",
        "Vessel,Scheduled Arrival,Scheduled Departure",
        "VESSEL / VOYAGE,ETA LT,ETD LT",
        "Ship's name,Expected time of arrival,Expected time of departure",
    ],
)
def test_qualified_and_foreign_headers_are_recognised(header):
    [call] = calls(f"{header}\nMOON,2026-03-04 06:00,2026-03-04 11:00\n")
    assert (call.ship.name, call.eta, call.handling_hours) == ("MOON", utc("2026-03-04 06:00"), 5)


def test_the_revised_eta_outranks_the_original():
    [call] = calls("Vessel,Original ETA,Current ETA\nA,2026-03-04 06:00,2026-03-05 07:00\n")
    assert call.eta == utc("2026-03-05 07:00")


@pytest.mark.parametrize(
    "cell",
    [
        "22/12 0600", "22/12/2026 0600", "22.12.2026 06:00", "22.12.26 6.00", "22-Dec 06:00", "Tue 22 Dec 0600",
        "22DEC26 0600 LT", "0600 22/12/2026", "Dec 22, 2026 6:00 AM", "2026년 12월 22일 06:00", "2026年12月22日 06:00",
        "202612220600", "22/12/2026 06h00", "22 de dezembro de 2026 às 06:00", "2026-12-22 06:00 AGW", "1797919200",
        "12/22 06:00", "22/12/2026 0600hrs", "2026/12/22(화) 06:00", "22 December 2026 06:00:00", "22.12. 06:00",
    ],
)  # fmt: skip
def test_times_are_read_as_ports_write_them(cell):
    assert calls(one_column("eta", cell), today=date(2026, 12, 1))[0].eta == utc("2026-12-22 06:00")


@pytest.mark.parametrize(
    "months",
    [
        "January February March April May June July August September October November December",
        "Jan Feb Mar Apr May Jun Jul Aug Sept Oct Nov Dec",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "jan fev mar abr mai jun jul ago set out nov dez",
    ],
)
@pytest.mark.parametrize("form", ["22 {} 2026 06:00", "22-{}-26 0600", "{} 22, 2026 06:00"])
def test_every_month_is_read_by_its_name(months, form):
    found = calls(one_column("eta", *map(form.format, months.split())))
    assert [call.eta for call in found] == [utc(f"2026-{month:02}-22 06:00") for month in range(1, 13)]


def test_dotted_dates_are_day_first():
    assert calls(one_column("eta", "03.04.2026 08:00"))[0].eta == utc("2026-04-03 08:00")


def test_dates_without_a_year_cross_new_year():
    found = calls(one_column("eta", "30/12 0600", "02/01 1830"), today=date(2026, 12, 28))
    assert [call.eta for call in found] == [utc("2026-12-30 06:00"), utc("2027-01-02 18:30")]


def test_one_column_may_mix_styles_that_leave_no_doubt():
    found = calls(one_column("eta", "2026-03-14 06:00", "15/03/2026 07:00", "16 Mar 2026 0800", "17.03.26 09:00"))
    assert [f"{call.eta:%m-%d %H}" for call in found] == ["03-14 06", "03-15 07", "03-16 08", "03-17 09"]


@pytest.mark.parametrize(
    "table",
    [
        "Vessel,ETA,Time\nA,2026-03-04,1830\n",
        "Vessel,Arrival Date,Arrival Time\nA,04 Mar 2026,6:30 PM\n",
        "Vessel,Date,ETA\nA,2026-03-04,18:30\n",
        "Vessel,Year,Month,Day,Time\nA,2026,3,4,1830\n",
        "Vessel,Arrival,Arrival\n,Date,Time\nA,2026-03-04,18:30\n",
        "Vessel,Arrival,\n,Date,Time\nA,2026-03-04,18:30\n",
        workbook(Calls=[["Vessel", "ETA", "Time"], ["A", date(2026, 3, 4), time(18, 30)]]),
        workbook(Calls=[["Vessel", "ETA", "Time"], ["A", date(2026, 3, 4), 1830]]),
    ],
    ids=range(8),
)
def test_a_date_and_its_time_are_joined(table):
    assert calls(table)[0].eta == utc("2026-03-04 18:30")


def test_a_time_that_is_still_to_come_does_not_cost_the_other_rows_theirs():
    table = "Vessel,ETA,Time\nA,2026-03-04,TBC\nB,2026-03-05,18:00\n"
    assert [call.eta for call in calls(table)] == [utc("2026-03-04 00:00"), utc("2026-03-05 18:00")]
    assert "no time of day in row 2" in notes(table)


def test_time_at_anchor_is_no_part_of_the_stay():
    [call] = calls("Vessel,ETA,ETB,ETS\nA,2026-05-08 05:00,2026-05-19 08:00,2026-05-21 08:00\n")
    assert (call.eta, call.handling_hours) == (utc("2026-05-08 05:00"), 48)


@pytest.mark.parametrize("header", ["Discharge,Load", "Disch,Load", "Import moves,Export moves", "양하,적하"])
def test_discharge_and_load_add_up(header):
    found = calls(f"Vessel,ETA,{header}\nA,2026-03-04 06:00,300,450\nB,2026-03-04 07:00,,200\n")
    assert [call.moves for call in found] == [750, 200]


def test_tonnes_and_ports_of_loading_are_not_moves():
    assert calls("Vessel,ETA,Discharge (t),Load (t)\nA,2026-03-04 06:00,30000,0\n")[0].moves is None
    assert calls("Vessel,ETA,Discharge,Load\nA,2026-03-04 06:00,Santos,Rotterdam\n")[0].moves is None


def test_every_field_of_a_call_is_a_column():
    cells = {
        "service": "AE7", "voyage": "612W", "line": "Example Line", "remarks": "bunkers", "after": "M1; M2",
        "min_cranes": "2", "max_cranes": "3", "hours_by_cranes": "2=22; 3=15", "preferred_position_m": "120",
        "distance_cost_per_m": "4", "wait_cost_per_hour": "900", "due": "2026-03-05 06:00", "late_cost_per_hour": "50",
    }  # fmt: skip
    [call] = calls(f"call_id,eta,{','.join(cells)}\nF,2026-03-04 06:00,{','.join(cells.values())}\n")
    assert call.model_dump(exclude_none=True, exclude={"call_id", "eta", "ship"}) == {
        "service": "AE7", "voyage": "612W", "line": "Example Line", "remarks": "bunkers", "after": ("M1", "M2"),
        "min_cranes": 2, "max_cranes": 3, "hours_by_cranes": {2: 22, 3: 15}, "preferred_position_m": 120,
        "distance_cost_per_m": 4, "wait_cost_per_hour": 900, "due": utc("2026-03-05 06:00"), "late_cost_per_hour": 50,
    }  # fmt: skip


def test_hours_by_cranes_may_be_json_or_typed_with_colons():
    assert calls('ship,eta,hours_by_cranes\nA,2026-03-04,"{""2"": 22, ""3"": 15.5}"')[0].hours_by_cranes == {
        2: 22,
        3: 15.5,
    }
    assert calls('ship,eta,hours_by_cranes\nA,2026-03-04,"2:22, 3:15.5"')[0].hours_by_cranes == {2: 22, 3: 15.5}


def test_more_cranes_at_least_than_at_most_is_refused():
    message = refusal("ship,eta,min_cranes,max_cranes\nA,2026-03-04,4,2\n")
    assert "row 2" in message
    assert "min_cranes (4) is above max_cranes (2)" in message


@pytest.mark.parametrize("field", ["min_cranes", "hours_by_cranes", "preferred_position_m", "confirmed_start"])
def test_a_fault_under_a_fields_own_name_is_an_error(field):
    assert f"row 2, {field}" in refusal(one_column(field, "1 or 2"))


def test_after_may_name_a_ship_where_ids_are_made():
    found = calls("Vessel,Voy,ETA,after\nBig Moon,1W,2026-03-04 06:00,\nTern,7N,2026-03-04 09:00,Big Moon\n")
    assert found[1].after == ("BIG-MOON-1W",)


def test_a_vessel_id_is_no_call_id():
    table = "name,vessel_id,eta\nFEEDER,EXFD,2026-08-19 08:00\nFEEDER,EXFD,2026-09-02 07:00\n"
    assert [call.call_id for call in calls(table)] == ["FEEDER", "FEEDER#2"]


def test_rows_without_an_eta_titles_and_stays_of_no_length_are_named():
    table = (
        "Vessel,ETA,ETD\nCONTAINER BERTHS,,\nA,2026-03-04 06:00,2026-03-04 06:00\nB,TBA,\n,GENERAL CARGO,\n"
        "C,2026-03-05 06:00,2026-03-05 16:00\n"
    )
    assert [(call.call_id, call.handling_hours) for call in calls(table)] == [("A", None), ("C", 10)]
    for text in ('rows 2, 4 ("CONTAINER BERTHS", "B")', "section title: row 5", "the stay is unknown in row 3"):
        assert text in notes(table)


def test_every_bad_row_is_named_at_once_and_notes_are_folded():
    rows = [f"S{at},2026-03-04 06:00,{29989 if at % 25 == 0 else 'TBC'}" for at in range(350)]
    table = "\n".join(["Vessel,ETA,LOA", *rows])
    message = refusal(table)
    assert "14 rows cannot be used" in message
    assert all(str(at + 2) in message for at in range(0, 350, 25))
    skipped = read(table, skip_bad_rows=True)
    assert len(skipped.records) == 336
    assert len(skipped.notes) < 7


def test_one_hull_in_two_rows_at_once_is_named():
    assert "rows 2 and 3" in notes("Vessel,IMO,ETA\nA,9074729,2026-03-04 06:00\nA,9074729,2026-03-04 08:00\n")


ROW = "<tr><td><a href='/x'>MOON&nbsp;STAR</a></td><td>2026-03-04<br>06:00</td></tr>"
DOCUMENTS = {
    "a fragment": f"<div><table><tr><td>Vessel</td><td>ETA</td></tr>{ROW}</table></div>",
    "a page": "<!DOCTYPE html><html><head><script>document.write('<td>x')</script></head><body><table><tr><td>Home"
    f"<td>Contact</table><table><tr><td><table><thead><tr><th>Vessel<th>ETA</thead>{ROW}</table></table></body></html>",
    "a fixed header": f"<table><tr><th>Vessel<th>ETA</table><table>{ROW}</table>",
    "spans": "<table><tr><th rowspan=2>Vessel<th colspan=2>Arrival<tr><th>Date<th>Time"
    "<tr><td>MOON STAR<td>2026-03-04<td>06:00</table>",
    "text before the table": f"Line-up of today\n<table><tr><th>Vessel<th>ETA</tr>{ROW}</table>",
    "XML": "<?xml version='1.0'?><calls><call><vessel>MOON STAR</vessel><eta>2026-03-04 06:00</eta></call></calls>",
    "a JSON list": json.dumps([{"vessel": "MOON STAR", "eta": "2026-03-04T06:00:00Z"}]),
    "nested JSON": json.dumps({"data": {"portCalls": [{"vessel": {"name": "MOON STAR"}, "eta": "2026-03-04 06:00"}]}}),
    "JSON arrays": json.dumps({"columns": ["Vessel", "ETA"], "data": [["MOON STAR", "2026-03-04 06:00"]]}),
    "JSON with a type": json.dumps([{"type": "container", "vessel": "MOON STAR", "eta": "2026-03-04 06:00"}]),
}


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_pages_and_documents_are_tables(kind):
    [call] = calls(DOCUMENTS[kind], name="calls.xls")
    assert (call.ship.name, call.eta) == ("MOON STAR", utc("2026-03-04 06:00"))


def test_nothing_that_a_document_refers_to_is_read(tmp_path):
    (other := tmp_path / "other.txt").write_text("OTHER FILE")
    document = (
        f"<?xml version='1.0'?><!DOCTYPE calls [<!ENTITY other SYSTEM '{other.as_uri()}'>]>"
        "<calls><call><vessel>MOON&other;</vessel><id>1</id><eta>2026-03-04 06:00</eta></call></calls>"
    )
    assert "OTHER" not in calls(document)[0].model_dump_json()


@pytest.mark.parametrize(
    ("document", "message"),
    [("<html><body><div id=app></div></body></html>", "no table in it"), ('{"status": "ok"}', "nor a list of rows")],
)
def test_a_document_without_rows_says_so(document, message):
    assert message in refusal(document)
