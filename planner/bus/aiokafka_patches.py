"""Unpacks fetched records even where a header's name is not UTF-8.

Brokers store such a name, and aiokafka gives up on its whole batch. That would stop the intake of every terminal.
"""

import struct
from collections.abc import Iterator
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

_OFFSET_AND_LENGTH = struct.Struct(">qi")


def tolerate_any_header_name() -> None:
    """For every consumer of this process, since aiokafka has no setting for it."""
    fetcher.MemoryRecords = _Fetched


class _Fetched:
    """One partition's share of a fetch, which keeps each batch's bytes at hand."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position, self._records = memoryview(data), 0, MemoryRecords(data)
        self.has_next, self.size_in_bytes = self._records.has_next, self._records.size_in_bytes

    def next_batch(self) -> Any:
        batch, begin = self._records.next_batch(), self._position
        self._position += _OFFSET_AND_LENGTH.size + _OFFSET_AND_LENGTH.unpack_from(self._data, begin)[1]
        return batch if batch.is_control_batch else _Batch(batch, self._data[begin : self._position])


class _Batch:
    def __init__(self, batch: Any, data: memoryview) -> None:
        self._batch, self._data = batch, data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        """The consumer passes over the records that it has had before the second reading."""
        try:
            yield from self._batch
        except UnicodeDecodeError:
            slow = _DefaultRecordBatchPy(self._data)
            slow._maybe_uncompress()
            slow._buffer = _AnyText(slow._buffer)
            yield from slow


class _AnyText(bytearray):
    """Bytes of which every slice can be decoded."""

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _AnyText(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)
