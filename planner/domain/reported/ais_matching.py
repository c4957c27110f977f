"""Matching AIS reports to calls. AIS knows only ships, so its reports are given to calls when a plan is wanted.

A sighting holds the ETAs that one ship reported for one day of arrival, and a visit its movements from arrival to
departure. Both have the shape of a call, and make one of their own if no announced call claims them.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from planner.domain.reported.berth_log import BerthLog
from planner.domain.reported.call_state import RETURNS_AFTER, CallState, silence_allowed
from planner.domain.reported.clock import DAY, HOUR, NEVER, moment
from planner.domain.reported.last_writer_wins import Record
from planner.domain.reported.reports import EarliestArrival, EtaReport, Report, SignOfLife, Stamp
from planner.domain.reported.ship_identity import ShipIdentity, ShipKey, identity_of
from planner.domain.reported.ship_index import ShipIndex
from planner.domain.reported.ship_track import ShipTrack

MATCH_WITHIN = 5 * DAY
_SAME_BERTHING = HOUR
_POSITION_HOLDS_FOR = 12 * HOUR
"""An ETA that was announced this long after the last earliest arrival knows more than that position did."""


def sighting_id(record: Record) -> str:
    """The id that the plan shows if no announced call claims the sighting."""
    return _call_id(identity_of(record).number, _reported_time(record) // DAY)


@lru_cache(maxsize=8_192)
def _call_id(number: int | None, day: int) -> str:
    return f"ais-{number}-{moment(day * DAY):%Y%m%d}"


def _reported_time(record: Record) -> int:
    """A sighting's ETA or, if only its position has spoken, its earliest arrival."""
    if record.eta and record.eta.at is not None:
        return record.eta.at
    return max((report.at for report in record.reports if isinstance(report, EarliestArrival)), default=0)


def _eta_changed_at(sighting: CallState) -> int:
    """When the crew last typed an ETA that had not been heard before."""
    record = sighting.record
    if record.eta is None or not record.etas_first_heard:
        return record.first_heard or 0
    known = record.etas_first_heard
    return max(known.values()) if record.eta.at in known else record.eta.stamp.occurred_at


@dataclass(slots=True)
class Match:
    """A call and the AIS reports that belong to it."""

    call: CallState
    """With its visits' movements, and what was reported under its sightings' ids, such as a pin."""
    announced: bool
    ship: ShipIdentity
    ended_at: int = NEVER
    sightings: list[CallState] = field(default_factory=list)
    visits: list[CallState] = field(default_factory=list)

    def distance_to_sighting(self, sighting: CallState) -> int | None:
        """How far the sighting's ETA is from this call's, or None if it cannot be of this call."""
        eta, changed_at, record = _reported_time(sighting.record), _eta_changed_at(sighting), self.call.record
        left_over = sighting.record.eta is None if self.call.phase == "cancelled" else eta <= self.ended_at
        if changed_at > self.ended_at and not left_over:
            return None
        if sighting.record.eta is None and (due_at := self._still_due_at(changed_at)) < eta:
            # The ship's next call is the one that it cannot make in time, however late it is.
            return due_at - eta
        distance = self._distance(eta)
        if distance <= MATCH_WITHIN:
            return distance
        # The call's ETA may since have been revised away from a sighting that was near it.
        span = record.eta_span
        if self.announced and span and record.eta and changed_at <= record.eta.stamp.occurred_at:
            return distance if span.earliest - MATCH_WITHIN <= eta <= span.latest + MATCH_WITHIN else None
        return None

    def distance_to_visit(self, visit: CallState) -> int | None:
        """How far the visit's beginning is from this call's times, or None if it cannot be of this call."""
        call, began_at = self.call, visit.time_span.earliest
        if call.phase == "cancelled":
            # A ship that comes after all has a call again, but one that was cancelled at anchor is off.
            return distance if (distance := self._distance(began_at)) <= MATCH_WITHIN else None
        if began_at > self.ended_at:
            return None
        here_since = call.moorings[0].at if call.moorings else call.arrival.at if call.arrival else None
        if here_since is not None and here_since <= began_at <= call.expires_at:
            return 0
        left_at = visit.released_at if visit.phase == "released" else NEVER
        comes_at = min((at for at in (here_since, call.eta) if at is not None), default=0)
        if comes_at > left_at + RETURNS_AFTER:
            return None
        distance = self._distance(began_at)
        # A ship that is very late is still the one that is expected.
        is_late = call.phase == "expected" and comes_at <= began_at <= call.expires_at
        return distance if distance <= MATCH_WITHIN or is_late else None

    def _still_due_at(self, at: int) -> int:
        """When the ship was to come, or NEVER if by then it had come or was overdue."""
        times = [time for time in self._times() if time is not None]
        if self.call.phase not in ("expected", "unannounced") or not times:
            return NEVER
        last_news = max(*times, self.call.last_heard, *(sighting.last_heard for sighting in self.sightings))
        return min(times) if at <= last_news + silence_allowed(self.call.terminal) else NEVER

    def _distance(self, at: int) -> int:
        return min((abs(at - time) for time in self._times() if time is not None), default=NEVER)

    def _times(self) -> Iterator[int | None]:
        yield self.call.eta
        yield self.call.confirmed_start
        yield from (mooring.at for mooring in self.call.moorings)
        if self.sightings:
            yield _reported_time(self.sightings[-1].record)
            yield _reported_time(max(self.sightings, key=lambda seen: seen.last_heard).record)

    def take(self, record: Record) -> None:
        self.call = CallState(self.call.id, self.call.record.merged(record), self.call.terminal)

    def take_visit(self, visit: CallState) -> None:
        """Add its movements, except those that another source has reported too."""
        call = self.call
        reports: list[Report] = [SignOfLife(Stamp(visit.last_heard, ""))]
        if visit.arrival and (call.arrival is None or call.phase == "cancelled"):
            reports.append(visit.arrival)
        if call.moorings:
            reports += [shift for shift in visit.moorings[1:] if shift.at > call.moorings[-1].at + _SAME_BERTHING]
        else:
            reports += visit.moorings
        berthed_at = call.moorings[-1].at if call.moorings else -NEVER
        if visit.release and call.phase != "released" and visit.release.at > berthed_at:
            reports.append(visit.release)
        self.visits.append(visit)
        self.take(Record(visit.record.fields, tuple(reports)))

    def joined(self) -> CallState:
        """The call with all that AIS said of it."""
        call, heard = self.call, Record({})
        if not self.sightings:
            return call
        for sighting in self.sightings:
            heard = heard.merged(sighting.record)
        reports: list[Report] = [SignOfLife(Stamp(max(seen.last_heard for seen in self.sightings), ""))]
        # An earliest arrival comes with each ETA for as long as it holds.
        bounds = [bound for bound in heard.reports if heard.eta is None or bound.stamp >= heard.eta.stamp]
        announced_at = call.record.eta.stamp.occurred_at if call.record.eta else 0
        reports += [bound for bound in bounds if announced_at - bound.stamp.occurred_at <= _POSITION_HOLDS_FOR]
        eta = None
        if heard.eta and heard.eta.at is not None:
            changed_at = max(_eta_changed_at(seen) for seen in self.sightings if seen.record.eta)
            own_eta = call.record.eta.at if call.record.eta else None
            is_stale = own_eta is not None and heard.eta.at < min(changed_at, own_eta)
            eta = None if is_stale else EtaReport(Stamp(changed_at, heard.eta.stamp.event_id), heard.eta.at)
        return CallState(call.id, call.record.merged(Record(heard.fields, tuple(reports), eta)), call.terminal)


