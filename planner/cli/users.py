"""berth-planner users"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from planner.cli.output import print_data
from planner.cli.table_options import print_notes
from planner.domain.errors import InputError


def users(
    action: Annotated[Literal["add", "remove", "list"], typer.Argument(metavar="add|remove|list")],
    file: Annotated[
        Path, typer.Option("--users", metavar="FILE", envvar="BERTH_PLANNER_USERS", help="The file of users.")
    ],
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="As the history will show it.")] = None,
    role: Annotated[Literal["reader", "planner"], typer.Option(help="Only a planner can change anything.")] = "reader",
) -> None:
    """Maintain the named users of `serve --users`. Adding one prints a new token, once."""
    from planner.web.users import add_user, read_users, remove_user

    if action == "list":
        print_data("".join(f"{user.role:8} {user.name}\n" for user in read_users(file)))
    elif name is None:
        raise InputError(f"Name the user: berth-planner users {action} NAME --users FILE.")
    elif action == "add":
        print_data(add_user(file, name, role) + "\n")
        print_notes([f"{name} is a {role}, with this token alone. It cannot be shown again."])
    else:
        remove_user(file, name)
        print_notes([f"{name} is removed."])
