"""The topics: their names, creating them, and making sure of how they are set up."""

import asyncio
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    InvalidConfigurationError,
    InvalidReplicationFactorError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    for_code,
)

from planner.bus.admin import admin_client
from planner.bus.capabilities import is_tansu
from planner.bus.connection import MAX_RECORD_BYTES, BrokerUnavailable, KafkaSettings
from planner.bus.topic_names import Topics
from planner.bus.topic_rules import SAFE_REPLICAS, TopicDescription, review
from planner.domain.errors import InputError

__all__ = ["DEFAULT_PARTITIONS", "Topics", "TopicsFound", "ensure_topics", "partition_counts", "provide_topics"]

DEFAULT_PARTITIONS = 12
_APPEARANCE_SECONDS = 20
_KAFKA_MAX_MESSAGE_BYTES = 2**20
# A managed cluster caps max.message.bytes, and does not say at what.
_MAX_MESSAGE_BYTES_TO_TRY = (MAX_RECORD_BYTES, 20 * 2**20, 8 * 2**20, 2 * 2**20, None)
# Kafka compacts closed segments only, and by default closes one after a week or a gigabyte.
_PROMPT_COMPACTION = {
    "segment.bytes": str(MAX_RECORD_BYTES),
    "segment.ms": "600000",
    "min.cleanable.dirty.ratio": "0.1",
}
_REFUSED_SETTINGS = (PolicyViolationError.errno, InvalidConfigurationError.errno)


@dataclass
class TopicsFound:
    partitions: dict[str, int]
    created: list[str] = field(default_factory=list)
    risks: list[str] = field(default_factory=list)
    """Settings that the service runs with, but that lose data or stop it on a bad day."""
    warnings: list[str] = field(default_factory=list)
    max_message_bytes: dict[str, int] = field(default_factory=dict)


class _Layout(NamedTuple):
    partitions: int
    replicas: int


class _Refusal(NamedTuple):
    code: int
    message: str


async def ensure_topics(
    settings: KafkaSettings, *, partitions: int | None = None, replicas: int | None = None, create: bool = True
) -> TopicsFound:
    """Create what is missing and verify the rest. A setup that the service cannot run with is an InputError."""
    topics = Topics(settings.topic_prefix)
    async with admin_client(settings) as admin:
        found = await _provide(admin, topics, topics.all, partitions, replicas, create)
        layouts, configs = await _once_visible(admin, topics.all), await _configs(admin, topics.all)
        replicas = replicas or await _replicas_needed(admin, layouts)
    described = {name: TopicDescription(*layouts[name], configs.get(name)) for name in topics.all}
    faults, found.risks, found.warnings = review(topics, described, replicas)
    if faults:
        raise InputError("\n".join(faults))
    for name in topics.all:
        found.max_message_bytes[name] = int(configs.get(name, {}).get("max.message.bytes", _KAFKA_MAX_MESSAGE_BYTES))
    return found


async def provide_topics(settings: KafkaSettings, names: Collection[str]) -> TopicsFound:
    """Create those of `names` that are missing, before the broker does so on first use with the wrong settings."""
    async with admin_client(settings) as admin:
        return await _provide(admin, Topics(settings.topic_prefix), names, None, None, create=True)


async def partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    return {name: layout.partitions for name, layout in (await _layouts(admin)).items()}


async def _provide(
    admin: AIOKafkaAdminClient,
    topics: Topics,
    names: Collection[str],
    partitions: int | None,
    replicas: int | None,
    create: bool,
) -> TopicsFound:
    existing = await _layouts(admin)
    missing = [name for name in names if name not in existing]
    if missing:
        sibling = existing.get(topics.journal) or existing.get(topics.state)
        partitions = partitions or (sibling.partitions if sibling else DEFAULT_PARTITIONS)
        least = _Layout(partitions, replicas or await _replicas_needed(admin, existing))
        if not create:
            raise InputError(_request_to_an_admin(topics, missing, least, "They are missing, or hidden from this user"))
        is_fixed = replicas or is_tansu((await admin.describe_cluster()).get("cluster_id"))
        await _create(admin, topics, missing, least, most_replicas=least.replicas if is_fixed else SAFE_REPLICAS)
        existing = await _once_visible(admin, names)
    return TopicsFound({name: existing[name].partitions for name in names}, missing)


async def _layouts(admin: AIOKafkaAdminClient) -> dict[str, _Layout]:
    # Asking for a topic by name would make the broker create it.
    return {
        topic["topic"]: _Layout(len(topic["partitions"]), min(len(each["replicas"]) for each in topic["partitions"]))
        for topic in await admin.describe_topics()
        if topic["partitions"]
    }


