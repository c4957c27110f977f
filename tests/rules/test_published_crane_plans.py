"""The plans that Correcher, Perea and Alvarez-Valdes published for berth allocation with specific quay cranes."""

import csv
from itertools import groupby

from planner.domain.rules import objective_value, violations
from tests.domain.port import at, quay, terminal
from tests.rules.hand_written import call, plan_of, situation_of, stay


def hour(number):
    return at(f"{int(float(number))}:00")


def situation_in(path):
    """A section is 10 m, and a ship is late from the end of its due hour."""
    (sections, _, cranes, _), *ships = (list(map(int, line.split())) for line in path.read_text().strip().splitlines())
    rail = [{"id": number, "quay": "main", "moves_per_hour": 30} for number in range(1, cranes + 1)]
    calls = [
        call(
            str(number),
            hour(arrival),
            length_m=10 * length,
            due=hour(due + 1),
            distance_cost_per_m=per_section / 10,
            wait_cost_per_hour=waiting,
            late_cost_per_hour=delay,
            preferred_position_m=10 * (wanted - 1),
            hours_by_cranes=dict(enumerate(hours, fewest)),
        )
        for number, (length, arrival, due, per_section, waiting, delay, wanted, fewest, _, *hours) in enumerate(
            ships, 1
        )
    ]
    return situation_of(terminal(*quay(10 * sections), cranes=rail, objective="cost"), *calls)


def berthing_of(row):
    first, count = int(float(row["first_crane"])), int(float(row["cranes"]))
    position_m = 10 * (float(row["position"]) - 1)
    return stay(row["ship"], "1", hour(row["start"]), hour(row["end"]), position_m, cranes=range(first, first + count))


def authors_cost(path, rows):
    """In the instance's own units, which are sections and hours."""
    ships, total = [list(map(int, line.split())) for line in path.read_text().strip().splitlines()[1:]], 0
    for row in rows:
        _, arrival, due, per_section, waiting, delay, wanted, *_ = ships[int(row["ship"]) - 1]
        start, end, position = (float(row[name]) for name in ("start", "end", "position"))
        total += waiting * (start - arrival) + delay * max(0, end - 1 - due) + per_section * abs(position - wanted)
    return total


def test_the_published_plans_keep_every_rule_and_cost_what_their_authors_reckon(shared_data):
    folder = shared_data / "cranes"
    rows = csv.DictReader((folder / "published_plans.csv").read_text().splitlines())
    plans = {name: list(plan_rows) for name, plan_rows in groupby(rows, key=lambda row: row["instance"])}
    assert len(plans) == 54
    for name, plan_rows in plans.items():
        situation, plan = situation_in(folder / name), plan_of(*map(berthing_of, plan_rows))
        assert violations(situation, plan) == [], name
        assert objective_value(situation, plan) == authors_cost(folder / name, plan_rows), name
