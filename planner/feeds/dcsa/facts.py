"""What the statements of one call add up to, in the terms of our events."""

import re
from collections.abc import Callable, Hashable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from planner.domain.reported.call_state import RETURNS_AFTER
from planner.domain.terminal import Berth, Terminal
from planner.feeds.dcsa.model import MAX_MOVES
from planner.feeds.dcsa.statements import Statement
from planner.feeds.wording import quoted

_BERTH_WORD = re.compile(r"\bberth\s+(?:no\.?\s*)?(.+)")
_AT_ANCHOR = ("ANCHORAGE", "ANCHORAGE_OPERATIONS")


class Topic(NamedTuple):
    """What a fact is about: a type of event and, where a call has several of that type, which."""

    type: str
    part: Hashable = None


ETA, ARRIVED, CANCELLED = Topic("eta", "eta"), Topic("arrived"), Topic("cancelled")


class Fact(NamedTuple):
    value: Any
    """The value of a field of an `eta` event, or all the fields of any other."""
    as_of: datetime
    """The date of the newest statement that bears on it, so more statements never make it older."""
    stated_at: datetime | None = None
    """When it was last said. Saying it again is news, since another source may have spoken between."""
    support: int = 0
    """How many statements bear on it. Of two facts with one date, the better informed must win."""


def idle_reason(statement: Statement) -> str | None:
    """Why a statement of one of our calls changes nothing."""
    if statement.omits or statement.ship or statement.moves or _is_at_anchor(statement) or _is_berthing(statement):
        return None
    if statement.withdraws and statement.kind in (None, "BERTH", "MOVES"):
        return None
    if statement.kind != "BERTH":
        return "about another service"
    if statement.classifier == "REQ":
        return "a terminal's request (REQ)"
    return None if statement.classifier and statement.movement in ("ARRI", "DEPA") else "no arrival or departure time"


