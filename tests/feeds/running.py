"""Running the command line, in this process or in one of its own."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from typing import NamedTuple

import pytest

from planner.cli.main import main

_LONGEST_RUN_SECONDS = 240


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def events(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return Run(ended.value.code, *capsys.readouterr())


def terminal_file(folder, settings="", berths=("1", "2")):
    path = folder / "terminal.toml"
    path.write_text(f'id = "itajai"\n{settings}\n' + "".join(f'[[berths]]\nid = "{berth}"\n' for berth in berths))
    return path


@contextmanager
def started(*arguments, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-m", "planner", *map(str, arguments)]
    with subprocess.Popen(command, text=True, **pipes, **options) as process:
        # A test's own timeout cannot end a thread that waits for this process, and the run would hang.
        (watchdog := threading.Timer(_LONGEST_RUN_SECONDS, process.kill)).start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def line_with(text, stream):
    """Read on until a line holds the text."""
    read = []
    for line in stream:
        if text in line:
            return line
        read.append(line)
    raise AssertionError(f"The output ended without {text!r}:\n{''.join(read)}")
