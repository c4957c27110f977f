import csv

import pytest
from playwright.sync_api import expect

from tests.browser.port import at, box_of, eta

pytestmark = pytest.mark.browser


def test_the_table_lists_every_call_and_can_be_sorted_and_searched(port, open_board):
    board = open_board(port.report(eta("ZULU", 6), eta("ALPHA", 20), eta("DEEP", 6, draught_m=20)))
    board.press("Table")
    names = board["#table tbody .link"]
    expect(names).to_have_text(["ZULU", "ALPHA", "DEEP"])
    expect(board["#chart"]).to_be_hidden()
    board.press("Ship")
    expect(names).to_have_text(["ALPHA", "DEEP", "ZULU"])
    board["#search"].fill("dee")
    expect(names).to_have_text(["DEEP"])
    names.click()
    expect(board["#details .why"]).to_contain_text("Too deep")


def test_names_stay_text_on_the_page_and_in_the_download(port, open_board):
    markup, formula = "<img src=x onerror=alert(1)>", "=CMD() São"
    closure = {"type": "closed", "closure_id": "c", "berth_id": "Q1", "start": at(2), "reason": markup}
    board = open_board(port.report(closure, eta(markup, 6), eta(formula, 7, 12)))
    expect(board.figure("Calls planned")).to_have_text("2")
    board.ship(markup).click()
    expect(board["#details-title"]).to_have_text(markup)
    board.press("Delay")
    expect(board["#outcome"]).to_contain_text(markup)
    board.press("Table")
    expect(board["#table"]).to_contain_text(markup)
    expect(board["main img"]).to_have_count(0)
    with board.page.expect_download() as download:
        board.press("CSV")
    assert download.value.suggested_filename == f"{port.id}-plan.csv"
    rows = csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    assert {row["ship_name"] for row in rows} == {markup, f"'{formula}"}


def test_the_printout_has_the_chart_and_the_table_and_no_controls(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    board.expect_ship("ALPHA", "planned")
    board.act("ALPHA", "Arrived…")
    board.press("History")
    board.print_preview()
    assert box_of(board["#table tbody tr"]).y > box_of(board.ship("ALPHA")).y
    expect(board["#warnings"]).to_be_visible()
    expect(board[".toolbar:visible, #toast:visible, #history:visible"]).to_have_count(0)


def test_on_a_phone_nothing_overflows_and_the_details_leave_the_ship_in_sight(port, open_board):
    board = open_board(port.report(eta("A SHIP WITH A NAME " + "X" * 100, 6)), width=360)
    board[".ship"].click()
    expect(board["#details"]).to_be_in_viewport()
    board.page.wait_for_function("""() => {
        const box = (selector) => document.querySelector(selector).getBoundingClientRect();
        return box(".ship").top >= 0 && box(".ship").bottom <= box("#details").top + 1;
    }""")
    assert board.page.evaluate("document.documentElement.scrollWidth") == 360


def test_on_a_phone_the_chart_comes_before_the_figures_and_the_actions(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)), width=360)
    expect(board.ship("ALPHA")).to_be_in_viewport()
    chart = box_of(board["#chart"])
    assert chart.y < 200
    assert min(box_of(board[part]).y for part in ("#kpis", "#add-call", "#lists")) >= chart.y + chart.height


def test_print_and_csv_carry_the_calls_particulars_and_the_printout_has_no_internal_id(port, open_board):
    particulars = {"call_id": "id-7", "voyage": "044E", "line": "Blue Line", "moves": 1250}
    closure = {"type": "closed", "closure_id": "id-8", "berth_id": "P", "start": at(0), "end": at(7), "reason": "Diver"}
    port.report(
        closure,
        eta("ALPHA", 6, 2, length_m=294, draught_m=11.5) | particulars,
        eta("BRAVO", 6, 9) | {"call_id": "id-9", "latest_departure": at(10)},
    )
    board = open_board(port)
    expect(board.figure("Calls planned")).to_have_text("2")
    with board.page.expect_download() as download:
        board.press("CSV")
    rows = csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    row = next(row for row in rows if row["ship_name"] == "ALPHA")
    names = ("voyage", "line", "length_m", "draught_m", "moves")
    assert [row[name] for name in names] == ["044E", "Blue Line", "294", "11.5", "1250"]
    board.print_preview()
    printed = board["#table tbody tr"].filter(has_text="044E").locator("td")
    expect(printed).to_contain_text(["ALPHA", "044E", "Blue Line", "294", "11.5", "1,250"])
    paper = board["body"].inner_text()
    assert "Diver" in paper
    assert "after its latest departure" in paper
    assert "id-" not in paper


def test_the_name_of_a_short_ship_with_a_short_stay_is_shown_whole(port, open_board):
    board = open_board(port.report(eta("LITTLE FEEDER", 6, 1, berths=["Q1"], length_m=60), eta("LATER", 100)))
    label = board.ship("LITTLE FEEDER").locator("b")
    expect(label).to_be_in_viewport(ratio=1)
    assert box_of(label).width > 2 * box_of(board.ship("LITTLE FEEDER")).width
    assert label.evaluate("b => [...b.children].every((line) => line.scrollWidth <= line.clientWidth)")
