"""What time it is for a terminal."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

ClockKind = Literal["wall", "event"]


@dataclass(frozen=True)
class Clock:
    kind: ClockKind = "wall"
    wall: Callable[[], datetime] = lambda: datetime.now(UTC)

    def now(self, latest_occurred_at: datetime | None) -> datetime:
        if self.kind == "event" and latest_occurred_at is not None:
            return latest_occurred_at
        return self.wall().replace(microsecond=0)

    def wall_now(self) -> datetime | None:
        """The present, or None for a recorded stream, which may be of any date."""
        return self.wall() if self.kind == "wall" else None
