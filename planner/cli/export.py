"""berth-planner export"""

import json
from pathlib import Path
from typing import Annotated

import typer

from planner.cli.output import print_data
from planner.cli.table_options import print_notes
from planner.feeds.wording import counted
from planner.messages.events import Refusal, decode_event, encode_event


def export(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The data folder. Its service may be running.")],
) -> None:
    """Print a data folder's events as JSON Lines, oldest first. Sent to another service, they give the same state."""
    from planner.store.database import read_journal

    count = 0
    for entry in read_journal(folder):
        try:
            fields = json.loads(encode_event(decode_event(entry.value)))
        except Refusal as refusal:
            print_notes([f"Entry {entry.offset} of the journal is left out: {refusal}"])
            continue
        sender = {"by": entry.by} if entry.by else {}
        print_data(json.dumps(fields | sender, ensure_ascii=False) + "\n")
        count += 1
    print_notes([f"Exported {counted(count, 'event')}."])
