"""How long to wait before trying again."""

import random

FIRST_SECONDS = 0.5
LONGEST_SECONDS = 30.0


class BackOff:
    """Pauses that double up to a limit, with jitter so that feeds which failed together do not return together."""

    def __init__(self) -> None:
        self._seconds = FIRST_SECONDS

    def next_seconds(self) -> float:
        seconds, self._seconds = self._seconds, min(2 * self._seconds, LONGEST_SECONDS)
        return seconds * random.uniform(0.75, 1)

    def reset(self) -> None:
        self._seconds = FIRST_SECONDS
