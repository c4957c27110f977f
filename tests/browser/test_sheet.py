import pytest
from playwright.sync_api import expect

from tests.browser.port import at, eta

pytestmark = pytest.mark.browser


def sheet(*rows):
    return "\n".join(["Vessel,ETA,LOA,Moves,handling_hours,Remarks", *rows])


ALPHA, BRAVO = "ALPHA,2026-03-02 06:00,200,900,8,", "BRAVO,2026-03-03 06:00,180,500,6,"


def sync(board, *rows):
    board.drop("week.csv", sheet(*rows))
    board.submit("Apply")
    expect(board["#action-dialog"]).to_be_hidden()


@pytest.fixture
def board(port, open_board):
    """Its first event sets the event clock."""
    board = open_board(port.report(eta("BY HAND", 40)))
    board.expect_ship("BY HAND", "planned")
    return board


def test_a_dropped_sheet_shows_its_differences_and_is_tried_then_applied_then_undone(port, board):
    board.drop("week.csv", sheet(ALPHA, BRAVO))
    expect(board["#differences li"]).to_contain_text(["ALPHA", "BRAVO"])
    board.submit("Try first")
    board.expect_ship("BRAVO", "Tue 3 Mar 06:00 to 12:00", "what-if")
    assert len(port.service.plan(port.id)["berthings"]) == 1
    board.press("Apply")
    board.expect_ship("ALPHA", "Mon 2 Mar 06:00 to 14:00")
    board.press("Undo")
    board.expect_ships("BY HAND")


def test_only_changed_cells_are_sent_and_a_missing_row_is_cancelled_only_if_ticked(port, board):
    sync(board, ALPHA, BRAVO)
    board.act("ALPHA", "Edit…", "Save", eta=at(15)[:16])
    board.expect_ship("ALPHA", "15:00 to 23:00")
    longer = ALPHA.replace(",8,", ",7,")
    sync(board, longer)
    board.expect_ship("ALPHA", "15:00 to 22:00")
    board.expect_ship("BRAVO", "planned")

    board.drop("week.csv", sheet(longer))
    expect(board["#differences"]).to_contain_text("No cell has changed")
    board.page.get_by_label("Cancel BRAVO").check()
    board.submit("Apply")
    board.expect_ships("ALPHA", "BY HAND")


def test_a_bad_row_is_named_and_can_be_left_out(board):
    board.drop("week.csv", sheet(ALPHA, "BRAVO,2026-03-03 06:00,long,500,6,"))
    expect(board["#action-error"]).to_contain_text("week.csv, row 3")
    expect(board["#action-dialog [value=apply]"]).to_be_disabled()
    board.page.get_by_label("Leave out rows").check()
    board.submit("Apply")
    board.expect_ships("ALPHA", "BY HAND")


def test_what_a_sheet_holds_stays_text(board):
    markup = "<img src=x onerror=alert(1)>"
    board.drop(f"{markup}.csv", sheet(f"{markup},2026-03-02 06:00,200,900,8,<b>{markup}</b>"))
    expect(board["#differences"]).to_contain_text(markup)
    board.submit("Apply")
    board.ship(markup).click()
    expect(board["#facts"]).to_contain_text(f"<b>{markup}</b>")
    expect(board.history_entry(markup)).to_contain_text("from a sheet")
    expect(board["img"]).to_have_count(1)
