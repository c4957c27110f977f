"""A page's sh and python blocks run, in order, in a folder that holds a copy of examples/."""

import os
import shutil
import subprocess
import sysconfig

import pytest

from planner.feeds.documents import parse_toml
from tests.docs.pages import ROOT, blocks, name_of, pages_with


@pytest.mark.parametrize("page", pages_with("sh", "python"), ids=name_of)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    names = {"__name__": "__main__"}
    for language, code in blocks(page, "sh", "python"):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            shell = ["bash", "-e", "-o", "pipefail", "-c", code]
            done = subprocess.run(shell, stdin=subprocess.DEVNULL, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


@pytest.mark.parametrize("page", pages_with("toml"), ids=name_of)
def test_the_toml_is_well_formed(page):
    for _, code in blocks(page, "toml"):
        assert parse_toml(code, page.name)
