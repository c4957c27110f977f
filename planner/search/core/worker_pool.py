"""Threads that take turns of equal work, so that a search repeats exactly however the threads happen to run."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from planner.search.problem import Schedule

Stop = Callable[[], bool]


@dataclass
class Job:
    """Slices of work, which may end in a child."""

    name: str
    slices: Generator[int, None, Schedule | None]
    steps: int = 0
    credit: int = 0  # What is left of this turn.
    done: bool = False
    child: Schedule | None = None

    @property
    def has_turn(self) -> bool:
        return self.credit > 0 and not self.done

    def take_turn(self, stop: Stop) -> None:
        try:
            while self.has_turn and not stop():
                steps = next(self.slices)
                self.steps, self.credit = self.steps + steps, self.credit - steps
        except StopIteration as end:
            self.done, self.child = True, end.value


@contextmanager
def worker_pool(workers: int) -> Iterator[Callable[[Sequence[Job], Stop], None]]:
    """A function that gives each job its turn, the first on this thread and the others beside it."""
    with ThreadPoolExecutor(max(1, workers - 1), "search") as pool:

        def take_turns(jobs: Sequence[Job], stop: Stop) -> None:
            others = [pool.submit(job.take_turn, stop) for job in jobs[1:]]
            jobs[0].take_turn(stop)
            for other in others:
                other.result()

        yield take_turns
