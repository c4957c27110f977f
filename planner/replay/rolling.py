"""The service's loop without its bus: take in events, then plan from the last plan."""

from dataclasses import dataclass
from datetime import datetime
from itertools import count
from typing import Any

from planner.domain.events import Arrived, Berthed, EtaReported, Released, ReleaseEstimated
from planner.domain.plan import Plan
from planner.domain.projection import situation_at
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.planning.replan import Replan
from planner.planning.warm_start import SearchState
from planner.search.compiling import load_kernels


@dataclass(frozen=True)
class Effort:
    """Counted in generations and not in seconds, so that a replay gives the same report on any machine."""

    generations: int
    seed: int = 0
    method: str = "memetic"


FIRST_COME = Effort(generations=0, method="fcfs")


class RollingPlanner:
    """It sees only what was applied to its state, which is why a replay cannot look ahead."""

    def __init__(self, terminal: Terminal, effort: Effort) -> None:
        load_kernels(berths=not terminal.quays, quays=bool(terminal.quays), general=bool(terminal.cranes))
        self.state = TerminalState(terminal)
        self.plan: Plan | None = None
        self.changes_at: datetime | None = None
        """When the last plan goes out of date without any news."""
        self._effort = effort
        self._event_numbers = count()
        self._memory: SearchState | None = None

    def report(
        self, kind: type[EtaReported | Arrived | Berthed | ReleaseEstimated | Released], now: datetime, /, **fields: Any
    ) -> None:
        """Applies an event of a simulated port, whose fields need no checking."""
        fields |= {"event_id": f"{next(self._event_numbers):012}", "terminal_id": self.state.terminal.id}
        self.state.apply(kind.model_construct(occurred_at=now, **fields))

    def replan(self, now: datetime) -> Plan:
        effort = self._effort
        situation = situation_at(self.state, now)
        self.changes_at = situation.changes_at
        replan = Replan(situation, self.plan, memory=self._memory, method=effort.method, seed=effort.seed)
        replan.run(generations=effort.generations)
        self.plan = replan.plan(version=self.plan.version + 1 if self.plan else 1)
        self._memory = replan.memory()
        return self.plan
