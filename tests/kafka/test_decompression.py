import random

import pytest
from aiokafka.codec import snappy_encode
from aiokafka.record.default_records import DefaultRecordBatch, DefaultRecordBatchBuilder

from planner.bus.decompression import (
    GZIP,
    LZ4,
    SNAPPY,
    ZSTD,
    UnreadableBatch,
    current_budget,
    decompression_budget,
    uncompressed_batch,
)

HEADER_BYTES = 61
every_codec = pytest.mark.parametrize("codec", [GZIP, SNAPPY, LZ4, ZSTD])


def batch(codec, values):
    builder = DefaultRecordBatchBuilder(2, codec, 0, -1, -1, -1, 2**30)
    for offset, value in enumerate(values):
        builder.append(offset, 0, None, value, [])
    return memoryview(bytes(builder.build()))


def values_in(data):
    return [record.value for record in DefaultRecordBatch(data)]


@every_codec
def test_a_batch_comes_out_whole_up_to_the_limit_and_not_past_it(codec):
    values = [random.Random(1).randbytes(100), bytes(500_000)]
    size = len(batch(0, values)) - HEADER_BYTES
    with decompression_budget(size):
        assert values_in(uncompressed_batch(batch(codec, values))) == values
    with decompression_budget(size - 1):
        assert "of 2 records from offset 0" in uncompressed_batch(batch(codec, values)).reason


def test_snappy_needs_no_framing():
    plain, framed = batch(0, [bytes(1000)]), batch(SNAPPY, [bytes(1000)])
    raw = bytes(framed[:HEADER_BYTES]) + bytes(snappy_encode(plain[HEADER_BYTES:], xerial_compatible=False))
    assert values_in(uncompressed_batch(memoryview(raw))) == [bytes(1000)]


@every_codec
def test_a_batch_that_is_cut_short_is_unreadable(codec):
    with decompression_budget(2**20):
        assert isinstance(uncompressed_batch(batch(codec, [bytes(range(256)) * 99])[:-20]), UnreadableBatch)


def test_many_batches_under_the_limit_spend_one_polls_budget():
    with decompression_budget(2**24):
        spent = []
        for _ in range(3):
            uncompressed_batch(batch(ZSTD, [bytes(3 * 2**20)]))
            spent.append(current_budget().is_spent)
    assert (spent, current_budget().is_spent) == ([False, False, True], False)
