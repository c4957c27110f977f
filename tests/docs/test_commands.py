"""The commands that the pages show but no test can run exist, with those flags."""

import re
import shlex
from itertools import takewhile

import pytest
from typer.main import get_command

from planner.cli.main import application
from tests.docs.pages import ROOT, blocks, name_of, pages_with

_COMMAND = re.compile(
    r"(?:^|[|&;(])\s*(?:\$ )?(?:\w+=\S* +)*(?:\S*/)?(berth-planner|make) (.*?)(?=[|&;]|$)", re.MULTILINE
)


@pytest.fixture(scope="module")
def flags():
    """Each command's flags."""
    return {
        name: {flag for each in command.params if not getattr(each, "hidden", False) for flag in _flags_of(each)}
        for name, command in get_command(application()).commands.items()
    }


def _flags_of(parameter):
    return [flag for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("--")]


def unknown_words(code, flags):
    targets = re.findall(r"[\w-]+", re.search(r"^\.PHONY:(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1])
    for program, rest in _COMMAND.findall(code.replace("\\\n", " ")):
        words = list(takewhile(lambda word: word[:1] not in "<>", shlex.split(rest, comments=True)))
        if program == "make":
            yield from (word for word in words if re.fullmatch(r"[a-z][\w-]*", word) and word not in targets)
        elif words[0] in flags:
            given = (word.partition("=")[0] for word in words if word.startswith("--"))
            yield from (flag for flag in given if flag not in {*flags[words[0]], "--help"})
        elif words[0] not in ("--help", "--version"):
            yield words[0]


@pytest.mark.parametrize("page", pages_with("console"), ids=name_of)
def test_the_commands_and_flags_exist(page, flags):
    assert [word for _, code in blocks(page, "console") for word in unknown_words(code, flags)] == []


def test_a_wrong_command_flag_or_target_would_be_found(flags):
    code = "$ A=1 .venv/bin/berth-planner plan a b \\\n --speed=2 --seed 1 | berth-planner sail\nmake test tea"
    assert list(unknown_words(code, flags)) == ["--speed", "sail", "tea"]


def test_the_reference_names_every_command_and_every_flag_and_no_other(flags):
    reference = (ROOT / "docs/command-line.md").read_text(encoding="utf-8")
    assert set(flags) <= set(re.findall(r"^## (\w+)$", reference, re.MULTILINE))
    named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", reference))
    assert named == {"--help", "--version"}.union(*flags.values())
