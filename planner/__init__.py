"""Decides which ship berths where and when. These names are the Python interface; everything else may change."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planner.api import (
        Arrived,
        Berth,
        Berthed,
        Berthing,
        Call,
        Cancelled,
        Closed,
        Confirmed,
        Crane,
        EtaReported,
        Event,
        InputError,
        Kpis,
        Pinned,
        Plan,
        Released,
        ReleaseEstimated,
        Reopened,
        Retracted,
        Ship,
        Terminal,
        Unconfirmed,
        Unpinned,
        Violation,
        Window,
        check_plan,
        load_terminal,
        plan_calls,
        read_calls,
    )

__all__ = [
    "Arrived",
    "Berth",
    "Berthed",
    "Berthing",
    "Call",
    "Cancelled",
    "Closed",
    "Confirmed",
    "Crane",
    "EtaReported",
    "Event",
    "InputError",
    "Kpis",
    "Pinned",
    "Plan",
    "ReleaseEstimated",
    "Released",
    "Reopened",
    "Retracted",
    "Ship",
    "Terminal",
    "Unconfirmed",
    "Unpinned",
    "Violation",
    "Window",
    "check_plan",
    "load_terminal",
    "plan_calls",
    "read_calls",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that the command line starts quickly."""
        if name not in __all__:
            raise AttributeError(f"module 'planner' has no attribute {name!r}")
        return getattr(import_module("planner.api"), name)
