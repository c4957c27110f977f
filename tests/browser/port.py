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


_CRANE_TERMINAL = """
timezone = "America/Sao_Paulo"
berths = [{ id = "Q", quay = "main", start_m = 0, length_m = 600 }]
cranes = [
    { id = "C1", quay = "main", moves_per_hour = 25 },
    { id = "C2", quay = "main", moves_per_hour = 25 },
    { id = "C3", quay = "main", moves_per_hour = 25 },
]
"""
_WINDOW_TERMINAL = """
timezone = "America/Sao_Paulo"
berths = [{ id = "P" }]
windows = [{ service = "Asia", weekday = "mon", start = "10:00", grace_hours = 3 }]
"""
_FORECAST_TERMINAL = """
timezone = "America/Sao_Paulo"
berths = [{ id = "P" }]
forecast = "learned/forecast.toml"
"""
_FORECAST = """
format_version = 1
stay_by_stated_hours = { hours = [[1, 1], [100, 100]], spread = [0.7, 0.8, 0.9, 1, 1.2, 1.4, 1.8] }
eta_errors = [{ lead_hours = 24, spread_hours = [-4, -2, -1, 0, 2, 5, 9] }]
"""
_FROZEN_TERMINAL = """
timezone = "America/Sao_Paulo"
freeze_hours = 12
berths = [{ id = "P", quay = "main", start_m = 0, length_m = 300 }]
"""


def write_terminals(folder, count):
    """High water, of 2 m, is at 06:00 and 18:00."""
    rows = "".join(f"{at(6 * turn)},{2 * (turn % 2)}\n" for turn in range(40))
    (folder / "tides.csv").write_text(f"time,height_m\n{rows}")
    for number in range(count):
        (folder / f"port-{number}.toml").write_text(f'id = "port-{number}"{_TERMINAL}')
    (folder / "madrid.toml").write_text('id = "madrid"\ntimezone = "Europe/Madrid"\nberths = [{ id = "1" }]')
    special = {
        "cranes": _CRANE_TERMINAL,
        "windows": _WINDOW_TERMINAL,
        "frozen": _FROZEN_TERMINAL,
        "forecast": _FORECAST_TERMINAL,
    }
    (folder / "learned").mkdir()
    (folder / "learned" / "forecast.toml").write_text(_FORECAST)
    for name, text in special.items():
        (folder / f"{name}.toml").write_text(f'id = "{name}"{text}')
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


def field_time(hours):
    """`at`, as it is typed into a form."""
    return at(hours)[:16]


class Port:
    def __init__(self, service, terminal_id):
        self.service, self.id = service, terminal_id

    def report(self, *events, now=MIDNIGHT):
        """Publish events. The board shows them when it does."""
        body = {"events": [{"occurred_at": now.isoformat()} | event for event in events]}
        status, text = self.service.request(f"/terminals/{self.id}/events", body, WRITE_TOKEN)
        assert status == 202, text
        return self

    def set_clock(self):
        """The event clock shows the real time until its first event."""
        return self.report({"type": "reopened", "closure_id": "none"})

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
    def __init__(self, page, port, token, link=None):
        self.page, self.faults = page, []
        self._origin = f"http://{port.service.http}/"
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._note_message)
        page.on("request", self._note_request)
        page.goto(link or f"{self._origin}#terminal={port.id}" + (f"&token={token}" if token else ""))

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

    def submit(self, button, **fields):
        """Fill in the open dialog and press one of its buttons. `ship__name` is the field "ship.name"."""
        dialog = self["#action-dialog"]
        for name, value in fields.items():
            field = dialog.locator(f"[name='{name.replace('__', '.')}']")
            is_choice = field.evaluate("field => field.tagName === 'SELECT'")
            (field.select_option if is_choice else field.fill)(str(value))
        dialog.get_by_role("button", name=button, exact=True).click()

    def act(self, name, action, button="Apply", **fields):
        """Choose a ship, do one of its actions, and wait until that is taken."""
        self.ship(name).click()
        self.press(action)
        self.submit(button, **fields)
        expect(self["#action-dialog"]).to_be_hidden()

    def drop(self, name, text):
        """Drop a file on the page, as from a file manager."""
        transfer = self.page.evaluate_handle(
            """([name, text]) => {
                const transfer = new DataTransfer();
                transfer.items.add(new File([text], name));
                return transfer;
            }""",
            [name, text],
        )
        for step in ("dragover", "drop"):
            self["#chart"].dispatch_event(step, {"dataTransfer": transfer})

    def history_entry(self, words):
        self.press("History")
        return self["#events li"].filter(has_text=words).first

    def print_preview(self):
        self.page.emulate_media(media="print")
        self.page.evaluate("dispatchEvent(new Event('beforeprint'))")

    def drag(self, start, dx, dy, *, drop=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(start[0] + dx, start[1] + dy, steps=3)
        if drop:
            self.page.mouse.up()

    def expect_ships(self, *names):
        """Wait until the live plan, or the past one that is open, shows these ships and no others."""
        for name in names:
            expect(self.ship(name)).to_be_attached()
        expect(self["#live-pane .ship"]).to_have_count(len(names))

    def expect_ship(self, name, description, pane="live"):
        """Wait for a ship's description, which a screen reader and the tooltip both give, to hold these words."""
        expect(self.ship(name, pane).and_(self.page.get_by_label(description))).to_be_attached()
