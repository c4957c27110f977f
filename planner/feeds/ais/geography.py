"""Distances and directions on the Earth, taken as a sphere."""

import math
from typing import NamedTuple

EARTH_RADIUS_M = 6_371_000
METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)
KNOT_M_PER_SECOND = 1852 / 3600


class Point(NamedTuple):
    latitude: float
    longitude: float


def distance_m(one: Point, other: Point) -> float:
    """Along a great circle, by the haversine formula."""
    north, east = math.radians(other.latitude - one.latitude), math.radians(other.longitude - one.longitude)
    shrink = math.cos(math.radians(one.latitude)) * math.cos(math.radians(other.latitude))
    haversine = math.sin(north / 2) ** 2 + shrink * math.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_M * math.asin(math.sqrt(min(1.0, haversine)))


def offset_m(origin: Point, point: Point) -> complex:
    """Metres east as the real part and north as the imaginary, on a flat map that is true near the origin."""
    east = wrapped(point.longitude - origin.longitude) * math.cos(math.radians(origin.latitude))
    return complex(east, point.latitude - origin.latitude) * METRES_PER_DEGREE


def direction(degrees: float) -> complex:
    """A compass direction, as an offset of one metre."""
    return complex(math.sin(math.radians(degrees)), math.cos(math.radians(degrees)))


def towards(origin: Point, target: Point, share: float) -> Point:
    """The point that lies this share of the way to a target nearby."""
    return Point(
        origin.latitude + (target.latitude - origin.latitude) * share,
        wrapped(origin.longitude + wrapped(target.longitude - origin.longitude) * share),
    )


def wrapped(longitude: float) -> float:
    return (longitude + 180) % 360 - 180
