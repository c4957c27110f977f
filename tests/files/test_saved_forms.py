"""However an office saved a table, it reads as the clean one."""

import io
import zipfile
from datetime import UTC, datetime, time, timedelta

import pytest

from planner.domain.call import Call
from planner.domain.errors import InputError
from planner.feeds.calls_file import read_calls
from planner.feeds.text_file import MAX_FILE_BYTES
from tests.files.reading import calls, read, refusal, workbook

HEADER = "call_id,ship_name,length_m,draught_m,eta,moves\n"
BODY = "1,SÃO JOÃO,294.5,12.8,2026-03-14 06:00,1800\n2,MOON,172,9.4,2026-03-15 07:30,700\n"
CLEAN = HEADER + BODY
DECIMAL_COMMAS = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [
    HEADER.strip().split(","),
    [1, "SÃO JOÃO", 294.5, 12.8, datetime.fromisoformat("2026-03-14 06:00"), 1800],
    [2, "MOON", 172, 9.4, datetime.fromisoformat("2026-03-15 07:30"), 700],
]
EXPECTED = [
    Call(
        call_id="1",
        eta="2026-03-14T06:00Z",
        moves=1800,
        ship={"name": "SÃO JOÃO", "length_m": 294.5, "draught_m": 12.8},
    ),
    Call(call_id="2", eta="2026-03-15T07:30Z", moves=700, ship={"name": "MOON", "length_m": 172, "draught_m": 9.4}),
]
FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "a sep line": "sep=;\n" + DECIMAL_COMMAS,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": DECIMAL_COMMAS,
    "quoted decimal commas": CLEAN.replace("294.5", '"294,5"').replace("12.8", '"12,8"').replace("9.4", '"9,4"'),
    "thousands": DECIMAL_COMMAS.replace("1800", "1.800"),
    "a BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a BOM": CLEAN.encode("utf-16-be"),
    "cp1252": DECIMAL_COMMAS.encode("cp1252"),
    "spaces around cells": CLEAN.replace(",", " , "),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "a title row": "Expected ships, printed 01/03/2026\n" + CLEAN,
    "a title in every column": "SHIPS,SHIPS,SHIPS,SHIPS,SHIPS,SHIPS\n" + CLEAN,
    "a row of units": HEADER + ",,m,m,local,\n" + BODY,
    "a header in two languages": "Escala,Navio,Comprimento,Calado,Chegada,Movimentos\n" + CLEAN,
    "a header broken over two rows": "Call,Ship,Length,Arrival,Expected,Total\nid,name,overall,draught,arrival,moves\n"
    + BODY,
    "empty rows": "\n,,,,,\n" + CLEAN.replace("\n", "\n\n,,,,,\n"),
    "the header again on a second page": CLEAN.replace("2,MOON", HEADER + "2,MOON"),
    "a total": CLEAN + "Total,,,,,2500\n",
    "a footer": CLEAN + "\nSource: the pilots\nPrinted 01/03/2026\n",
    "ids saved as decimals": CLEAN.replace("\n1,", "\n1.0,").replace("\n2,", "\n2.0,"),
    "capitals": HEADER.upper() + BODY,
    "units": "Call ID,Ship Name,Length (m),Draught [m],ETA (local),Moves\n" + BODY,
    "English headers": "Call,Vessel,LOA,Draft,ETA,Moves\n" + BODY,
    "Portuguese headers": "Escala,Navio,Loa,Calado,Previsão de chegada,Movimentos\n" + BODY,
    "xlsx": workbook(Calls=ROWS),
    "xlsx with a title and notes": workbook(
        Notes=[["Made up"]], Calls=[["Line-up"], [], *([None, *row] for row in ROWS)]
    ),
}


def repacked(data, part, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, True, 1) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return packed.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_as_the_clean_one(form):
    assert calls(FORMS[form]) == EXPECTED


