"""A planner's day as the manual starts it: `serve --data`, the wall clock, and nothing but the browser."""

import socket
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.browser.port import Port
from tests.service.processes import serving

pytestmark = pytest.mark.browser

TERMINAL = """
id = "day"
berths = [{ id = "1", length_m = 350, moves_per_hour = 100 }]
"""


@pytest.fixture
def terminal(tmp_path):
    (tmp_path / "day.toml").write_text(TERMINAL)
    return tmp_path / "day.toml"


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def test_a_whole_day_is_run_from_the_printed_link_and_outlasts_a_crash(terminal, tmp_path, open_board):
    hour = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)

    def typed(hours):
        return f"{hour + timedelta(hours=hours):%Y-%m-%dT%H:%M}"

    def shown(hours):
        return f"{hour + timedelta(hours=hours):%a %-d %b %H:%M}"

    def sheet(*rows):
        lines = (f"{ship},{voyage},{typed(hours)},250,{moves}" for ship, voyage, hours, moves in rows)
        return "\n".join(["Vessel,Voyage,ETA,LOA,Moves", *lines])

    options = {"kafka": None, "clock": "wall", "data": tmp_path / "data", "more": ["--http", free_address()]}
    with serving(terminal, **options) as service:
        board = open_board(Port(service, "day"), link=service.process.stdout.readline().split()[-1])
        expect(board["#empty"]).to_contain_text("drop a spreadsheet here")

        board.drop("morning.csv", sheet(("ALPHA", "1E", 3, 600), ("BRAVO", "7W", 14, 400), ("CHARLIE", "3N", 24, 300)))
        board.submit("Apply")
        board.expect_ships("ALPHA", "BRAVO", "CHARLIE")
        board.press("Add a call…")
        board.submit("Add", ship__name="DELTA", eta=typed(32), moves=500)
        board.expect_ship("DELTA", shown(32))

        board.act("BRAVO", "Edit…", "Save", eta=typed(16))
        board.expect_ship("BRAVO", shown(16))
        board.act("BRAVO", "Confirm time…", "Confirm")
        board.press("Copy")
        expect(board["#notice-status"]).to_have_text("Copied.")
        assert "(confirmed)" in board.page.evaluate("navigator.clipboard.readText()")
        board.press("Close")

        board.act("ALPHA", "Arrived…", at=typed(-3))
        expect(board["#summary"]).to_contain_text("at anchor")
        board.act("ALPHA", "Berthed…", at=typed(-2))
        board.expect_ship("ALPHA", f"alongside, berth 1, {shown(-2)}")

        # The noon sheet still has BRAVO's old ETA, corrects its voyage, and has lost CHARLIE's row.
        board.drop("noon.csv", sheet(("ALPHA", "1E", 3, 600), ("BRAVO", "8W", 14, 400)))
        board.page.get_by_label("Cancel CHARLIE").check()
        board.submit("Apply")
        board.expect_ships("ALPHA", "BRAVO", "DELTA")
        board.expect_ship("BRAVO", f"promised {shown(16)}, kept")

        board.act("ALPHA", "Sailed…")
        board.expect_ships("BRAVO", "DELTA")
        board.act("DELTA", "Cancel call…", "Cancel the call")
        board.expect_ships("BRAVO")

    expect(board["#connection"]).to_have_text("Disconnected")
    with serving(terminal, **options):
        expect(board["#connection"]).to_have_text("Live")
        board.page.reload()
        board.ship("BRAVO").click()
        expect(board["#facts"]).to_contain_text("Voyage8W")
        board.history_entry("DELTA is cancelled").get_by_role("button", name="Undo…").click()
        board.submit("Undo")
        board.expect_ships("BRAVO", "DELTA")

        board.history_entry("voyage 3N").get_by_role("button", name="Plan after this").click()
        board.expect_ships("ALPHA", "BRAVO", "CHARLIE")
        board.expect_ship("BRAVO", shown(14))
        board["#open-past input"].fill(typed(-5))
        board.press("Open")
        expect(board["#toast"]).to_contain_text("no plan")
        board["#open-past input"].fill(typed(2))
        board.press("Open")
        board.expect_ships("BRAVO", "DELTA")


def test_the_history_names_the_planner_and_a_reader_can_only_try(terminal, tmp_path, open_board):
    users = ["--users", str(tmp_path / "users.json")]

    def token_of(name, role):
        command = [sys.executable, "-m", "planner", "users", "add", name, "--role", role, *users]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    tokens = [token_of("day shift", "planner"), token_of("agency", "reader")]
    with serving(terminal, kafka=None, clock="wall", data=tmp_path / "data", more=users) as service:
        planner, reader = (open_board(Port(service, "day"), token=token) for token in tokens)
        planner.press("Add a call…")
        planner.submit("Add", ship__name="ALPHA", eta=f"{datetime.now(UTC) + timedelta(hours=5):%Y-%m-%dT%H:%M}")
        expect(reader["#show-token"]).to_have_text("agency, reader")
        expect(reader.history_entry("ALPHA").locator("header strong")).to_have_text("day shift")
        reader.ship("ALPHA").click()
        reader.press("Cancel call…")
        expect(reader["#action-dialog [value=apply]"]).to_be_disabled()
        reader.submit("Try first")
        expect(reader["#outcome"]).to_contain_text("ALPHA was cancelled")
        planner.expect_ships("ALPHA")
