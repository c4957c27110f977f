"""A child process for large requests, which in a thread would keep the interpreter's lock from planning."""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from planner.service.errors import Unavailable

T = TypeVar("T")

IDLE_SECONDS = 120
_NICENESS = 5


class WorkerProcess:
    """It starts with the first job, and ends when it is idle or when this process ends, however that happens."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._in_use = threading.Lock()
        self._idle: threading.Timer | None = None

    def run(self, job: Callable[[], T]) -> T:
        """Block until the job, which must be picklable, has returned or raised."""
        with self._in_use:
            if self._idle:
                self._idle.cancel()
            try:
                has_failed, outcome = self._exchange(job)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._end()
                raise Unavailable("The process for large requests has ended, perhaps for lack of memory.") from None
            self._idle = threading.Timer(IDLE_SECONDS, self._end_if_idle)
            self._idle.daemon = True
            self._idle.start()
        if has_failed:
            raise outcome
        result: T = outcome
        return result

    def _exchange(self, job: Callable[[], object]) -> tuple[bool, Any]:
        if self._process is None or self._process.poll() is not None:
            self._end()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                # Ctrl-C must not reach it. A new session would do that too, but Linux then ignores its niceness.
                process_group=0,
            )
        jobs, outcomes = self._process.stdin, self._process.stdout
        assert jobs is not None
        assert outcomes is not None
        jobs.write(pickle.dumps(job))
        jobs.flush()
        outcome: tuple[bool, Any] = pickle.load(outcomes)
        return outcome

    def _end_if_idle(self) -> None:
        if self._in_use.acquire(blocking=False):
            try:
                self._end()
            finally:
                self._in_use.release()

    def _end(self) -> None:
        if self._process is not None:
            with suppress(OSError), self._process:
                self._process.kill()
            self._process = None

    def close(self) -> None:
        """A job under way raises Unavailable."""
        if self._idle:
            self._idle.cancel()
        if process := self._process:
            process.kill()
        self._end_if_idle()


def _serve_jobs() -> None:
    os.nice(_NICENESS)
    outcomes = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    with suppress(EOFError, BrokenPipeError), outcomes:
        while True:
            job = pickle.load(sys.stdin.buffer)
            try:
                outcome = pickle.dumps((False, job()))
            except Exception as error:
                error.add_note(traceback.format_exc())
                outcome = pickle.dumps((True, error))
            outcomes.write(outcome)
            outcomes.flush()


if __name__ == "__main__":
    _serve_jobs()
