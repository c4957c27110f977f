"""The option and the tokens of every command that can talk to the service over HTTP."""

import os
from contextlib import AbstractAsyncContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.domain.errors import InputError

if TYPE_CHECKING:
    from planner.client.connection import Connection

ToOption = Annotated[
    str | None,
    typer.Option(
        "--to",
        metavar="URL",
        help="Use the service's HTTP instead of Kafka, with the token in BERTH_PLANNER_WRITE_TOKEN.",
        show_default=False,
    ),
]


def require_one_destination(to: str | None, kafka: str | None) -> None:
    """--to outranks a broker that only the environment names."""
    if to is not None and kafka not in (None, os.environ.get("BERTH_PLANNER_KAFKA")):
        raise InputError("Give --to or --kafka, not both.")


def token_from_environment(name: str) -> str | None:
    """A token has no flag, since `ps` would show it."""
    from pydantic import SecretStr

    from planner.bus.connection import read_secret

    variable = f"BERTH_PLANNER_{name.upper()}"
    value, file = os.environ.get(variable), os.environ.get(f"{variable}_FILE")
    return read_secret(name, SecretStr(value) if value else None, Path(file) if file else None)


def service_connection(address: str, *, retry_seconds: float = 5) -> AbstractAsyncContextManager["Connection"]:
    from planner.client.connection import connection_to

    token = token_from_environment("write_token") or token_from_environment("read_token")
    return connection_to(address, token, retry_seconds=retry_seconds)
