"""The topics: their names, how each must be set up, and making sure of that."""

import asyncio
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from planner.bus.admin import admin_client
from planner.bus.connection import MAX_RECORD_BYTES, BrokerUnavailable, KafkaSettings
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.messages.events import topic_of

DEFAULT_PARTITIONS = 12
_SAFE_REPLICAS = 3
_APPEARANCE_SECONDS = 20

_STREAM = {"cleanup.policy": "delete"}
_LATEST_ONLY = {
    "cleanup.policy": "compact",
    "max.message.bytes": str(MAX_RECORD_BYTES),
    # Kafka compacts closed segments only, and by default closes one after a week or a gigabyte.
    "segment.bytes": str(MAX_RECORD_BYTES),
    "segment.ms": "600000",
    "min.cleanable.dirty.ratio": "0.1",
}


class Topics:
    """The names under one prefix."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.etas = f"{prefix}.etas"
        self.releases = f"{prefix}.releases"
        self.orders = f"{prefix}.orders"
        self.journal = f"{prefix}.journal"
        self.state = f"{prefix}.state"
        self.plans = f"{prefix}.plans"
        self.kpis = f"{prefix}.kpis"
        self.rejected = f"{prefix}.rejected"
        self.inputs = (self.etas, self.releases, self.orders)
        self.all = (*self.inputs, self.journal, self.state, self.plans, self.kpis, self.rejected)

    def of(self, event: Event) -> str:
        return f"{self.prefix}.{topic_of(event)}"

    def config(self, name: str) -> Mapping[str, str]:
        return _LATEST_ONLY if name in (self.state, self.plans) else _STREAM


@dataclass
class TopicsFound:
    partitions: dict[str, int]
    created: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


async def ensure_topics(
    settings: KafkaSettings, *, partitions: int | None = None, replicas: int | None = None, create: bool = True
) -> TopicsFound:
    """Create what is missing and verify the rest. A setup that would lose data is an InputError."""
    topics = Topics(settings.topic_prefix)
    async with admin_client(settings) as admin:
        found = await _provide(admin, topics, topics.all, partitions, replicas, create)
        configs = await _configs(admin, topics.all)
    faults = _faults(topics, found.partitions, configs)
    if faults:
        raise InputError("\n".join(faults))
    found.warnings = _warnings(topics, configs)
    return found


async def provide_topics(settings: KafkaSettings, names: Collection[str]) -> TopicsFound:
    """Create those of `names` that are missing, before the broker does so on first use with the wrong settings."""
    async with admin_client(settings) as admin:
        return await _provide(admin, Topics(settings.topic_prefix), names, None, None, create=True)


async def _provide(
    admin: AIOKafkaAdminClient,
    topics: Topics,
    names: Collection[str],
    partitions: int | None,
    replicas: int | None,
    create: bool,
) -> TopicsFound:
    existing = await _partition_counts(admin)
    missing = [name for name in names if name not in existing]
    if missing:
        partitions = partitions or existing.get(topics.journal) or existing.get(topics.state) or DEFAULT_PARTITIONS
        replicas = replicas or min(_SAFE_REPLICAS, len((await admin.describe_cluster())["brokers"]))
        durable = {"min.insync.replicas": "2"} if replicas >= _SAFE_REPLICAS else {}
        wanted = [NewTopic(name, partitions, replicas, None, {**topics.config(name), **durable}) for name in missing]
        if not create:
            raise InputError(_request_to_an_admin(wanted, "They are missing, or hidden from this user"))
        await _create(admin, wanted)
        existing = await _once_visible(admin, missing)
    return TopicsFound({name: existing[name] for name in names}, missing)


async def _partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    # Asking for a topic by name would make the broker create it.
    described = await admin.describe_topics()
    return {topic["topic"]: len(topic["partitions"]) for topic in described if topic["partitions"]}


async def _create(admin: AIOKafkaAdminClient, wanted: list[NewTopic]) -> None:
    answer = await admin.create_topics(wanted)
    refusals = {
        name: next(iter(filter(None, message)), for_code(code).__name__)
        for name, code, *message in answer.topic_errors
        if code not in (0, TopicAlreadyExistsError.errno)
    }
    if refusals:
        reason = f"Kafka refused to create them: {next(iter(refusals.values())).rstrip('.')}"
        raise InputError(_request_to_an_admin([topic for topic in wanted if topic.name in refusals], reason))


async def _once_visible(admin: AIOKafkaAdminClient, names: list[str]) -> dict[str, int]:
    """The controller answers before the brokers know of a new topic."""
    for _ in range(_APPEARANCE_SECONDS * 20):
        existing = await _partition_counts(admin)
        if all(name in existing for name in names):
            return existing
        await asyncio.sleep(0.05)
    raise BrokerUnavailable(f"Kafka accepted the topics {', '.join(names)} but does not list them yet.")


def _request_to_an_admin(wanted: list[NewTopic], reason: str) -> str:
    commands = [
        f"  kafka-topics.sh --bootstrap-server BROKER --create --topic {topic.name} "
        f"--partitions {topic.num_partitions} --replication-factor {topic.replication_factor} "
        + " ".join(f"--config {key}={value}" for key, value in topic.topic_configs.items())
        for topic in wanted
    ]
    names = ", ".join(topic.name for topic in wanted)
    request = "Ask a Kafka admin for the ACLs in docs/operations.md and, if the topics do not exist, to run:"
    return "\n".join([f"Cannot use the topics {names}. {reason}.", request, *commands])


async def _configs(admin: AIOKafkaAdminClient, names: Collection[str]) -> dict[str, dict[str, str]]:
    """The settings of each topic that this user may see."""
    answers = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name) for name in names])
    return {
        name: {key: value for key, value, *_ in entries if value is not None}
        for answer in answers
        for code, _, _, name, entries in answer.resources
        if code == 0
    }


def _faults(topics: Topics, partitions: Mapping[str, int], configs: Mapping[str, Mapping[str, str]]) -> list[str]:
    faults = []
    if partitions[topics.journal] != partitions[topics.state]:
        faults.append(
            f"{topics.journal} has {partitions[topics.journal]} partitions and {topics.state} has "
            f"{partitions[topics.state]}. They must have the same number: see docs/operations.md."
        )
    for name, harm in ((topics.state, "a quiet terminal's state"), (topics.journal, "events not yet applied")):
        needed = topics.config(name)["cleanup.policy"]
        policy = configs.get(name, {}).get("cleanup.policy", needed)
        if policy != needed:
            faults.append(
                f"{name} has cleanup.policy={policy}, so Kafka would drop {harm}. "
                + _to_set(name, "cleanup.policy", needed)
            )
    return faults


def _warnings(topics: Topics, configs: Mapping[str, Mapping[str, str]]) -> list[str]:
    warnings = []
    if unseen := [name for name in topics.all if name not in configs]:
        warnings.append(f"The settings of {', '.join(unseen)} were not verified: that needs the DescribeConfigs ACL.")
    for name in (*topics.inputs, topics.plans):
        needed = topics.config(name)["cleanup.policy"]
        policy = configs.get(name, {}).get("cleanup.policy", needed)
        if policy != needed:
            warnings.append(
                f"{name} has cleanup.policy={policy}, so Kafka may drop records that are still needed. "
                + _to_set(name, "cleanup.policy", needed)
            )
    for name in (topics.state, topics.plans):
        limit = int(configs.get(name, {}).get("max.message.bytes", MAX_RECORD_BYTES))
        if limit < MAX_RECORD_BYTES:
            warnings.append(
                f"{name} takes records of up to {limit} bytes, which the largest terminals exceed. "
                + _to_set(name, "max.message.bytes", str(MAX_RECORD_BYTES))
            )
    return warnings


def _to_set(name: str, key: str, value: str) -> str:
    return (
        "Ask a Kafka admin to run: kafka-configs.sh --bootstrap-server BROKER --alter "
        f"--entity-type topics --entity-name {name} --add-config {key}={value}"
    )
