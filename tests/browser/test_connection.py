import json
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from planner.bus.embedded import embedded_broker
from tests.browser.port import Port, at, eta, write_terminals
from tests.service.processes import serving

pytestmark = pytest.mark.browser


def test_the_token_leaves_the_address_and_outlasts_a_reload(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    expect(board["#connection"]).to_have_text("Live")
    assert board.page.url.endswith(f"/#terminal={port.id}")
    board.page.reload()
    board.ship("ALPHA").click()
    board.press("Delay")
    expect(board["#apply-note"]).to_contain_text("publishes")


def test_a_service_that_falls_silent_is_noticed_and_the_board_comes_back_alone(port, open_board):
    board = open_board(port.report(eta("ALPHA", 6)))
    board.page.clock.install()
    board.page.reload()
    board.expect_ship("ALPHA", "06:00 to 14:00")
    port.service.process.send_signal(signal.SIGSTOP)
    try:
        board.page.clock.fast_forward(13_000)
        expect(board["#banner"]).to_contain_text("Disconnected. The service has fallen silent.")
        expect(board.ship("ALPHA")).to_be_visible()
    finally:
        port.service.process.send_signal(signal.SIGCONT)
    port.report(eta("ALPHA", 9))
    board.expect_ship("ALPHA", "09:00 to 17:00")
    expect(board["#connection"]).to_have_text("Live")


def test_with_only_a_read_token_the_board_works_and_says_when_it_is_stale_or_cut_off(tmp_path, open_board):
    with ExitStack() as processes, ExitStack() as broker:
        kafka = broker.enter_context(embedded_broker())
        environment = {"BERTH_PLANNER_READ_TOKEN": "let-me-read"}
        guarded = processes.enter_context(serving(write_terminals(tmp_path, 1), kafka=kafka, env=environment))
        event = eta("ALPHA", 6) | {"event_id": "1", "terminal_id": "port-0", "occurred_at": at(0)}
        send = [sys.executable, "-m", "planner", "send", "-", "--kafka", kafka]
        subprocess.run(send, input=json.dumps(event), text=True, check=True)

        board = open_board(Port(guarded, "port-0"), token="wrong")
        expect(board["#token-reason"]).to_have_text("The service refused that token.")
        board.page.get_by_label("Your token").fill("let-me-read")
        board.press("Use token")
        board.ship("ALPHA").click()
        with board.page.expect_download():
            board.press("CSV")
        board.press("Delay")
        expect(board["#outcome"]).to_contain_text("starts 6 h later")
        expect(board["#apply"]).to_be_disabled()
        expect(board["#apply-note"]).to_contain_text("Applying is off")

        broker.close()
        expect(board["#connection"]).to_have_text("Stale")
        expect(board["#banner"]).to_contain_text("The plan below may be out of date.")
        guarded.stop()
        expect(board["#connection"]).to_have_text("Disconnected")


def test_on_the_wall_clock_a_plan_that_time_has_overtaken_is_stale(port, open_board):
    """This is how it looks from one instance when the one that plans the terminal has hung."""
    board = open_board(port.report(eta("ALPHA", 6)))
    board.expect_ship("ALPHA", "06:00 to 14:00")
    condition_at = """async (now) => {
        const { onPulse } = await import("./board/service/stream-messages.js");
        onPulse({ now, clock: "wall", trouble: null, applying: "off" });
        return document.getElementById("connection").textContent;
    }"""
    assert [board.page.evaluate(condition_at, at(hour)) for hour in (6.1, 6.5)] == ["Live", "Stale"]
