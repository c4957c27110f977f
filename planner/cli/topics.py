"""berth-planner topics"""

import asyncio
from typing import Annotated

import typer

from planner.cli.kafka_options import KafkaOption, TopicPrefixOption, kafka_settings
from planner.cli.table_options import print_notes


def topics(
    verify: Annotated[bool, typer.Option("--verify", help="Create nothing; a missing topic is an error.")] = False,
    partitions: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1000, show_default="12", help="Of new topics: the most instances in use."),
    ] = None,
    replicas: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=100, show_default="3, or the number of brokers", help="Of new topics."),
    ] = None,
    kafka: KafkaOption = None,
    topic_prefix: TopicPrefixOption = None,
) -> None:
    """Create the topics that are missing and verify the others."""
    from planner.bus.topics import ensure_topics

    settings = kafka_settings(kafka, topic_prefix)
    found = asyncio.run(ensure_topics(settings, partitions=partitions, replicas=replicas, create=not verify))
    width = max(map(len, found.partitions))
    for name, count in found.partitions.items():
        print(f"{name:{width}}  {'created' if name in found.created else 'exists ':7}  partitions: {count}")
    print_notes(f"Warning: {warning}" for warning in found.warnings)
