import asyncio
import json
import signal
import socket
from contextlib import ExitStack
from itertools import islice

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition

from planner.bus.embedded import embedded_broker, free_port
from planner.feeds.streams import back_off, sources
from tests.feeds.ais.radio import report
from tests.feeds.dcsa.carrier import stamp
from tests.feeds.running import line_with, run, started, terminal_file


@pytest.fixture
def terminal(tmp_path):
    return terminal_file(tmp_path, 'unlocode = "BRITJ"')


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(sources.time, "sleep", taken.append)
    return taken


def voyage(mmsi):
    return "".join(f"{line}\r\n" for line in report(at="2026-03-02T09:00", mmsi=mmsi))


def records(address, topic, count):
    async def consume():
        async with AIOKafkaConsumer(bootstrap_servers=address, auto_offset_reset="earliest") as consumer:
            consumer.assign([TopicPartition(topic, number) for number in range(12)])
            return [json.loads((await consumer.getone()).value) for _ in range(count)]

    return asyncio.run(asyncio.wait_for(consume(), 90))


def test_a_tcp_feed_reaches_kafka_reconnects_and_says_what_it_read_when_stopped(terminal):
    with embedded_broker() as kafka, socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(90)
        source = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        with started("feed", "ais", source, "--terminal", terminal, "--kafka", kafka) as feed:
            for text in (voyage(1) + voyage(9)[:40], voyage(1) + voyage(2)):
                with server.accept()[0] as connection:
                    connection.sendall(text.encode())
                line_with("closed the connection. Trying again", feed.stderr)
            assert [event["ship"]["mmsi"] for event in records(kafka, "berth.etas", 2)] == [1, 2]
            feed.send_signal(signal.SIGTERM)
            _, said = feed.communicate()
    assert feed.returncode == 0
    assert "Read 4 messages: used 2 for 2 events, skipped 2." in said
    assert "acknowledged 2 events" in said


def test_a_feed_holds_its_events_while_kafka_is_away(terminal):
    port = free_port()
    with ExitStack() as first_broker:
        kafka = first_broker.enter_context(embedded_broker(port))
        with started("feed", "ais", "-", "--terminal", terminal, "--kafka", kafka) as feed:
            print(voyage(1), file=feed.stdin, flush=True)
            records(kafka, "berth.etas", 1)
            first_broker.close()
            print(voyage(2), file=feed.stdin, flush=True)
            line_with("Trying again", feed.stderr)
            with embedded_broker(port):
                feed.communicate()
                assert records(kafka, "berth.etas", 1)[0]["ship"]["mmsi"] == 2
    assert feed.returncode == 0


def test_datagrams_need_no_line_end_and_may_cut_a_line(terminal):
    with started("convert", "ais", "udp://127.0.0.1:0", "--terminal", terminal) as convert:
        port = int(line_with("Listening", convert.stderr).rpartition(":")[2])
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for datagram in (*voyage(1).split(), voyage(2)[:50], voyage(2)[50:]):
                sender.sendto(datagram.encode(), ("127.0.0.1", port))
        assert [json.loads(line)["ship"]["mmsi"] for line in islice(convert.stdout, 2)] == [1, 2]
        convert.send_signal(signal.SIGINT)
        assert convert.wait() == 0


def test_a_udp_port_that_is_taken_is_named(capsys, terminal):
    with socket.socket(type=socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        done = run(capsys, "convert", "ais", f"udp://127.0.0.1:{holder.getsockname()[1]}", "--terminal", terminal)
    assert done.status == 2
    assert "cannot listen there" in done.err


def test_a_dcsa_file_goes_onto_the_right_topics(capsys, tmp_path, terminal):
    (tmp_path / "in.json").write_text(json.dumps([stamp(), stamp("ACT", "DEPA")]))
    with embedded_broker() as kafka:
        assert run(capsys, "feed", "dcsa", tmp_path / "in.json", "--terminal", terminal, "--kafka", kafka).status == 0
        assert [records(kafka, topic, 1)[0]["type"] for topic in ("berth.etas", "berth.releases")] == [
            "eta",
            "released",
        ]


def test_pauses_between_tries_double_up_to_a_limit(pauses):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        list(islice(sources.chunks_from(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", print), 10))
    for taken, nominal in zip(pauses, [0.5, 1, 2, 4, 8, 16, 30, 30, 30], strict=True):
        assert 0.75 * nominal <= taken <= min(nominal, back_off.LONGEST_SECONDS)


@pytest.mark.usefixtures("pauses")
def test_a_server_that_falls_silent_is_dialled_again():
    said = []
    with socket.create_server(("127.0.0.1", 0)) as server:
        list(islice(sources.chunks_from(f"tcp://127.0.0.1:{server.getsockname()[1]}", said.append, 0.1), 2))
    notes = [note for note in said if not note.startswith("Warning")]
    assert [note.split()[0] == "Connected" for note in notes] == [True, False, True]
    assert "no answer for 0.1 s" in notes[1]
