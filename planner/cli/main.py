"""The entry point. Each command is the function of its name in the module of its name."""

import ast
import atexit
import errno
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from importlib.resources import files
from typing import Annotated

import typer

from planner.domain.errors import InputError

COMMANDS = (
    "demo", "plan", "check", "learn", "replay", "serve", "send", "watch", "convert", "feed", "users", "backup",
    "export", "topics", "compile",
)  # fmt: skip


def _print_version(asked: bool) -> None:
    if asked:
        print(version("berth-planner"))
        raise typer.Exit


def _berth_planner(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Decides which ship berths where and when."""


def _docstring_of(command: str) -> str | None:
    """From the source, since importing every command would double the time that the help takes."""
    source = files("planner.cli").joinpath(f"{command}.py").read_text(encoding="utf-8")
    functions = {each.name: each for each in ast.parse(source).body if isinstance(each, ast.FunctionDef)}
    return ast.get_docstring(functions[command])


def application(commands: Sequence[str] = COMMANDS) -> typer.Typer:
    """With no commands, one that only lists them."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_berth_planner)
    for name in commands:
        app.command(name)(getattr(import_module(f"planner.cli.{name}"), name))
    for name in () if commands else COMMANDS:
        app.command(name, help=_docstring_of(name))(lambda: None)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    named = [name for name in arguments if name in COMMANDS][:1]
    # Importing numba makes a great many objects that never die; collecting them over and over slows the start.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    try:
        # Loading the named command alone keeps the start quick.
        try:
            application(named)(arguments, prog_name="berth-planner")
        finally:
            sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        print(f"The output cannot be written: {error.strerror}.", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(2)
