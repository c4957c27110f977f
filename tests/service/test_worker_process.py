import os
import subprocess
import sys
from contextlib import closing
from functools import partial

import psutil
import pytest

from planner.service import worker_process
from planner.service.errors import Unavailable
from planner.service.worker_process import WorkerProcess
from tests.service.processes import wait_for


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_job_that_ends_the_process_is_refused_and_the_next_gets_a_new_one_until_it_is_idle(monkeypatch):
    with closing(WorkerProcess()) as worker:
        with pytest.raises(Unavailable, match="perhaps for lack of memory"):
            worker.run(partial(os._exit, 1))
        monkeypatch.setattr(worker_process, "IDLE_SECONDS", 0.2)
        pid = worker.run(os.getpid)
        assert pid != os.getpid()
        wait_for(lambda: has_ended(pid))


def test_it_does_not_outlive_a_killed_parent():
    script = f"from {worker_process.__name__} import *\nw = WorkerProcess()\ninput(f'{{w.run(os.getpid)}}\\n')"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        parent.kill()
    wait_for(lambda: has_ended(pid))
