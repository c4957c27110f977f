"""Events as they were received, and as they read once other events have filled in what they leave out."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from planner.feeds.dcsa.model import PortCallEvent

_RANKS = {None: 0, "REQ": 0, "EST": 1, "PLN": 2, "ACT": 3}
_AT_THE_TERMINAL = (None, "BERTH", "MOVES", "ALL_FAST")
"""A pilot or a tug names its own base, and not the call's terminal."""
_OF_THE_CALL = ("terminal_call_id", "terminal_call_reference", "port_call_id", "visit_reference", "voyage_key", "imo")
_OF_THE_SERVICE = ("kind", "movement", "phase", "location_name", "port", "facility")
_MAX_REPLY_DEPTH = 1_000


@dataclass(slots=True, eq=False)
class Message:
    """One DCSA event, as it was received."""

    event: PortCallEvent
    at: datetime
    """Its own date or, without one, when it came."""
    line: str | None = None
    """The shipping line that sent it."""
    digest: str = field(init=False)

    def __post_init__(self) -> None:
        self.digest = hashlib.sha256(self.event.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:24]


class Statement:
    """A message, with the ids and the service that it only implies."""

    def __init__(self, message: Message) -> None:
        self.message = message
        self.event = event = message.event
        self.at = message.at
        self.reply_depth = 0
        self.terminal_call_id, self.terminal_call_reference = event.terminal_call.id, event.terminal_call.reference
        self.port_call_id, self.visit_reference = event.port_call.id, event.port_call.reference
        self.voyage_key = event.port_call.voyage_key
        self.imo: int | None = event.vessel.imo or None
        service, location = event.service, event.service.location
        self.service_id, self.kind, self.movement, self.phase = (
            service.id,
            service.kind,
            service.movement,
            service.phase,
        )
        self.location_name = location.name
        self.port = event.port_call.unlocode or location.unlocode
        self.facility = location.facility.code if location.facility.code_list == "SMDG" else None
        self.withdraws = service.withdrawn
        self.omits = event.port_call.omitted or event.terminal_call.omitted
        is_dated = event.timestamp.at and not self.omits
        self.classifier: str | None = event.timestamp.classifier if is_dated else None
        self.time = event.timestamp.at or message.at
        """When the service takes place, if there is a classifier."""
        self.moves = event.moves_by_carrier

    @property
    def order(self) -> tuple[Any, ...]:
        """By date, then a reply after what it answers, then by how final it is. Never by place in a body."""
        rank = _RANKS[self.classifier]
        return self.at, self.reply_depth, self.omits, self.withdraws, rank, self.time, self.message.digest

    @property
    def is_the_terminals_own(self) -> bool:
        """Such an event only repeats what the terminal knew of the ship, which may be out of date."""
        return self.kind == "BERTH" and (self.classifier == "REQ" or self.event.service.declined)

    @property
    def ship(self) -> dict[str, Any]:
        return {} if self.is_the_terminals_own else self.event.vessel.ship_fields

    def is_about(self, kind: str, movement: str | None, *classifiers: str) -> bool:
        return (self.kind, self.movement) == (kind, movement) and self.classifier in classifiers

    def takes_back(self, earlier: "Statement") -> bool:
        """Whether this cancels or declines the other's service. Without an id it means any service of its kind."""
        is_same = earlier.service_id == self.service_id if self.service_id else earlier.kind == self.kind
        movement = self.event.service.movement
        return self.withdraws and is_same and (self.kind != "BERTH" or movement in (None, earlier.movement))

    def fill_in(self, other: "Statement", names: Iterable[str]) -> None:
        for name in names:
            if getattr(self, name) is None:
                setattr(self, name, getattr(other, name))

    def contradicts(self, other: "Statement") -> bool:
        """Whether the two are plainly of different calls."""
        ids = (self.terminal_call_id, other.terminal_call_id), (self.port_call_id, other.port_call_id)
        return any(one and two and one != two for one, two in ids)


def statements_of(messages: Iterable[Message]) -> list[Statement]:
    """The oldest first. The result depends on which messages there are, and not on their order."""
    statements = sorted(map(Statement, messages), key=lambda statement: statement.order)
    by_event_id = {statement.event.id: statement for statement in statements if statement.event.id}
    _order_replies(statements, by_event_id)
    statements.sort(key=lambda statement: statement.order)
    # A reply may take its service id from what it answers, and that its call from the service: hence twice.
    for _ in range(2):
        _fill_in_services(statements)
        for statement in statements:
            if (answered := by_event_id.get(statement.event.reply_to or "")) and not statement.contradicts(answered):
                statement.fill_in(answered, _OF_THE_CALL)
                if statement.kind in (None, answered.kind) and statement.movement in (None, answered.movement):
                    statement.fill_in(answered, ("service_id", *_OF_THE_SERVICE))
    for statement in statements:
        if statement.kind not in _AT_THE_TERMINAL:
            statement.facility = None
    return statements


def _order_replies(statements: Sequence[Statement], by_event_id: dict[str, Statement]) -> None:
    for statement in statements:
        reply: Statement | None = statement
        passed: set[Statement] = set()
        while reply and reply.event.reply_to and reply not in passed and len(passed) < _MAX_REPLY_DEPTH:
            passed.add(reply)
            reply = by_event_id.get(reply.event.reply_to)
            # An undated event may have come late, but it was made before its replies.
            if reply and reply.event.updated_at is None:
                reply.at = min(reply.at, statement.message.at)
        statement.reply_depth = len(passed)


def _fill_in_services(statements: Sequence[Statement]) -> None:
    """Each takes from its neighbour in the same service: first from the one before it, then from the one after."""
    for ordered in (statements, statements[::-1]):
        neighbours: dict[str, Statement] = {}
        for statement in ordered:
            if statement.service_id:
                if (neighbour := neighbours.get(statement.service_id)) and not statement.contradicts(neighbour):
                    statement.fill_in(neighbour, (*_OF_THE_CALL, *_OF_THE_SERVICE))
                neighbours[statement.service_id] = statement
