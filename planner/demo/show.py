"""Putting the demo together: the broker, the service, and what is played against them."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from rich.console import Console

from planner.bus.embedded import embedded_broker
from planner.demo.first_come import first_come_week
from planner.demo.line import Line, line_to
from planner.demo.recording import Recording
from planner.demo.screen import Screen
from planner.demo.service import ServiceProcess, service_process
from planner.demo.week import Week
from planner.domain.events import Event
from planner.domain.terminal import Terminal
from planner.feeds.wording import counted
from planner.search.compiling import load_kernels

_Play = Callable[[Line, Screen], Week | Recording]


def show(
    terminal_path: Path,
    terminal: Terminal,
    events: Sequence[Event] | None,
    console: Console,
    *,
    seconds: float,
    linger: bool,
) -> None:
    """Without events, the terminal must be the made-up port's."""
    with embedded_broker() as kafka:
        # Here first, so that a first run compiles them once and says so.
        load_kernels()
        with service_process(terminal_path, kafka) as service:
            play: _Play
            if events is None:
                play = partial(Week, seconds=seconds, first_come=first_come_week(terminal))
            else:
                play = partial(Recording, seconds=seconds, events=events)
            board = service.board_address()
            screen = Screen(console, terminal, board)
            screen.say(f"Kafka: {kafka} (an embedded broker, which keeps its data in memory only)")
            screen.say(f"Board: {board}", style="bold")
            asyncio.run(_perform(play, service, kafka, screen, linger))


async def _perform(play: _Play, service: ServiceProcess, kafka: str, screen: Screen, linger: bool) -> None:
    async with line_to(service, kafka) as line:
        performance = play(line, screen)
        await performance.play()
        screen.say(
            "",
            f"{counted(line.events_sent, 'event')} went through Kafka, {line.rejected:,} were rejected, "
            f"and {counted(line.plans_published, 'plan')} came back.",
        )
        if linger:
            screen.say("The service goes on. Drag a ship on the board, or close a berth. Ctrl-C stops.", "")
            await performance.linger()
