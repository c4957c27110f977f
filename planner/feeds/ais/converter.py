"""From an AIS stream to the events of the ships that are bound for one terminal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from planner.domain.call import Ship
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.reported.ship_identity import ShipIdentity
from planner.feeds.ais.aisstream import error_in, messages_in, report_in
from planner.feeds.ais.destination import Destinations
from planner.feeds.ais.followed_ship import FollowedShip, Harbour
from planner.feeds.ais.nmea import NOT_AIS, NmeaReader
from planner.feeds.ais.port_map import PortMap
from planner.feeds.ais.position import NO_NEWS, Fix, PositionReport, fix_of
from planner.feeds.ais.visit import Quayside
from planner.feeds.ais.voyage import Voyage, ship_of
from planner.feeds.streams.messages import Splitter
from planner.feeds.streams.recent import Recent
from planner.feeds.streams.sources import BREAK, Say
from planner.feeds.streams.tally import Skip, Tally
from planner.feeds.terminal_file import TerminalFile

MAX_SHIPS = 20_000
MAX_MESSAGE_CHARACTERS = 1024 * 1024
_SHARED_FOR = timedelta(hours=24)
"""A number counts as used by two ships for this long after both were heard."""
_TICK = timedelta(minutes=10)
_OUT_OF_RANGE_TICKS = 36


@dataclass(slots=True)
class _Transponder:
    """One MMSI."""

    followed: FollowedShip
    heard_tick: int
    namesake: FollowedShip | None = None
    """Another ship that sends the same MMSI."""


class AisConverter:
    """Takes a stream chunk by chunk. `destinations` stand in for those of the terminal file."""

    def __init__(
        self,
        file: TerminalFile,
        destinations: Sequence[str],
        clock: Callable[[], datetime],
        *,
        recorded: bool,
        say: Say = lambda text: None,
    ) -> None:
        names = destinations or [*file.ais.destinations, *filter(None, [file.unlocode])]
        if not names:
            raise InputError(
                "Which ships are bound here? Pass --destination, as in --destination BRITJ --destination Itajai, "
                "or give the terminal file a unlocode, or destinations under [ais]."
            )
        self.tally = Tally()
        self.port = PortMap(file.terminal, file.ais)
        self.server_error: str | None = None
        """The text of an error message from aisstream.io among the input."""
        self._harbour = Harbour(file.terminal, file.ais, self.port, Quayside())
        self._destinations = Destinations(names)
        self._clock, self._say = clock, say
        self._splitter = Splitter(MAX_MESSAGE_CHARACTERS)
        self._nmea = NmeaReader(self.tally, clock, self._wants_positions_of, recorded=recorded)
        self._transponders: Recent[int, _Transponder] = Recent(MAX_SHIPS)
        self._other_fixes: Recent[int, Fix] = Recent(MAX_SHIPS)
        """Of ships that are not followed. The next voyage report may say that they are bound here."""
        self._users_of_imo: Recent[int, FollowedShip] = Recent(MAX_SHIPS)
        self._ticks = 0
        """Counts the time in which messages came, so that a broken receiver is not taken for ships out of range."""
        self._ticked_at: datetime | None = None

    @property
    def found_no_ais(self) -> bool:
        return 0 < self.tally.read == self.tally.skipped[NOT_AIS]

    def take(self, chunk: bytes) -> list[Event]:
        events: list[Event] = []
        for text in self._splitter.take(chunk):
            try:
                if text[0] in "{[" and "VDM," not in text[:256]:
                    self._take_json(text, events)
                elif report := self._nmea.read(text):
                    self._take_report(report, events)
            except Skip as reason:
                self.tally.skip(reason)
        if chunk == BREAK:
            self._nmea.break_off()
        return events

    def _take_json(self, text: str, events: list[Event]) -> None:
        for message in messages_in(text):
            if (error := error_in(message)) is not None:
                self.server_error = error
                continue
            try:
                self._take_report(report_in(message, self._clock), events)
            except Skip as reason:
                self.tally.skip(reason)

    def _take_report(self, report: Voyage | PositionReport, events: list[Event]) -> None:
        """Raises Skip."""
        try:
            event = self._take_voyage(report) if isinstance(report, Voyage) else self._take_position(report)
            if event is None:
                self.tally.skip(NO_NEWS)
            else:
                self.tally.use(events=1)
                events.append(event)
        finally:
            self._tick(report.received_at, events)

    def _wants_positions_of(self, mmsi: int) -> bool:
        return self.port.position is not None or self._transponders.get(mmsi) is not None

    def _take_position(self, report: PositionReport) -> Event | None:
        fix = fix_of(report)
        if (transponder := self._transponders.get(report.mmsi)) is None:
            if not self.port.is_in_port(fix.point):
                self._other_fixes[report.mmsi] = fix
                return None
            transponder = _Transponder(FollowedShip(self._harbour), self._ticks)
        self._heard(report.mmsi, transponder)
        if transponder.namesake and _heard_lately(transponder.namesake, fix.at):
            raise Skip("a position under an MMSI that two ships use")
        return transponder.followed.take_fix(fix)

    def _take_voyage(self, voyage: Voyage) -> Event:
        is_bound_here = self._destinations.match(voyage.destination)
        # IMO numbers are negated, so that the two kinds of number never meet.
        key = voyage.mmsi or -voyage.imo
        transponder = self._transponders.get(key)
        if transponder is None and not is_bound_here:
            raise Skip("bound elsewhere")
        ship = ship_of(voyage)
        if transponder is None:
            transponder = _Transponder(FollowedShip(self._harbour), self._ticks)
            if fix := self._other_fixes.get(key):
                transponder.followed.take_fix(fix)
        self._heard(key, transponder)
        followed = self._sender_of(voyage, ship, transponder)
        return followed.take_voyage(voyage, self._with_own_imo(ship, followed, voyage), is_bound_here=is_bound_here)

    def _heard(self, key: int, transponder: _Transponder) -> None:
        transponder.heard_tick = self._ticks
        self._transponders[key] = transponder

    def _sender_of(self, voyage: Voyage, ship: Ship, transponder: _Transponder) -> FollowedShip:
        first = transponder.followed
        if first.ship is None or not _are_two_ships(first.ship, ship):
            return first
        namesake = transponder.namesake
        if namesake is None or (namesake.ship and _are_two_ships(namesake.ship, ship)):
            namesake = FollowedShip(self._harbour)
        if not _heard_lately(first, voyage.received_at):
            transponder.followed, transponder.namesake = namesake, None
            return namesake
        if transponder.namesake is None:
            self._say(
                f"{_label(first.ship)} and {_label(ship)} both send MMSI {ship.mmsi}. Its positions are not used."
            )
        transponder.namesake = namesake
        return namesake

    def _with_own_imo(self, ship: Ship, followed: FollowedShip, voyage: Voyage) -> Ship:
        """The ship without its IMO number, if another ship was heard with that number first."""
        if ship.imo is None or ship.mmsi is None:
            return ship
        user = self._users_of_imo.get(ship.imo)
        if user and user is not followed and user.ship and user.ship.imo == ship.imo:
            if _are_two_ships(user.ship, ship) and _heard_lately(user, voyage.received_at):
                return ship.model_copy(update={"imo": None})
            if followed.ship and followed.ship.imo is None and _are_two_ships(user.ship, ship):
                # Its call is known by the MMSI, and the number still leads to the other ship's.
                return ship.model_copy(update={"imo": None})
        self._users_of_imo[ship.imo] = followed
        return ship

    def _tick(self, now: datetime, events: list[Event]) -> None:
        """Every ten minutes of the stream, release the ships that have sailed out of range."""
        if self._ticked_at and -timedelta(days=1) < now - self._ticked_at < _TICK:
            return
        self._ticks, self._ticked_at = self._ticks + 1, now
        for transponder in self._transponders.values():
            is_out_of_range = self._ticks - transponder.heard_tick == _OUT_OF_RANGE_TICKS
            if is_out_of_range and (event := transponder.followed.after_silence(now)):
                self.tally.events += 1
                events.append(event)


def _heard_lately(followed: FollowedShip, at: datetime) -> bool:
    return followed.voyage_at is not None and at - followed.voyage_at < _SHARED_FOR


def _are_two_ships(one: Ship, other: Ship) -> bool:
    return ShipIdentity(one.imo, one.mmsi, one.name).contradicts(ShipIdentity(other.imo, other.mmsi, other.name))


def _label(ship: Ship) -> str:
    return f"{ship.name or 'A ship'} (IMO {ship.imo})"
