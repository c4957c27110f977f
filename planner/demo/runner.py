"""The demo's wiring: it starts the broker and the service, and runs a scenario against them."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from rich.console import Console

from planner.bus.embedded import embedded_broker
from planner.demo.console_output import ConsoleOutput
from planner.demo.fcfs_baseline import fcfs_week
from planner.demo.kafka_client import KafkaClient, kafka_client
from planner.demo.playback import Playback
from planner.demo.service_process import ServiceProcess, service_process
from planner.demo.simulated_week import SimulatedWeek
from planner.domain.events import Event
from planner.domain.terminal import Terminal
from planner.feeds.wording import counted
from planner.search.compiling import load_kernels

_ScenarioFactory = Callable[[KafkaClient, ConsoleOutput], SimulatedWeek | Playback]


def run_demo(
    terminal_path: Path,
    terminal: Terminal,
    events: Sequence[Event] | None,
    console: Console,
    *,
    seconds: float,
    keep_running: bool,
) -> None:
    """Without events, the terminal must be the made-up port's."""
    with embedded_broker() as kafka:
        # Here first, so that a first run compiles them once and says so.
        load_kernels()
        with service_process(terminal_path, kafka) as service:
            new_scenario: _ScenarioFactory
            if events is None:
                new_scenario = partial(SimulatedWeek, seconds=seconds, fcfs=fcfs_week(terminal))
            else:
                new_scenario = partial(Playback, seconds=seconds, events=events)
            board = service.board_address()
            output = ConsoleOutput(console, terminal, board)
            output.print(f"Kafka: {kafka} (an embedded broker, which keeps its data in memory only)")
            output.print(f"Board: {board}", style="bold")
            asyncio.run(_run(new_scenario, service, kafka, output, keep_running))


async def _run(
    new_scenario: _ScenarioFactory, service: ServiceProcess, kafka: str, output: ConsoleOutput, keep_running: bool
) -> None:
    async with kafka_client(service, kafka) as client:
        scenario = new_scenario(client, output)
        await scenario.play()
        output.print(
            "",
            f"{counted(client.events_sent, 'event')} went through Kafka, {client.rejected:,} were rejected, "
            f"and {counted(client.plans_published, 'plan')} came back.",
        )
        if keep_running:
            output.print("The service goes on. Drag a ship on the board, or close a berth. Ctrl-C stops.", "")
            await scenario.keep_running()
