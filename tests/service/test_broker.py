import asyncio
import struct
from base64 import b64decode
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from hashlib import sha256

import pytest
from aiokafka.admin import NewPartitions
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import GroupLoadInProgressError, NotCoordinatorForGroupError
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from planner.bus import monitor, session
from planner.bus.admin import admin_client
from planner.bus.connection import KafkaSettings
from planner.bus.consumer import Consumer
from planner.bus.embedded import embedded_broker, free_port
from planner.bus.partition_assignment import PartitionAssignment
from planner.bus.producer import Producer
from planner.bus.supervisor import KafkaSupervisor
from planner.messages.events import decode_event
from planner.service import partition_worker
from planner.service.clock import Clock
from planner.service.errors import Unavailable
from planner.service.service import Service
from planner.service.snapshot import read_snapshot
from tests.service.events import at, calls_in, encoded, eta, event, terminal
from tests.service.memory_bus import EVENT_CLOCK, until
from tests.service.neighbour import metric, running
from tests.service.tripwire import Tripwire, copy_frames, tripwire_before

on_apache_kafka = pytest.mark.parametrize("broker", [pytest.param("apache", marks=pytest.mark.kafka)], indirect=True)


async def test_events_sent_before_the_start_and_during_a_restart_are_all_planned(neighbour, request):
    await neighbour.send(eta("before", 1))
    async with running(neighbour.settings, terminal()) as live:
        await neighbour.plan_that(lambda plan: calls_in(plan) == {"before"})
        assert metric(live, "unfenced") == ("embedded" in request.node.name)
    await neighbour.send(event("berthed", call_id="before", berth_id="B", at=at(0)), eta("between", 2))
    async with running(neighbour.settings, terminal()) as live:
        await neighbour.plan_that(lambda plan: [b.status for b in plan.berthings] == ["alongside", "planned"])
        await live.publish([decode_event(encoded(event("closed", closure_id="works", berth_id="A", start=at(0))))])
        last = await neighbour.plan_that(lambda plan: [b.berth_id for b in plan.berthings] == ["B", "B"])
        await until(lambda: last.version in [kpis["version"] for kpis in neighbour.received("kpis")])
        assert metric(live, "events_total") == 3
        assert metric(live, "reconnects_total") == 0
    assert [plan.version for plan in neighbour.plans] == list(range(1, len(neighbour.plans) + 1))
    assert {record.key for record in neighbour.records["plans"]} == {b"north"}


async def test_a_bad_record_is_rejected_with_its_reason_and_the_next_is_handled(neighbour):
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    bad = {
        "not JSON": b"{",
        "not UTF-8": b"\xff\xfe",
        "null value": None,
        "empty value": b"",
        "recursion": b"[" * 20_000,
        "64 KiB": encoded(eta("long", 1, padding="x" * 70_000)),
        "unknown terminal": encoded(eta("lost", 1, terminal_id="<script>")),
        "unknown berth": encoded(event("berthed", call_id="lost", berth_id="Z", at=at(0))),
        "type": encoded(event("sank")),
        "future": encoded(eta("early", 1, occurred_at=tomorrow) | {"eta": tomorrow}),
    }
    topic, send = f"{neighbour.prefix}.etas", neighbour.producer.send
    headers = [("trace", b"\xff\x00"), ("empty", None), ("reply_to", f"{neighbour.prefix}.rejected".encode())]
    async with running(neighbour.settings, terminal(), clock=Clock("wall", lambda: at(0))) as live:
        for value in bad.values():
            await send(topic, value, b"\xff", partition=1)
        await send(topic, encoded(eta("good", 1)), partition=1, headers=[*headers, ("content-type", b"text/plain")])
        await neighbour.plan_that(lambda plan: calls_in(plan) == {"good"})
        await until(lambda: len(neighbour.records["rejected"]) >= len(bad))
        assert metric(live, "events_total", outcome="rejected") == len(bad)
        assert metric(live, "events_total", outcome="rejected", terminal="north") == 2
    rejections = sorted(neighbour.received("rejected"), key=lambda rejected: rejected["offset"])
    for offset, ((reason, value), rejected) in enumerate(zip(bad.items(), rejections, strict=True)):
        assert reason in rejected["reason"]
        assert (rejected["topic"], rejected["partition"], rejected["offset"]) == (topic, 1, offset)
        assert b64decode(rejected["value_base64"]) == (value or b"")[:4096]


