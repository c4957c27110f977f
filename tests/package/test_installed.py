"""The package as users get it, in an environment of its own, run far from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.package, pytest.mark.timeout(900)]

ROOT = Path(__file__).parents[2]


def succeed(*command, **options):
    done = subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """One for both tests, so that the dependencies are installed once."""
    folder = tmp_path_factory.mktemp("environment")
    succeed(sys.executable, "-m", "venv", folder)
    return folder


def install(environment, source):
    """Returns the package's folder."""
    pip = [environment / "bin" / "python", "-m", "pip", "--quiet"]
    succeed(*pip, "uninstall", "--yes", "berth-planner", cwd=environment)
    for leftover in environment.glob("lib/*/site-packages/planner"):
        shutil.rmtree(leftover)
    requirement = f"berth-planner[embedded] @ {source}"
    succeed(*pip, "install", "--no-compile", "--constraint", ROOT / "requirements.lock", requirement, cwd=environment)
    [package] = environment.glob("lib/*/site-packages/planner")
    return package


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in paths if "__pycache__" not in path.parts}


def check_that_it_works(environment, package, source, folder, home):
    assert files_in(package / "web" / "board") == files_in(source / "planner" / "web" / "board")
    shutil.copytree(source / "examples", folder / "examples")
    options = {"cwd": folder, "env": {"PATH": os.defpath, "HOME": str(home), "TMPDIR": str(folder)}}
    command = environment / "bin" / "berth-planner"
    files = ("examples/terminal.toml", "examples/calls.csv")
    plan = succeed(command, "plan", *files, "--format", "json", **options)
    assert json.loads(plan)["berthings"]
    (folder / "plan.json").write_text(plan)
    succeed(command, "check", *files, "plan.json", **options)
    shown = succeed(command, "demo", "--seconds", 1, **options)
    assert "First come first served" in shown
    assert ", 0 were rejected" in shown


def test_a_built_wheel_runs(environment, tmp_path):
    succeed(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path / "dist", ROOT, cwd=tmp_path)
    [wheel] = (tmp_path / "dist").glob("*.whl")
    package = install(environment, wheel.as_uri())
    assert list(package.parent.glob("berth_planner-*.dist-info/licenses/LICENSE"))
    check_that_it_works(environment, package, ROOT, tmp_path, home=tmp_path)


def test_an_install_from_a_git_url_runs_even_when_neither_it_nor_the_home_folder_can_be_written(environment, tmp_path):
    succeed("git", "clone", "--quiet", ROOT, clone := tmp_path / "clone")
    # The pip that comes with Python 3.11 wants a host in the URL.
    package = install(environment, clone.as_uri().replace("file://", "git+file://localhost"))
    # A file where a cache folder would go stops root too, which permissions do not.
    for folder in [package, *filter(Path.is_dir, package.rglob("*"))]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    installed = set(package.rglob("*"))
    check_that_it_works(environment, package, clone, tmp_path, home=tmp_path / "home")
    assert set(package.rglob("*")) == installed
