"""Warning that a source has fallen silent. A dead receiver otherwise looks like a quiet sea."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

SILENCE_SECONDS = 300.0

_Chunk = TypeVar("_Chunk")


def warning_of_silence(
    chunks: Iterable[_Chunk], name: str, say: Callable[[str], None], seconds: float = SILENCE_SECONDS
) -> Iterator[_Chunk]:
    """The same chunks. It warns each time that `seconds` pass without one, and if the source ends with none."""
    watchdog = _Watchdog(name, say, seconds)
    watchdog.start()
    has_spoken = False
    try:
        for chunk in chunks:
            if chunk:
                has_spoken = True
                watchdog.pause()
            yield chunk
            if chunk:
                watchdog.resume()
    finally:
        watchdog.stopped.set()
    if not has_spoken:
        say(f"Warning: {name} ended without any data.")


def duration(seconds: float) -> str:
    return f"{round(seconds / 60)} minutes" if seconds >= 120 else f"{round(seconds, 1):g} s"


class _Watchdog(threading.Thread):
    """A thread of its own, since a read of any kind of source may block."""

    def __init__(self, name: str, say: Callable[[str], None], seconds: float) -> None:
        super().__init__(daemon=True)
        self.stopped = threading.Event()
        self._source, self._say, self._seconds = name, say, seconds
        self._waiting_since: float | None = time.monotonic()
        self._warnings = 0

    def pause(self) -> None:
        """The time that a chunk takes to deliver, as while Kafka is away, is not the source's silence."""
        self._waiting_since = None
        if self._warnings:
            self._warnings = 0
            self._say(f"Data from {self._source} again.")

    def resume(self) -> None:
        self._waiting_since = time.monotonic()

    def run(self) -> None:
        while not self.stopped.wait(min(self._seconds / 4, 5)):
            since = self._waiting_since
            if since is not None and (silent := time.monotonic() - since) >= (self._warnings + 1) * self._seconds:
                self._warnings = int(silent / self._seconds)
                self._say(f"Warning: no data from {self._source} for {duration(silent)}.")
