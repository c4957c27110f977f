"""Runs the closed loop over several seeds, and compares the planner with a plain queue and with hindsight."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from statistics import fmean

from planner.domain.cost import stay_cost
from planner.domain.minutes import minute_up, moment_of
from planner.domain.terminal import Terminal
from planner.feeds.calls_file import CallRecord
from planner.feeds.wording import counted
from planner.replay.caveats import shows_waiting
from planner.replay.closed_loop import plain_queue, with_hindsight, with_planner
from planner.replay.report import ClosedLoopReport, ClosedLoopRun, Figures, Totals
from planner.replay.rolling import Effort
from planner.replay.traffic import with_traffic
from planner.replay.voyages import ForecastSlips, SlipSource, Voyage, real_arrival, voyages_of
from planner.replay.waterfront import RealStay

DEFAULT_SCATTER_HOURS = 4.0
_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class LoopSettings:
    seeds: int = 5
    days_ahead: float = 7.0
    traffic: float = 1.0
    slips: SlipSource | None = None
    """None takes the terminal's forecast, or failing that each call's own ETA."""
    scatter_hours: float | None = None
    """None scatters the arrivals only of a record that shows no waiting."""


def compare_in_closed_loop(
    terminal: Terminal,
    records: Sequence[CallRecord],
    settings: LoopSettings,
    effort: Effort,
    progress: Callable[[float], None] = lambda share: None,
) -> ClosedLoopReport | None:
    """None if no call has a recorded stay. Where nothing is left to chance, one seed is enough."""
    timed = [each for each in records if each.actual_start and each.actual_end and each.actual_start < each.actual_end]
    if not timed or not settings.seeds:
        return None
    timed.sort(key=lambda record: (record.call.eta, record.call.call_id))
    slips, scatter_hours, forecast = settings.slips, settings.scatter_hours, terminal.forecast
    if slips is None and forecast and forecast.eta_errors:
        slips = ForecastSlips(forecast)
    if scatter_hours is None:
        waits = [(each.actual_start - real_arrival(each)) / _HOUR for each in timed if each.actual_start]
        scatter_hours = 0.0 if shows_waiting(waits) else DEFAULT_SCATTER_HOURS
    seeds = settings.seeds if (slips and slips.is_random) or scatter_hours or settings.traffic != 1 else 1
    runs: list[ClosedLoopRun] = []
    for seed in range(effort.seed, effort.seed + seeds):
        calls, notice = with_traffic(timed, settings.traffic, seed), timedelta(days=settings.days_ahead)
        voyages = voyages_of(calls, seed, slips=slips, notice=notice, scatter_hours=scatter_hours)
        seeded = Effort(effort.generations, seed % 2**32)
        runs.append(run_closed_loop(terminal, voyages, seeded, lambda share: progress((len(runs) + share) / seeds)))
    notes = _notes(terminal, runs, slips, scatter_hours, untimed=len(records) - len(timed))
    return summary(runs, tuple(notes))


def run_closed_loop(
    terminal: Terminal, voyages: Sequence[Voyage], effort: Effort, progress: Callable[[float], None] = lambda _: None
) -> ClosedLoopRun:
    """Every row covers the same ships, or leaving one out would look like a saving."""
    queue, planned = plain_queue(terminal, voyages), with_planner(terminal, voyages, effort, progress)
    hindsight = with_hindsight(terminal, voyages, effort.seed)
    served = queue.keys() & planned.stays.keys() & hindsight.keys()
    ranges = {call_id: each for call_id, each in planned.start_ranges.items() if call_id in served}
    inside = [low <= moment_of(planned.stays[call_id].start) <= high for call_id, (low, high) in ranges.items()]

    def totals(stays: dict[str, RealStay]) -> Totals:
        return _totals(terminal, [stays[call_id] for call_id in sorted(served)])

    return ClosedLoopRun(
        seed=effort.seed,
        plain_queue=totals(queue),
        planner=totals(planned.stays),
        hindsight=totals(hindsight),
        left_out=len(voyages) - len(served),
        start_ranges=len(ranges),
        starts_inside_range=sum(inside),
        range_hours=round(sum((high - low) / _HOUR for low, high in ranges.values()), 2),
    )


def summary(runs: Sequence[ClosedLoopRun], notes: tuple[str, ...] = ()) -> ClosedLoopReport:
    queue = _mean([run.plain_queue for run in runs])
    planner = _mean([run.planner for run in runs])
    hindsight = _mean([run.hindsight for run in runs])
    ranges = sum(run.start_ranges for run in runs)
    return ClosedLoopReport(
        plain_queue=queue,
        planner=planner,
        hindsight=hindsight,
        waiting_ratio=_ratio(planner.wait_hours, queue.wait_hours),
        longest_wait_ratio=_ratio(planner.longest_wait_hours, queue.longest_wait_hours),
        share_of_possible_saving=_ratio(queue.wait_hours - planner.wait_hours, queue.wait_hours - hindsight.wait_hours),
        inside_range_ratio=_ratio(sum(run.starts_inside_range for run in runs), ranges),
        mean_range_hours=_ratio(sum(run.range_hours for run in runs), ranges),
        notes=notes,
        runs=tuple(runs),
    )


def _ratio(part: float, whole: float) -> float | None:
    return round(part / whole, 3) if whole > 0 else None


def _totals(terminal: Terminal, stays: Sequence[RealStay]) -> Totals:
    waits, cost = [stay.start - minute_up(stay.call.eta) for stay in stays], 0.0
    for stay, wait in zip(stays, waits, strict=True):
        berth, minutes = terminal.berth_by_id[stay.place.berth_id], stay.end - stay.start
        cost += stay_cost(
            stay.call, berth, terminal, wait_minutes=wait, stay_minutes=minutes, position_m=stay.place.position_m
        )
    return Totals(
        calls=len(stays),
        wait_hours=round(sum(waits) / 60, 2),
        longest_wait_hours=round(max(waits, default=0) / 60, 2),
        port_hours=round((sum(waits) + sum(stay.end - stay.start for stay in stays)) / 60, 2),
        cost=round(cost, 2),
    )


def _mean(runs: Sequence[Totals]) -> Totals:
    means = {name: round(fmean(getattr(run, name) for run in runs), 2) for name in Figures.model_fields}
    longest_hours = round(fmean(run.longest_wait_hours for run in runs), 2)
    return Totals(calls=round(fmean(run.calls for run in runs)), longest_wait_hours=longest_hours, **means)


def _notes(
    terminal: Terminal, runs: Sequence[ClosedLoopRun], slips: SlipSource | None, scatter_hours: float, *, untimed: int
) -> Iterator[str]:
    if slips:
        yield f"ETAs slip {slips.description}."
    else:
        yield (
            "ETAs are not revised, and are true unless the table has actual arrivals. That flatters the planner: "
            "give it a forecast with ETA errors, or pass --etas."
        )
    if scatter_hours:
        yield (
            f"Arrivals are moved at random, by a standard deviation of {scatter_hours:g} h. Times of berthing fit "
            "together as no arrivals do."
        )
    if slips and terminal.forecast and not terminal.forecast.eta_errors:
        yield "The forecast has no ETA errors, so its ranges are too narrow for ETAs that slip. Learn it from events."
    if terminal.forecast:
        yield "A forecast that was learned from these same calls does better here than it will on new ones."
    if untimed:
        yield f"The closed loop leaves out {counted(untimed, 'call')} without a recorded stay."
    if left_out := max(run.left_out for run in runs):
        yield f"Its totals leave out up to {counted(left_out, 'call')} a run that one of the three found no place for."