async def _replicas_needed(admin: AIOKafkaAdminClient, existing: Mapping[str, _Layout]) -> int:
    """Three, or as many as the cluster is known to have brokers. It lists only those that are up."""
    cluster = await admin.describe_cluster()
    signs = [len(cluster["brokers"]), *(layout.replicas for layout in existing.values())]
    if max(signs) < SAFE_REPLICAS and not is_tansu(cluster.get("cluster_id")):
        # No consumer group can form with fewer brokers than this setting.
        setting, broker = "offsets.topic.replication.factor", str(cluster["brokers"][0]["node_id"])
        configs = await _described(admin, [ConfigResource(ConfigResourceType.BROKER, broker, {setting: None})])
        signs.append(int(configs.get(broker, {}).get(setting, 1)))
    return min(SAFE_REPLICAS, max(signs))


async def _create(
    admin: AIOKafkaAdminClient, topics: Topics, names: list[str], least: _Layout, *, most_replicas: int
) -> None:
    """Ask for the most replicas first: Kafka also places them on brokers that are down for the moment."""
    for replicas in range(most_replicas, least.replicas - 1, -1):
        refusals = await _create_with_the_best_settings(admin, topics, names, least._replace(replicas=replicas))
        if not refusals:
            return
        names, refusal = list(refusals), next(iter(refusals.values()))
    reason = f"Kafka refused to create them: {refusal.message.rstrip('.')}"
    if refusal.code == InvalidReplicationFactorError.errno:
        raise BrokerUnavailable(
            f"Cannot use the topics {', '.join(names)}. {reason}. Start the other brokers, or create the topics with "
            "`berth-planner topics --replicas N`."
        )
    raise InputError(_request_to_an_admin(topics, names, least, reason))


async def _create_with_the_best_settings(
    admin: AIOKafkaAdminClient, topics: Topics, names: list[str], layout: _Layout
) -> dict[str, _Refusal]:
    refusals: dict[str, _Refusal] = {}
    for for_large, for_compacted in _optional_settings():
        wanted = []
        for name in names:
            config = _required_settings(topics, name, layout)
            config |= for_large if name in topics.with_large_records else {}
            config |= for_compacted if name in topics.compacted else {}
            wanted.append(NewTopic(name, *layout, None, config))
        for name, code, *message in (await admin.create_topics(wanted)).topic_errors:
            refusals[name] = _Refusal(code, next(iter(filter(None, message)), for_code(code).__name__))
        names = [name for name, refusal in refusals.items() if refusal.code in _REFUSED_SETTINGS]
        if not names:
            break
    return {name: each for name, each in refusals.items() if each.code not in (0, TopicAlreadyExistsError.errno)}


def _required_settings(topics: Topics, name: str, layout: _Layout) -> dict[str, str]:
    durable = {"min.insync.replicas": "2"} if layout.replicas >= SAFE_REPLICAS else {}
    return {"cleanup.policy": topics.cleanup_policy(name), **durable}


def _optional_settings() -> Iterator[tuple[dict[str, str], dict[str, str]]]:
    """For topics with large records and for compacted ones, the best first."""
    for size in _MAX_MESSAGE_BYTES_TO_TRY:
        for compaction in (_PROMPT_COMPACTION, {}):
            yield {"max.message.bytes": str(size)} if size else {}, compaction


async def _once_visible(admin: AIOKafkaAdminClient, names: Collection[str]) -> dict[str, _Layout]:
    """The controller answers before the brokers know of a new topic."""
    for _ in range(_APPEARANCE_SECONDS * 20):
        existing = await _layouts(admin)
        if all(name in existing for name in names):
            return existing
        await asyncio.sleep(0.05)
    raise BrokerUnavailable(f"Kafka accepted the topics {', '.join(names)} but does not list them yet.")


def _request_to_an_admin(topics: Topics, names: list[str], layout: _Layout, reason: str) -> str:
    """The commands have only the settings that are required, since a managed cluster refuses the others."""
    commands = [
        f"  kafka-topics.sh --bootstrap-server BROKER --create --topic {name} "
        f"--partitions {layout.partitions} --replication-factor {layout.replicas} "
        + " ".join(f"--config {key}={value}" for key, value in _required_settings(topics, name, layout).items())
        for name in names
    ]
    request = "Ask a Kafka admin for the ACLs in docs/operations.md and, if the topics do not exist, to run:"
    return "\n".join([f"Cannot use the topics {', '.join(names)}. {reason}.", request, *commands])


async def _configs(admin: AIOKafkaAdminClient, names: Collection[str]) -> dict[str, dict[str, str]]:
    return await _described(admin, [ConfigResource(ConfigResourceType.TOPIC, name) for name in names])


async def _described(admin: AIOKafkaAdminClient, resources: list[ConfigResource]) -> dict[str, dict[str, str]]:
    """The settings of each resource that this user may see."""
    return {
        name: {key: value for key, value, *_ in entries if value is not None}
        for answer in await admin.describe_configs(resources)
        for code, _, _, name, entries in answer.resources
        if code == 0
    }
