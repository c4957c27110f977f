"""What a ship says of itself and its voyage in AIS message 5, and what that means."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from planner.domain.call import Ship
from planner.domain.reported.ship_identity import PLACEHOLDER_IMOS
from planner.feeds.streams.tally import Skip

_HALF_A_YEAR = timedelta(days=184)
_FILLER_ETA = (1, 1, 0, 0)
"""What many transponders send until an ETA is typed."""
_LONGEST_SHIP_M = 600
_DEEPEST_DRAUGHT_M = 25.5

OTHER_TYPE = "not a voyage report (type 5) or a position"


class Voyage(NamedTuple):
    """The fields as they were sent, where zero mostly means unknown."""

    received_at: datetime
    mmsi: int
    imo: int
    name: str
    ship_type: int
    length_m: int
    to_bow_m: int
    """From the antenna."""
    beam_m: int
    draught_m: float
    destination: str
    month: int
    day: int
    hour: int
    minute: int


def eta_of(voyage: Voyage) -> datetime:
    """AIS gives no year, so take the one that puts the ETA nearest to the time of reception."""
    if not (voyage.month and voyage.day) or voyage.hour == 24 or voyage.minute == 60:
        raise Skip("no ETA")
    if (voyage.month, voyage.day, voyage.hour, voyage.minute) == _FILLER_ETA:
        raise Skip("no ETA")
    candidates = []
    for year in range(voyage.received_at.year - 1, voyage.received_at.year + 2):
        with suppress(ValueError, OverflowError):
            candidates.append(datetime(year, voyage.month, voyage.day, voyage.hour, voyage.minute, tzinfo=UTC))
    eta = min(candidates, key=lambda candidate: abs(candidate - voyage.received_at), default=None)
    if eta is None or abs(eta - voyage.received_at) > _HALF_A_YEAR:
        raise Skip("an ETA that is no date")
    return eta


def ship_of(voyage: Voyage) -> Ship:
    name = text_of(voyage.name)
    ship = Ship(
        # AIS has no other letters, so they mean damage on the way.
        name=name if name and name.isascii() and name.isprintable() else None,
        imo=voyage.imo if _is_imo_number(voyage.imo) else None,
        mmsi=voyage.mmsi if 0 < voyage.mmsi <= 999_999_999 else None,
        length_m=voyage.length_m if 0 < voyage.length_m <= _LONGEST_SHIP_M else None,
        draught_m=voyage.draught_m if 0 < voyage.draught_m <= _DEEPEST_DRAUGHT_M else None,
    )
    if not (ship.imo or ship.mmsi):
        raise Skip("neither an IMO number nor an MMSI")
    return ship


def text_of(field: str) -> str:
    """AIS ends a text with @, and what follows may be left from a longer one."""
    return " ".join(field.partition("@")[0].split())


def _is_imo_number(number: int) -> bool:
    if not 1_000_000 <= number <= 9_999_999 or number in PLACEHOLDER_IMOS:
        return False
    *digits, check = map(int, str(number))
    return sum(digit * weight for digit, weight in zip(digits, range(7, 1, -1), strict=True)) % 10 == check