class CallFacts:
    """The facts of one call, given its statements with the oldest first."""

    def __init__(self, statements: Sequence[Statement], terminal: Terminal) -> None:
        self.by_topic: dict[Topic, Fact] = {}
        self.notes: list[str] = []
        self._statements, self._terminal = statements, terminal
        self._standing = _not_taken_back(statements)
        self._live = _of_the_last_visit(self._standing)
        self._ship()
        self._liner_service()
        self._moves()
        self._arrival()
        self._departure_estimate()
        self._movements()
        self._omission()
        self._references()

    def _where(self, holds: Callable[[Statement], object], *, live: bool = False) -> list[Statement]:
        return [statement for statement in (self._live if live else self._statements) if holds(statement)]

    def _ship(self) -> None:
        statements = self._where(lambda statement: statement.ship)
        numbered = [place for place, statement in enumerate(statements) if "imo" in statement.ship]
        imo = statements[numbered[-1]].ship["imo"] if numbered else None
        # When the carrier sends another ship, the size of the first one no longer holds.
        if replaced := [place for place in numbered if statements[place].ship["imo"] != imo]:
            statements = statements[min(place for place in numbered if place > replaced[-1]) :]
        for name in {name for statement in statements for name in statement.ship}:
            stating = [statement for statement in statements if name in statement.ship]
            # Of two sizes with one date, the greater is the safe one.
            at, _, value = max((each.at, each.reply_depth, each.ship[name]) for each in stating)
            self.by_topic[Topic("eta", f"ship.{name}")] = Fact(value, at, at, len(stating))

    def _liner_service(self) -> None:
        with_windows = {window.service.casefold() for window in self._terminal.windows}
        for statement in self._where(lambda statement: not statement.is_the_terminals_own):
            call = statement.event.terminal_call
            names = list(filter(None, (call.liner_service.code, call.service_name, call.liner_service.reference)))
            service = next((name for name in names if name.casefold() in with_windows), names[0] if names else None)
            voyage = call.import_voyage.number or call.export_voyage.number
            for name, value in (("service", service), ("voyage", voyage)):
                if value:
                    self.by_topic[Topic("eta", name)] = Fact(value, statement.at)
        # Partners and pilots speak of a call too, but it is the operator that announces it.
        if announcing := self._where(lambda each: each.message.line and _is_arrival_estimate(each)):
            self.by_topic[Topic("eta", "line")] = Fact(announcing[0].message.line, announcing[-1].at)

    def _moves(self) -> None:
        """Each carrier's newest forecast counts, and the carriers add up."""
        bearing = self._where(lambda each: each.moves or (each.withdraws and each.kind == "MOVES"))
        newest: dict[str | None, Statement] = {}
        for statement in self._where(lambda statement: statement.moves, live=True):
            lump = newest.get(None)
            # A service that gave a lump sum and then names new carriers has broken that sum down.
            is_same_service = lump and lump.service_id and lump.service_id == statement.service_id
            if is_same_service and statement.moves.keys() - newest.keys():
                del newest[None]
            newest |= dict.fromkeys(statement.moves, statement)
        if newest:
            moves = min(sum(statement.moves[carrier] for carrier, statement in newest.items()), MAX_MOVES)
            stated_at = max(statement.at for statement in newest.values())
            self.by_topic[Topic("eta", "moves")] = Fact(moves, bearing[-1].at, stated_at, len(bearing))

    def _arrival(self) -> None:
        """The ETA is when the ship could come. An agreed time is a promise, and moves the ETA only forward."""
        bearing = self._where(lambda each: _is_arrival_estimate(each) or (each.withdraws and each.kind == "BERTH"))
        live = self._where(_is_arrival_estimate, live=True)
        if times := live or [each for each in bearing if not each.withdraws]:
            estimates = [statement.time for statement in times if statement.classifier == "EST"]
            eta = min([times[-1].time, *estimates[-1:]])
            # Dated by a cancellation, it would outrank what other sources have said since the estimate.
            as_of = max(each.at for each in bearing if not each.withdraws)
            self.by_topic[ETA] = Fact(eta, as_of, times[-1].at, len(bearing))
            if not live and not self._where(lambda statement: statement.omits or _is_berthing(statement)):
                self.notes.append(
                    "its berth service is cancelled or declined, and no other is known. "
                    "The call keeps its last ETA until it is omitted or cancelled"
                )
        if any(statement.is_about("BERTH", "ARRI", "PLN") for statement in bearing):
            agreed = [statement for statement in live if statement.classifier == "PLN"]
            value, stated_at = ({"start": agreed[-1].time}, agreed[-1].at) if agreed else (None, None)
            as_of = max(each.at for each in bearing if each.withdraws or each.classifier == "PLN")
            self.by_topic[Topic("confirmed")] = Fact(value, as_of, stated_at, len(bearing))

    def _departure_estimate(self) -> None:
        if estimates := self._where(lambda statement: statement.is_about("BERTH", "DEPA", "EST", "PLN"), live=True):
            self._report(Topic("release_estimated"), estimates[-1])

    def _movements(self) -> None:
        """What has happened stands, whatever becomes of its service."""
        if anchorings := self._where(_is_at_anchor):
            self._report(ARRIVED, anchorings[-1])
        actual = self._where(lambda statement: not statement.withdraws)
        berthings = [statement for statement in actual if statement.is_about("BERTH", "ARRI", "ACT")]
        berthings = berthings or self._where(_is_berthing)
        for statement in berthings:
            if berth_id := self._berth_of(statement):
                self._report(Topic("berthed", (berth_id, statement.time)), statement, berth_id=berth_id)
            else:
                self._report(ARRIVED, statement)
        if departures := [statement for statement in actual if statement.is_about("BERTH", "DEPA", "ACT")]:
            last = departures[-1]
            # A shift, whose departure from the first berth was reported no sooner than the arrival at the second.
            if not any(each.time > last.time and each.at <= last.at for each in berthings):
                self._report(Topic("released"), last)

    def _report(self, topic: Topic, statement: Statement, **fields: str) -> None:
        self.by_topic[topic] = Fact({"at": statement.time, **fields}, statement.at, statement.at)

    def _berth_of(self, berthing: Statement) -> str | None:
        """The berth that it names; else the only one that the ship fits; else the last one that was talked of."""
        terminal = self._terminal
        if named := _berth_named(berthing.location_name, terminal):
            return named
        if len(terminal.berths) == 1:
            return terminal.berths[0].id
        place = self._statements.index(berthing)
        before, after = self._statements[: place + 1], self._statements[:place:-1]
        ship = {name: value for statement in (*after, *before) for name, value in statement.ship.items()}
        fitting = [berth.id for berth in terminal.berths if _fits(ship, berth, terminal)]
        talked_of = [
            berth_id
            for statement in before
            if statement.is_about("BERTH", "ARRI", "REQ", "PLN") and statement in self._standing
            if (berth_id := _berth_named(statement.location_name, terminal)) in fitting
        ]
        unknown = f"{quoted(berthing.location_name or '')} in its locationName is none of the terminal's berths"
        if len(fitting) == 1:
            self.notes.append(f"{unknown}, so it is taken to lie at {fitting[0]}, the only one that it fits")
            return fitting[0]
        if talked_of:
            self.notes.append(f"{unknown}, so it is taken to lie at {talked_of[-1]}, as was requested or planned")
            return talked_of[-1]
        self.notes.append(f"{unknown}, so it counts as arrived. Send a berthed event to say where it lies")
        return None

    def _omission(self) -> None:
        """The call is off until a newer time of arrival says that the ship comes after all."""
        last_words = self._where(
            lambda each: (
                each.omits
                or (not each.withdraws and (_is_arrival_estimate(each) or _is_at_anchor(each) or _is_berthing(each)))
            )
        )
        if last_words and last_words[-1].omits:
            self.by_topic[CANCELLED] = Fact({}, last_words[-1].at, last_words[-1].at)

    def _references(self) -> None:
        """The carrier's own ids, which the terminal's answer quotes."""
        if not any(topic.type == "eta" for topic in self.by_topic):
            return
        references: dict[str, str | None] = {}
        for statement in self._statements:
            said = {
                "portCallID": statement.port_call_id,
                "portVisitReference": statement.visit_reference,
                "terminalCallID": statement.terminal_call_id,
                "terminalCallReference": statement.terminal_call_reference,
            }
            references |= {name: value for name, value in said.items() if value}
        for statement in self._live:
            for movement, name in (("ARRI", "arrival"), ("DEPA", "departure")):
                if statement.is_about("BERTH", movement, "EST", "PLN"):
                    references[f"{name}ServiceID"] = statement.service_id
                    # A PLN accepts a request and asks for no answer, so only an estimate is replied to.
                    if statement.classifier == "EST":
                        references[f"{name}EventID"] = statement.event.id
        if given := {name: value for name, value in references.items() if value}:
            # They go with each ETA, since a state drops those of a visit that has ended.
            stated_at = self.by_topic[ETA].stated_at if ETA in self.by_topic else None
            fact = Fact(given, self._statements[-1].at, stated_at, len(self._statements))
            self.by_topic[Topic("eta", "references")] = fact


