"""What the parts of one process share, and what outlives each connection to the broker."""

from collections.abc import Mapping

from planner.domain.terminal import Terminal
from planner.feeds.terminal_file import TerminalFile
from planner.service.clock import Clock
from planner.service.metrics import Metrics
from planner.service.read_model import ReadModel
from planner.service.thread_pool import ThreadPool


class Service:
    def __init__(
        self, terminals: Mapping[str, Terminal], clock: Clock, files: Mapping[str, TerminalFile] | None = None
    ) -> None:
        self.terminals = terminals
        self.clock = clock
        self._files = files or {}
        self.metrics = Metrics()
        self.threads = ThreadPool()
        self.read_model = ReadModel(terminals)
        self.too_large: dict[str, str] = {}
        """Terminals whose records the broker refuses, and why. Each new try would disturb their neighbours."""

    def terminal_file(self, terminal_id: str) -> TerminalFile:
        """The terminal, with how its tables are read."""
        return self._files.get(terminal_id) or TerminalFile(self.terminals[terminal_id])

    def close(self) -> None:
        self.read_model.close()
        self.threads.close()
