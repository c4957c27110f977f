"""All that a feed remembers of one ship, and the events that follow from its reports."""

import zlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.domain.call import Ship
from planner.domain.events import AIS_SOURCE, Arrived, Berthed, EtaReported, Event, Released
from planner.domain.terminal import AisSettings, Terminal
from planner.feeds.ais.approach import Approach
from planner.feeds.ais.port_map import Hull, PortMap
from planner.feeds.ais.position import Fix
from planner.feeds.ais.visit import Intent, Movement, Phase, Quayside, Visit
from planner.feeds.ais.voyage import Voyage, eta_of
from planner.feeds.streams.tally import Skip

UNCHANGED = "unchanged"
STALE_AFTER = timedelta(days=3)
_LONGEST_DELAY = timedelta(hours=1)
"""A report that seems later may follow one with a wrong time, which must not silence the ship."""
_SERVICE_CRAFT = (*range(30, 38), *range(50, 60))
"""Fishing, towing, dredging and pleasure craft, pilots and tugs. They lie in port without calling there."""


@dataclass(frozen=True, slots=True)
class Harbour:
    """What all the ships of one feed share."""

    terminal: Terminal
    settings: AisSettings
    port: PortMap
    quayside: Quayside

    @property
    def pilotage(self) -> timedelta:
        return timedelta(minutes=self.settings.pilot_to_berth_minutes)

    @property
    def reminder_interval(self) -> timedelta:
        """How often a ship that is still heard is reported again, so that its call does not end by silence."""
        return timedelta(hours=min(self.terminal.overdue_after_hours / 2, 24))


class _Sent(NamedTuple):
    at: datetime
    fingerprint: int
    revision: int
    """Rises between events of one instant, so that the later one has the greater id."""