@pytest.mark.parametrize("eta", ["March 4, 2026", "Wed 04.03.2026", "Mar 4th 26"])
def test_a_first_row_of_short_words_and_a_date_is_not_taken_for_units(eta):
    assert [call.call_id for call in calls(f"call;ship;eta\nA;X;{eta}\nB;Y;{eta}\n", day_first=True)] == ["A", "B"]


def test_a_second_header_row_is_named_in_a_note():
    assert any("rows 1 and 2 are taken together" in note for note in read(FORMS["a row of units"]).notes)


@pytest.mark.parametrize(
    "table",
    [
        "Ship,Arrival Date/Time,Departure Date/Time\nMOON,2026-03-14 06:00,2026-03-14 18:00",
        "Ship,Arrival time,Departure time\nMOON,2026-03-14 06:00,2026-03-14 18:00",
        "Ship,Arrival date,Arrival time,Departure date,Departure time\nMOON,2026-03-14,06:00,2026-03-14,18:00",
    ],
)
def test_departure_goes_by_the_same_kinds_of_name_as_arrival(table):
    [call] = calls(table)
    assert (call.eta, call.handling_hours) == (datetime(2026, 3, 14, 6, tzinfo=UTC), 12)


def test_a_korean_table_in_cp949_keeps_its_names():
    [call] = calls("선명,입항예정일시\n한진 부산,2026-03-14 06:00\n".encode("cp949"), zone="Asia/Seoul")
    assert (call.ship.name, call.eta) == ("한진 부산", datetime(2026, 3, 13, 21, tzinfo=UTC))


def test_a_code_page_that_cannot_be_told_asks_for_the_flag():
    russian = CLEAN.replace("SÃO JOÃO", "Капитан Щетинина").encode("cp1251")
    assert "line 2: the text is not UTF-8" in refusal(russian)
    assert "--encoding" in refusal(russian)
    assert calls(russian, encoding="cp1251")[0].ship.name == "Капитан Щетинина"


def test_chinese_is_not_taken_for_korean():
    assert "Pass --encoding" in refusal(CLEAN.replace("SÃO JOÃO", "潮唉厚流").encode("gbk"))


def test_a_last_ship_without_an_eta_is_no_footer():
    notes = read("ship,eta\nMOON,2026-03-14 06:00\nSTAR,\n").notes
    assert any('no ETA yet or as a section title: row 3 ("STAR")' in note for note in notes)


def test_a_date_whose_time_may_be_in_the_next_column_asks_for_the_flag():
    table = "Ship,ETA,Hour\nMOON,2026-03-14,06:30\n"
    assert "Pass --column eta=#2+#3 to join them, or #2 for midnight." in refusal(table)
    assert calls(table, columns={"eta": "#2+#3"})[0].eta.hour == 6
    assert calls(table, columns={"eta": "#2"})[0].eta.hour == 0


@pytest.mark.parametrize(("filling", "limit"), [("\n", "200,000 rows"), (",", "10,000,000 cells")])
def test_a_table_past_a_limit_is_refused(filling, limit):
    assert limit in refusal(CLEAN + filling * 10_000_001)


def test_the_user_is_told_which_column_was_taken_for_what():
    notes = " ".join(read("Navio,Rota,Chegada\nMOON,north,2026-03-14 06:00\n").notes)
    assert 'took ship_name from "Navio", eta from "Chegada".' in notes
    assert 'did not use "Rota"' in notes


def test_any_other_header_is_mapped_by_name_or_by_number():
    table = "Boat,Due\nMOON,2026-03-14 06:00\n"
    assert 'found no column for eta among "Boat", "Due". Pass --column eta=HEADER.' in refusal(table)
    [call] = calls(table, columns={"eta": "due", "ship_name": "#1"})
    assert (call.ship.name, call.eta.day) == ("MOON", 14)
    assert 'there is no column "Dues". Did you mean "Due"?' in refusal(table, columns={"eta": "Dues"})


