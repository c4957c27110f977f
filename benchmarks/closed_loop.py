"""The planner against a plain queue and hindsight, where ETAs slip and stays are not as told.

Each record is cut in two by time. The forecast is learned from the earlier part, and the later part is replayed. More
traffic brings the same calls closer together.
`python -m benchmarks.closed_loop --help` runs a part of it, with other seeds or another effort.
"""

import argparse
import csv
import math
import random
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from statistics import fmean, quantiles
from typing import NamedTuple

from benchmarks.data.location import data_folder
from benchmarks.report import Table
from planner.domain.call import Call, Ship
from planner.domain.events import Arrived, Berthed, EtaReported, Released
from planner.domain.projection import situation_at
from planner.domain.terminal import Berth, Terminal
from planner.feeds.calls_file import CallRecord, read_calls
from planner.feeds.terminal_file import load_terminal_file
from planner.forecast.learning import learn_forecast
from planner.forecast.past_calls import EtaReport, PastCall, past_calls_of_events, past_calls_of_table
from planner.planning.replan import Replan
from planner.replay.comparison import LoopSettings, compare_in_closed_loop
from planner.replay.report import ClosedLoopReport
from planner.replay.rolling import Effort, RollingPlanner
from planner.replay.voyages import RecordedSlips
from planner.service.terminal_planner import FIRST_SEARCH_SECONDS

SEEDS, GENERATIONS = 5, 1
SCATTER_HOURS = 4.0
TOLD_ERROR_RATIO = 0.17
LATENCY_CALLS, LATENCY_EVENTS = 60, 400


class Setting(NamedTuple):
    name: str
    terminal: str
    calls: str
    replayed_calls: int
    traffic: float = 1.0
    etas: str = "rio"


_BUSAN = ("busan/terminal.toml", "busan/calls.csv", 419)
_QUAY_36A = ("barcelona/terminal-36A.toml", "barcelona/calls-36A.csv", 303)
_QUAY_24B = ("barcelona/terminal-24B.toml", "barcelona/calls-24B.csv", 150)
SETTINGS = (
    Setting("Busan", *_BUSAN),
    Setting("Busan, 12% more traffic", *_BUSAN, traffic=1.12),
    Setting("Barcelona 36A, 30% more", *_QUAY_36A, traffic=1.3),
    Setting("Barcelona 24B, 60% more", *_QUAY_24B, traffic=1.6),
    Setting("Busan, São Francisco's ETAs", *_BUSAN, etas="sao-francisco"),
)


class Port(NamedTuple):
    terminal: Terminal
    """With the forecast from the earlier calls."""
    records: Sequence[CallRecord]
    slips: RecordedSlips


def _rio(data: Path) -> list[PastCall]:
    terminal_file = load_terminal_file(data / "rio" / "terminal.toml")
    return past_calls_of_events(read_calls(data / "rio" / "events.jsonl", terminal_file).events or [])


def _sao_francisco(data: Path) -> list[PastCall]:
    def rows(name: str) -> list[dict[str, str]]:
        with (data / "sao-francisco" / name).open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def local(text: str) -> datetime:
        return datetime.fromisoformat(f"{text}-03:00")

    reports = defaultdict(list)
    for row in rows("revisions.csv"):
        if row["section"] == "expected" and row["arrival"]:
            reports[row["call_id"]].append(EtaReport(local(row["seen"]), local(row["arrival"])))
    arrivals = {row["call_id"]: local(row["actual_arrival"]) for row in rows("calls.csv") if row["actual_arrival"]}
    return [
        PastCall(Call(call_id=call_id, eta=arrival), arrived_at=arrival, eta_reports=timely)
        for call_id, arrival in arrivals.items()
        if (timely := tuple(report for report in reports[call_id] if report.made_at < arrival))
    ]


