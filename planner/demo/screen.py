"""What the demo shows: a running account and, at a terminal, a moving picture of the plan under it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from planner.demo.line import Published
from planner.demo.sketch import legend, sketch
from planner.demo.story import saving
from planner.domain.events import Closed
from planner.domain.terminal import Terminal
from planner.feeds.wording import printable


class Screen:
    def __init__(self, console: Console, terminal: Terminal, board: str) -> None:
        self.terminal = terminal
        self.closures: list[Closed] = []
        self._console = console
        self._board = board
        self._live: Live | None = None

    def say(self, *lines: str, style: str = "") -> None:
        for line in lines:
            self._console.print(Text(printable(line), style), soft_wrap=True)

    def heading(self) -> None:
        self.say("", "Each saving is that of the plan at that moment, over first come first served.")
        self.say(f"{'When':<12} {'What':<34} {'The plan':<20}{'Saving':>12}", style="bold")

    def entry(self, at: datetime, what: str, effect: str, published: Published, *, stressed: bool = False) -> None:
        when = f"{at.astimezone(self.terminal.zone):%d %b %H:%M}"
        self.say(f"{when} {what:<34} {effect:<20}{saving(published.kpis):>12}", style="yellow" if stressed else "")

    def picture(self, published: Published) -> None:
        self._console.print(self._picture(published))

    @contextmanager
    def moving(self) -> Iterator[None]:
        if not self._console.is_interactive:
            yield
            return
        # A new one each time, since one that is started again wipes as many lines as it last drew.
        with Live(console=self._console, auto_refresh=False, transient=True) as self._live:
            yield

    def update(self, published: Published) -> None:
        if self._live is not None and self._live.is_started:
            board = Text(f"Board: {self._board}", "bold")
            self._live.update(Group(self._picture(published), legend(), board), refresh=True)

    def _picture(self, published: Published) -> Group:
        plan, kpis = published
        figures = (
            f"Plan {plan.version}: {kpis.placed_calls} ships wait {kpis.wait_hours:,.0f} h. Saving: {saving(kpis)}."
        )
        return Group("", *sketch(plan, self.terminal, self.closures, self._console.width), Text(figures, "bold"))
