"""Kafka: topics, intake, the journal, snapshots and the embedded broker."""