class ShipReports(NamedTuple):
    """All that is known of one ship."""

    sightings: set[CallState]
    visits: set[CallState]
    announced: set[CallState]


class _Matcher:
    """Gives each of a ship's sightings and visits to its nearest call, in the order in which they began."""

    def __init__(self, announced: Iterable[CallState], calls: Mapping[str, CallState], berths: BerthLog) -> None:
        self._calls, self._berths = calls, berths
        self.matches = {call.id: Match(call, True, call.ship, ended_at(call, berths)) for call in announced}

    def take_sighting(self, sighting: CallState) -> None:
        distances = [(match.distance_to_sighting(sighting), match) for match in self._of_ship(sighting)]
        match = _nearest(distances) or self.matches.get(sighting.id)
        if match is None:
            match = self._new_match(sighting.id, sighting)
        else:
            self._take_namesake(match, sighting.id)
        match.sightings.append(sighting)

    def take_visit(self, visit: CallState) -> None:
        match = _nearest([(match.distance_to_visit(visit), match) for match in self._of_ship(visit)])
        call_id = visit_id(visit)
        if match is None:
            second_that_day = f"{call_id}T{moment(visit.time_span.earliest):%H%M%S}"
            match = self._new_match(second_that_day if call_id in self.matches else call_id, visit)
        elif not any(sighting.id == call_id for sighting in match.sightings):
            self._take_namesake(match, call_id)
        match.take_visit(visit)
        match.ended_at = ended_at(match.call, self._berths)

    def _of_ship(self, heard: CallState) -> Iterator[Match]:
        return (match for match in self.matches.values() if not match.ship.contradicts(heard.ship))

    def _new_match(self, call_id: str, heard: CallState) -> Match:
        record = Record(heard.record.fields)
        if namesake := self._calls.get(call_id):
            record = namesake.record.merged(record)
        call = CallState(call_id, record, heard.terminal)
        match = self.matches[call_id] = Match(call, False, heard.ship, ended_at(call, self._berths))
        return match

    def _take_namesake(self, match: Match, call_id: str) -> None:
        namesake = self._calls.get(call_id)
        if namesake and call_id not in self.matches and namesake.phase != "cancelled":
            match.take(namesake.record)
            match.ended_at = min(match.ended_at, ended_at(match.call, self._berths))


