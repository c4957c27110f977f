"""A file of the messages that a feed has taken. Publishers that push do not send them again after a restart."""

import json
import os
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from planner.domain.errors import InputError
from planner.feeds.dcsa.model import PortCallEvent
from planner.feeds.dcsa.statements import Message
from planner.feeds.streams.sources import reason_of
from planner.feeds.text_file import name_of

_HEADER = b'{"format": "berth-planner dcsa journal 1"}\n'


class Journal:
    """JSON Lines, one batch a line. Converting the same batches again gives the same events, with the same ids."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.size = 0
        """How many messages it holds."""

    def batches(self) -> Iterator[list[Message]]:
        """To be read to the end before anything is added."""
        try:
            if not self._path.exists() or not self._path.stat().st_size:
                self.replace(())
            with self._path.open("r+b") as file:
                if file.readline(len(_HEADER)) != _HEADER:
                    raise InputError(f"{name_of(self._path)}: this is no journal. Give --journal a file of its own.")
                for number, line in enumerate(iter(file.readline, b""), start=2):
                    if line.endswith(b"\n"):
                        yield self._batch(line, number)
                    else:
                        # A crash cut this write short, so its publisher had no answer and sends it again.
                        file.truncate(file.tell() - len(line))
        except OSError as error:
            raise self._fault(error) from None

    def add(self, messages: Iterable[Message]) -> None:
        self._write(self._path, "ab", self._line(messages))

    def replace(self, messages: Iterable[Message]) -> None:
        draft, self.size = self._path.with_name(f"{self._path.name}.new"), 0
        self._write(draft, "wb", _HEADER + self._line(messages))
        try:
            draft.replace(self._path)
        except OSError as error:
            raise self._fault(error) from None

    def _line(self, messages: Iterable[Message]) -> bytes:
        records = [
            [each.at.isoformat(), each.line, each.event.model_dump(mode="json", by_alias=True, exclude_defaults=True)]
            for each in messages
        ]
        self.size += len(records)
        return json.dumps(records, separators=(",", ":")).encode() + b"\n" if records else b""

    def _batch(self, line: bytes, number: int) -> list[Message]:
        try:
            batch = [
                Message(PortCallEvent.model_validate(event), datetime.fromisoformat(at), sender)
                for at, sender, event in json.loads(line)
            ]
        except (ValueError, TypeError):
            raise InputError(f"{name_of(self._path)}, line {number}: damaged. Delete the line, or the file.") from None
        self.size += len(batch)
        return batch

    def _write(self, path: Path, mode: str, content: bytes) -> None:
        try:
            with path.open(mode) as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise self._fault(error) from None

    def _fault(self, error: OSError) -> InputError:
        return InputError(f"{name_of(self._path)}: the journal cannot be kept there: {reason_of(error)}.")
