"""A crane scheduler that keeps its bookings in step with the berth plan, until Ctrl-C.

python examples/follow_plans.py localhost:9092 example
"""

import asyncio
import json
import sys
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer


class Booking(NamedTuple):
    berth_id: str
    cranes: list[str]
    moves: float | None
    work_start: str
    work_end: str

    def __str__(self) -> str:
        """A terminal whose file lists no cranes leaves their choice to this scheduler."""
        cranes = ", ".join(self.cranes) or "any cranes"
        moves = "" if self.moves is None else f" for {self.moves:.0f} moves"
        return f"{cranes}{moves} at berth {self.berth_id}, {self.work_start} to {self.work_end}"


def bookings_for(plan: dict[str, Any]) -> dict[str, Booking]:
    """From the whole plan and not from its `changes`, since compaction may have removed the versions between."""
    return {
        berthing["call_id"]: Booking(
            berthing["berth_id"],
            berthing.get("cranes", []),
            berthing.get("moves"),
            # The topic may still hold a plan from a release that gave no work times.
            berthing.get("work_start") or berthing["start"],
            berthing.get("work_end") or berthing["end"],
        )
        for berthing in plan["berthings"]
    }


def rebook(held: dict[str, Booking], wanted: dict[str, Booking]) -> None:
    for call_id in sorted(held.keys() - wanted.keys()):
        print(f"{call_id}: cranes freed", flush=True)
    for call_id, new in wanted.items():
        if new != held.get(call_id):
            print(f"{call_id}: {new}", flush=True)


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
