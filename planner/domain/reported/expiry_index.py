"""An index of entries by when they end. That order keeps memory flat and the past out of the way."""

from bisect import bisect_left, insort
from typing import Generic, Protocol, Self, TypeVar

from planner.domain.reported.last_writer_wins import Record

REMEMBERED = 1_000


class Entry(Protocol):
    id: str
    record: Record
    expires_at: int
    """When it ends if nothing more is heard."""


E = TypeVar("E", bound=Entry)


class ExpiryIndex(Generic[E]):
    """Every open entry, and the last REMEMBERED that ended."""

    def __init__(self) -> None:
        self.by_id: dict[str, E] = {}
        self._by_end: list[tuple[int, str]] = []

    def copy(self) -> Self:
        twin = type(self)()
        twin.by_id, twin._by_end = self.by_id.copy(), self._by_end.copy()
        return twin

    def put(self, entry: E) -> None:
        held = self.by_id.get(entry.id)
        self.by_id[entry.id] = entry
        if held is not None:
            if held.expires_at == entry.expires_at:
                return
            del self._by_end[bisect_left(self._by_end, (held.expires_at, held.id))]
        insort(self._by_end, (entry.expires_at, entry.id))

    def remove(self, entry: E) -> None:
        del self.by_id[entry.id]
        del self._by_end[bisect_left(self._by_end, (entry.expires_at, entry.id))]

    def open_at(self, at: int) -> list[E]:
        return [self.by_id[id] for _, id in self._by_end[bisect_left(self._by_end, (at + 1,)) :]]

    def has_room(self, entry: E, at: int, limit: int) -> bool:
        """Whether at most `limit` entries are open with this one in. News of an open entry always has room."""
        if len(self._by_end) < limit or entry.expires_at <= at or self._by_end[-limit][0] <= at:
            return True
        held = self.by_id.get(entry.id)
        return held is not None and held.expires_at > at

    def surplus(self, at: int) -> E | None:
        """The entry that ended first, if more have ended than are remembered."""
        if len(self._by_end) > REMEMBERED and self._by_end[REMEMBERED][0] <= at:
            return self.by_id[self._by_end[0][1]]
        return None
