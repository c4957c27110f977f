"""A history with more calls, or fewer."""

import random
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import count

from planner.domain.call import Call
from planner.domain.fields import MAX_ID_CHARACTERS
from planner.feeds.calls_file import CallRecord

_SCATTER_MINUTES = 7 * 24 * 60 // 2


def with_traffic(records: Sequence[CallRecord], factor: float, seed: int) -> list[CallRecord]:
    """With one seed, the calls of a lower factor are among those of a higher one, so two replays can be compared."""
    chance = random.Random(seed)
    wanted = max(1, round(len(records) * factor))
    if wanted <= len(records):
        return chance.sample(records, len(records))[:wanted]
    made_up = _made_up_calls(records, chance)
    return [*records, *(next(made_up) for _ in range(wanted - len(records)))]


def as_a_ship_of_its_own(call: Call, name: str | None = None) -> Call:
    """The call without its hull's name and numbers, so that it need not wait for another call of that hull to end."""
    return call.model_copy(update={"ship": call.ship.model_copy(update={"name": name, "imo": None, "mmsi": None})})


def _made_up_calls(records: Sequence[CallRecord], chance: random.Random) -> Iterator[CallRecord]:
    """Each is a recorded call moved to the week of another, which keeps the mix of ships and the seasons."""
    first, last = min(record.call.eta for record in records), max(record.call.eta for record in records)
    taken = {record.call.call_id for record in records}
    for number in count(1):
        model, neighbour = chance.choice(records), chance.choice(records).call.eta
        earliest = max(-_SCATTER_MINUTES, -((neighbour - first) // timedelta(minutes=1)))
        latest = min(_SCATTER_MINUTES, (last - neighbour) // timedelta(minutes=1))
        eta = neighbour + timedelta(minutes=chance.randint(earliest, latest))
        call_id = f"extra-{number}-like-{model.call.call_id}"[:MAX_ID_CHARACTERS]
        if call_id not in taken:
            times = {"latest_departure": model.call.latest_departure, "due": model.call.due}
            moved = {name: time and time + (eta - model.call.eta) for name, time in times.items()}
            call = model.call.model_copy(update={"call_id": call_id, "eta": eta, "after": None, **moved})
            call = as_a_ship_of_its_own(call, call.ship.name and f"{call.ship.name} #{number}")
            yield CallRecord(call, model.actual_berth, model.actual_start, model.actual_end)
