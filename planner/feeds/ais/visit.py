"""One ship's arrival, berthing and departure, from its fixes."""

from datetime import datetime, timedelta
from enum import Enum, auto
from typing import Literal, NamedTuple

from planner.feeds.ais.geography import Point, distance_m
from planner.feeds.ais.port_map import Hull, Place, PortMap
from planner.feeds.ais.position import Fix
from planner.feeds.ais.stops import Absence, Stop, StopFinder
from planner.feeds.streams.recent import Recent

_SWINGING_RADIUS_M = 500
_MOORED_RADIUS_M = 50
_OFF_ITS_BERTH_M = 150
_SHIFTED_M = 30
_ANCHORAGE_MARGIN_M = 2_000
_FAR_AWAY_M = 200_000
"""A ship that is still bound here may ride out a storm or drift this far beyond the anchorage."""
_NEXT_PORT_TYPED_EARLY = timedelta(hours=12)
_AROUND_ITS_ETA = timedelta(hours=2)
_MOST_SHIPS_ALONGSIDE = 1_000


class Phase(Enum):
    AWAY = auto()
    STOPPED_WHEN_DUE = auto()
    """It lay still at the time of its ETA. That is all there is to go by where the port's position is unknown."""
    ARRIVED = auto()
    BERTHED = auto()
    LEAVING = auto()
    """It has left its berth, and is still in the port."""


class Movement(NamedTuple):
    kind: Literal["arrived", "berthed", "released"]
    at: datetime
    place: Place | None = None


class Intent(NamedTuple):
    """What a ship's voyage reports say."""

    hull: Hull
    is_bound_here: bool
    last_bound_here: datetime | None
    eta: datetime | None


class _Occupant(NamedTuple):
    place: Place
    length_m: float
    last_at: datetime


class Quayside:
    """The ships that lie along the berths. It tells a ship at a berth from a barge that lies beside one."""

    def __init__(self) -> None:
        self._occupants: Recent[Visit, _Occupant] = Recent(_MOST_SHIPS_ALONGSIDE)

    def note(self, visit: "Visit", place: Place, hull: Hull, at: datetime) -> None:
        self._occupants[visit] = _Occupant(place, hull.length_m, at)

    def has_a_longer_ship(self, place: Place, hull: Hull, since: datetime) -> bool:
        return any(
            other.length_m > hull.length_m and other.last_at > since and _covers(other, place)
            for other in self._occupants.values()
        )


def _covers(other: _Occupant, place: Place) -> bool:
    if place.berth.quay is None:
        return other.place.berth is place.berth
    same_quay = other.place.berth.quay == place.berth.quay
    return same_quay and abs(other.place.middle_m - place.middle_m) < other.length_m / 2


