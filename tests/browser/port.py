"""Made-up terminals on a real service, and their board as a user handles it."""

from datetime import datetime, timedelta
from typing import NamedTuple

from playwright.sync_api import expect

WRITE_TOKEN = "write+token/="
MIDNIGHT = datetime.fromisoformat("2026-03-02T00:00:00-03:00")
_TERMINAL = """
timezone = "America/Sao_Paulo"
channel_depth_m = 12
tide_table = "tides.csv"
defaults = { idle_cost_per_hour = 100 }
berths = [
    { id = "Q1", quay = "main", start_m = 0, length_m = 300, depth_m = 14 },
    { id = "Q2", quay = "main", start_m = 300, length_m = 300, depth_m = 14 },
    { id = "P", length_m = 400, depth_m = 15 },
]
"""


def write_terminals(folder, count):
    """High water, of 2 m, is at 06:00 and 18:00."""
    rows = "".join(f"{at(6 * turn)},{2 * (turn % 2)}\n" for turn in range(40))
    (folder / "tides.csv").write_text(f"time,height_m\n{rows}")
    for number in range(count):
        (folder / f"port-{number}.toml").write_text(f'id = "port-{number}"{_TERMINAL}')
    (folder / "madrid.toml").write_text('id = "madrid"\ntimezone = "Europe/Madrid"\nberths = [{ id = "1" }]')
    return folder


def at(hours):
    """Hours after Monday's local midnight, which is now."""
    return (MIDNIGHT + timedelta(hours=hours)).isoformat()


def eta(name, hour, hours=8, *, berths=("P",), length_m=200, **ship):
    return {
        "type": "eta",
        "call_id": name,
        "eta": at(hour),
        "handling_hours": dict.fromkeys(berths, hours),
        "ship": {"name": name, "length_m": length_m, **ship},
    }


def pinned(name, berth_id, **more):
    return {"type": "pinned", "call_id": name, "berth_id": berth_id, **more}


class Port:
    def __init__(self, service, terminal_id):
        self.service, self.id = service, terminal_id

    def report(self, *events, now=MIDNIGHT):
        """Publish events. The board shows them when it does."""
        body = {"events": [{"occurred_at": now.isoformat()} | event for event in events]}
        status, text = self.service.request(f"/terminals/{self.id}/events", body, WRITE_TOKEN)
        assert status == 202, text
        return self

    def berthing(self, call_id):
        return next(each for each in self.service.plan(self.id)["berthings"] if each["call_id"] == call_id)


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def middle(self):
        return self.x + self.width / 2, self.y + self.height / 2


def box_of(locator):
    expect(locator).to_be_visible()
    return Box(**locator.bounding_box())


class Board:
    def __init__(self, page, port, token):
        self.page, self.faults = page, []
        self._origin = f"http://{port.service.http}/"
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._note_message)
        page.on("request", self._note_request)
        page.goto(f"{self._origin}#terminal={port.id}" + (f"&token={token}" if token else ""))

    def _note_message(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.faults.append(message.text)

    def _note_request(self, request):
        if not request.url.startswith(self._origin) or "token" in request.url:
            self.faults.append(request.url)

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def ship(self, name, pane="live"):
        return self[f"#{pane}-pane .ship"].filter(has=self.page.get_by_text(name, exact=True))

    def figure(self, name):
        return self["#kpis > div"].filter(has=self.page.get_by_text(name, exact=True)).locator(".value")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def drag(self, start, dx, dy, *, drop=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(start[0] + dx, start[1] + dy, steps=3)
        if drop:
            self.page.mouse.up()

    def expect_ship(self, name, description, pane="live"):
        """Wait for a ship's description, which a screen reader and the tooltip both give, to hold these words."""
        expect(self.ship(name, pane).and_(self.page.get_by_label(description))).to_be_attached()