class NotUtf8(str):
    def encode(self, *_):
        return b"\xff\xfe"


@pytest.mark.parametrize("codec", [0, 1], ids=["plain", "gzip"])
async def test_a_header_name_that_is_not_utf8_loses_and_repeats_nothing(neighbour, codec):
    batch = neighbour.producer.create_batch()
    batch._builder = _DefaultRecordBatchBuilderPy(2, codec, 0, -1, -1, -1, 2**20)
    for call_id, name in (("before", "fine"), ("odd", NotUtf8()), ("after", "fine")):
        batch.append(key=None, value=encoded(eta(call_id, 1)), timestamp=None, headers=[(name, b"1")])
    async with running(neighbour.settings, terminal()) as live:
        await (await neighbour.producer.send_batch(batch, f"{neighbour.prefix}.etas", partition=0))
        await neighbour.plan_that(lambda plan: calls_in(plan) == {"before", "odd", "after"})
        assert (metric(live, "events_total"), metric(live, "reconnects_total")) == (3, 0)


async def test_a_batch_that_we_fail_on_is_read_again_and_no_later_commit_skips_it(neighbour, monkeypatch):
    send, failures = Producer.write_all, [OSError("no route")]

    async def failing_once(*arguments):
        if failures:
            raise failures.pop()
        return await send(*arguments)

    monkeypatch.setattr(Producer, "write_all", failing_once)
    async with running(neighbour.settings, terminal()) as live:
        for call_id in ("failed", "later"):
            await neighbour.producer.send_and_wait(f"{neighbour.prefix}.etas", encoded(eta(call_id, 1)), partition=0)
            await until(lambda: not failures)
        await neighbour.plan_that(lambda plan: calls_in(plan) == {"failed", "later"})
        assert metric(live, "reconnects_total") == 1


async def test_every_instance_shows_every_terminal_and_one_takes_over_when_the_other_leaves(neighbour):
    terminals = [terminal(f"t{n}") for n in range(6)]
    async with running(neighbour.settings, *terminals) as staying:
        async with running(neighbour.settings, *terminals) as leaving:
            await until(lambda: staying.why_not_ready() is None)
            for port in terminals:
                plan = await neighbour.answer_to(eta("one", 1, terminal_id=port.id))
                await until(lambda: staying.plan(plan.terminal_id) == leaving.plan(plan.terminal_id) == plan)  # noqa: B023
                for live in (staying, leaving):
                    assert live.kpis(port.id).version == 1
                    assert calls_in(await live.what_if(port.id, [])) == {"one"}
            await until(lambda: metric(staying, "plan_version") + metric(leaving, "plan_version") == 6)
            assert 0 < metric(leaving, "plan_version") < 6
        for port in terminals:
            assert calls_in(await neighbour.answer_to(eta("two", 30, terminal_id=port.id))) == {"one", "two"}
        assert metric(staying, "reconnects_total") == 0
    neighbour.assert_versions_rise_and_have_one_content()


