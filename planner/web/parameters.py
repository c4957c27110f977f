"""What the routes about terminals share: the terminal in the address, and times in the query."""

from datetime import datetime
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Query, Request

from planner.domain.errors import InputError
from planner.domain.terminal import Terminal

MAX_NUMBER = 2**62


async def _named_terminal(
    request: Request, terminal_id: Annotated[str, Path(description="As in the terminal file.")]
) -> Terminal:
    terminal: Terminal | None = request.app.state.queries.terminals.get(terminal_id)
    if terminal is None:
        raise HTTPException(404, f'There is no terminal "{terminal_id}". GET /terminals lists them.')
    return terminal


async def _past_moment(
    at: Annotated[str | None, Query(description="As it stood at this time, such as 2026-03-04T06:00:00Z.")] = None,
    version: Annotated[int | None, Query(ge=0, le=MAX_NUMBER, description="As it stood at this version.")] = None,
) -> datetime | int | None:
    if at is None:
        return version
    if version is not None:
        raise InputError("Give at or version, not both.")
    return _time(at)


def _time(text: str) -> datetime:
    # A plus sign that was not escaped arrives as a space.
    for spelling in (text, "+".join(text.rsplit(" ", 1))):
        try:
            moment = datetime.fromisoformat(spelling)
        except ValueError:
            continue
        if moment.tzinfo is not None:
            return moment
    raise InputError("at: expected a time with its offset, such as 2026-03-04T06:00:00-03:00.")


NamedTerminal = Annotated[Terminal, Depends(_named_terminal)]
PastMoment = Annotated[datetime | int | None, Depends(_past_moment)]
"""A time, a version, or None for the present."""
DryRun = Annotated[bool, Query(description="Only check, and say what would be sent.")]
