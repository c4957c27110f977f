"""berth-planner topics"""

import asyncio
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli.kafka_options import KafkaOption, TopicPrefixOption, kafka_settings
from planner.cli.table_options import print_notes
from planner.domain.errors import InputError

if TYPE_CHECKING:
    from planner.bus.connection import KafkaSettings


def topics(
    verify: Annotated[
        bool, typer.Option("--verify", help="Create nothing; a missing topic or an unsafe setting is an error.")
    ] = False,
    repartition: Annotated[
        bool,
        typer.Option(
            "--repartition", help="With every instance stopped: grow to --partitions, and spread the terminals."
        ),
    ] = False,
    partitions: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1000, show_default="12", help="Of new topics: the most instances in use."),
    ] = None,
    replicas: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=100,
            show_default="3, or the number of brokers",
            help="Of new topics, and the least that is safe.",
        ),
    ] = None,
    kafka: KafkaOption = None,
    topic_prefix: TopicPrefixOption = None,
) -> None:
    """Create the topics that are missing and verify the others."""
    from planner.bus.topics import ensure_topics

    settings = kafka_settings(kafka, topic_prefix)
    if repartition:
        if verify:
            raise InputError("--verify changes nothing, so it cannot be given with --repartition.")
        asyncio.run(_repartition(settings, partitions))
    found = asyncio.run(ensure_topics(settings, partitions=partitions, replicas=replicas, create=not verify))
    width = max(map(len, found.partitions))
    for name, count in found.partitions.items():
        print(f"{name:{width}}  {'created' if name in found.created else 'exists ':7}  partitions: {count}")
    warnings = found.warnings if verify else [*found.risks, *found.warnings]
    print_notes(f"Warning: {warning}" for warning in warnings)
    if verify and found.risks:
        raise InputError("\n".join(found.risks))


async def _repartition(settings: "KafkaSettings", partitions: int | None) -> None:
    from planner.bus.repartition import repartition

    async for move in repartition(settings, partitions):
        print(f"{move.terminal_id}: moved from partition {move.source} to {move.target}", flush=True)