class Visit:
    """A state machine that takes one ship's fixes in the order of their times."""

    def __init__(self, port: PortMap, quayside: Quayside) -> None:
        self._port, self._quayside = port, quayside
        self.phase = Phase.AWAY
        self.standing: Movement | None = None
        """The arrival or berthing that was reported and still holds."""
        self._wide, self._tight = StopFinder(_SWINGING_RADIUS_M), StopFinder(_MOORED_RADIUS_M)
        self._first_fix_at: datetime | None = None
        self._lay: Stop | None = None
        """Where it lay when the phase began."""
        self._last_there: datetime | None = None
        self._last_still: datetime | None = None
        self._has_moored = False
        self._absence: Absence | None = None

    def take(self, fix: Fix, intent: Intent | None) -> Movement | None:
        """`intent` is None until a voyage report shows that the ship is one to follow."""
        self._first_fix_at = self._first_fix_at or fix.at
        wide = self._wide.take(fix)
        tight = self._tight.take(fix) if self._port.has_berths else None
        if intent is None:
            return None
        place = self._port.place_of(tight.centre, tight.heading, intent.hull) if tight else None
        if tight and place:
            self._quayside.note(self, place, intent.hull, fix.at)
            if tight.has_lasted and (berthing := self._berthing(tight, place, intent)):
                return berthing
        if self.phase is Phase.BERTHED:
            return self._release_from_berth(fix, is_at_a_berth=bool(tight and place and not tight.has_lasted))
        if wide and wide.has_lasted and place is None and (arrival := self._arrival(wide, fix, intent)):
            return arrival
        return None if self.phase is Phase.AWAY else self._release_from_port(fix, intent)

    def after_silence(self, last: Fix, intent: Intent) -> Movement | None:
        """The release of a ship that has sailed out of the receivers' range."""
        if not last.is_under_way:
            return None
        if self.phase is Phase.BERTHED:
            return self._released(self._absence.left_at, Phase.AWAY) if self._absence else None
        if self.phase is Phase.LEAVING:
            self.phase = Phase.AWAY
        is_done = not intent.is_bound_here or (self._has_moored and self.phase is Phase.ARRIVED)
        if self.phase is not Phase.AWAY and is_done and self._last_still:
            return self._released(self._last_still, Phase.AWAY)
        return None

    def put_off(self, eta: datetime, at: datetime) -> None:
        """A new ETA in the future shows that the ship's stop was somewhere else."""
        if self.phase is Phase.STOPPED_WHEN_DUE and eta > at + _AROUND_ITS_ETA:
            self.phase = Phase.AWAY

    def _berthing(self, stop: Stop, place: Place, intent: Intent) -> Movement | None:
        if stop is self._lay and self.phase is Phase.BERTHED and self.standing:
            return None
        was_bound_here = intent.last_bound_here and stop.since - intent.last_bound_here <= _NEXT_PORT_TYPED_EARLY
        is_ours = intent.is_bound_here or was_bound_here or self.standing
        # A ship that was alongside before the feed began may have typed its next port. It is released all the same.
        if not (is_ours or stop.since == self._first_fix_at):
            return None
        before = self.standing if self.phase is Phase.BERTHED else None
        if before and before.place and _is_the_same_place(before.place, place):
            self._begin(Phase.BERTHED, stop)
            return None
        if self._quayside.has_a_longer_ship(place, intent.hull, stop.since):
            return None
        self._begin(Phase.BERTHED, stop)
        if not is_ours:
            return None
        at_the_same_berth = before and before.place and before.place.berth is place.berth
        self.standing = Movement("berthed", before.at if before and at_the_same_berth else stop.since, place)
        return self.standing

    def _arrival(self, stop: Stop, fix: Fix, intent: Intent) -> Movement | None:
        if self.phase is not Phase.AWAY:
            if fix.says_moored or not self._has_moored:
                self._last_still = fix.at
            self._has_moored |= fix.says_moored
        elif not intent.is_bound_here:
            return None
        elif self._port.position is None:
            if intent.eta is not None and fix.at >= intent.eta - _AROUND_ITS_ETA:
                self._begin(Phase.STOPPED_WHEN_DUE, stop)
        elif self._port.is_in_port(stop.centre) and not self._port.place_of(stop.centre, stop.heading, intent.hull):
            self._begin(Phase.ARRIVED, stop)
            self._has_moored = fix.says_moored
            self.standing = Movement("arrived", stop.since)
            return self.standing
        return None

    def _begin(self, phase: Phase, stop: Stop) -> None:
        self.phase, self._lay, self._absence = phase, stop, None
        self._last_there = self._last_still = stop.last_at

    def _release_from_berth(self, fix: Fix, *, is_at_a_berth: bool) -> Movement | None:
        assert self._lay is not None
        absence = self._note_absence(fix, self._lay.centre, _OFF_ITS_BERTH_M)
        if absence is None or not absence.is_certain or is_at_a_berth:
            return None
        # While it moves along the berths it may be shifting, and then its call goes on.
        is_shifting = self._port.is_near_a_berth(fix.point) and fix.at - absence.first.at < timedelta(hours=1)
        return None if is_shifting else self._released(absence.left_at, Phase.LEAVING)

    def _release_from_port(self, fix: Fix, intent: Intent) -> Movement | None:
        assert self._lay is not None
        assert self._last_still is not None
        port = self._port.position or self._lay.centre
        absence = self._note_absence(fix, port, self._port.anchorage_m + _ANCHORAGE_MARGIN_M)
        if absence is None or not absence.is_certain or self._port.is_near_a_berth(fix.point):
            return None
        if self.phase is Phase.LEAVING:
            self.phase = Phase.AWAY
            return None
        has_called = self._has_moored and not self._port.knows_every_berth
        is_far = distance_m(port, fix.point) > self._port.anchorage_m + _FAR_AWAY_M
        if not intent.is_bound_here or (self.phase is Phase.ARRIVED and (has_called or is_far)):
            return self._released(self._last_still, Phase.AWAY)
        if is_far:
            self.phase = Phase.AWAY
        return None

    def _note_absence(self, fix: Fix, centre: Point, radius_m: float) -> Absence | None:
        assert self._last_there is not None
        if (metres := distance_m(centre, fix.point)) <= radius_m:
            self._last_there, self._absence = fix.at, None
        elif fix.at > self._last_there:
            self._absence = self._absence or Absence(self._last_there, fix, metres, fix)
            self._absence.add(fix)
        return self._absence

    def _released(self, at: datetime, phase: Phase) -> Movement:
        place = self.standing.place if self.standing else None
        self.phase, self.standing, self._absence, self._has_moored = phase, None, None, False
        # The stops that it has left must not be taken up again when it next lies there.
        self._wide, self._tight = StopFinder(_SWINGING_RADIUS_M), StopFinder(_MOORED_RADIUS_M)
        return Movement("released", at, place)


def _is_the_same_place(one: Place, other: Place) -> bool:
    if one.berth.quay is None:
        return one.berth is other.berth
    return one.berth.quay == other.berth.quay and abs(one.middle_m - other.middle_m) <= _SHIFTED_M
