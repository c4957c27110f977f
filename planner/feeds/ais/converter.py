"""From an AIS stream to the ETAs of the ships that are bound for one terminal."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.domain.events import AIS_SOURCE, EtaReported, Event
from planner.feeds.ais.aisstream import messages_in, voyage_in
from planner.feeds.ais.destination import Destinations
from planner.feeds.ais.nmea import NOT_AIS, NmeaReader
from planner.feeds.ais.voyage import Voyage, eta_of, ship_of
from planner.feeds.streams.messages import Splitter
from planner.feeds.streams.recent import Recent
from planner.feeds.streams.sources import BREAK
from planner.feeds.streams.tally import Skip, Tally
from planner.feeds.terminal_file import TerminalFile

MAX_SHIPS = 20_000
MAX_MESSAGE_CHARACTERS = 1024 * 1024
# A report that seems later than this shows that a receiver's clock was wrong, and must not silence the ship.
_LONGEST_DELAY = timedelta(days=1)


class _LastReport(NamedTuple):
    received_at: datetime
    fingerprint: int
    revision: int
    """Rises between reports of one instant, so that the later one has the greater event id."""


class AisConverter:
    """Takes a stream chunk by chunk. `destinations` stand in for those of the terminal file."""

    def __init__(
        self, file: TerminalFile, destinations: Sequence[str], clock: Callable[[], datetime], *, recorded: bool
    ) -> None:
        names = destinations or [*file.ais.destinations, *filter(None, [file.unlocode])]
        if not names:
            raise InputError(
                "Which ships are bound here? Pass --destination, as in --destination BRITJ --destination Itajai, "
                "or give the terminal file a unlocode, or destinations under [ais]."
            )
        self.tally = Tally()
        self._file = file
        self._destinations = Destinations(names)
        self._clock = clock
        self._splitter = Splitter(MAX_MESSAGE_CHARACTERS)
        self._nmea = NmeaReader(self.tally, clock, recorded=recorded)
        self._last_reports: Recent[int, _LastReport] = Recent(MAX_SHIPS)

    @property
    def found_no_ais(self) -> bool:
        return 0 < self.tally.read == self.tally.skipped[NOT_AIS]

    def take(self, chunk: bytes) -> list[Event]:
        events: list[Event] = []
        for text in self._splitter.take(chunk):
            try:
                if text[0] in "{[" and "VDM," not in text[:256]:
                    events += self._from_json(text)
                elif voyage := self._nmea.read(text):
                    events.append(self._event(voyage))
            except Skip as reason:
                self.tally.skip(reason)
        if chunk == BREAK:
            self._nmea.break_off()
        return events

    def _from_json(self, text: str) -> Iterator[EtaReported]:
        for message in messages_in(text):
            try:
                yield self._event(voyage_in(message, self._clock))
            except Skip as reason:
                self.tally.skip(reason)

    def _event(self, voyage: Voyage) -> EtaReported:
        if not self._destinations.match(voyage.destination):
            raise Skip("bound elsewhere")
        eta = eta_of(voyage) + timedelta(minutes=self._file.ais.pilot_to_berth_minutes)
        ship = ship_of(voyage)
        if ship.length_m is not None and ship.length_m < self._file.ais.min_length_m:
            raise Skip("shorter than min_length_m")
        terminal_id, identity = self._file.terminal.id, ship.mmsi or ship.imo or 0
        fingerprint = zlib.crc32(f"{terminal_id} {eta} {ship.model_dump_json()}".encode())
        revision = self._revision(identity, voyage.received_at, fingerprint)
        self.tally.use(events=1)
        return EtaReported(
            event_id=f"ais-{identity}-{voyage.received_at:%Y%m%dT%H%M%S}-{revision:06}-{fingerprint:08x}",
            terminal_id=terminal_id,
            occurred_at=voyage.received_at,
            source=AIS_SOURCE,
            eta=eta,
            ship=ship,
        )

    def _revision(self, identity: int, received_at: datetime, fingerprint: int) -> int:
        """Remember the report, and raise Skip unless it is news."""
        last = self._last_reports.get(identity)
        repeated = last is not None and last.fingerprint == fingerprint
        if last and timedelta(0) < last.received_at - received_at < _LONGEST_DELAY:
            raise Skip("unchanged" if repeated else "older than the ship's last report")
        revision = last.revision + (not repeated) if last and last.received_at == received_at else 0
        self._last_reports[identity] = _LastReport(received_at, fingerprint, revision)
        if repeated:
            raise Skip("unchanged")
        return revision
