from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.browser.port import MIDNIGHT, eta

pytestmark = pytest.mark.browser


def hours_on(count):
    return MIDNIGHT + timedelta(hours=count)


def test_the_net_changes_since_the_news_survive_a_reload(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6), eta("BRAVO", 14), eta("CHARLIE", 60)))
    expect(board.figure("Calls planned")).to_have_text("3")
    port.report(eta("ALPHA", 8), now=hours_on(1))
    changes = ["ALPHA starts 2 h later", "BRAVO starts 2 h later"]
    expect(board["#changes .latest li"]).to_have_text(changes)
    board.page.reload()
    expect(board["#changes .latest li"]).to_have_text(changes)
    expect(board["#latest-changes"]).to_contain_text("Since the news at 01:00, 2 changes")


def test_the_history_undoes_a_change_unless_later_news_changed_the_same_thing(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    board.expect_ship("ALPHA", "06:00 to 14:00")
    for hour in (8, 11):
        port.report({"type": "eta", "call_id": "ALPHA", "eta": hours_on(hour).isoformat()})
    board.expect_ship("ALPHA", "11:00 to 19:00")
    board.page.reload()
    board.history_entry("ETA Mon 2 Mar 08:00").get_by_role("button", name="Undo…").click()
    expect(board["#toast"]).to_contain_text("later", ignore_case=True)
    board.history_entry("ETA Mon 2 Mar 11:00").get_by_role("button", name="Undo…").click()
    board.submit("Try first")
    board.expect_ship("ALPHA", "08:00 to 16:00", "what-if")
    board.press("Apply")
    board.expect_ship("ALPHA", "08:00 to 16:00")


def test_a_past_plan_is_opened_and_cannot_be_changed_and_stays_while_news_comes(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    board.expect_ship("ALPHA", "06:00 to 14:00")
    port.report(eta("ALPHA", 9), now=hours_on(2))
    board.expect_ship("ALPHA", "09:00 to 17:00")
    board.history_entry("ETA Mon 2 Mar 06:00").get_by_role("button", name="Plan after this").click()
    expect(board["#past-banner"]).to_contain_text("Not the live plan")
    board.expect_ship("ALPHA", "06:00 to 14:00")
    board.ship("ALPHA").click()
    expect(board["#call-actions button"]).to_have_count(0)
    expect(board["#add-call"]).to_be_disabled()
    port.report(eta("BRAVO", 30), now=hours_on(3))
    expect(board.history_entry("BRAVO")).to_be_visible()
    board.expect_ships("ALPHA")
    board.press("Plan after ›")
    board.expect_ship("ALPHA", "09:00 to 17:00")
    board.press("Back to the live plan")
    board.expect_ships("ALPHA", "BRAVO")
