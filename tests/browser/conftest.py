import itertools
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.port import WRITE_TOKEN, Board, Port, write_terminals
from tests.service.processes import serving

_TERMINALS = 45
expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    folder = write_terminals(tmp_path_factory.mktemp("terminals"), _TERMINALS)
    with serving(
        folder, kafka=None, data=tmp_path_factory.mktemp("data"), env={"BERTH_PLANNER_WRITE_TOKEN": WRITE_TOKEN}
    ) as serve:
        yield serve


@pytest.fixture(scope="session")
def new_port(service):
    numbers = itertools.count()
    return lambda: Port(service, f"port-{next(numbers)}")


@pytest.fixture
def port(new_port):
    """A terminal that no other test has used."""
    return new_port()


# Playwright holds an event loop while it runs, which other modules' tests must not inherit.
@pytest.fixture(scope="module")
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.fail("Chromium is not on PATH. On Debian: apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def open_board(chromium):
    """Open a port's board. A script error, a breach of the content policy or a token in an address fails the test."""
    boards = []

    def open_board(port, *, token=WRITE_TOKEN, width=1400, link=None):
        context = chromium.new_context(
            viewport={"width": width, "height": 900},
            timezone_id="Asia/Tokyo",
            reduced_motion="reduce",
            permissions=["clipboard-read", "clipboard-write"],
        )
        boards.append(Board(context.new_page(), port, token, link))
        return boards[-1]

    yield open_board
    for board in boards:
        board.page.context.close()
    assert [fault for board in boards for fault in board.faults] == []
