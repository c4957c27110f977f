import pytest
from playwright.sync_api import expect

from tests.browser.port import at, eta, field_time

pytestmark = pytest.mark.browser

AT_SEA = "planned, berth P, Mon 2 Mar 06:00 to 14:00"


@pytest.mark.parametrize(
    ("action", "fields", "outcome"),
    [
        ("Edit…", {"eta": field_time(3)}, "planned, berth P, Mon 2 Mar 03:00 to 11:00"),
        ("Arrived…", {}, "planned, berth P, Mon 2 Mar 00:00 to 08:00"),
        ("Berthed…", {}, "alongside, berth P, Mon 2 Mar 00:00 to 08:00"),
        ("Confirm time…", {"start": field_time(9)}, "09:00 to 17:00, waits 3 h, promised Mon 2 Mar 09:00, kept"),
    ],
)
def test_an_action_is_tried_first_then_applied_then_undone(port, open_board, action, fields, outcome):
    board = open_board(port.report(eta("ALPHA", 6)))
    board.act("ALPHA", action, "Try first", **fields)
    board.expect_ship("ALPHA", outcome, "what-if")
    board.expect_ship("ALPHA", AT_SEA)
    board.press("Apply")
    board.expect_ship("ALPHA", outcome)
    board.press("Undo")
    board.expect_ship("ALPHA", AT_SEA)


def test_a_cancellation_and_a_sailing_are_tried_first_then_applied_then_undone(port, open_board):
    berthed = {"type": "berthed", "call_id": "BRAVO", "berth_id": "Q1", "at": at(-2)}
    board = open_board(port.report(eta("ALPHA", 6), eta("BRAVO", -2, berths=["Q1"]), berthed))
    steps = [("ALPHA", "Cancel call…", "was cancelled", AT_SEA), ("BRAVO", "Sailed…", "has sailed", "alongside")]
    for name, action, change, before in steps:
        board.act(name, action, "Try first")
        expect(board["#outcome"]).to_contain_text(f"{name} {change}")
        board.press("Apply")
        expect(board.ship(name)).to_have_count(0)
        board.press("Undo")
        board.expect_ship(name, before)
    expect(board["#toast"]).to_contain_text("Applied: Undo “BRAVO sailed")
    expect(board["#toast"].get_by_role("button", name="Undo")).to_have_count(0)
    board.ship("BRAVO").click()
    expect(board["#facts"]).to_contain_text("Arrival or ETASun 1 Mar 22:00")


def test_a_call_is_added_and_an_emptied_field_is_cleared_and_the_addition_is_undone(port, open_board):
    board = open_board(port.set_clock())
    board.press("Add a call…")
    board.submit("Add", ship__name="ALPHA", eta=field_time(6), ship__length_m=350, handling_hours=8, voyage="12W")
    board.expect_ship("ALPHA", "Mon 2 Mar 06:00 to 14:00")
    expect(board["#facts"]).to_contain_text("Voyage12W")
    board.act("ALPHA", "Edit…", "Save", voyage="", line="Blue Line")
    expect(board["#facts"]).to_contain_text("LineBlue Line")
    expect(board["#facts"]).not_to_contain_text("12W")
    expect(board.history_entry("cleared").locator(".what")).to_have_text("ALPHA: line Blue Line, voyage cleared")

    board.press("Add a call…")
    board.submit("Add", ship__name="BRAVO", eta=field_time(30))
    board.expect_ship("BRAVO", "planned")
    board.press("Undo")
    board.expect_ships("ALPHA")


def test_a_ship_that_is_due_at_about_that_time_is_added_again_only_on_purpose(port, open_board):
    board = open_board(port.report(eta("ALPHA STAR", 6)))
    board.expect_ships("ALPHA STAR")
    board.press("Add a call…")
    board.submit("Add", ship__name="Alpha  star", eta=field_time(20))
    expect(board["#action-error"]).to_contain_text("ALPHA STAR already has a call, due Mon 2 Mar 06:00")
    board.page.get_by_label("Add it as well").check()
    board.submit("Add")
    expect(board.figure("Calls planned")).to_have_text("2")
    board.press("Add a call…")
    board.submit("Add", ship__name="ALPHA STAR", eta=field_time(6 + 7 * 24))
    expect(board.figure("Calls planned")).to_have_text("3")


def test_an_eta_is_brought_forward_but_not_into_the_past(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    board.ship("ALPHA").click()
    for hours, stay in [("2", "04:00 to 12:00"), ("20", "00:00 to 08:00")]:
        board["#retime input"].fill(hours)
        board.press("Bring forward")
        board.expect_ship("ALPHA", stay, "what-if")


def test_a_refused_form_says_why_and_keeps_what_was_typed(port, open_board):
    board = open_board(port.set_clock())
    board.press("Add a call…")
    board.submit("Add", ship__name="ALPHA", eta="2062-03-02T06:00")
    expect(board["#action-error"]).to_contain_text("within 5 years")
    board.submit("Add", eta=field_time(6))
    board.expect_ship("ALPHA", "Mon 2 Mar 06:00")


def test_the_notice_for_the_agent_has_the_confirmed_time_and_names_no_other_ship(port, open_board):
    board = open_board(port.report(eta("RIVAL", 5, 2), eta("ALPHA", 6) | {"voyage": "044E"}))
    board.expect_ship("ALPHA", "waits 1 h")
    board.act("ALPHA", "Confirm time…", "Confirm", start=field_time(8))
    board.press("Copy")
    expect(board["#notice-status"]).to_have_text("Copied.")
    notice = board.page.evaluate("navigator.clipboard.readText()")
    assert "Voyage: 044E\nPlace: Berth P\nBerthing: Mon 2 Mar 2026, 08:00 (confirmed)" in notice
    assert "RIVAL" not in notice


def test_an_event_that_matches_no_call_is_announced_above_the_chart(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    expect(board["#alerts"]).to_contain_text("No draught is known")
    port.report({"type": "cancelled", "call_id": "ALHPA"})
    expect(board["#alerts"]).to_contain_text("ALHPA")
    expect(board["#alerts"]).to_be_in_viewport()


def test_a_warning_whose_figures_change_does_not_displace_a_newer_one(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6, draught_m=9) | {"latest_departure": at(10)}))
    expect(board["#alerts"]).to_contain_text("4 h after its latest departure")
    port.report({"type": "cancelled", "call_id": "ALHPA"})
    expect(board["#alerts"]).to_contain_text("ALHPA")
    port.report({"type": "eta", "call_id": "ALPHA", "eta": at(7.5)})
    expect(board["#warnings li"]).to_contain_text(["ALHPA", "5 h 30 min after its latest departure"])