async def test_a_flood_waits_in_kafka_while_its_terminal_cannot_take_it(neighbour, monkeypatch):
    monkeypatch.setattr(partition_worker, "MAX_WAITING_BYTES", 100_000)
    may_publish, publish, assignments, hold = (
        asyncio.Event(),
        partition_worker.TerminalWorker._publish,
        [],
        PartitionAssignment._hold,
    )

    async def slowly(owner, **parts):
        await may_publish.wait()
        await publish(owner, **parts)

    monkeypatch.setattr(partition_worker.TerminalWorker, "_publish", slowly)
    monkeypatch.setattr(
        PartitionAssignment, "_hold", lambda assignment: (assignments.append(assignment), hold(assignment))[1]
    )
    async with running(neighbour.settings, terminal()) as live:
        await neighbour.send(*(eta(f"c{n % 10}", 20 * (n % 10) + n / 1000) for n in range(5000)))
        await until(lambda: metric(live, "consumer_lag", topic=f"{neighbour.prefix}.journal") > 3000)
        assert assignments[0].partition_worker.position <= 1100
        assert live.why_not_ready() is None
        may_publish.set()
        await until(lambda: metric(live, "events_total") == 5000)


async def test_a_tombstone_brings_a_stopped_terminal_back_without_a_restart(neighbour):
    state = f"{neighbour.prefix}.state"
    await neighbour.producer.send_and_wait(state, b"damaged", b"north")
    async with running(neighbour.settings, terminal(), terminal("south")) as live:
        await neighbour.send(eta("held", 1))
        await neighbour.answer_to(eta("other", 1, terminal_id="south"))
        assert metric(live, "terminal_stopped", terminal="north") == 1
        assert [record.value for record in neighbour.records["state"] if record.key == b"north"] == [b"damaged"]
        await neighbour.producer.send_and_wait(state, None, b"north")
        await neighbour.plan_that(lambda plan: calls_in(plan) == {"held"})
        assert metric(live, "terminal_stopped", terminal="north") == 0


async def test_the_last_snapshot_is_found_however_far_back_it_lies(neighbour):
    async with running(neighbour.settings, terminal()):
        await neighbour.answer_to(eta("one", 1))
    [home] = {record.partition for record in await until(lambda: neighbour.records["state"])}
    for _ in range(300):
        await neighbour.producer.send(f"{neighbour.prefix}.state", b"not ours", b"another", partition=home)
    await neighbour.producer.flush()
    async with running(neighbour.settings, terminal()):
        plan = await neighbour.answer_to(eta("two", 30))
    assert (plan.version, calls_in(plan)) == (2, {"one", "two"})


@on_apache_kafka
async def test_terminals_keep_their_state_when_partitions_are_added(neighbour):
    terminals = [terminal(f"t{n}") for n in range(4)]
    async with running(neighbour.settings, *terminals):
        for port in terminals:
            await neighbour.answer_to(eta("one", 1, terminal_id=port.id))
    async with admin_client(neighbour.settings) as admin:
        grown = [f"{neighbour.prefix}.{topic}" for topic in ("journal", "state")]
        await admin.create_partitions(dict.fromkeys(grown, NewPartitions(7)))
        while any(len(topic["partitions"]) < 7 for topic in await admin.describe_topics(grown)):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    async with running(neighbour.settings, *terminals):
        for port in terminals:
            plan = await neighbour.answer_to(eta("two", 30, terminal_id=port.id))
            assert (plan.version, calls_in(plan)) == (2, {"one", "two"})


@on_apache_kafka
async def test_a_plan_that_is_too_large_for_its_topic_stops_no_other_terminal(neighbour):
    limit = {"cleanup.policy": "compact", "max.message.bytes": "3000"}
    async with admin_client(neighbour.settings) as admin:
        await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, f"{neighbour.prefix}.plans", limit)])
    others = [terminal(f"t{n}") for n in range(4)]
    async with running(neighbour.settings, terminal(), *others) as live:
        await neighbour.send(*(eta(sha256(bytes(n)).hexdigest(), 20 * n) for n in range(100)))
        await until(lambda: metric(live, "terminal_stopped"))
        for port in others * 2:
            await neighbour.answer_to(eta("one", len(neighbour.plans), terminal_id=port.id))
        assert metric(live, "terminal_stopped") == metric(live, "terminal_stopped", terminal="north") == 1


