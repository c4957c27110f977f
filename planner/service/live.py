"""Why a running service may refuse a request, and what its probes need of it."""

from typing import Protocol

from prometheus_client import CollectorRegistry


class Busy(Exception):
    """As many requests of this kind as are allowed at once are in progress. The caller may try again shortly."""


class Unavailable(Exception):
    """The broker is away, the disk is full, or the terminal's state cannot be read. The message says which."""


class NotFound(Exception):
    """The event or the past plan is unknown, or no longer kept."""


class Live(Protocol):
    @property
    def registry(self) -> CollectorRegistry: ...

    def why_not_ready(self) -> str | None:
        """None when the service is connected, restored and consuming."""

    def why_unhealthy(self) -> str | None:
        """None unless restarting the process would help."""