def _misstated(records: Sequence[CallRecord]) -> list[CallRecord]:
    """Barcelona's stated hours are the real ones, so each gets a log-normal error."""
    chance, sigma = random.Random(0), TOLD_ERROR_RATIO * math.sqrt(math.pi / 2)

    def told(record: CallRecord) -> CallRecord:
        if not isinstance(hours := record.call.handling_hours, float):
            return record
        call = record.call.model_copy(update={"handling_hours": hours * chance.lognormvariate(0, sigma)})
        return replace(record, call=call)

    return list(map(told, records))


def _closer_together(records: Sequence[CallRecord], traffic: float) -> list[CallRecord]:
    first = records[0].call.eta
    calls = (each.call.model_copy(update={"eta": first + (each.call.eta - first) / traffic}) for each in records)
    return [replace(record, call=call) for record, call in zip(records, calls, strict=True)]


def port_of(setting: Setting, data: Path) -> Port:
    terminal_file = load_terminal_file(data / setting.terminal)
    records = read_calls(data / setting.calls, terminal_file).records or []
    records, terminal = _misstated(sorted(records, key=lambda record: record.call.eta)), terminal_file.terminal
    etas = sorted(_rio(data) if setting.etas == "rio" else _sao_francisco(data), key=lambda past: past.call.eta)
    cut, eta_half = len(records) - setting.replayed_calls, len(etas) // 2
    forecast = learn_forecast(terminal, past_calls_of_table(records[:cut])).forecast
    forecast = forecast.model_copy(update={"eta_errors": learn_forecast(terminal, etas[:eta_half]).forecast.eta_errors})
    later = _closer_together(records[cut:], setting.traffic)
    return Port(terminal.model_copy(update={"forecast": forecast}), later, RecordedSlips(etas[eta_half:]))


def _row(setting: Setting, report: ClosedLoopReport, *, has_forecast: bool) -> list[str]:
    ratio, share, inside = report.waiting_ratio or 0, report.share_of_possible_saving or 0, report.inside_range_ratio
    longest = max(run.planner.longest_wait_hours / run.plain_queue.longest_wait_hours for run in report.runs)
    return [
        setting.name,
        "yes" if has_forecast else "no",
        *(f"{each.wait_hours:,.0f}" for each in (report.plain_queue, report.planner, report.hindsight)),
        f"{ratio:.3f}",
        f"{share:.0%}",
        f"{report.longest_wait_ratio:.2f} ({longest:.2f})",
        "" if inside is None else f"{inside:.1%}, {report.mean_range_hours:.1f} h",
    ]


def waiting(data: Path, settings: Sequence[Setting], seeds: int, effort: Effort, forecasts: Sequence[bool]) -> Table:
    rows = []
    for setting in settings:
        port = port_of(setting, data)
        loop = LoopSettings(seeds, slips=port.slips, scatter_hours=SCATTER_HOURS)
        for has_forecast in forecasts:
            terminal = port.terminal if has_forecast else port.terminal.model_copy(update={"forecast": None})
            report = compare_in_closed_loop(terminal, port.records, loop, effort)
            assert report is not None
            assert not any(run.left_out for run in report.runs)
            rows.append(_row(setting, report, has_forecast=has_forecast))
    header = ["Closed loop", "Forecast", "Plain queue, h", "Planner, h", "Hindsight, h", "Over the queue"]
    header += ["Of the way to hindsight", "Longest wait over the queue's (worst seed)", "Inside range, width"]
    return Table("closed-loop", header, rows)


def learning(data: Path) -> Table:
    """Ten years are Busan's one year, ten times over."""
    port = port_of(SETTINGS[0], data)
    forecast = port.terminal.forecast
    assert forecast is not None
    later = past_calls_of_table(port.records)
    error = fmean(abs((forecast.stay_hours(each.call, each.berth_id) or 0) - (each.stay_hours or 0)) for each in later)
    decade = [
        PastCall(each.call, each.berth_id, None, each.start + shift, each.end + shift)
        for shift in (timedelta(days=183 * half_year) for half_year in range(20))
        for each in later
        if each.start and each.end
    ]
    began = time.process_time()
    learn_forecast(port.terminal, decade)
    seconds = time.process_time() - began
    rows = [
        [f"Mean error on Busan's last {len(later)} stays", f"{error:.2f} h"],
        [f"CPU time to learn from {len(decade):,} calls", f"{seconds:.1f} s"],
    ]
    return Table("learning", ["Learning", "Measured"], rows)


