"""What is wrong with the way the topics are set up, and the cure for each."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from planner.bus.connection import MAX_RECORD_BYTES
from planner.bus.topic_names import Topics

SAFE_REPLICAS = 3
_DAY_MS = 86_400_000
_MIN_RETENTION_BYTES = 64 * 2**20


class TopicDescription(NamedTuple):
    partitions: int
    replicas: int
    config: Mapping[str, str] | None
    """None if this user may not see it."""


class Review(NamedTuple):
    faults: list[str]
    """The service does not start."""
    risks: list[str]
    """`topics --verify` fails, and the service warns."""
    warnings: list[str]


def review(topics: Topics, described: Mapping[str, TopicDescription], replicas_needed: int) -> Review:
    configs = {name: topic.config or {} for name, topic in described.items()}
    risks = [*_replication_risks(described, replicas_needed), *_retention_risks(topics, configs)]
    if policy := _wrong_policy(topics, topics.rejected, configs):
        risks.append(
            f"{topics.rejected} has {policy}, so rejections never expire. {_policy_cure(topics, topics.rejected)}"
        )
    return Review(list(_faults(topics, described, configs)), risks, list(_warnings(topics, described, configs)))


Configs = Mapping[str, Mapping[str, str]]


def _faults(topics: Topics, described: Mapping[str, TopicDescription], configs: Configs) -> Iterator[str]:
    journal, state = described[topics.journal].partitions, described[topics.state].partitions
    if journal != state:
        yield (
            f"{topics.journal} has {journal} partitions and {topics.state} has {state}. "
            "They must have the same number: see docs/operations.md."
        )
    for name, harm in ((topics.state, "a quiet terminal's state"), (topics.journal, "events not yet applied")):
        if policy := _wrong_policy(topics, name, configs):
            yield f"{name} has {policy}, so Kafka would drop {harm}. {_policy_cure(topics, name)}"


def _replication_risks(described: Mapping[str, TopicDescription], needed: int) -> Iterator[str]:
    if few := [name for name, topic in described.items() if topic.replicas < needed]:
        yield (
            f"{', '.join(few)}: replication factor {min(described[name].replicas for name in few)} on a cluster for "
            f"{needed}, so one broker's failure stops planning or loses data. "
            "Ask a Kafka admin to add replicas with kafka-reassign-partitions.sh."
        )
    for name, topic in described.items():
        config = topic.config or {}
        in_sync = int(config.get("min.insync.replicas", min(2, topic.replicas)))
        if in_sync > topic.replicas:
            harm = f"but a replication factor of {topic.replicas}, so Kafka may refuse every write"
            cure = _cure(name, "min.insync.replicas", 2 if topic.replicas >= SAFE_REPLICAS else 1)
            yield f"{name} has min.insync.replicas={in_sync} {harm}. {cure}"
        elif in_sync < 2 and topic.replicas >= SAFE_REPLICAS:
            harm = "so an acknowledged record may be on one broker only"
            yield f"{name} has min.insync.replicas=1, {harm}. {_cure(name, 'min.insync.replicas', 2)}"
        if config.get(unclean := "unclean.leader.election.enable") == "true" and topic.replicas > 1:
            yield f"{name} has {unclean}=true, so a failover may lose records. {_cure(name, unclean, 'false')}"


def _retention_risks(topics: Topics, configs: Configs) -> Iterator[str]:
    for name in (*topics.inputs, topics.journal):
        for key, least, cure in (("retention.ms", _DAY_MS, 7 * _DAY_MS), ("retention.bytes", _MIN_RETENTION_BYTES, -1)):
            if 0 <= (value := int(configs[name].get(key, -1))) < least:
                yield f"{name} has {key}={value}, so a short outage loses events. {_cure(name, key, cure)}"


def _warnings(topics: Topics, described: Mapping[str, TopicDescription], configs: Configs) -> Iterator[str]:
    if unseen := [name for name, topic in described.items() if topic.config is None]:
        yield f"The settings of {', '.join(unseen)} were not verified: that needs the DescribeConfigs ACL."
    for name in (*topics.inputs, topics.plans, topics.kpis):
        if policy := _wrong_policy(topics, name, configs):
            yield f"{name} has {policy}, so Kafka may drop records that are still needed. {_policy_cure(topics, name)}"
    for name in topics.compacted:
        if (limit := int(configs[name].get("max.message.bytes", MAX_RECORD_BYTES))) < MAX_RECORD_BYTES:
            yield (
                f"{name} takes records of up to {limit} bytes, which only the largest terminals exceed. For those, "
                f"and with the cluster's cap in place of this value if it has one: "
                + _cure(name, "max.message.bytes", MAX_RECORD_BYTES)
            )


def _wrong_policy(topics: Topics, name: str, configs: Configs) -> str | None:
    needed = topics.cleanup_policy(name)
    policy = configs[name].get("cleanup.policy", needed)
    return None if policy == needed else f"cleanup.policy={policy}"


def _policy_cure(topics: Topics, name: str) -> str:
    return _cure(name, "cleanup.policy", topics.cleanup_policy(name))


def _cure(name: str, key: str, value: object) -> str:
    return (
        "Ask a Kafka admin to run: kafka-configs.sh --bootstrap-server BROKER --alter "
        f"--entity-type topics --entity-name {name} --add-config {key}={value}"
    )
