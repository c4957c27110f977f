"""What other teams' producers send, written with confluent-kafka."""

import json
import random
import struct

import pytest
from confluent_kafka import Producer

pytestmark = pytest.mark.kafka

CODECS = {"gzip": 1, "snappy": 2, "lz4": 3, "zstd": 4}


def codecs_in_log(broker, topic):
    """From the broker's own file, because a producer may decide to leave a batch uncompressed."""
    log, codecs = (broker.data / f"{topic}-0" / f"{0:020}.log").read_bytes(), set()
    while log:
        length, attributes = struct.unpack_from(">8xi9xh", log)
        codecs.add(attributes & 0b111)
        log = log[12 + length :]
    return codecs


def test_batches_in_every_codec_in_any_order_and_repeated_give_the_same_state(small_port, broker):
    small_port.start()
    news = small_port.news(400)
    chance = random.Random(1)
    chance.shuffle(news)
    for number, codec in enumerate(CODECS):
        share = news[number :: len(CODECS)] + chance.sample(news, 20)
        small_port.send(share, **{"compression.type": codec, "linger.ms": 1000})
    small_port.assert_undisturbed()
    assert codecs_in_log(broker, f"{small_port.prefix}.etas") >= set(CODECS.values())


def test_an_event_of_an_aborted_transaction_never_counts(small_port):
    small_port.start()
    topic = f"{small_port.prefix}.etas"
    producer = Producer({**small_port.outsider.options, "transactional.id": small_port.prefix})
    producer.init_transactions()
    real = small_port.news(1)
    ghost = json.dumps({**json.loads(real[0]), "event_id": "ghost", "call_id": "ghost"})

    for values, end in (([ghost], producer.abort_transaction), (real, producer.commit_transaction)):
        producer.begin_transaction()
        for value in values:
            producer.produce(topic, value)
        producer.flush()
        end()

    for value in real:
        small_port.expect(value)
    small_port.assert_undisturbed()