class FollowedShip:
    """A ship that is bound here, or that is in the port."""

    def __init__(self, harbour: Harbour) -> None:
        self._harbour = harbour
        self.ship: Ship | None = None
        self.voyage_at: datetime | None = None
        self.last_fix: Fix | None = None
        self._fix_before_at: datetime | None = None
        self._intent: Intent | None = None
        self._eta: datetime | None = None
        """The crew's, while it is usable. It stands still while the ship is in port."""
        self._left_at: datetime | None = None
        """When it was released, until its crew describes another voyage."""
        self._visit = Visit(harbour.port, harbour.quayside)
        self._approach = self._new_approach()
        self._sent_eta: _Sent | None = None
        self._sent_movement_at: datetime | None = None

    def take_voyage(self, voyage: Voyage, ship: Ship, *, is_bound_here: bool) -> Event:
        """Raises Skip."""
        at, previous_at = voyage.received_at, self.voyage_at
        if previous_at and timedelta(0) < previous_at - at < _LONGEST_DELAY:
            raise Skip("older than the ship's last report" if is_bound_here else "bound elsewhere")
        self.ship, self.voyage_at = ship, at
        unwanted = self._why_unwanted(voyage, ship)
        self._note_intent(voyage, ship, is_bound_here=is_bound_here, is_wanted=unwanted is None)
        if not is_bound_here:
            self._left_at, self._approach = None, self._new_approach()
            raise Skip("bound elsewhere")
        if unwanted:
            raise Skip(unwanted)
        if self._visit.standing is None:
            self._take_eta(voyage)
        if previous_at is None and self.last_fix:
            self._take_approach(self.last_fix)
        if (event := self._eta_event(at, again=self._is_due_a_reminder(at))) is None:
            raise Skip(UNCHANGED)
        return event

    def take_fix(self, fix: Fix) -> Event | None:
        if not self._is_next(fix):
            return None
        movement = self._visit.take(fix, self._intent)
        if movement is None and self._sent_movement_at:
            since_sent = fix.at - self._sent_movement_at
            if since_sent >= self._harbour.reminder_interval or -since_sent >= _LONGEST_DELAY:
                movement = None if fix.is_under_way else self._visit.standing
        if movement is not None:
            return self._movement_event(movement, fix.at)
        return self._eta_event(fix.at, again=True) if self._take_approach(fix) else None

    def after_silence(self, now: datetime) -> Event | None:
        movement = self._visit.after_silence(self.last_fix, self._intent) if self.last_fix and self._intent else None
        return None if movement is None else self._movement_event(movement, now)

    def _why_unwanted(self, voyage: Voyage, ship: Ship) -> str | None:
        settings = self._harbour.settings
        if ship.length_m is not None and ship.length_m < settings.min_length_m:
            return "shorter than min_length_m"
        if voyage.ship_type and settings.ship_types is not None and voyage.ship_type not in settings.ship_types:
            return "not one of ship_types"
        return None

    def _note_intent(self, voyage: Voyage, ship: Ship, *, is_bound_here: bool, is_wanted: bool) -> None:
        if not is_wanted or (self._harbour.settings.ship_types is None and voyage.ship_type in _SERVICE_CRAFT):
            self._intent = None
            return
        hull = Hull(ship.length_m, voyage.beam_m, voyage.to_bow_m - ship.length_m / 2) if ship.length_m else Hull()
        before = self._intent
        if is_bound_here or (before and before.is_bound_here):
            last_bound_here: datetime | None = voyage.received_at
        else:
            last_bound_here = before.last_bound_here if before else None
        self._intent = Intent(hull, is_bound_here, last_bound_here, before.eta if before else None)

    def _take_eta(self, voyage: Voyage) -> None:
        """Raises Skip if the crew's ETA is unusable."""
        held, self._eta, at = self._eta, None, voyage.received_at
        typed = eta_of(voyage)
        eta = typed + self._harbour.pilotage
        if self._left_at and (eta == held or typed <= self._left_at):
            self._eta = held
            raise Skip("has left, and still gives its old ETA")
        still_waits = eta == held and self._visit.phase is Phase.STOPPED_WHEN_DUE
        if at - typed > STALE_AFTER and not still_waits:
            raise Skip(f"an ETA over {STALE_AFTER.days} days in the past")
        self._eta, self._left_at = eta, None
        self._visit.put_off(typed, at)
        self._intent = self._intent and self._intent._replace(eta=typed)

    def _is_next(self, fix: Fix) -> bool:
        """Whether the fix is neither a repeat nor late. One that is hours before the last corrects that one's time."""
        last = self.last_fix
        if last is None or fix.at > last.at:
            self._fix_before_at = last.at if last else None
        elif last.at - fix.at < _LONGEST_DELAY or (self._fix_before_at and fix.at <= self._fix_before_at):
            return False
        self.last_fix = fix
        return True

    def _take_approach(self, fix: Fix) -> bool:
        is_coming = self._intent and self._intent.is_bound_here and not self._left_at
        if not (self._approach and is_coming and self._visit.phase is Phase.AWAY):
            return False
        return self._approach.take(fix, self._eta)

    def _new_approach(self) -> Approach | None:
        port = self._harbour.port
        return Approach(port.position, port.anchorage_m, self._harbour.pilotage) if port.position else None

    def _is_due_a_reminder(self, at: datetime) -> bool:
        """A ship that is past its ETA and still says that it is bound here, unless it may be sailing away."""
        if self._sent_eta is None or self._eta is None or self._visit.standing:
            return False
        if self.last_fix and self.last_fix.is_under_way:
            return False
        return at - max(self._sent_eta.at, self._eta) >= self._harbour.reminder_interval

    def _eta_event(self, at: datetime, *, again: bool) -> EtaReported | None:
        """None if there is nothing to tell. `again` sends it even if nothing has changed."""
        earliest = self._approach.earliest_arrival if self._approach else None
        if self.ship is None or (eta := max(filter(None, (self._eta, earliest)), default=None)) is None:
            return None
        bound = f" {earliest}" if earliest else ""
        fingerprint = self._fingerprint(f"{eta}{bound}")
        sent, revision = self._sent_eta, 0
        if sent and sent.at - at < _LONGEST_DELAY:
            if sent.fingerprint == fingerprint and not again:
                return None
            # Positions and voyage reports may come slightly out of order, and the last event must win.
            if at <= sent.at:
                at, revision = sent.at, sent.revision + 1
        self._sent_eta = _Sent(at, fingerprint, revision)
        return EtaReported(
            event_id=self._event_id(at, f"{revision:06}", fingerprint),
            terminal_id=self._harbour.terminal.id,
            occurred_at=at,
            source=AIS_SOURCE,
            eta=eta,
            earliest_arrival=earliest,
            ship=self.ship,
        )

    def _movement_event(self, movement: Movement, at: datetime) -> Event:
        self._sent_movement_at = at
        berth_id = movement.place.berth.id if movement.place else None
        fields = {
            "event_id": self._event_id(at, movement.kind, self._fingerprint(f"{movement.at} {berth_id}")),
            "terminal_id": self._harbour.terminal.id,
            "occurred_at": at,
            "source": AIS_SOURCE,
            "ship": self.ship,
            "at": movement.at,
        }
        if movement.kind == "arrived":
            return Arrived.model_validate(fields)
        if movement.kind == "berthed" and movement.place:
            return Berthed.model_validate(fields | {"berth_id": berth_id, "position_m": movement.place.position_m})
        self._approach, self._sent_eta, self._sent_movement_at = self._new_approach(), None, None
        self._left_at = movement.at if self._intent and self._intent.is_bound_here else None
        # It names no berth: an older service would take that for the release of whichever ship lies there.
        return Released.model_validate(fields)

    def _fingerprint(self, news: str) -> int:
        assert self.ship is not None
        return zlib.crc32(f"{self._harbour.terminal.id} {news} {self.ship.model_dump_json()}".encode())

    def _event_id(self, at: datetime, part: str, fingerprint: int) -> str:
        assert self.ship is not None
        return f"ais-{self.ship.mmsi or self.ship.imo}-{at:%Y%m%dT%H%M%S}-{part}-{fingerprint:08x}"
