import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.browser.port import Port, at, box_of, eta, field_time

pytestmark = pytest.mark.browser


def worked(name, hour, moves, cranes):
    return eta(name, hour) | {"handling_hours": None, "moves": moves, "min_cranes": 1, "max_cranes": cranes}


def test_cranes_are_shown_by_ship_and_over_time_and_one_is_taken_out_of_service(service, open_board):
    board = open_board(Port(service, "cranes").report(worked("ALPHA", 6, 600, 3), worked("BRAVO", 20, 200, 1)))
    board.expect_ship("ALPHA", "06:00 to 14:00, cranes C1 C2 C3")
    expect(board.ship("ALPHA")).to_contain_text("C1–C3")
    expect(board["#cranes-note"]).to_have_text("up to 3 of 3")
    steps = board["#cranes .crane-use"]
    expect(steps).to_have_text(["3", "1"])
    three, one, ship = box_of(steps.first), box_of(steps.last), box_of(board.ship("ALPHA"))
    assert [three.x, three.width, three.height] == pytest.approx([ship.x, ship.width, 3 * one.height], abs=1)

    board.press("Crane out…")
    board.submit("Try first", crane="C3", end=field_time(19), reason="Hoist")
    board.expect_ship("ALPHA", "06:00 to 18:00, cranes C1 C2", "what-if")
    expect(board["#cranes .closure"]).to_have_attribute("title", re.compile("1 crane out of service.*C3"))
    board.press("Apply")
    board.expect_ship("ALPHA", "06:00 to 18:00, cranes C1 C2")
    expect(board["#closures"]).to_contain_text("Crane C3: Hoist")
    board.press("Back in service…")
    board.press("Apply")
    board.expect_ship("ALPHA", "06:00 to 14:00, cranes C1 C2 C3")

    # Alongside it keeps the broken crane, and the 150 moves that this would have made take all three 2 h more.
    board.act("ALPHA", "Berthed…")
    board.expect_ship("ALPHA", "00:00 to 08:00, cranes C1 C2 C3")
    board.press("Crane out…")
    board.submit("Apply", crane="C2", end=field_time(6))
    board.expect_ship("ALPHA", "00:00 to 10:00, cranes C1 C2 C3")
    expect(board.page.get_by_title("2 cranes in use, Mon 2 Mar 00:00 to 06:00: C1, C3")).to_be_visible()


def test_a_window_is_outlined_and_its_promise_counted_and_ships_are_coloured_by_service(service, open_board):
    port = Port(service, "windows").report(
        eta("LINER", 10) | {"service": "Asia"},
        eta("FEEDER", 20, 6) | {"service": "Coast"},
        eta("SISTER", 30, 6) | {"service": "Coast"},
    )
    board = open_board(port)
    board.expect_ship("LINER", "promised Mon 2 Mar 10:00, kept")
    expect(board.figure("Promises kept")).to_have_text("1 of 1")
    window, liner = box_of(board["#live-pane .berth-window[title*='Mon 2 Mar']"]), box_of(board.ship("LINER"))
    assert [window.x, window.width] == pytest.approx([liner.x, liner.width], abs=1)

    def colours():
        return len(set(board[".ship"].evaluate_all("ships => ships.map((s) => getComputedStyle(s).backgroundColor)")))

    assert colours() == 2
    board.press("Colour by status")
    assert colours() == 1

    port.report(eta("BLOCKER", 0, 12), {"type": "berthed", "call_id": "BLOCKER", "berth_id": "P", "at": at(0)})
    board.expect_ship("LINER", "missed by 2 h")
    expect(board.figure("Promises kept")).to_have_text("0 of 1")


def test_with_a_forecast_the_likely_start_and_end_are_drawn_to_scale(service, open_board):
    port = Port(service, "forecast").report(eta("ALPHA", 24, 10))
    board = open_board(port)
    board.ship("ALPHA").click()
    expect(board["#facts"]).to_contain_text("8 times in 10")
    berthing, ship = port.berthing("ALPHA"), box_of(board.ship("ALPHA"))
    start, end = (datetime.fromisoformat(berthing[name]) for name in ("start", "end"))
    for name in ("start", "end"):
        bar = box_of(board[f"#live-pane .range.{name}"])
        shares = [(datetime.fromisoformat(time) - start) / (end - start) for time in berthing[f"{name}_range"]]
        assert [bar.x, bar.x + bar.width] == pytest.approx([ship.x + ship.width * s for s in shares], abs=1)


def test_the_saving_names_its_baseline_and_the_gap_says_when_it_takes_frozen_ships_as_given(service, open_board):
    port = Port(service, "frozen").report(eta("LONG", 2, 20))
    board = open_board(port)
    board.expect_ship("LONG", "02:00 to 22:00")
    port.report(eta("SHORT", 2, 1))
    board.expect_ship("SHORT", "22:00 to 23:00")
    expect(board["#kpis"]).to_contain_text("against first come first served, if all ETAs and stays prove true")
    expect(board.figure("From the best possible")).to_have_text("0%")
    # 20 h + 21 h in port, where SHORT first would make 1 h + 21 h.
    expect(board["#kpis"]).to_contain_text(re.compile(r"frozen and pinned ships taken as given; else ≤\s4\d"))
