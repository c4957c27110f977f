"""Which call each statement is about. An event may name a terminal call, a port call or neither, by id or reference."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field

from planner.domain.fields import MAX_ID_CHARACTERS
from planner.feeds.dcsa.statements import Statement
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.wording import quoted

NO_CALL = "names no call"
AMBIGUOUS = "does not say which of several calls"
FOREIGN = "for another port or terminal"

_PORT_CALL_KEYS = ("port_call_id", "visit_reference", "voyage_key")


@dataclass(eq=False)
class _Call:
    id: str
    is_terminal_call: bool
    statements: list[Statement] = field(default_factory=list)
    known: defaultdict[str, set[object]] = field(default_factory=lambda: defaultdict(set))
    """All that its statements gave for each id, for the ship and for the place."""

    def add(self, statement: Statement) -> None:
        self.statements.append(statement)
        for name in ("terminal_call_reference", *_PORT_CALL_KEYS, "imo", "port", "facility"):
            if (value := getattr(statement, name)) is not None:
                self.known[name].add(value)

    def has(self, statement: Statement, *names: str) -> bool:
        return any(getattr(statement, name) in self.known[name] for name in names)

    def allows(self, statement: Statement, *names: str) -> bool:
        return all(
            getattr(statement, name) is None or not self.known[name] or self.has(statement, name) for name in names
        )


class Links:
    """The calls of one terminal in a set of statements, which are given oldest first."""

    def __init__(self, statements: Sequence[Statement], file: TerminalFile) -> None:
        self._port, self._facility = file.unlocode, (file.facility_code or "").upper() or None
        self._calls: dict[str, _Call] = {}
        self.unused: dict[str, str] = {}
        """Why a message, by its digest, bears on no call here."""
        self.notes: list[str] = []
        for statement in statements:
            if statement.terminal_call_id:
                self._call(statement.terminal_call_id, is_terminal_call=True).add(statement)
        unnamed = [statement for statement in statements if not statement.terminal_call_id]
        for statement in unnamed:
            if statement.terminal_call_reference:
                self._link_by_reference(statement, statement.terminal_call_reference)
        of_port_calls = [statement for statement in unnamed if not statement.terminal_call_reference]
        self._link_by_port_call(of_port_calls)
        self._spread_omissions(statements)
        self.calls = {call.id: own for call in self._calls.values() if (own := self._own_statements(call))}
        for own in self.calls.values():
            for statement in own:
                self.unused.pop(statement.message.digest, None)

    def _call(self, call_id: str, *, is_terminal_call: bool) -> _Call:
        return self._calls.setdefault(call_id, _Call(call_id, is_terminal_call))

    def _new_call(self, name: str, statement: Statement, *, is_terminal_call: bool) -> _Call:
        """A reference is unique only to whoever made it up, so a second ship that uses it gets a longer id."""
        if self._port and statement.port not in (None, self._port):
            # A call at another port is never shown, and must not take the name from one of ours.
            name = f"{statement.port} {statement.imo} {name}"
        elif name in self._calls:
            suffix = f"-{statement.imo or statement.port_call_id or statement.port}"[:40]
            taken, name = name, name[: MAX_ID_CHARACTERS - len(suffix)] + suffix
            self.notes.append(f"Two calls have the reference {quoted(taken)}. The later one is {quoted(name)}.")
        return self._call(name, is_terminal_call=is_terminal_call)

    def _link_by_reference(self, statement: Statement, reference: str) -> None:
        named = [call for call in self._calls.values() if call.has(statement, "terminal_call_reference")]
        # An id that both have outranks the ship, which the carrier may have replaced.
        calls = [call for call in named if _shares_an_id(call, statement)] or [
            call for call in named if call.allows(statement, "imo", "port", "port_call_id")
        ]
        if len(calls) > 1:
            self.unused[statement.message.digest] = AMBIGUOUS
        else:
            (calls[0] if calls else self._new_call(reference, statement, is_terminal_call=True)).add(statement)

    def _link_by_port_call(self, statements: Sequence[Statement]) -> None:
        _fill_in_port_calls(statements)
        for statement in statements:
            name = statement.port_call_id or statement.visit_reference or statement.voyage_key
            calls = self._calls_of_port_call(statement)
            if name is None:
                self.unused[statement.message.digest] = NO_CALL
            elif calls and statement.event.port_call.omitted:
                continue
            else:
                calls = [call for call in calls if not call.is_terminal_call or call.allows(statement, "facility")]
                if len(calls) > 1:
                    self._share_the_ship(statement, calls)
                else:
                    (calls[0] if calls else self._new_call(name, statement, is_terminal_call=False)).add(statement)

    def _calls_of_port_call(self, statement: Statement) -> list[_Call]:
        return [
            call
            for call in self._calls.values()
            if call.has(statement, "port_call_id")
            or (call.has(statement, *_PORT_CALL_KEYS) and call.allows(statement, "imo", "port", "port_call_id"))
        ]

    def _share_the_ship(self, statement: Statement, calls: Iterable[_Call]) -> None:
        """Its times and moves could be of any of the terminal calls, but its ship is that of them all."""
        self.unused[statement.message.digest] = AMBIGUOUS
        if statement.ship:
            of_the_ship = copy(statement)
            of_the_ship.classifier, of_the_ship.kind, of_the_ship.moves = None, None, {}
            of_the_ship.withdraws = of_the_ship.omits = False
            for call in calls:
                call.statements.append(of_the_ship)

    def _spread_omissions(self, statements: Iterable[Statement]) -> None:
        for statement in statements:
            if statement.event.port_call.omitted:
                of_the_port = copy(statement)
                of_the_port.facility = None
                for call in self._calls_of_port_call(statement):
                    call.statements = [*(other for other in call.statements if other is not statement), of_the_port]

    def _own_statements(self, call: _Call) -> list[Statement]:
        statements = sorted(call.statements, key=lambda statement: statement.order)
        self.unused |= {statement.message.digest: FOREIGN for statement in statements}
        facilities = call.known["facility"]
        if call.is_terminal_call:
            # A terminal call lies at one terminal, so the newest arrival says which.
            arrivals = [each for each in statements if each.is_about("BERTH", "ARRI", "EST", "PLN", "ACT")]
            stated = [each.facility for each in arrivals if each.facility and not each.withdraws]
            facilities = set(stated[-1:]) or facilities
        for own, known in ((self._port, call.known["port"]), (self._facility, facilities)):
            if own and known and own not in known:
                return []
        return [
            statement
            for statement in statements
            if (not self._port or statement.port in (None, self._port))
            and (not self._facility or statement.facility in (None, self._facility))
        ]


def _shares_an_id(call: _Call, statement: Statement) -> bool:
    return call.has(statement, "port_call_id") or (
        statement.service_id is not None and any(each.service_id == statement.service_id for each in call.statements)
    )


def _fill_in_port_calls(statements: Sequence[Statement]) -> None:
    """Give each statement all the names of its port call, so that the first one already makes the call's best id."""
    for weaker, stronger in (
        ("voyage_key", "visit_reference"),
        *((name, "port_call_id") for name in _PORT_CALL_KEYS[1:]),
    ):
        givers: defaultdict[str, dict[str, Statement]] = defaultdict(dict)
        for statement in statements:
            if (weak := getattr(statement, weaker)) and (strong := getattr(statement, stronger)):
                givers[weak][strong] = statement
        for statement in statements:
            offered = givers.get(getattr(statement, weaker), {}).values()
            fitting = [giver for giver in offered if None in (giver.imo, statement.imo) or giver.imo == statement.imo]
            if len(fitting) == 1:
                statement.fill_in(fitting[0], (stronger,))
