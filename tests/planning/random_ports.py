"""Made-up terminals and streams of events in which every rule is at work at once."""

from datetime import timedelta

from tests.domain import port as say
from tests.planning.planned import tides


def later(moment, random, low_hours, high_hours):
    return moment + timedelta(minutes=random.randrange(low_hours * 60, high_hours * 60, 15))


def random_terminal(random, *, quays=True, round_metres=False, **settings):
    """With `round_metres`, every length and edge is a multiple of 100 m, so that positions can be enumerated."""
    berths, edge_m = [], {"north": 0, "south": 100}
    for number in range(1, random.randint(2, 3 if round_metres else 6) + 1):
        length_m = random.choice([200, 300, 400]) + (0 if round_metres else random.choice([0, 12.5, 33.333]))
        berth = {
            "id": str(number),
            "length_m": length_m,
            "depth_m": random.choice([None, 12, 14, 16, 16]),
            "moves_per_hour": random.choice([None, 40, 60, 60]),
            "berthing_tariff": random.choice([0, 1, 2.5]),
            "handling_tariff": random.choice([0, 4, 5]),
            "equipment": random.choice([[], ["crane"], ["crane"]]),
            "available_from": random.choice([None] * 6 + [say.at("09:00")]),
            "available_until": random.choice([None] * 8 + [say.at("+1 06:00")]),
        }
        if quays and (quay := random.choice([None, "north", "north", "north", "south"])):
            berth |= {"quay": quay, "start_m": edge_m[quay]}
            edge_m[quay] += length_m + random.choice([0, 0, 0, 100])
        berths.append(berth)
    chosen = {
        "objective": random.choice(["time", "cost"]),
        "turnaround_minutes": random.choice([0, 30, 120]),
        "clearance_m": random.choice([0, 50] if round_metres else [0, 15, 22.25]),
        "under_keel_m": random.choice([0, 0.5]),
        "max_draught_ratio": random.choice([1, 1, 0.9]),
        "channel_depth_m": random.choice([None, 12]),
        "tides": tides(random.choice([2, 6])),
        "freeze_hours": random.choice([0, 3, 12]),
        "change_penalty_hours": random.choice([0, 1, 4]),
        "overdue_after_hours": random.choice([6, 48]),
        "defaults": random.choice([{}, {"handling_hours": 7}, {"moves": 300, "ship": {"length_m": 200}}]),
    }
    return say.terminal(*berths, **chosen | settings)


def random_call(random, port, call_id, now, *, round_metres=False):
    due = later(now, random, -1, 12)
    work = random.choice(
        [
            {"hours": random.randint(2, 9)},
            {"hours": random.randint(2, 9)},
            {"moves": random.randint(100, 500)},
            {"hours": {berth.id: random.randint(2, 9) for berth in random.sample(port.berths, 2)}},
            {},
        ]
    )
    lengths_m = [100, 200, 200, 300, 400] if round_metres else [90.5, 150, 199.99, 260, 304.8, 420]
    return say.eta(
        call_id,
        due,
        sent=now,
        length_m=random.choice([None, *lengths_m]),
        draught_m=random.choice([None, 9, 10, 11.5, 12.5, 13.2]),
        priority=random.choice([None, None, None, 0, 3]),
        idle_cost_per_hour=random.choice([None, 500, 900, 2000]),
        equipment=random.choice([None, None, None, ["crane"]]),
        latest_departure=random.choice([None, None, None, later(due, random, 4, 16)]),
        **work,
    )


def random_pin(random, port, call_id, now):
    berth = random.choice(port.berths)
    position_m = max(0, berth.start_m + random.choice([-50, 0, 0, 100])) if berth.quay else None
    start = random.choice([None, later(now, random, 0, 20)])
    return say.pinned(call_id, berth.id, start, position_m=random.choice([None, position_m]), sent=now)


def random_closure(random, port, now):
    start = later(now, random, -2, 20)
    end = random.choice([None, *[later(start, random, 1, 10)] * 4])
    return say.closed(random.choice(port.berths).id, start, end, closure_id=random.choice("xyz"), sent=now)


def random_event(random, port, now, plan, *, calls=12, round_metres=False):
    """Mostly the port does as it was told, and now and then it does not."""
    call_id, berth = f"C{random.randrange(calls)}", random.choice(port.berths)
    due = [each for each in plan.berthings if each.status != "alongside" and each.start <= now] if plan else []
    done = [each for each in plan.berthings if each.status == "alongside" and each.start < now] if plan else []
    choices = [
        *[lambda: random_call(random, port, call_id, now, round_metres=round_metres)] * 6,
        *[lambda: say.eta(call_id, later(now, random, 0, 8), sent=now)] * 2,
        *[lambda: random_pin(random, port, call_id, now)] * 3,
        lambda: say.unpinned(call_id, sent=now),
        lambda: random_closure(random, port, now),
        lambda: say.reopened(random.choice("xyz"), sent=now),
        lambda: say.arrived(call_id, now),
        lambda: random.choice([say.cancelled(call_id, sent=now), say.berthed(call_id, berth.id, now)]),
    ]
    for each in due[:1]:
        position_m = random.choice([None, each.position_m])
        choices += [lambda e=each, p=position_m: say.berthed(e.call_id, e.berth_id, now, position_m=p)] * 5
    for each in done[:2]:
        choices.append(lambda e=each: say.released(e.call_id, now))
        choices.append(lambda e=each: say.release_estimated(e.call_id, later(now, random, 0, 6), sent=now))
    return random.choice(choices)()