async def test_a_consumer_that_stops_without_an_error_is_not_ready_and_is_replaced(neighbour, monkeypatch):
    monkeypatch.setattr(session, "_CHECK_SECONDS", 0.1)
    monkeypatch.setattr(monitor, "_STUCK_SECONDS", 0.2)
    monkeypatch.setattr(monitor, "_HOPELESS_SECONDS", 1.5)
    getmany, hung = Consumer.getmany, []

    async def hanging_once(reader, **options):
        if f"{neighbour.prefix}.etas" in reader.subscription() and not hung:
            hung.append(reader)
            await asyncio.Future()
        return await getmany(reader, **options)

    monkeypatch.setattr(Consumer, "getmany", hanging_once)
    async with running(neighbour.settings, terminal()) as live:
        await neighbour.send(eta("one", 1))
        await until(lambda: "none is read" in (live.why_not_ready() or ""))
        assert (metric(live, "ready"), metric(live, "consumer_lag")) == (0, 1)
        await neighbour.plan_that(lambda plan: calls_in(plan) == {"one"})


async def test_the_service_waits_for_a_late_broker_and_outlives_one_that_loses_everything():
    port = free_port()
    settings = KafkaSettings(kafka=f"127.0.0.1:{port}", topic_prefix="berth")
    async with running(settings, terminal(), ready=False) as live:
        await until(lambda: "Cannot reach Kafka" in live.why_not_ready())
        with pytest.raises(Unavailable, match="Cannot reach Kafka"):
            await live.publish([decode_event(encoded(eta("early", 1)))])
        epochs, calls = set(), set()
        for call_id in ("first", "second"):
            with embedded_broker(port):
                await until(lambda: live.why_not_ready() is None)
                await live.publish([decode_event(encoded(eta(call_id, 1)))])
                calls.add(call_id)
                await until(lambda: live.plan("north") and calls_in(live.plan("north")) == calls)
                epochs.add(live.plan("north").epoch)
            await until(live.why_not_ready)
            assert live.why_unhealthy() is None
        assert len(epochs) == 1
        assert metric(live, "topics_lost_total", topic="berth.state") == 1
    await until(lambda: len(asyncio.all_tasks()) == 1)


class Forger(Tripwire):
    """Replaces the broker's next answers to one kind of request."""

    api_key, answer, left = None, b"", 0

    async def relay(self, from_client, to_client):
        from_broker, to_broker = await asyncio.open_connection("127.0.0.1", self._broker_port)
        api_keys = {}

        def note(request):
            api_keys[request[4:8]] = int.from_bytes(request[:2])
            return request

        def forge(response):
            if api_keys.pop(response[:4]) == self.api_key and self.left:
                self.left -= 1
                return response[:4] + self.answer
            return self._disguise(response)

        await asyncio.gather(copy_frames(from_client, to_broker, note), copy_frames(from_broker, to_client, forge))


@on_apache_kafka
@pytest.mark.parametrize("error", [GroupLoadInProgressError, NotCoordinatorForGroupError])
async def test_a_coordinator_that_moves_is_not_taken_for_a_deleted_topic(neighbour, error):
    async with (
        tripwire_before(neighbour.settings.kafka, Forger) as (forger, address),
        running(neighbour.settings.model_copy(update={"kafka": address}), terminal()) as live,
    ):
        await neighbour.answer_to(eta("one", 1))
        # OffsetFetch: no throttle, no topics, and the error for the whole request.
        forger.api_key, forger.answer, forger.left = 9, struct.pack(">iih", 0, 0, error.errno), 6
        await until(lambda: not forger.left)
        await neighbour.answer_to(eta("two", 30))
        assert (metric(live, "reconnects_total"), metric(live, "events_total")) == (0, 2)


