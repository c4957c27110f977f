"""One way that a history could have gone: when each ship comes, what it says beforehand, and how long it stays."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple, Protocol

from planner.domain.call import Call
from planner.domain.forecast import Forecast, spread_at
from planner.domain.minutes import minute_down, minute_up, moment_of
from planner.feeds.calls_file import CallRecord
from planner.forecast.past_calls import PastCall
from planner.replay.traffic import as_a_ship_of_its_own

_SCORE_CORRELATION = 0.8
"""Between one report's error and the next one's: a ship that is later than it says tends to remain so."""


class Slip(NamedTuple):
    """One report of an ETA, relative to the real arrival."""

    minutes_before: int
    error_minutes: int
    """Real arrival minus the ETA."""


class SlipSource(Protocol):
    description: str
    is_random: bool

    def draw(self, call_id: str, chance: random.Random) -> Sequence[Slip]:
        """One ship's reports, the earliest first."""


def _slips_of(past: PastCall) -> list[Slip]:
    arrival = minute_up(past.arrival or past.call.eta)
    return [Slip(arrival - minute_down(made_at), arrival - minute_up(eta)) for made_at, eta in past.eta_reports]


class RecordedSlips:
    """Each ship revises its ETA as a random call of a recording did."""

    description, is_random = "as those of random calls of the recording did", True

    def __init__(self, calls: Sequence[PastCall]) -> None:
        self.histories = list(filter(None, map(_slips_of, calls)))

    def draw(self, call_id: str, chance: random.Random) -> Sequence[Slip]:
        return chance.choice(self.histories)


class OwnSlips:
    """Each ship of a recording revises its ETA as it really did."""

    description, is_random = "as they did in the recording", False

    def __init__(self, calls: Sequence[PastCall]) -> None:
        self._by_call = {past.call.call_id: _slips_of(past) for past in calls}

    def draw(self, call_id: str, chance: random.Random) -> Sequence[Slip]:
        return self._by_call[call_id]


class ForecastSlips:
    """Each ship reports at every lead time of a forecast, with an error from that lead time's spread."""

    description, is_random = "as the forecast says", True

    def __init__(self, forecast: Forecast) -> None:
        self._rows = forecast.eta_errors[::-1]

    def draw(self, call_id: str, chance: random.Random) -> Sequence[Slip]:
        slips: list[Slip] = []
        score = chance.gauss()
        for row in self._rows:
            error = round(60 * spread_at(row.spread_hours, score))
            before = round(60 * row.lead_hours) + error
            if before > 0 and (not slips or before < slips[-1].minutes_before):
                slips.append(Slip(before, error))
            score = _SCORE_CORRELATION * score + math.sqrt(1 - _SCORE_CORRELATION**2) * chance.gauss()
        return slips


@dataclass(frozen=True, slots=True)
class Voyage:
    """Minutes count from the Unix epoch."""

    call: Call
    """Its ETA is the real arrival."""
    stay_minutes: int
    eta_reports: tuple[tuple[int, int], ...]
    """When each was made and what it said, the earliest first."""

    @property
    def arrival(self) -> int:
        return minute_up(self.call.eta)


def real_arrival(record: CallRecord) -> datetime:
    return record.actual_arrival or record.call.eta


def records_of_past_calls(calls: Sequence[PastCall]) -> list[CallRecord]:
    return [CallRecord(past.call, past.berth_id, past.start, past.end) for past in calls]


def voyages_of(
    records: Sequence[CallRecord], seed: int, *, slips: SlipSource | None, notice: timedelta, scatter_hours: float
) -> list[Voyage]:
    """The calls with a recorded stay, by arrival. No ship is heard of earlier than `notice` before it comes."""
    voyages = []
    for record in records:
        if not (record.actual_start and record.actual_end):
            continue
        # A generator for each call, so that more traffic leaves the recorded ships' draws as they were.
        chance = random.Random(f"{seed} {record.call.call_id}")
        recorded = minute_up(real_arrival(record))
        arrival = recorded + round(chance.gauss(0, 60 * scatter_hours))
        known_before = notice // timedelta(minutes=1)
        unrevised = [Slip(known_before, recorded - minute_up(record.call.eta))]
        drawn = slips.draw(record.call.call_id, chance) if slips else unrevised
        standing = [Slip(known_before, slip.error_minutes) for slip in drawn if slip.minutes_before >= known_before]
        heard = [*standing[-1:], *(slip for slip in drawn if slip.minutes_before < known_before)]
        voyages.append(
            Voyage(
                as_a_ship_of_its_own(record.call).model_copy(update={"eta": moment_of(arrival)}),
                max(1, minute_up(record.actual_end) - minute_up(record.actual_start)),
                tuple((arrival - slip.minutes_before, arrival - slip.error_minutes) for slip in heard),
            )
        )
    return sorted(voyages, key=lambda voyage: (voyage.arrival, voyage.call.call_id))
