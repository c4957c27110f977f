"""The demo's console output: a log of events and, on a TTY, a live chart of the plan under it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from planner.demo.descriptions import saving
from planner.demo.kafka_client import Published
from planner.demo.text_chart import legend, text_chart
from planner.domain.events import Closed
from planner.domain.terminal import Terminal
from planner.feeds.wording import printable


class ConsoleOutput:
    def __init__(self, console: Console, terminal: Terminal, board: str) -> None:
        self.terminal = terminal
        self.closures: list[Closed] = []
        self._console = console
        self._board = board
        self._live: Live | None = None

    def print(self, *lines: str, style: str = "") -> None:
        for line in lines:
            self._console.print(Text(printable(line), style), soft_wrap=True)

    def heading(self) -> None:
        self.print("", "Each saving is that moment's, against first come first served, if ETAs and stays prove true.")
        self.print(f"{'When':<12} {'What':<34} {'The plan':<20}{'Saving':>12}", style="bold")

    def log_row(self, at: datetime, what: str, effect: str, published: Published, *, highlighted: bool = False) -> None:
        when = f"{at.astimezone(self.terminal.zone):%d %b %H:%M}"
        self.print(f"{when} {what:<34} {effect:<20}{saving(published.kpis):>12}", style="yellow" if highlighted else "")

    def chart(self, published: Published) -> None:
        self._console.print(self._chart(published))

    @contextmanager
    def live_chart(self) -> Iterator[None]:
        if not self._console.is_interactive:
            yield
            return
        # A new one each time, since one that is started again wipes as many lines as it last drew.
        with Live(console=self._console, auto_refresh=False, transient=True) as self._live:
            yield

    def update(self, published: Published) -> None:
        if self._live is not None and self._live.is_started:
            board = Text(f"Board: {self._board}", "bold")
            self._live.update(Group(self._chart(published), legend(), board), refresh=True)

    def _chart(self, published: Published) -> Group:
        plan, kpis = published
        figures = (
            f"Plan {plan.version}: {kpis.placed_calls} ships wait {kpis.wait_hours:,.0f} h. Saving: {saving(kpis)}."
        )
        return Group("", *text_chart(plan, self.terminal, self.closures, self._console.width), Text(figures, "bold"))