def test_joined_columns_add_numbers_and_join_a_date_to_its_time():
    table = "Ship,Day,Hour,Off,On\nMOON,14/03/2026,06:30,400,250\n"
    [call] = calls(table, columns={"eta": "Day+Hour", "moves": "Off+On"})
    assert (call.eta, call.moves) == (datetime(2026, 3, 14, 6, 30, tzinfo=UTC), 650)


def test_two_columns_of_one_name_are_not_chosen_between():
    assert 'could be column #2 "ETA" or #3 "ETA"' in refusal("Ship,ETA,ETA\nA,2026-03-14 06:00,2026-03-15 06:00\n")


def test_an_unquoted_decimal_comma_does_not_shift_the_cells():
    assert "row 3: expected 6 cells as in the header, found 7" in refusal(CLEAN.replace("9.4", "9,4"))


def test_an_open_quotation_mark_does_not_swallow_the_rows_below():
    assert "row 2: a quotation mark opens a cell" in refusal(CLEAN.replace("SÃO", '"SÃO'))


def test_rows_are_numbered_as_the_spreadsheet_numbers_them():
    assert "row 5, length_m" in refusal("Title\n\n" + CLEAN.replace("172", "long"))


def test_two_sheets_of_calls_ask_for_the_flag():
    book = workbook(March=ROWS, April=ROWS[:2])
    assert 'the sheets "March", "April" each have a column for eta. Pass --sheet.' in refusal(book)
    assert calls(book, sheet="april") == EXPECTED[:1]


def test_a_workbooks_own_times_and_durations_are_read():
    rows = [["Ship", "ETA date", "ETA time", "Handling"], ["A", ROWS[1][4].date(), time(6, 30), timedelta(hours=26.5)]]
    [call] = calls(workbook(Calls=rows))
    assert (call.eta, call.handling_hours) == (datetime(2026, 3, 14, 6, 30, tzinfo=UTC), 26.5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"%PDF-1.7", "found a PDF document"),
        (b"\x1f\x8b\x08", "found a gzip archive"),
        (b"<html><table>", "found HTML or XML"),
        (FORMS["xlsx"][:900], "not a workbook, or a damaged one"),
    ],
    ids=["empty", "pdf", "gzip", "html", "cut short"],
)
def test_what_is_no_table_is_named(content, cause):
    assert cause in refusal(content)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (path := tmp_path / "calls.csv").open("wb") as file:
        file.truncate(100 * MAX_FILE_BYTES)
    with pytest.raises(InputError, match="larger than the limit of 64 MiB"):
        read_calls(path, None)


def test_a_workbook_that_unpacks_past_the_limit_is_refused():
    bomb = repacked(FORMS["xlsx"], "xl/worksheets/sheet1.xml", lambda xml: xml + b" " * MAX_FILE_BYTES)
    assert "unpacks to more than the limit of 64 MiB" in refusal(bomb)


@pytest.mark.parametrize("far", [b'<c r="XFD1048576"', b"<c r='xfd1048576'", b'<c r = "XFD1048576"'])
def test_a_workbook_with_one_far_cell_does_not_fill_the_memory(far):
    book = repacked(FORMS["xlsx"], "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b'<c r="F3"', far))
    assert "reaches to row 1,048,576 and column 16,384" in refusal(book)


def test_cells_that_give_no_place_count_towards_the_limit_too():
    far = b'<row r="1000000">' + b"<c><v>1</v></c>" * 5000 + b"</row></sheetData>"
    book = repacked(FORMS["xlsx"], "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</sheetData>", far))
    assert "reaches to row 1,000,000 and column 5,000" in refusal(book)


def test_ten_thousand_calls_are_all_read():
    rows = (f"{at},SHIP {at},200,10,2026-03-14 06:00,{at}\n" for at in range(10_000))
    assert [call.moves for call in calls(HEADER + "".join(rows))] == list(range(10_000))