@on_apache_kafka
async def test_a_new_coordinator_that_does_not_yet_show_a_commit_is_not_taken_for_a_deleted_topic(neighbour):
    async with (
        tripwire_before(neighbour.settings.kafka, Forger) as (forger, address),
        running(neighbour.settings.model_copy(update={"kafka": address}), terminal()) as live,
    ):
        # Intake has committed the first event by the time that it takes the second.
        await neighbour.answer_to(eta("one", 1))
        await neighbour.answer_to(eta("two", 30))
        # OffsetFetch: no throttle, no topics, and no error.
        forger.api_key, forger.answer, forger.left = 9, struct.pack(">iih", 0, 0, 0), 3
        await until(lambda: not forger.left)
        await neighbour.answer_to(eta("three", 60))
        assert (metric(live, "reconnects_total"), metric(live, "events_total")) == (0, 3)


@on_apache_kafka
async def test_an_unknown_error_at_the_first_connection_is_no_reason_to_run_unfenced(neighbour):
    async with tripwire_before(neighbour.settings.kafka, Forger) as (forger, address):
        # InitProducerId: no throttle, UNKNOWN_SERVER_ERROR, no id and no epoch.
        forger.api_key, forger.answer, forger.left = 22, struct.pack(">ihqh", 0, -1, -1, -1), 1
        async with running(neighbour.settings.model_copy(update={"kafka": address}), terminal()) as live:
            assert (metric(live, "reconnects_total"), metric(live, "unfenced")) == (1, 0)


@asynccontextmanager
async def archive_of(neighbour, *terminals):
    service = Service({each.id: each for each in terminals}, EVENT_CLOCK)
    adapter = KafkaSupervisor(service, neighbour.settings)
    working = asyncio.create_task(adapter.run())
    try:
        await until(lambda: adapter.why_not_ready() is None)
        yield adapter
    finally:
        working.cancel()
        await asyncio.wait([working])
        service.close()


async def test_history_and_past_plans_are_read_from_the_journal_after_a_restart(neighbour):
    terminals = [terminal(), *(terminal(f"t{n}") for n in range(3))]
    events = [eta(f"c{n}", 30 * n + 10, occurred_at=at(n)) for n in range(6)]
    async with archive_of(neighbour, *terminals):
        plans = []
        for news in events:
            plans.append(await neighbour.answer_to(news))
            await neighbour.send(*(eta("other", len(plans), terminal_id=each.id) for each in terminals[1:]))
    async with archive_of(neighbour, *terminals) as adapter:
        archive = adapter.archive
        page = await archive.entries_before("north", None, 4)
        rest = await archive.entries_before("north", page[-1].offset, 4)
        assert [entry.value for entry in page + rest] == [encoded(news) for news in reversed(events)]
        assert await archive.entries_from("north", page[1].offset) == page[1::-1]
        for hour, plan in enumerate(plans):
            past = await archive.plan_of_version("north", plan.version)
            assert past.plan == read_snapshot(past.snapshot, terminal()).plan == plan
            assert len(calls_in((await archive.plan_at("north", at(hour + 0.5))).plan)) == hour + 1
        assert await archive.plan_of_version("north", 1000) is None
        assert await archive.plan_at("north", at(-1)) is None


async def test_only_the_service_can_say_who_sent_an_event(neighbour):
    async with archive_of(neighbour, terminal()) as adapter:
        await adapter.send([decode_event(encoded(eta("ours", 1)))], by="ana")
        (ours,) = await adapter.archive.entries_from("north", 0)
        topic = f"{neighbour.prefix}.etas"
        assert (ours.by, ours.origin.topic) == ("ana", topic)

        forged = encoded(eta("theirs", 30))
        await neighbour.producer.send(topic, forged, partition=ours.origin.partition, headers=[("by", b"ana")])
        await neighbour.plan_that(lambda plan: calls_in(plan) == {"ours", "theirs"})
        assert [entry.by for entry in await adapter.archive.entries_from("north", 0)] == ["ana", None]
