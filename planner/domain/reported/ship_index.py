"""An expiry index whose entries can also be found by their ship."""

from collections.abc import Iterable
from typing import Protocol, Self, TypeVar

from planner.domain.reported.expiry_index import Entry, ExpiryIndex
from planner.domain.reported.ship_identity import ShipKey


class ShipEntry(Entry, Protocol):
    ship_keys: tuple[ShipKey, ...]


S = TypeVar("S", bound=ShipEntry)


class ShipIndex(ExpiryIndex[S]):
    def __init__(self) -> None:
        super().__init__()
        self._ids_by_key: dict[ShipKey, set[str]] = {}

    def copy(self) -> Self:
        twin = super().copy()
        twin._ids_by_key = {key: ids.copy() for key, ids in self._ids_by_key.items()}
        return twin

    def put(self, entry: S) -> None:
        held = self.by_id.get(entry.id)
        super().put(entry)
        if held is None or held.ship_keys != entry.ship_keys:
            if held is not None:
                self._unlist(held)
            for key in entry.ship_keys:
                self._ids_by_key.setdefault(key, set()).add(entry.id)

    def remove(self, entry: S) -> None:
        super().remove(entry)
        self._unlist(entry)

    def _unlist(self, entry: S) -> None:
        for key in entry.ship_keys:
            self._ids_by_key[key].remove(entry.id)
            if not self._ids_by_key[key]:
                del self._ids_by_key[key]

    def of_ship(self, keys: Iterable[ShipKey]) -> set[S]:
        return {self.by_id[id] for key in keys for id in self._ids_by_key.get(key, ())}
