"""The made-up ports of `random_ports`, with cranes, the yard, promises, connections and returning ships as well."""

from planner.domain import events
from planner.domain.terminal import Terminal
from tests.domain import port as say
from tests.planning import random_ports
from tests.planning.random_ports import later


def confirmed(call_id, start, *, sent="00:00"):
    head = say.unpinned(call_id, sent=sent).model_dump(exclude={"type"})
    return events.Confirmed.model_validate(head | {"start": say.at(start)})


def crane_closed(crane_id, start, end=None, **fields):
    return say.closed(None, start, end, crane_id=crane_id, **fields)


def _random_rail(random, port, quay, most):
    low_m, high_m = port.extent_m(quay)
    count = random.choice([0, *range(1, most + 1), most])
    cuts_m = [low_m, *range(int(low_m) + 100, int(high_m), 100)]
    from_m = sorted(random.choice([low_m, low_m, random.choice(cuts_m)]) for _ in range(count))
    to_m = sorted(min(high_m, random.choice([high_m, high_m, each + random.choice([100, 300])])) for each in from_m)
    rates = random.choice([[20], [20], [15, 20, 30]])
    return [
        {"id": f"{quay}{number}", "quay": quay, "moves_per_hour": random.choice(rates), "from_m": low, "to_m": high}
        for number, (low, high) in enumerate(zip(from_m, to_m, strict=True), 1)
    ]


_IDENTITIES = [
    {}, {}, {}, {"name": "TBN"}, {"name": "TERN"}, {"name": "Tern"},
    {"imo": 9074729, "name": "TERN"}, {"mmsi": 211000000},
]  # fmt: skip


def random_terminal(random, *, round_metres=False, **settings):
    """A window's berth is no part of the ranking, so terminals for brute force, with `round_metres`, have none."""
    port = random_ports.random_terminal(random, quays=random.random() < 0.85, round_metres=round_metres, **settings)
    windows = [
        {"service": service, "weekday": "mon", "start": f"{random.randrange(2, 20):02}:00"}
        | {"berth_id": None if round_metres else random.choice([None, random.choice(port.berths).id])}
        for service in "XY"
    ]
    added = {
        "cranes": [
            crane for quay in port.quays for crane in _random_rail(random, port, quay, 3 if round_metres else 6)
        ],
        "gangs": random.choice([None, None, 2, 3]),
        "setup_minutes": random.choice([0, 45, 60]),
        "crane_interference": random.choice([1, 0.9]),
        "metres_per_crane": random.choice([60, 100]),
        "yard_slowdown_per_100m": random.choice([0, 0.1]),
        "connection_hours": random.choice([0, 1.5]),
        "max_wait_hours": random.choice([None, None, 4]),
        "windows": windows,
    }
    return Terminal.model_validate({name: getattr(port, name) for name in Terminal.model_fields} | added | settings)


def random_call(random, port, call_id, now, *, calls, round_metres=False):
    plain = random_ports.random_call(random, port, call_id, now, round_metres=round_metres)
    fields = plain.model_dump(exclude_unset=True)
    cranes = random.choice(
        [
            {},
            {},
            {"moves": random.randint(100, 400), "handling_hours": None},
            {"moves": random.randint(100, 400), "handling_hours": None, "min_cranes": 2, "max_cranes": 3},
            {"hours_by_cranes": {1: 9, 2: 5, 3: 4}, "handling_hours": None},
            {"min_cranes": 1, "max_cranes": 2},
        ]
    )
    others = [f"C{random.randrange(calls)}" for _ in range(2)]
    added = {
        "ship": (fields.get("ship") or {}) | random.choice(_IDENTITIES),
        "service": random.choice([None, None, "x", "Y"]),
        "after": random.choice([None, None, None, None, others[:1], others[:1], others]),
        "preferred_position_m": random.choice([None, 100 * random.randrange(7) + (0 if round_metres else 12.345)]),
        "distance_cost_per_m": random.choice([None, 3]),
        "wait_cost_per_hour": random.choice([None, 300]),
        "due": later(plain.eta, random, 3, 12),
        "late_cost_per_hour": random.choice([None, 1500]),
    }
    return type(plain).model_validate(fields | cranes | added)


def _some_cranes(random, port, berth_id):
    rail = [crane.id for crane in port.rails.get(port.berth_by_id[berth_id].quay, ())]
    first = random.randrange(len(rail) or 1)
    return tuple(random.choice([[], rail[first : first + random.randint(1, 3)], rail[first::2]]))


def random_pin(random, port, call_id, now):
    pin = random_ports.random_pin(random, port, call_id, now)
    return pin.model_copy(update={"cranes": _some_cranes(random, port, pin.berth_id)})


def random_closure(random, port, now):
    if not port.cranes or random.random() < 0.4:
        return random_ports.random_closure(random, port, now)
    start = later(now, random, -2, 12)
    end = random.choice([None, *[later(start, random, 1, 10)] * 3])
    return crane_closed(random.choice(port.cranes).id, start, end, closure_id=random.choice("xyz"), sent=now)


def random_event(random, port, now, plan, *, calls=12, round_metres=False):
    """An event of the plain port, with what it can say of cranes, or else a confirmation."""
    if random.random() < 0.06:
        return confirmed(f"C{random.randrange(calls)}", later(now, random, 0, 16), sent=now)
    event = random_ports.random_event(random, port, now, plan, calls=calls, round_metres=round_metres)
    match event:
        case events.EtaReported() if "priority" in event.model_fields_set:
            return random_call(random, port, event.call_id, now, calls=calls, round_metres=round_metres)
        case events.Pinned():
            return random_pin(random, port, event.call_id, now)
        case events.Closed():
            return random_closure(random, port, now)
        case events.Berthed() if random.random() < 0.4:
            return event.model_copy(update={"cranes": _some_cranes(random, port, event.berth_id)})
    return event
