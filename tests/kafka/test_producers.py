"""What other teams' producers send, written with confluent-kafka."""

import json
import random
import re
import struct
from pathlib import Path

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


def test_batches_in_every_codec_in_any_order_and_repeated_give_the_same_state(two_terminals, broker):
    two_terminals.start()
    news = two_terminals.events(400)
    chance = random.Random(1)
    chance.shuffle(news)
    for number, codec in enumerate(CODECS):
        share = news[number :: len(CODECS)] + chance.sample(news, 20)
        two_terminals.send(share, **{"compression.type": codec, "linger.ms": 1000})
    two_terminals.assert_undisturbed()
    assert codecs_in_log(broker, f"{two_terminals.prefix}.etas") >= set(CODECS.values())


def test_an_event_of_an_aborted_transaction_never_counts(two_terminals):
    two_terminals.start()
    topic = f"{two_terminals.prefix}.etas"
    producer = Producer({**two_terminals.client.options, "transactional.id": two_terminals.prefix})
    producer.init_transactions()
    real = two_terminals.events(1)
    ghost = json.dumps({**json.loads(real[0]), "event_id": "ghost", "call_id": "ghost"})

    for values, end in (([ghost], producer.abort_transaction), (real, producer.commit_transaction)):
        producer.begin_transaction()
        for value in values:
            producer.produce(topic, value)
        producer.flush()
        end()

    for value in real:
        two_terminals.expect(value)
    two_terminals.assert_undisturbed()


def test_an_open_transaction_shows_as_lag_and_by_name_until_it_ends(two_terminals):
    serve = two_terminals.start().wait_until_ready()
    topic = f"{two_terminals.prefix}.etas"
    options = {"transactional.id": two_terminals.prefix, "transaction.timeout.ms": 600_000}
    producer = Producer({**two_terminals.client.options, **options})
    producer.init_transactions()
    producer.begin_transaction()
    producer.produce(topic, b"never committed")
    producer.flush()
    two_terminals.send(two_terminals.events(1))

    (warning,) = serve.wait_for(lambda: serve.logged("open_transaction"), "a warning")
    assert (warning["topic"], warning["partition"], warning["offset"]) == (topic, 0, 0)
    assert serve.metric("open_transaction_seconds", topic=topic) > 10
    assert serve.metric("consumer_lag", topic=topic) == 3

    producer.abort_transaction()
    two_terminals.assert_undisturbed()
    # The last offset is the transaction's marker, which no record follows.
    serve.wait_for(lambda: serve.metric("open_transaction_seconds") == serve.metric("consumer_lag") == 0, "no lag")


def test_a_batch_that_unpacks_to_too_much_is_rejected_alone(two_terminals):
    serve = two_terminals.start().wait_until_ready()
    before = peak_memory_mb(serve)
    roomy = {"message.max.bytes": 10**9, "queue.buffering.max.kbytes": 2**20, "compression.type": "zstd"}
    two_terminals.send(two_terminals.events(4))
    two_terminals.client.produce("etas", [bytes(300 * 2**20)], **roomy)
    two_terminals.client.produce("etas", 30 * [b" " * 15 * 2**20], **roomy)
    two_terminals.send(two_terminals.events(4))

    two_terminals.assert_undisturbed(rejected=31)
    reasons = [json.loads(record.value)["reason"] for record in two_terminals.client.records("rejected")]
    assert "at most 16 MiB" in reasons[0]
    assert all("64 KiB" in reason for reason in reasons[1:])
    assert serve.metric("reconnects_total") == 0
    assert peak_memory_mb(serve) - before < 250


def peak_memory_mb(serve):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{serve.process.pid}/status").read_text())[1]) / 1024


def test_events_in_schema_registry_framing_are_planned(two_terminals):
    two_terminals.start()
    for value in two_terminals.events(1):
        two_terminals.client.produce("etas", [framed := b"\0\0\0\0\x07" + value])
        two_terminals.expect(framed)
    two_terminals.assert_undisturbed()


def test_a_compacted_topic_of_rejections_blocks_nothing(deployment, command):
    deployment.client.create("rejected", 1, {"cleanup.policy": "compact"})
    assert command(deployment.address, "topics", "--partitions", 1)[0] == 0
    deployment.add_made_up_terminals("north")
    deployment.client.produce("etas", [b"not an event"])
    deployment.send(deployment.events(4))
    serve = deployment.start()
    deployment.assert_undisturbed(rejected=1)
    assert (serve.metric("unsafe_topic_settings"), serve.metric("reconnects_total")) == (1, 0)
