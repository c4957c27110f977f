import asyncio
import os
from typing import NamedTuple

import pytest

from planner.cli.main import application
from planner.domain.errors import InputError
from planner.search.compiling import load_kernels
from tests.web.hosting import WRITE_TOKEN


class Ran(NamedTuple):
    out: str
    err: str
    error: str | None


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    load_kernels(quays=False)


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs a command in a thread, since the service that it talks to needs this thread's event loop."""
    for name in [name for name in os.environ if name.startswith("BERTH_PLANNER_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("BERTH_PLANNER_WRITE_TOKEN", WRITE_TOKEN)

    async def run(*arguments):
        capsys.readouterr()
        error = None
        try:
            await asyncio.to_thread(application(arguments[:1]), list(map(str, arguments)), standalone_mode=False)
        except InputError as refusal:
            error = str(refusal)
        out, err = capsys.readouterr()
        return Ran("".join(line for line in out.splitlines(keepends=True) if " [" not in line[:24]), err, error)

    return run
