"""Where the port and its berths lie, and at which berth a ship does."""

import math
from typing import NamedTuple

from planner.domain.terminal import AisSettings, Berth, Terminal
from planner.feeds.ais.geography import METRES_PER_DEGREE, Point, direction, distance_m, offset_m

_LEAST_REACH_M = 60
"""How far off the quay's edge a ship's antenna may be, unless the ship is wide."""
_GPS_ERROR_M = 25
_PARALLEL = math.cos(math.radians(30))
_NEAR_BERTHS_M = 300


class Hull(NamedTuple):
    """A ship's size. Zero is unknown."""

    length_m: float = 0
    beam_m: float = 0
    antenna_abaft_m: float = 0
    """How far the antenna is behind the midpoint."""


class Place(NamedTuple):
    """Where a ship lies alongside."""

    berth: Berth
    middle_m: float
    """Its midpoint, from the quay's low end or else from the berth's."""
    position_m: float | None
    """Its low end on a quay, if its length and its heading tell."""


class _Edge(NamedTuple):
    """A berth's edge on the flat map."""

    berth: Berth
    low_end: complex
    along: complex
    length_m: float

    def seen_from(self, spot: complex) -> complex:
        """Metres along the edge as the real part, and off it as the imaginary."""
        return (spot - self.low_end) / self.along

    def beyond_m(self, along_m: float) -> float:
        return max(0.0, -along_m, along_m - self.length_m)


class PortMap:
    """The port's position is that of `[ais]`, or else that of the first berth with `ends`, or else unknown."""

    def __init__(self, terminal: Terminal, settings: AisSettings) -> None:
        self._terminal = terminal
        ends = [(berth, Point(*berth.ends[0]), Point(*berth.ends[1])) for berth in terminal.berths if berth.ends]
        self._origin = ends[0][1] if ends else None
        self.position = Point(*settings.position) if settings.position else self._origin
        self.anchorage_m = settings.anchorage_km * 1000
        self.has_berths = bool(ends)
        self.knows_every_berth = len(ends) == len(terminal.berths)
        self._edges = []
        for berth, low, high in ends:
            low_end, high_end = offset_m(ends[0][1], low), offset_m(ends[0][1], high)
            if length_m := abs(high_end - low_end):
                self._edges.append(_Edge(berth, low_end, (high_end - low_end) / length_m, length_m))
        self._radius_m = max((abs(edge.low_end) + edge.length_m for edge in self._edges), default=0) + _NEAR_BERTHS_M
        berths_m = distance_m(self.position, self._origin) + self._radius_m if self.position and self._origin else 0
        self._extent_degrees = max(self.anchorage_m, berths_m) / METRES_PER_DEGREE

    def is_in_port(self, point: Point) -> bool:
        if self.position is None:
            return False
        if abs(point.latitude - self.position.latitude) > self._extent_degrees:
            return False
        return distance_m(self.position, point) <= self.anchorage_m or self.is_near_a_berth(point)

    def is_near_a_berth(self, point: Point) -> bool:
        if (spot := self._spot(point)) is None:
            return False
        seen = ((edge, edge.seen_from(spot)) for edge in self._edges)
        return any(math.hypot(edge.beyond_m(there.real), there.imag) <= _NEAR_BERTHS_M for edge, there in seen)

    def place_of(self, antenna: Point, heading: int | None, hull: Hull) -> Place | None:
        """The berth under the ship's midpoint, if it lies along one."""
        if (spot := self._spot(antenna)) is None:
            return None
        reach_m = max(_LEAST_REACH_M, hull.beam_m + _GPS_ERROR_M)
        found = []
        for edge in self._edges:
            there = edge.seen_from(spot)
            if abs(there.imag) > reach_m:
                continue
            bow = 0.0 if heading is None else (direction(heading) / edge.along).real
            knows_bow = abs(bow) >= _PARALLEL
            along_m = there.real + (math.copysign(1, bow) * hull.antenna_abaft_m if knows_bow else 0)
            if (beyond_m := edge.beyond_m(along_m)) <= _GPS_ERROR_M:
                is_exact = knows_bow or abs(hull.antenna_abaft_m) <= _GPS_ERROR_M
                found.append((math.hypot(beyond_m, there.imag), self._place(edge, along_m, hull, is_exact)))
        return min(found, key=lambda it: it[0])[1] if found else None

    def _place(self, edge: _Edge, along_m: float, hull: Hull, is_exact: bool) -> Place:
        berth = edge.berth
        if berth.quay is None:
            return Place(berth, along_m, None)
        start_m, end_m = berth.stretch_m
        # The stated length is what the quay's metres are counted in, and the coordinates may be rough.
        middle_m = start_m + (end_m - start_m) * along_m / edge.length_m
        if not (is_exact and hull.length_m):
            return Place(berth, middle_m, None)
        low_m, high_m = self._terminal.extent_m(berth.quay)
        return Place(berth, middle_m, max(low_m, min(round(middle_m - hull.length_m / 2), high_m - hull.length_m)))

    def _spot(self, point: Point) -> complex | None:
        """The point on the flat map, unless it is far from every berth."""
        if self._origin is None:
            return None
        spot = offset_m(self._origin, point)
        return spot if abs(spot) <= self._radius_m else None
