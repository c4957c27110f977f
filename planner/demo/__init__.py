"""The demonstration: a made-up port, or recorded events, through Kafka and the real service."""
