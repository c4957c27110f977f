import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.browser.port import Port, at, box_of, eta, pinned

pytestmark = pytest.mark.browser


def test_an_empty_terminal_says_so_until_its_first_ship_comes(port, open_board):
    board = open_board(port)
    expect(board["#connection"]).to_have_text("Live")
    expect(board["#empty"]).to_contain_text("No ships are expected")
    port.report(eta("ALPHA", 6))
    board.expect_ship("ALPHA", "planned, berth P, Mon 2 Mar 06:00 to 14:00")
    expect(board["#empty"]).to_be_hidden()
    expect(board["#clock"]).to_contain_text("Mon 2 Mar 00:00 America/Sao Paulo")


def test_ships_waiting_closures_and_tides_are_all_to_one_scale(port, open_board):
    closure = {
        "type": "closed",
        "closure_id": "c",
        "berth_id": "P",
        "start": at(0),
        "end": at(10),
        "reason": "Dredging",
    }
    port.report(
        closure,
        eta("PIER", 4, 8, length_m=300),
        *(eta("LOW", 3, 12, berths=["Q1"], length_m=200, draught_m=13), pinned("LOW", "Q1", position_m=0)),
        *(eta("HIGH", 6, 4, berths=["Q2"], length_m=100), pinned("HIGH", "Q2", position_m=400)),
    )
    board = open_board(port)
    board.expect_ship("HIGH", "pinned, berth Q2 at 400 m")
    board.expect_ship("LOW", "pinned, berth Q1 at 0 m, Mon 2 Mar 03:00 to 15:00")
    board.expect_ship("PIER", "waits 6 h")
    low, high, pier = (box_of(board.ship(name)) for name in ("LOW", "HIGH", "PIER"))
    hour_px, metre_px, past = low.width / 12, low.height / 200, box_of(board["#live-pane .past"])

    def hours(box):
        return pytest.approx([(x - past.x - past.width) / hour_px for x in (box.x, box.x + box.width)], abs=0.05)

    assert [hours(low), hours(high), hours(pier)] == [[3, 15], [6, 10], [10, 18]]
    assert [high.y - low.y, high.height, pier.height] == pytest.approx(
        [400 * metre_px, 100 * metre_px, 300 * metre_px], abs=1
    )
    assert hours(box_of(board["#queue .wait"])) == [4, 10]
    assert hours(box_of(board["#live-pane .closure"].filter(has_text="Dredging"))) == [0, 10]
    assert hours(box_of(board["#tide .tide-window"].first)) == [3, 9]


def test_news_moves_ships_and_highlights_only_those(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6), eta("BRAVO", 20, berths=["Q1"])))
    expect(board.figure("Calls planned")).to_have_text("2")
    port.report(eta("ALPHA", 9))
    expect(board["#live-pane .moved b"]).to_have_text(["ALPHA"])
    expect(board["#changes"]).to_contain_text("ALPHA starts 3 h later")
    port.report({"type": "cancelled", "call_id": "BRAVO"})
    expect(board["#changes"]).to_contain_text("BRAVO was cancelled")
    expect(board.ship("BRAVO")).to_have_count(0)


def test_the_figures_and_the_reasons_are_the_plans(port, open_board):
    stranger = {"type": "berthed", "call_id": "STRANGER", "berth_id": "Q1", "at": at(0)}
    board = open_board(port.report(eta("LONG", 6, 10), eta("SHORT", 7, 2), eta("DEEP", 6, draught_m=20)))
    figures = {"Waiting": "3 h", "Cost": "1,500 USD", "Saving": "6 h"}
    for name, value in figures.items():
        expect(board.figure(name)).to_have_text(value)
    expect(board.figure("From the best possible")).to_have_text(re.compile(r"0%|≤\s[\d.]+%"))
    expect(board["#unplaced li"]).to_contain_text(["DEEP Too deep"])
    board.ship("LONG").click()
    expect(board["#details .why"]).to_contain_text("SHORT")
    expect(board["#details"]).to_contain_text("Recommended arrivalMon 2 Mar 09:00")
    port.report(stranger)
    expect(board["#warnings"]).to_contain_text("STRANGER")


def test_one_zooms_from_a_day_to_a_month_and_pans_and_finds_the_way_back(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6, 12)))
    board.expect_ship("ALPHA", "planned")
    plot = box_of(board["#live-pane .plot"])

    def expect_days_in_sight(days):
        condition = "([ship, share]) => Math.abs(parseFloat(ship.style.width) - share) < 0.01"
        board.page.wait_for_function(condition, arg=[board.ship("ALPHA").element_handle(), 50 / days])

    board.press("Day")
    expect_days_in_sight(1)
    board.page.mouse.move(*box_of(board.ship("ALPHA")).middle)
    board.page.mouse.wheel(0, 5000)
    expect_days_in_sight(31)
    board.press("Now")
    board.press("Week")
    expect_days_in_sight(7)
    board.drag((plot.x + plot.width - 20, plot.y + 20), -plot.width / 2, 0)
    expect(board["#empty"]).to_contain_text("No ship is planned in these days")
    board.press("Go to the nearest ship")
    expect(board.ship("ALPHA")).to_be_in_viewport()


def test_terminals_are_switched_and_a_reload_keeps_the_choice(new_port, open_board):
    first, second = new_port().report(eta("ALPHA", 6)), new_port().report(eta("BRAVO", 6))
    board = open_board(first)
    board.ship("ALPHA").click()
    board["#terminal"].select_option(second.id)
    expect(board[".ship b"]).to_have_text(["BRAVO"])
    expect(board["#details"]).to_be_hidden()
    board.page.reload()
    expect(board[".ship b"]).to_have_text(["BRAVO"])


def test_the_day_on_which_clocks_go_forward_has_23_hours(service, open_board):
    ship = eta("NIGHT", 0, 4, berths=["1"]) | {"eta": "2026-03-29T00:00:00+01:00"}
    board = open_board(Port(service, "madrid").report(ship, now=datetime.fromisoformat("2026-03-28T20:00:00+01:00")))
    board.expect_ship("NIGHT", "Sun 29 Mar 00:00 to 05:00")
    sunday = box_of(board[".day"].filter(has_text="Sun 29 Mar"))
    assert sunday.width / box_of(board.ship("NIGHT")).width == pytest.approx(23 / 4, abs=0.01)
    board.ship("NIGHT").click()
    board["#move [name=start]"].fill("2026-03-29T03:00")
    board.press("Move")
    board.expect_ship("NIGHT", "Sun 29 Mar 03:00 to 07:00, waits 2 h", "what-if")


def test_of_250_calls_only_those_near_sight_are_drawn(port, open_board):
    board = open_board(port.report(*(eta(f"S{number}", 2 * number + 1, 1) for number in range(250))))
    expect(board.figure("Calls planned")).to_have_text("250")
    board.press("Month")
    expect(board[".ship"]).to_have_count(250)
    board.press("Day")
    expect(board[".ship"]).to_have_count(14)
