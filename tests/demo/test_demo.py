import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil
import pytest

from tests.feeds.running import line_with, run, started
from tests.service.processes import wait_for

EXAMPLES = Path(__file__).parents[2] / "examples"
OWN_DATA = ("--terminal", EXAMPLES / "terminal.toml", "--events", EXAMPLES / "calls.csv")


@contextmanager
def nothing_left_behind(demo):
    children = psutil.Process(demo.pid).children(recursive=True)
    assert len(children) == 3, "the service, the broker and its keeper"
    yield

    def ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(ended, children)), "the service and the broker to end")


def status_of_an_order(board, token):
    order = {"type": "unpinned", "call_id": "101", "event_id": "e", "terminal_id": "example"}
    body = {"events": [order | {"occurred_at": "2026-03-02T09:00:00Z"}]}
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.post(
        f"{board}terminals/example/events", json=body, headers=headers, trust_env=False, timeout=60
    ).status_code


def test_the_made_up_week_shows_the_plan_changing_and_the_saving_and_ends_by_itself_without_a_terminal(tmp_path):
    own_kafka = {"BERTH_PLANNER_KAFKA_TLS": "true", "BERTH_PLANNER_TOPIC_PREFIX": "production"}
    with started("demo", "--seconds", 10, "--keep-running", cwd=tmp_path, env=os.environ | own_kafka) as demo:
        line_with("made-up port", demo.stdout)
        line_with("Board: http://127.0.0.1:", demo.stdout)
        with nothing_left_behind(demo):
            shown = demo.stdout.read()
            assert demo.wait() == 0, demo.stderr.read()
    assert re.search(r"is delayed by \d+ h .*\d+ retimed", shown)
    assert re.search(r"releases Quay .* USD", shown)
    assert "North pier will close" in shown
    assert "Crane QC3 breaks down" in shown
    assert re.search(r"Cranes in use +\d", shown)
    assert ", 0 were rejected" in shown
    first_come, planned = (int(cost.replace(",", "")) for cost in re.findall(r" h +([\d,]+) USD", shown)[-3:-1])
    assert planned < first_come
    assert list(tmp_path.iterdir()) == []


def test_at_a_terminal_the_board_stays_up_with_its_write_token_until_ctrl_c():
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "planner", "demo", *OWN_DATA, "--seconds", "0.1", "--keep-running"]
    with subprocess.Popen(command, stdout=theirs) as demo, open(ours, errors="replace") as screen:
        os.close(theirs)
        try:
            board, token = re.search(r"(http://\S+/)#token=([\w-]+)", line_with("Board:", screen)).groups()
            line_with("EXAMPLE STAR", screen)
            line_with("Ctrl-C stops", screen)
            assert status_of_an_order(board, token) == 202
            with nothing_left_behind(demo):
                demo.send_signal(signal.SIGINT)
                assert demo.wait() == 0
        finally:
            demo.kill()


@pytest.mark.parametrize(("how", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_no_process_is_left_however_the_demo_is_ended(tmp_path, how, status):
    with started("demo", *OWN_DATA, "--seconds", 600, env=os.environ | {"TMPDIR": str(tmp_path)}) as demo:
        line_with("The plan", demo.stdout)
        with nothing_left_behind(demo):
            demo.send_signal(how)
            assert demo.wait() == status
        assert "Traceback" not in demo.stderr.read()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (OWN_DATA[:2], "--terminal and --events go together"),
        (("--seconds", "nan"), "--seconds: expected"),
        ((*OWN_DATA[:3], "gone.jsonl"), "gone.jsonl: there is no such file"),
        (("--terminal", "-", *OWN_DATA[2:]), "--terminal: expected an ordinary file"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(capsys, arguments, message):
    done = run(capsys, "demo", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
