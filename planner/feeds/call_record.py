"""What a table of calls holds, once it is read."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from planner.domain.call import Call

Status = Literal["expected", "arrived", "alongside", "left", "cancelled"]


@dataclass(frozen=True)
class RowIdentity:
    """What tells which visit of which ship a row is."""

    id_stem: str
    """The row's call id. One that was made from the ship has no visit number yet."""
    id_is_made: bool = False
    ship_name: str | None = None
    imo: int | None = None
    voyage: str | None = None
    eta: datetime | None = None
    actual_start: datetime | None = None


@dataclass(frozen=True)
class CallRecord:
    """A call, and what the table says has become of it."""

    call: Call
    actual_berth: str | None = None
    actual_start: datetime | None = None
    actual_end: datetime | None = None
    actual_arrival: datetime | None = None
    status: Status | None = None
    etb: datetime | None = None
    etd: datetime | None = None
    confirmed_start: datetime | None = None
    made_id_stem: str | None = None
    """If the table has no ids: the one made from the ship, without its visit number."""

    @property
    def identity(self) -> RowIdentity:
        call, ship = self.call, self.call.ship
        stem, is_made = self.made_id_stem or call.call_id, self.made_id_stem is not None
        return RowIdentity(stem, is_made, ship.name, ship.imo, call.voyage, call.eta, self.actual_start)


@dataclass(frozen=True)
class LineUp:
    """A table's calls, the rows that gave none, and notes for the user on how it was read."""

    records: list[CallRecord]
    undated: list[RowIdentity]
    """The rows with no ETA yet."""
    skipped: list[RowIdentity]
    """The rows that could not be used."""
    fields: frozenset[str]
    """The fields for which the table has a column."""
    notes: list[str]