def visit_id(visit: CallState) -> str:
    return _call_id(visit.ship.number, visit.time_span.earliest // DAY)


def _nearest(distances: Iterable[tuple[int | None, Match]]) -> Match | None:
    near = [(distance, match) for distance, match in distances if distance is not None]
    return min(near, key=lambda it: (it[0], it[1].ended_at != NEVER, it[1].call.id))[1] if near else None


def ended_at(call: CallState, berths: BerthLog) -> int:
    if call.phase == "cancelled" and call.cancellation:
        return call.cancellation.stamp.occurred_at
    departure = berths.departure(call)
    return NEVER if departure is None else departure.at


def _within_reach(calls: Iterable[CallState], heard: Collection[CallState]) -> set[CallState]:
    """The calls that could claim one of these reports. A ferry has hundreds that could not."""
    if not heard:
        return set()
    earliest = min(report.time_span.earliest for report in heard) - MATCH_WITHIN
    latest = max(report.time_span.latest for report in heard) + MATCH_WITHIN
    return {
        call
        for call in calls
        if call.time_span.earliest <= latest and earliest <= max(call.time_span.latest, call.expires_at - MATCH_WITHIN)
    }


class Matching:
    """Matches ship by ship, and works out again only the ships of which there is news."""

    def __init__(
        self,
        calls: ShipIndex[CallState],
        sightings: ShipIndex[CallState],
        tracks: ShipIndex[ShipTrack],
        berths: BerthLog,
    ) -> None:
        self._calls, self._sightings, self._tracks, self._berths = calls, sightings, tracks, berths
        self._known: dict[frozenset[object], dict[str, CallState | None]] = {}

    def joined_calls(self, since: int, open_calls: Iterable[CallState]) -> dict[str, CallState | None]:
        """The calls that have AIS reports, with those in them. None marks an id that has given way to another."""
        joined: dict[str, CallState | None] = {}
        if not (self._sightings.by_id or self._tracks.by_id):
            return joined
        known, seen = {}, set[ShipKey]()
        heard = [entry.ship_keys for index in (self._sightings, self._tracks) for entry in index.open_at(since)]
        for keys in (*heard, *map(self._keys_of, open_calls)):
            if seen.issuperset(keys):
                continue
            ship = self._reports_of(keys, seen)
            if not (ship.sightings or ship.visits):
                continue
            namesakes = [self._calls.by_id.get(id) for id in _own_ids(ship)]
            calls = ship.announced.union(ship.visits, filter(None, namesakes))
            # Only the end of a ship alongside depends on more than its own reports.
            ends = [(call, ended_at(call, self._berths)) for call in calls if call.phase == "alongside"]
            key = frozenset([*ship.sightings, *calls, *ends])
            known[key] = self._known.get(key) or self._joined(ship)
            joined.update(known[key])
        self._known = known
        return joined

    def match_of(self, call: CallState) -> Match | None:
        keys = self._keys_of(call)
        if not (self._tracks.of_ship(keys) or _within_reach([call], self._sightings.of_ship(keys))):
            return None
        return next((match for match in self._matches(self._reports_of(keys, set())) if match.call.id == call.id), None)

    def _keys_of(self, call: CallState) -> tuple[ShipKey, ...]:
        """Events may use the id that AIS made, which holds the ship's number."""
        if not call.id.startswith("ais-"):
            return call.ship_keys
        heard = self._sightings.by_id.get(call.id) or self._tracks.by_id.get(call.id.rpartition("-")[0])
        return heard.ship_keys if heard else call.ship_keys

    def _reports_of(self, keys: Iterable[ShipKey], seen: set[ShipKey]) -> ShipReports:
        """What a ship's keys lead to, directly or through its other keys."""
        sightings, visits, announced = set[CallState](), set[CallState](), set[CallState]()
        while fresh := set(keys) - seen:
            seen |= fresh
            sightings |= self._sightings.of_ship(fresh)
            visits.update(visit for track in self._tracks.of_ship(fresh) for visit in track.visits)
            announced |= self._calls.of_ship(fresh)
            keys = {key for entry in (*sightings, *visits, *announced) for key in entry.ship_keys}
        return ShipReports(sightings, visits, _within_reach(announced, sightings | visits))

    def _matches(self, ship: ShipReports) -> list[Match]:
        matcher = _Matcher(ship.announced, self._calls.by_id, self._berths)
        began = {sighting: sighting.record.first_heard or 0 for sighting in ship.sightings}
        began |= {visit: min(report.stamp.occurred_at for report in visit.record.reports) for visit in ship.visits}
        for heard in sorted(began, key=lambda heard: (began[heard], heard in ship.visits, heard.id)):
            if heard in ship.visits:
                matcher.take_visit(heard)
            else:
                matcher.take_sighting(heard)
        return [match for match in matcher.matches.values() if match.sightings or match.visits]

    def _joined(self, ship: ShipReports) -> dict[str, CallState | None]:
        given_way = dict.fromkeys(set(_own_ids(ship)) - {call.id for call in ship.announced})
        return given_way | {match.call.id: match.joined() for match in self._matches(ship)}


def _own_ids(ship: ShipReports) -> list[str]:
    return [sighting.id for sighting in ship.sightings] + [visit_id(visit) for visit in ship.visits]
