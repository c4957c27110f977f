"""The options of every command that talks to Kafka."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from planner.bus.connection import KafkaSettings

_PANEL = "Kafka"

KafkaOption = Annotated[
    str | None,
    typer.Option(
        "--kafka",
        metavar="HOST:PORT",
        envvar="BERTH_PLANNER_KAFKA",
        show_default="localhost:9092",
        help="The brokers, with commas between. TLS and SASL are set in the environment: see docs/operations.md.",
        rich_help_panel=_PANEL,
    ),
]
TopicPrefixOption = Annotated[
    str | None,
    typer.Option(
        "--topic-prefix",
        metavar="PREFIX",
        envvar="BERTH_PLANNER_TOPIC_PREFIX",
        show_default="berth",
        help="What the topics' names start with.",
        rich_help_panel=_PANEL,
    ),
]


def kafka_settings(kafka: str | None, topic_prefix: str | None) -> "KafkaSettings":
    from planner.bus.connection import KafkaSettings

    return KafkaSettings.load(kafka=kafka, topic_prefix=topic_prefix)
