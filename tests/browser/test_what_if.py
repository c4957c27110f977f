import pytest
from playwright.sync_api import expect

from tests.browser.port import WRITE_TOKEN, at, box_of, eta

pytestmark = pytest.mark.browser


def test_a_dragged_ship_is_tried_beside_the_live_plan_and_then_applied(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6, berths=["Q1", "P"]) | {"handling_hours": {"Q1": 8, "P": 10}}))
    ship, pier = box_of(board.ship("ALPHA")), box_of(board["#live-pane .plot .berth"].last)
    board.drag(ship.middle, ship.width / 2, pier.middle[1] - ship.middle[1])
    board.expect_ship("ALPHA", "pinned, berth P, Mon 2 Mar 10:00 to 20:00", "what-if")
    board.expect_ship("ALPHA", "planned, berth Q1")
    expect(board["#outcome tr"].filter(has_text="Cost").locator("td")).to_have_text(["800", "1,400", "+600"])
    assert port.berthing("ALPHA")["berth_id"] == "Q1"

    board.press("Apply")
    board.expect_ship("ALPHA", "pinned, berth P, Mon 2 Mar 10:00 to 20:00")
    expect(board["#what-if-pane"]).to_be_hidden()
    assert port.berthing("ALPHA")["start"] == "2026-03-02T13:00:00Z"

    board.press("Unpin")
    board.press("Apply")
    board.expect_ship("ALPHA", "ALPHA, planned")


def test_a_drag_along_the_quay_gives_a_position_and_escape_gives_it_up(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6, berths=["Q1", "Q2"])))
    ship = box_of(board.ship("ALPHA"))
    board.drag(ship.middle, 200, 0, drop=False)
    expect(board[".drag-preview"]).to_be_visible()
    board.page.keyboard.press("Escape")
    board.page.mouse.up()
    expect(board[".drag-preview"]).to_have_count(0)
    expect(board["#what-if"]).to_be_hidden()
    board.drag(ship.middle, 0, ship.height / 200 * (350 - port.berthing("ALPHA")["position_m"]))
    board.expect_ship("ALPHA", "pinned, berth Q2 at 350 m, Mon 2 Mar 06:00", "what-if")


def test_a_ship_is_delayed_whether_at_sea_at_anchor_or_alongside(port, open_board):
    port.report(
        eta("AT SEA", 6, berths=["Q1"]),
        *(eta("ALONGSIDE", 0), {"type": "berthed", "call_id": "ALONGSIDE", "berth_id": "P", "at": at(0)}),
        *(eta("AT ANCHOR", 0), {"type": "arrived", "call_id": "AT ANCHOR", "at": at(0)}),
    )
    board = open_board(port)
    board.expect_ship("ALONGSIDE", "ALONGSIDE, alongside")
    expect(board.figure("Waiting")).to_have_text("8 h")
    delayed = {"AT SEA": "12:00 to 20:00", "ALONGSIDE": "00:00 to 14:00", "AT ANCHOR": "14:00 to 22:00"}
    for name, stay in delayed.items():
        board.ship(name).click()
        board.press("Delay")
        board.expect_ship(name, stay, "what-if")
        board.press("Discard")
        expect(board["#what-if-pane"]).to_be_hidden()


def test_a_berth_is_closed_and_reopened_and_the_what_if_follows_the_live_plan(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    board.expect_ship("ALPHA", "06:00 to 14:00")
    board.press("Close a berth…")
    board.submit("Try first", berth="P", end="")
    expect(board["#outcome .error"]).to_contain_text("ALPHA has no place")
    port.report(eta("BRAVO", 6, berths=["Q1"]))
    board.expect_ship("BRAVO", "planned", "what-if")
    board.press("Apply")
    expect(board["#unplaced li"]).to_contain_text(["ALPHA"])
    board.press("Reopen…")
    board.press("Apply")
    board.expect_ship("ALPHA", "06:00 to 14:00")


def test_a_refused_what_if_says_why_and_cannot_be_applied(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    board.ship("ALPHA").click()
    board["#move [name=start]"].fill("2062-03-02T06:00")
    board.press("Move")
    expect(board["#what-if-error"]).to_contain_text("within 5 years")
    expect(board["#apply"]).to_be_disabled()


def test_applying_asks_for_the_write_token(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)), token=None)
    board.ship("ALPHA").click()
    board.press("Delay")
    board.press("Apply")
    board.page.get_by_label("Your token").fill(WRITE_TOKEN)
    board.press("Use token")
    expect(board["#apply-note"]).to_contain_text("publishes")
    board.press("Apply")
    board.expect_ship("ALPHA", "12:00 to 20:00")


def test_a_keyboard_alone_chooses_a_ship_delays_it_and_applies_that(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6, berths=["Q1"]), eta("BRAVO", 7), eta("CHARLIE", 400)))
    expect(board.figure("Calls planned")).to_have_text("3")
    keyboard = board.page.keyboard

    def tab_to(selector, key="Tab"):
        for _ in range(30):
            keyboard.press(key)
            if board[f"{selector}:focus"].count():
                return
        pytest.fail(f"{key} does not reach {selector}")

    tab_to("#live-pane .plot")
    for key, name in [("Right", "ALPHA"), ("Down", "BRAVO"), ("Right", "CHARLIE"), ("Up", "ALPHA")]:
        keyboard.press(f"Arrow{key}")
        expect(board["#details-title"]).to_have_text(name)
        expect(board.ship(name)).to_be_in_viewport()
    keyboard.press("Enter")
    tab_to("#retime input")
    for key in ("2", "Enter"):
        keyboard.press(key)
    expect(board["#apply"]).to_be_enabled()
    tab_to("#apply", "Shift+Tab")
    keyboard.press("Enter")
    board.expect_ship("ALPHA", "08:00 to 16:00")
