"""Decompresses record batches within a limit. Kafka limits only the compressed size, and 32 kB can hold a gigabyte."""

import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import cramjam

GZIP, SNAPPY, LZ4, ZSTD = 1, 2, 3, 4
MAX_INPUT_BATCH_BYTES = 16 * 2**20
MAX_BATCH_BYTES = 65 * 2**20
"""For the service's own topics, where one record may have 64 MiB."""

_POLL_BYTES = 8 * 2**20
_CODEC_MASK = 0b111
# The v2 batch header: base offset, length, 9 bytes, attributes, 34 bytes, record count.
_HEADER = struct.Struct(">qi9sh34si")
_LENGTH_COUNTS_FROM = 12
_XERIAL_MAGIC, _XERIAL_HEADER_BYTES = b"\x82SNAPPY\0", 16
_GZIP_WINDOW = 16 + zlib.MAX_WBITS


class UnreadableBatch(bytes):
    """The value of the one record that stands in for a batch. It is empty, and `reason` says why."""

    reason: str


@dataclass
class Budget:
    """What one poll may decompress."""

    max_batch_bytes: int = MAX_BATCH_BYTES
    used_bytes: int = 0

    @property
    def is_spent(self) -> bool:
        return self.used_bytes >= _POLL_BYTES


_budget: ContextVar[Budget] = ContextVar("budget")


def current_budget() -> Budget:
    """Outside a poll of ours, such as in aiokafka's fetching task, nothing has been used."""
    return _budget.get(Budget())


@contextmanager
def decompression_budget(max_batch_bytes: int) -> Iterator[None]:
    """Surrounds one poll, since aiokafka decompresses in the task that polls."""
    token = _budget.set(Budget(max_batch_bytes))
    try:
        yield
    finally:
        _budget.reset(token)


def uncompressed_batch(batch: memoryview) -> bytes:
    """The same batch without compression, or an UnreadableBatch. Its checksum is that of the original."""
    base_offset, _, before, attributes, after, count = _HEADER.unpack_from(batch)
    if not attributes & _CODEC_MASK:
        return bytes(batch)
    budget = current_budget()
    records = _decompress(attributes & _CODEC_MASK, batch[_HEADER.size :], budget.max_batch_bytes)
    budget.used_bytes += budget.max_batch_bytes if records is None else len(records)
    if records is None:
        unreadable = UnreadableBatch()
        unreadable.reason = (
            f"a compressed batch may hold at most {budget.max_batch_bytes // 2**20} MiB; this one, of {count:,} "
            f"records from offset {base_offset}, holds more or is damaged"
        )
        return unreadable
    length = _HEADER.size - _LENGTH_COUNTS_FROM + len(records)
    return _HEADER.pack(base_offset, length, before, attributes & ~_CODEC_MASK, after, count) + records


def _decompress(codec: int, data: memoryview, limit: int) -> bytes | memoryview | None:
    try:
        if codec == GZIP:
            return _gzip(data, limit)
        if codec == SNAPPY:
            return _snappy(data, limit)
        if codec in (LZ4, ZSTD):
            return _into_buffer((cramjam.lz4 if codec == LZ4 else cramjam.zstd).decompress_into, data, limit)
    except (zlib.error, cramjam.DecompressionError):
        pass
    return None


def _gzip(data: memoryview | bytes, limit: int) -> bytes | None:
    members = []
    while data:
        stream = zlib.decompressobj(_GZIP_WINDOW)
        members.append(stream.decompress(data, limit + 1))
        limit -= len(members[-1])
        if limit < 0 or not stream.eof:
            return None
        data = stream.unused_data
    return b"".join(members)


def _snappy(data: memoryview, limit: int) -> bytes | None:
    blocks = list(_xerial_blocks(data)) if data[: len(_XERIAL_MAGIC)] == _XERIAL_MAGIC else [data]
    if sum(cramjam.snappy.decompress_raw_len(block) for block in blocks) > limit:
        return None
    return b"".join(bytes(cramjam.snappy.decompress_raw(block)) for block in blocks)


def _xerial_blocks(data: memoryview) -> Iterator[memoryview]:
    """Java's producer frames Snappy in blocks, each after its length."""
    position = _XERIAL_HEADER_BYTES
    while position < len(data):
        end = position + 4 + int.from_bytes(data[position : position + 4])
        yield data[position + 4 : end]
        position = end


def _into_buffer(decompress_into: Callable[[Any, Any], int], data: memoryview, limit: int) -> memoryview | None:
    """Try ever larger buffers, since a frame need not state its size, or may state a false one."""
    size = 4 * len(data) + 1024
    while True:
        size = min(4 * size, limit)
        buffer = bytearray(size)
        try:
            return memoryview(buffer)[: decompress_into(data, buffer)]
        except cramjam.DecompressionError:
            if size == limit:
                return None
