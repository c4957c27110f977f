"""The real service, in a process of its own."""

import json
import os
import secrets
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from planner.domain.errors import InputError
from planner.search.core.kernel_cache import cache_folder

_KEPT_LOG_LINES = 10


class ServiceProcess:
    def __init__(self, process: "subprocess.Popen[str]", token: str) -> None:
        self._process = process
        self._token = token
        self._http: str | None = None
        self._last_lines: deque[str] = deque(maxlen=_KEPT_LOG_LINES)
        self._listening_or_ended = threading.Event()
        self.log_reader = threading.Thread(target=self._read_log, daemon=True)
        self.log_reader.start()

    def board_address(self) -> str:
        """Waits until the service listens. A browser sends no fragment, so the token stays out of every log."""
        self._listening_or_ended.wait()
        if self._http is None:
            self._process.wait()
        self.check_running()
        return f"http://{self._http}/#token={self._token}"

    def check_running(self) -> None:
        if self._process.poll() is not None:
            self.log_reader.join()
            log = "".join(self._last_lines).rstrip()
            raise InputError(f"The service ended with status {self._process.returncode}. Its log ends:\n{log}")

    def _read_log(self) -> None:
        for line in self._process.stderr or ():
            self._last_lines.append(line)
            with suppress(ValueError, KeyError, TypeError):
                if self._http is None and (entry := json.loads(line))["event"] == "listening":
                    self._http = entry["http"]
                    self._listening_or_ended.set()
        self._listening_or_ended.set()


@contextmanager
def service_process(terminal_path: Path, kafka: str) -> Iterator[ServiceProcess]:
    """`serve` on a free loopback port and the event clock, with a new write token and none of the user's settings."""
    token = secrets.token_urlsafe(16)
    options = ["--terminal", str(terminal_path), "--kafka", kafka, "--http", "127.0.0.1:0", "--clock", "event"]
    environment = {name: value for name, value in os.environ.items() if not name.upper().startswith("BERTH_PLANNER_")}
    # Where no lasting cache can be written each process makes its own, and the service would compile all over again.
    environment["NUMBA_CACHE_DIR"] = str(cache_folder(Path(__file__).parent).parent)
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "planner.cli.tethered", "serve", *options],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env={**environment, "BERTH_PLANNER_WRITE_TOKEN": token},
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:
        service = ServiceProcess(process, token)
        try:
            yield service
        finally:
            # Its broker holds everything in memory, so a clean stop would save nothing.
            process.kill()
            service.log_reader.join()
