"""How many messages a feed read, used and skipped, and why."""

from collections import Counter
from dataclasses import dataclass, field

from planner.feeds.wording import counted


class Skip(Exception):
    """A message gives no event. The reason is one of a fixed few, so that counting them takes bounded memory."""


@dataclass
class Tally:
    used: int = 0
    events: int = 0
    skipped: Counter[str] = field(default_factory=Counter)

    @property
    def read(self) -> int:
        return self.used + self.skipped.total()

    def use(self, events: int) -> None:
        self.used += 1
        self.events += events

    def skip(self, reason: object) -> None:
        self.skipped[str(reason)] += 1

    def summary(self) -> str:
        headline = (
            f"Read {counted(self.read, 'message')}: used {self.used:,} for {counted(self.events, 'event')}, "
            f"skipped {self.skipped.total():,}."
        )
        return "\n".join([headline, *(f"{count:>10,}  {reason}" for reason, count in self.skipped.most_common())])
