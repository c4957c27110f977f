"""berth-planner watch"""

import asyncio
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from planner.cli import dcsa_options as dcsa
from planner.cli.dcsa_answers import AnswerFlags, answer_plans
from planner.cli.kafka_options import KafkaOption, TopicPrefixOption, kafka_settings
from planner.cli.output import person_console, print_data
from planner.cli.service_options import ToOption, require_one_destination, service_connection
from planner.cli.stopping import until_stopped
from planner.cli.table_options import print_notes
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.feeds.terminal_file import TerminalFile, load_terminal_file
from planner.feeds.wording import printable
from planner.reports.totals import totals

if TYPE_CHECKING:
    from planner.bus.connection import KafkaSettings

Format = Literal["table", "json", "dcsa"]
_Stream = AsyncGenerator[tuple[Plan, Kpis | None, bool], None]
"""Each plan with its figures, and whether the plan is new or only the figures are."""


def watch(
    terminal: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Show only this terminal, with its time zone and DCSA codes. May be repeated."
        ),
    ] = None,
    output_format: Annotated[Format, typer.Option("--format", help="json and dcsa give one line a plan.")] = "table",
    once: Annotated[bool, typer.Option("--once", help="Print the current plans and stop.")] = False,
    line: dcsa.LinesOption = None,
    all_lines: dcsa.AllLinesOption = False,
    send_to: dcsa.SendToOption = None,
    header: dcsa.HeaderOption = None,
    to: ToOption = None,
    kafka: KafkaOption = None,
    topic_prefix: TopicPrefixOption = None,
) -> None:
    """Print each terminal's current plan, then every new one as it is published."""
    require_one_destination(to, kafka)
    flags = AnswerFlags(line, all_lines, send_to, header)
    flags.check(output_format)
    source = to or kafka_settings(kafka, topic_prefix)
    terminals = {file.terminal.id: file for file in map(load_terminal_file, terminal or ())}
    if isinstance(source, str):
        stream = _from_service(source, list(terminals), output_format, once)
    else:
        stream = _from_kafka(source, output_format, once)
    with until_stopped():
        if output_format == "dcsa":
            asyncio.run(_answer(_of_terminals(stream, terminals), terminals, flags, once))
        else:
            asyncio.run(_watch(_of_terminals(stream, terminals), terminals, output_format))


async def _from_service(address: str, terminal_ids: list[str], output_format: Format, once: bool) -> _Stream:
    from planner.client.plan_follower import follow_plans

    async with service_connection(address) as connection:
        if not once:
            print_notes([f"Watching for plans at {connection.address}. Ctrl-C stops."])
        async with aclosing(follow_plans(connection, terminal_ids, follow=not once, say=_say)) as stream:
            async for news in stream:
                if news.is_new_plan or output_format == "table":
                    yield news


def _from_kafka(settings: "KafkaSettings", output_format: Format, once: bool) -> _Stream:
    from planner.bus.plan_follower import follow_plans

    if not once:
        print_notes([f"Watching for plans at {settings.kafka}. Ctrl-C stops."])
    return follow_plans(settings, with_kpis=output_format == "table", follow=not once, unreadable=_say)


def _say(note: str) -> None:
    print_notes([note])


async def _of_terminals(stream: _Stream, terminals: Mapping[str, TerminalFile]) -> _Stream:
    has_news = False
    async with aclosing(stream):
        async for plan, kpis, is_new_plan in stream:
            if not terminals or plan.terminal_id in terminals:
                has_news = True
                yield plan, kpis, is_new_plan
    if not has_news:
        print_notes(["No plan has been published yet."])


async def _answer(stream: _Stream, terminals: Mapping[str, TerminalFile], flags: AnswerFlags, once: bool) -> None:
    async with aclosing(stream):
        plans = (plan async for plan, _, is_new_plan in stream if is_new_plan)
        await answer_plans(plans, terminals, flags, _say, once=once)


async def _watch(stream: _Stream, terminals: Mapping[str, TerminalFile], output_format: Format) -> None:
    async with aclosing(stream):
        async for plan, kpis, is_new_plan in stream:
            if is_new_plan:
                _print(plan, kpis, terminals.get(plan.terminal_id), output_format)
            elif kpis and (gap := totals(plan, kpis, kpis.currency).get("Gap")):
                print_data(f"{printable(plan.terminal_id)}, version {plan.version}: gap {gap}\n")


def _print(plan: Plan, kpis: Kpis | None, file: TerminalFile | None, output_format: Format) -> None:
    if output_format == "table":
        from planner.reports.table import print_plan

        console = person_console()
        print_plan(plan, file.terminal if file else None, kpis, console)
        console.print()
    else:
        print_data(plan.model_dump_json() + "\n")
