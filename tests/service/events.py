"""A made-up port and its events, as a producer writes them."""

import itertools
import json
import random
from datetime import UTC, datetime, timedelta

from planner.domain.terminal import Terminal

START = datetime(2026, 3, 2, tzinfo=UTC)
_SERIAL = itertools.count(1)


def terminal(id="north", berths="AB", **settings):
    return Terminal(id=id, berths=[{"id": berth} for berth in berths], **settings)


def terminal_file(folder, port):
    path = folder / f"{port.id}.json"
    path.write_text(port.model_dump_json(exclude_defaults=True))
    return path


def at(hours):
    return START + timedelta(hours=hours)


def event(type, terminal_id="north", occurred_at=START, **fields):
    """Of two events with the same date, the one that was made later wins."""
    return {
        "type": type,
        "event_id": f"e{next(_SERIAL):09}",
        "terminal_id": terminal_id,
        "occurred_at": occurred_at,
        **fields,
    }


def eta(call_id, hour, hours=10, **fields):
    return event("eta", call_id=call_id, eta=at(hour), handling_hours=hours, **fields)


def crowd(count, seed=1, berths="AB", **fields):
    """More ships than the berths can take without waiting, each with its own hours at each berth."""
    chance = random.Random(seed)
    return [
        eta(f"c{n}", chance.randrange(1, 4 * count), {berth: chance.randrange(4, 30) for berth in berths}, **fields)
        for n in range(count)
    ]


def encoded(fields):
    return json.dumps(fields, default=datetime.isoformat).encode()


def calls_in(plan):
    return {berthing.call_id for berthing in plan.berthings} if plan else set()
