"""Replays recorded events: how steady the plans were, and how near their starts came to the real ones."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from statistics import fmean, median
from typing import NamedTuple

from planner.domain.events import Berthed, Event
from planner.domain.plan import Berthing, Plan
from planner.domain.reported.call_state import CallState
from planner.domain.reported.clock import moment
from planner.domain.terminal import Terminal
from planner.feeds.wording import counted
from planner.replay.caveats import shows_waiting
from planner.replay.report import Accuracy, Forecast, RecordingReport, ShipForecasts, Steadiness
from planner.replay.rolling import Effort, RollingPlanner

LEAD_HOURS = (1, 6, 12, 24, 48, 72, 168)
_HOUR = timedelta(hours=1)


class _Prediction(NamedTuple):
    """What a plan said of a ship that had not berthed. None once the ship is no longer to be planned."""

    made_at: datetime
    berthing: Berthing | None


def replay_recording(
    terminal: Terminal,
    events: Sequence[Event],
    *,
    effort: Effort,
    progress: Callable[[float], None] = lambda share: None,
) -> RecordingReport:
    """Events of one time make one batch, and each batch that is news makes a plan, as on the event clock."""
    planner, plan_log = RollingPlanner(terminal, effort), _PlanLog()
    berthed: dict[str, CallState] = {}
    taken = 0
    for now, group in groupby(sorted(events, key=_occurred_at), _occurred_at):
        batch = list(group)
        if sum(planner.state.apply(event) for event in batch):
            plan_log.note(planner.replan(now), now)
        for event in batch:
            if isinstance(event, Berthed) and (call_state := planner.state.calls.by_id.get(event.call_id or "")):
                berthed[call_state.id] = call_state
        taken += len(batch)
        progress(taken / len(events))
    ships = sorted(map(plan_log.forecasts, berthed.values()), key=lambda ship: (ship.actual_start, ship.call_id))
    return RecordingReport(
        terminal_id=terminal.id,
        events=len(events),
        steadiness=plan_log.steadiness(),
        accuracy=tuple(filter(None, (_accuracy(ships, lead_hours) for lead_hours in LEAD_HOURS))),
        notes=tuple(_notes(events, ships)),
        ships=tuple(ships),
    )


def _occurred_at(event: Event) -> datetime:
    return event.occurred_at


class _PlanLog:
    """Each call's predictions, noted only when they change."""

    def __init__(self) -> None:
        self._predictions: dict[str, list[_Prediction]] = defaultdict(list)
        self._standing: dict[str, Berthing] = {}
        self._plans = 0
        self._moved: list[str] = []

    def note(self, plan: Plan, now: datetime) -> None:
        to_come = {berthing.call_id: berthing for berthing in plan.berthings if berthing.status != "alongside"}
        for call_id in to_come.keys() | self._standing.keys():
            if _gist(to_come.get(call_id)) != _gist(self._standing.get(call_id)):
                self._predictions[call_id].append(_Prediction(now, to_come.get(call_id)))
        self._moved += [
            change.call_id for change in plan.changes if change.kind == "moved" and change.call_id in to_come
        ]
        self._standing = to_come
        self._plans += 1

    def steadiness(self) -> Steadiness:
        retimings = [
            (old, new)
            for predictions in self._predictions.values()
            for (_, old), (now, new) in pairwise(predictions)
            # A start that has passed without the ship moves on with the clock, whatever the planner does.
            if old and new and old.start != new.start and old.start >= now
        ]
        return Steadiness(
            plans=self._plans,
            calls=len(self._predictions),
            berth_changes=len(self._moved),
            calls_never_moved=len(self._predictions) - len(set(self._moved)),
            retimings=len(retimings),
            knock_on_retimings=sum(old.eta == new.eta for old, new in retimings),
            median_retiming_hours=round(
                median([abs(new.start - old.start) / _HOUR for old, new in retimings] or [0]), 2
            ),
        )

    def forecasts(self, call_state: CallState) -> ShipForecasts:
        first, predictions = call_state.moorings[0], self._predictions.get(call_state.id, [])
        actual_start, forecasts = moment(first.at), []
        for lead_hours in LEAD_HOURS:
            made = bisect_right(
                predictions, actual_start - lead_hours * _HOUR, key=lambda prediction: prediction.made_at
            )
            if made and (said := predictions[made - 1].berthing):
                eta = said.eta or said.start
                forecasts.append(Forecast(lead_hours=lead_hours, berth_id=said.berth_id, start=said.start, eta=eta))
        return ShipForecasts(
            call_id=call_state.id,
            ship_name=call_state.call.ship.name,
            actual_berth=first.berth_id,
            actual_start=actual_start,
            forecasts=tuple(forecasts),
        )


def _gist(berthing: Berthing | None) -> object:
    return berthing and (berthing.berth_id, berthing.start, berthing.eta)


def _accuracy(ships: Sequence[ShipForecasts], lead_hours: int) -> Accuracy | None:
    pairs = [(ship, said) for ship in ships for said in ship.forecasts if said.lead_hours == lead_hours]
    if not pairs:
        return None
    errors = [(said.start - ship.actual_start) / _HOUR for ship, said in pairs]
    sizes = sorted(map(abs, errors))
    return Accuracy(
        lead_hours=lead_hours,
        calls=len(pairs),
        median_error_hours=round(median(sizes), 2),
        mean_error_hours=round(fmean(sizes), 2),
        p90_error_hours=round(sizes[math.ceil(0.9 * len(sizes)) - 1], 2),
        bias_hours=round(fmean(errors), 2),
        same_berth_ratio=round(fmean(said.berth_id == ship.actual_berth for ship, said in pairs), 3),
        eta_mean_error_hours=round(fmean(abs(said.eta - ship.actual_start) / _HOUR for ship, said in pairs), 2),
    )


def _notes(events: Sequence[Event], ships: Sequence[ShipForecasts]) -> Iterator[str]:
    if not any(ship.forecasts for ship in ships):
        yield "No ship has both a plan and a berthed event an hour or more later, so no start can be compared."
    else:
        yield (
            "The port did not follow these plans. The errors say how well they foresaw its own decisions and the "
            "ships' delays, and no saving is claimed."
        )
    last_words = [(ship.forecasts[0].eta, ship.actual_start) for ship in ships if ship.forecasts]
    if last_words and not shows_waiting([(start - eta) / _HOUR for eta, start in last_words]):
        yield (
            "The record shows no real waiting: nearly every ship berthed by its last ETA, so the ETAs are probably "
            "the port's own schedule. The errors are then those of the ETAs, and say little about planning."
        )
    if late := sum(later.occurred_at < earlier.occurred_at for earlier, later in pairwise(events)):
        yield (
            f"The file steps back in time at {counted(late, 'event')}. Events were replayed by occurred_at, so a "
            "report that really came late was known sooner here."
        )