def _replan_ms(terminal: Terminal) -> list[float]:
    """CPU time of the service's work for each ETA, with ships at anchor and places free: hedging's dearest case."""
    chance, planner = random.Random(0), RollingPlanner(terminal, Effort(0))
    now, times = datetime.fromisoformat("2026-01-01T00:00Z"), []
    etas: dict[str, datetime] = {}
    for number in range(LATENCY_EVENTS):
        while len(etas) < LATENCY_CALLS:
            call_id, ship = f"{number}-{len(etas)}", Ship(length_m=chance.randrange(130, 367))
            etas[call_id] = now + timedelta(hours=5 * len(etas) + chance.uniform(0, 10))
            planner.report(
                EtaReported, now, call_id=call_id, eta=etas[call_id], ship=ship, moves=chance.randrange(300, 3000)
            )
        now += timedelta(hours=1)
        for berthing in planner.plan.berthings if planner.plan else ():
            call_id = berthing.call_id
            if berthing.status == "alongside" and berthing.end <= now:
                planner.report(Released, now, call_id=call_id, at=now)
                del etas[call_id]
            elif berthing.recommended_arrival and etas[call_id] <= now:
                planner.report(Arrived, now, call_id=call_id, at=now)
            elif berthing.status == "planned" and not berthing.recommended_arrival and berthing.start <= now:
                place = {"berth_id": berthing.berth_id, "position_m": berthing.position_m}
                planner.report(Berthed, now, call_id=call_id, at=now, **place)
        if (call_id := chance.choice(list(etas))) and etas[call_id] > now:
            etas[call_id] += timedelta(hours=chance.uniform(0, 6))
            planner.report(EtaReported, now, call_id=call_id, eta=etas[call_id])
        began = time.process_time()
        replan = Replan(situation_at(planner.state, now), planner.plan)
        until = time.process_time() + FIRST_SEARCH_SECONDS
        replan.run(generations=1, interrupted=lambda until=until: time.process_time() > until)  # type: ignore[misc]
        planner.plan = replan.plan()
        replan.kpis(planner.plan)
        times.append(1000 * (time.process_time() - began))
    return times


def latency(data: Path) -> Table:
    forecast, rows = port_of(SETTINGS[0], data).terminal.forecast, []
    for name, berths in (
        ("five berths", [Berth(id=str(number), length_m=400) for number in range(5)]),
        (
            "a quay of 1,400 m",
            [Berth(id=str(number), quay="main", start_m=350 * number, length_m=350) for number in range(4)],
        ),
    ):
        terminal = Terminal(id="port", berths=tuple(berths), turnaround_minutes=60, clearance_m=15, forecast=forecast)
        cuts = quantiles(_replan_ms(terminal), n=100)
        rows.append([name, f"{cuts[49]:.0f}", f"{cuts[98]:.0f}"])
    header = [f"Replanning {LATENCY_CALLS} calls with a forecast", "Median, ms", "99th percentile, ms"]
    return Table("hedged-latency", header, rows)


def run(data: Path) -> Iterator[Table]:
    yield learning(data)
    yield latency(data)
    yield waiting(data, SETTINGS[:3], SEEDS, Effort(GENERATIONS), [True, False])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="*", help=f"which of the {len(SETTINGS)} settings, counted from 0")
    parser.add_argument("--data", type=Path, default=data_folder())
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=SEEDS)
    parser.add_argument("--generations", type=int, default=GENERATIONS)
    parser.add_argument("--no-forecast", action="store_true")
    given = parser.parse_args()
    chosen, effort = [SETTINGS[row] for row in given.rows] or SETTINGS, Effort(given.generations, given.seed)
    print(waiting(given.data, chosen, given.seeds, effort, [not given.no_forecast]).markdown())
