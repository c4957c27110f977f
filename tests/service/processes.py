"""Real `serve` processes, for any test or benchmark."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from prometheus_client.parser import text_string_to_metric_families

T = TypeVar("T")

PATIENCE_SECONDS = 90
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_for(condition: Callable[[], T | None], what: str = "a condition", seconds: float = PATIENCE_SECONDS) -> T:
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(0.05)
    return value


class Serve:
    """One process. It starts at once; `.http` and `.kafka` wait until it listens."""

    def __init__(
        self,
        *terminals: Path,
        kafka: str | None = "embedded",
        prefix: str = "berth",
        clock: str = "event",
        env: Mapping[str, str] | None = None,
        flags: bool = True,
        data: Path | None = None,
        more: Sequence[str] = (),
    ) -> None:
        options = ["--topic-prefix", prefix, "--clock", clock, "--http", "127.0.0.1:0", *more]
        options += ["--kafka", kafka] if kafka else []
        options += ["--data", str(data)] if data else []
        options += ["--terminal", *map(str, terminals)]
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("BERTH_PLANNER_")}
        self.process = subprocess.Popen(
            [sys.executable, "-m", "planner", "serve", *(options if flags else ())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={**inherited, **(env or {})},
        )
        self.lines: list[str] = []
        self.printed = ""
        """Its standard output, once it has ended."""
        self._reading = threading.Thread(target=self._read, daemon=True)
        self._reading.start()

    def _read(self) -> None:
        assert self.process.stderr is not None
        assert self.process.stdout is not None
        with self.process.stderr as lines, self.process.stdout as output:
            for line in lines:
                self.lines.append(line)
            self.printed = output.read()

    @property
    def log(self) -> str:
        return "".join(self.lines)

    def logged(self, event: str) -> list[dict[str, Any]]:
        entries = (json.loads(line) for line in list(self.lines) if line.startswith("{") and event in line)
        return [entry for entry in entries if entry["event"] == event]

    def wait_for(self, condition: Callable[[], T | None], what: str, seconds: float = PATIENCE_SECONDS) -> T:
        """Like the function, but it gives up if the process ends, and shows its log."""
        try:
            wait_for(lambda: not self._reading.is_alive() or condition(), what, seconds)
        except TimeoutError as error:
            raise TimeoutError(f"{error}\n{self.log[-6000:]}") from None
        if not self._reading.is_alive():
            raise RuntimeError(f"serve ended with status {self.process.wait()} before {what}.\n{self.log[-6000:]}")
        return wait_for(condition, what, seconds)

    @property
    def http(self) -> str:
        return str(self.wait_for(lambda: self.logged("listening"), "it to listen")[0]["http"])

    @property
    def kafka(self) -> str:
        return str(self.wait_for(lambda: self.logged("listening"), "it to listen")[0]["kafka"])

    def request(self, path: str, body: object = None, token: str | None = None) -> tuple[int, str]:
        """The status and text of a GET or, with a body, of a POST."""
        headers = {"Content-Type": "application/json", **({"Authorization": f"Bearer {token}"} if token else {})}
        data = None if body is None else json.dumps(body).encode()
        try:
            answer = _DIRECT.open(urllib.request.Request(f"http://{self.http}{path}", data, headers), timeout=60)
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            return answer.status, answer.read().decode()

    def is_ready(self) -> bool:
        return self.request("/readyz")[0] == 200

    def wait_until_ready(self) -> "Serve":
        self.wait_for(self.is_ready, "it to be ready")
        return self

    def plan(self, terminal_id: str) -> dict[str, Any] | None:
        status, text = self.request(f"/terminals/{terminal_id}/plan")
        return json.loads(text) if status == 200 else None

    def metric(self, name: str, **labels: str) -> float:
        """The sum of the samples of berth_planner_`name` that have these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.request("/metrics")[1])
            for sample in family.samples
            if sample.name == f"berth_planner_{name}" and labels.items() <= sample.labels.items()
        )

    def stop(self) -> int:
        """Send SIGTERM and return the exit status."""
        return self._end(signal.SIGTERM)

    def kill(self) -> int:
        return self._end(signal.SIGKILL)

    def _end(self, how: signal.Signals) -> int:
        self.process.send_signal(how)
        status = self.process.wait(PATIENCE_SECONDS)
        self._reading.join()
        return status


@contextmanager
def serving(*terminals: Path, ready: bool = True, **options: Any) -> Iterator[Serve]:
    """A process that is ready, unless that is not wanted, and that is killed on leaving if it still runs."""
    serve = Serve(*terminals, **options)
    try:
        yield serve.wait_until_ready() if ready else serve
    finally:
        serve.kill()
