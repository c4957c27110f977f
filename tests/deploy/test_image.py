"""The Dockerfile's steps, run without Docker: a scratch folder stands for the image's root."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from planner.bus.embedded import embedded_broker, free_port
from tests.service.processes import wait_for

pytestmark = [pytest.mark.deploy, pytest.mark.timeout(900)]

ROOT = Path(__file__).parents[2]


def instructions(root):
    """Each instruction and its argument, with the image's own folders moved under `root`."""
    text = re.sub(r"^#.*", "", (ROOT / "deploy" / "Dockerfile").read_text(), flags=re.MULTILINE).replace("\\\n", " ")
    text = re.sub(r"(?<![\w/.])/(src|opt|etc|tmp)\b", rf"{root}/\1", text)
    return [line.split(maxsplit=1) for line in text.splitlines() if line.strip()]


def copy_the_context(target):
    ignored, *lines = (ROOT / ".dockerignore").read_text().split()
    assert ignored == "*"
    for name in (line[1:] for line in lines if line.startswith("!")):
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, target / name)


def build(root):
    """Run the steps, and return the environment and the other instructions of the last stage."""
    inherited = {
        name: value for name, value in os.environ.items() if not re.match("BERTH_PLANNER_|NUMBA_|PYTHON", name)
    }
    environment = {**inherited, "PATH": f"{Path(sys.executable).parent}:{os.defpath}"}
    declared = {}
    for name, argument in instructions(root):
        if name == "ENV":
            environment |= (pair.split("=", 1) for pair in shlex.split(argument.replace("$PATH", environment["PATH"])))
        elif name == "COPY" and argument.startswith("--from=build"):
            assert argument.split()[1:] == [f"{root}/opt/berth-planner"] * 2
            shutil.rmtree(declared["WORKDIR"])
        elif name == "COPY":
            copy_the_context(Path(declared["WORKDIR"]))
        elif name == "RUN":
            subprocess.run(argument, shell=True, check=True, cwd=declared["WORKDIR"], env=environment)
        else:
            declared[name] = argument
    return environment, declared


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.nb?")}


def test_the_image_serves_with_the_kernels_that_were_compiled_when_it_was_built(tmp_path):
    environment, declared = build(tmp_path)
    installed = tmp_path / "opt" / "berth-planner"
    assert not re.match(r"0\b|root", declared["USER"])
    assert not list(installed.glob("venv/lib/*/site-packages/calfkit*"))

    shutil.copytree(ROOT / "examples", tmp_path / "etc" / "berth-planner" / "terminals")
    address = f"127.0.0.1:{free_port()}"
    health_check = json.loads(declared["HEALTHCHECK"].partition("CMD")[2].replace("127.0.0.1:8000", address))
    with embedded_broker() as kafka:
        environment |= {"BERTH_PLANNER_KAFKA": kafka, "BERTH_PLANNER_HTTP": address, "no_proxy": "127.0.0.1"}
        options = {"env": environment, "cwd": tmp_path}
        entry_point = json.loads(declared["ENTRYPOINT"])
        with subprocess.Popen(entry_point + json.loads(declared["CMD"]), **options) as serve:
            try:
                wait_for(lambda: subprocess.run(health_check, capture_output=True, **options).returncode == 0, "health")
                event = {"type": "arrived", "event_id": "1", "terminal_id": "example", "call_id": "A"}
                event |= dict.fromkeys(("at", "occurred_at"), "2020-03-02T12:00:00Z")
                subprocess.run([*entry_point, "send", "-"], input=json.dumps(event).encode(), check=True, **options)
                watch = [*entry_point, "watch", "--once", "--format", "json"]
                plan = json.loads(wait_for(lambda: subprocess.check_output(watch, **options), "a plan"))
            finally:
                serve.terminate()

    assert (serve.returncode, [berthing["call_id"] for berthing in plan["berthings"]]) == (0, ["A"])
    assert contents(Path(environment["NUMBA_CACHE_DIR"])) == contents(installed / "kernels") != {}
