"""Which ship a record is of."""

from functools import lru_cache
from typing import NamedTuple, cast

from planner.domain.reported.event_records import FROM_AIS
from planner.domain.reported.last_writer_wins import Record
from planner.domain.reported.reports import FieldValue

ShipKey = int | str
"""An IMO number, an MMSI negated so that the two kinds never meet, or a folded name."""


PLACEHOLDER_IMOS = frozenset([1234567, *(int(f"{digit}" * 6) * 10 + 27 * digit % 10 for digit in range(1, 10))])
"""What installers type for a ship that has no IMO number, and that passes the check digit."""


class ShipIdentity(NamedTuple):
    imo: int | None
    mmsi: int | None
    name: str | None

    @property
    def number(self) -> int | None:
        """What stands for the ship in an id."""
        return self.imo or self.mmsi

    def keys(self, *, with_name: bool) -> tuple[ShipKey, ...]:
        """What the ship is found by. Names are not unique, so an announced call uses its name only as a last resort."""
        numbers = ((self.imo,) if self.imo else ()) + ((-self.mmsi,) if self.mmsi else ())
        name = _folded(self.name) if self.name and (with_name or not numbers) else None
        return (*numbers, name) if name else numbers

    def contradicts(self, other: "ShipIdentity") -> bool:
        """Whether these are two ships, though they may share a number: placeholders and copied settings are common."""
        imos, mmsis = _agree(self.imo, other.imo), _agree(self.mmsi, other.mmsi)
        names = _agree(_folded(self.name or ""), _folded(other.name or ""))
        if imos is False:
            return not (mmsis and names)
        return mmsis is False and (imos is None or names is False)


def identity_of(record: Record) -> ShipIdentity:
    imo, mmsi, name = ship_value(record, "imo"), ship_value(record, "mmsi"), ship_value(record, "name")
    return identity(cast("int | None", imo), cast("int | None", mmsi), cast("str | None", name))


def identity(imo: int | None, mmsi: int | None, name: str | None = None) -> ShipIdentity:
    return ShipIdentity(None if mmsi and imo in PLACEHOLDER_IMOS else imo, mmsi, name)


def ship_value(record: Record, name: str) -> FieldValue | None:
    """A field of the ship. AIS fills in what no other source gave, and what one cleared before AIS spoke."""
    given, heard = record.fields.get(name), record.fields.get(FROM_AIS[name])
    if given is not None and (given.value is not None or heard is None or heard.stamp < given.stamp):
        return given.value
    return None if heard is None else heard.value


def _agree(one: ShipKey | None, other: ShipKey | None) -> bool | None:
    return one == other if one and other else None


@lru_cache(maxsize=4_096)
def _folded(name: str) -> str:
    """As much of a name as AIS can send, without case, spaces, punctuation or a leading MV."""
    words = "".join(letter if letter.isalnum() else " " for letter in name.upper().replace("/", "")).split()
    return " ".join(words[1:] if words[:1] in (["MV"], ["MT"]) else words)[:20].replace(" ", "")
