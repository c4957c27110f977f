"""A crane scheduler that keeps its bookings in step with the berth plan, until Ctrl-C.

python examples/follow_plans.py localhost:9092 example
"""

import asyncio
import json
import math
import sys
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer

METRES_A_CRANE = 90


class Booking(NamedTuple):
    cranes: int
    berth_id: str
    start: str
    end: str


def bookings_for(plan: dict[str, Any]) -> dict[str, Booking]:
    """From the whole plan and not from its `changes`, since compaction may have removed the versions between."""
    return {
        berthing["call_id"]: Booking(
            math.ceil((berthing.get("length_m") or 1) / METRES_A_CRANE),
            berthing["berth_id"],
            berthing["start"],
            berthing["end"],
        )
        for berthing in plan["berthings"]
    }


def rebook(held: dict[str, Booking], wanted: dict[str, Booking]) -> None:
    for call_id in sorted(held.keys() - wanted.keys()):
        print(f"{call_id}: cranes freed", flush=True)
    for call_id, new in wanted.items():
        if new != held.get(call_id):
            print(f"{call_id}: {new.cranes} cranes at berth {new.berth_id}, {new.start} to {new.end}", flush=True)


async def follow(kafka: str, terminal_id: str) -> None:
    held: dict[str, Booking] = {}
    epoch, version = None, 0
    # With no group and from the beginning, so that each start finds the current plan.
    async with AIOKafkaConsumer(
        "berth.plans", bootstrap_servers=kafka, auto_offset_reset="earliest", isolation_level="read_committed"
    ) as consumer:
        async for record in consumer:
            if record.key != terminal_id.encode() or record.value is None:
                continue
            plan = json.loads(record.value)
            if plan["epoch"] == epoch and plan["version"] <= version:
                continue
            epoch, version, wanted = plan["epoch"], plan["version"], bookings_for(plan)
            rebook(held, wanted)
            held = wanted


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("Usage: follow_plans.py HOST:PORT TERMINAL_ID")
    with suppress(KeyboardInterrupt):
        asyncio.run(follow(*sys.argv[1:]))
