"""A port system that announces a call and then revises its ETA. It needs a Kafka client and nothing of the planner's.

python examples/publish_etas.py localhost:9092 example
"""

import asyncio
import json
import sys
from datetime import UTC, datetime, timedelta
from uuid import uuid4

from aiokafka import AIOKafkaProducer


def eta_event(terminal_id: str, call_id: str, eta: datetime, occurred_at: datetime, **fields: object) -> bytes:
    event = {
        "type": "eta",
        "event_id": str(uuid4()),
        "terminal_id": terminal_id,
        # When we learned it. The latest news wins, whatever the order in which it arrives.
        "occurred_at": occurred_at.isoformat(),
        "call_id": call_id,
        "eta": eta.isoformat(),
        **fields,
    }
    return json.dumps(event).encode()


async def publish(kafka: str, terminal_id: str) -> None:
    now = datetime.now(UTC)
    ship = {"name": "EXAMPLE DAWN", "length_m": 260, "draught_m": 11.2}  # A made-up ship.
    announced = eta_event(
        terminal_id, "v-12", now + timedelta(hours=24), now - timedelta(hours=1), ship=ship, moves=900
    )
    # A revision gives only what has changed.
    delayed = eta_event(terminal_id, "v-12", now + timedelta(hours=30), now)
    async with AIOKafkaProducer(bootstrap_servers=kafka, acks="all") as producer:
        for event in (announced, delayed):
            await producer.send_and_wait("berth.etas", event)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("Usage: publish_etas.py HOST:PORT TERMINAL_ID")
    asyncio.run(publish(*sys.argv[1:]))
