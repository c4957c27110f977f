"""The libraries' private parts: all are used in one module, and each is still there."""

import ast
import inspect
from pathlib import Path

import aiokafka
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.record import default_records
from faststream.kafka import KafkaBroker

import planner
from planner.bus import client_internals
from planner.bus.capabilities import capabilities_of
from planner.bus.connection import KafkaSettings
from planner.bus.consumer import Consumer
from planner.bus.embedded import embedded_broker
from planner.bus.producer import Producer
from planner.bus.topics import ensure_topics

INTERNALS = Path(client_internals.__file__)
NAMED_TUPLES = {"_replace", "_asdict", "_fields", "_make", "_field_defaults"}


def foreign_private_names(path):
    """Private names that a module reads, sets, imports or overrides, and that are not of its own making."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    used = {node.attr for node in attributes}
    used |= {name.name for node in nodes if isinstance(node, ast.ImportFrom) for name in node.names}
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)}
    own |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"}
    inherited = {node.attr for node in attributes if ast.unparse(node.value) == "super()"}
    names = (used - own) | (inherited if path == INTERNALS else set())
    return {name for name in names - NAMED_TUPLES if name.startswith("_") and not name.startswith("__")}


def test_no_other_module_of_the_bus_uses_a_private_name():
    modules = set((Path(planner.__file__).parent / "bus").glob("*.py")) - {INTERNALS}
    found = {path.name: foreign_private_names(path) for path in modules}
    assert {name: private for name, private in found.items() if private} == {}


async def test_every_private_name_that_is_used_exists():
    with embedded_broker() as address:
        settings = KafkaSettings(kafka=address)
        await ensure_topics(settings, partitions=1)
        waits = {"busy_fetch_wait_ms": 1, "idle_fetch_wait_ms": 1}
        consumer = Consumer(settings, await capabilities_of(settings), group_id="group", **waits)
        # Started by aiokafka alone, so that nothing of ours has set an attribute yet.
        await aiokafka.AIOKafkaConsumer.start(consumer)
        async with Producer(settings) as producer:
            owners = [
                (consumer, ["_fetcher", "_subscription", "_coordinator", "_client"]),
                (consumer._fetcher, ["_fetch_max_wait_ms", "_fetch_task", "_pending_tasks"]),
                (consumer._coordinator, ["_coordination_task", "_heartbeat_task", "_commit_refresh_task"]),
                (GroupCoordinator, ["_send_req"]),
                (producer, ["_closed", "_sender"]),
                (default_records, ["_DefaultRecordBatchPy"]),
                (default_records._DefaultRecordBatchPy(bytes(61)), ["_buffer"]),
            ]
            missing = [name for owner, names in owners for name in names if not hasattr(owner, name)]
            assert producer._sender.sender_task
        await consumer.stop()
    assert missing == []
    assert {name for _, names in owners for name in names} == foreign_private_names(INTERNALS)


def test_aiokafka_still_calls_each_part_that_is_replaced():
    for module, name, _ in client_internals.REPLACEMENTS:
        assert f"{name}(" in inspect.getsource(module), (module.__name__, name)
    assert "self._send_req(request)" in inspect.getsource(GroupCoordinator._do_fetch_commit_offsets)


def test_faststream_subscribes_with_the_consumer_that_it_is_given():
    broker, consumer = KafkaBroker(consumer_only=True, logger=None), object()
    subscriber = broker.subscriber("topic")
    client_internals.subscribe_with(broker, consumer)
    assert subscriber.builder(group_id="group") is consumer
