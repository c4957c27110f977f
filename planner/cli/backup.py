"""berth-planner backup"""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.table_options import print_notes


def backup(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The data folder. Its service may be running.")],
    target: Annotated[Path, typer.Argument(metavar="NEW_FOLDER", help="Becomes a data folder too.")],
) -> None:
    """Copy a data folder as it is at one moment, and check the copy."""
    from planner.store.folder import back_up

    back_up(folder, target)
    print_notes([f"Copied to {target}. To restore, serve with --data {target}."])