def _is_arrival_estimate(statement: Statement) -> bool:
    return statement.is_about("BERTH", "ARRI", "EST", "PLN")


def _is_at_anchor(statement: Statement) -> bool:
    has_begun = statement.classifier == "ACT" and statement.movement in ("STRT", "ARRI") and not statement.withdraws
    return has_begun and statement.kind in _AT_ANCHOR and statement.phase != "OUTB"


def _is_berthing(statement: Statement) -> bool:
    is_all_fast = statement.kind == "ALL_FAST" and statement.classifier == "ACT"
    return (is_all_fast or statement.is_about("BERTH", "ARRI", "ACT")) and not statement.withdraws


def _not_taken_back(statements: Sequence[Statement]) -> list[Statement]:
    live: list[Statement] = []
    for statement in statements:
        if statement.withdraws:
            live = [earlier for earlier in live if not statement.takes_back(earlier)]
        else:
            live.append(statement)
    return live


def _of_the_last_visit(statements: list[Statement]) -> list[Statement]:
    """A ship may return under the same id. Its cargo and its times then begin afresh, as in the terminal's state."""
    start, departure = 0, None
    for place, statement in enumerate(statements):
        if statement.is_about("BERTH", "DEPA", "ACT"):
            departure = place
        elif departure is not None and _is_arrival_estimate(statement):
            is_a_return = statement.time > statements[departure].time + timedelta(microseconds=RETURNS_AFTER)
            start = departure + 1 if is_a_return else start
    return statements[start:]


def _berth_named(location_name: str | None, terminal: Terminal) -> str | None:
    """The standard has no field for a berth, so senders put it in the location's name."""
    if location_name is None or location_name in terminal.berth_by_id:
        return location_name
    name = location_name.casefold()
    by_name = {berth.id.casefold(): berth.id for berth in terminal.berths}
    return next(filter(None, map(by_name.get, (name, *_BERTH_WORD.findall(name), f"berth {name}"))), None)


def _fits(ship: dict[str, Any], berth: Berth, terminal: Terminal) -> bool:
    """By size alone and without margins, since a ship that is there may well have broken a rule."""
    room_m = berth.length_m
    if berth.quay is not None:
        low_m, high_m = terminal.extent_m(berth.quay)
        room_m = high_m - low_m
    sizes = (ship.get("length_m"), room_m), (ship.get("draught_m"), berth.depth_m)
    return all(needed_m is None or there_m is None or needed_m <= there_m for needed_m, there_m in sizes)
