"""Learns the spread of ETA errors by lead time, as empirical percentiles."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from planner.domain.forecast import PERCENTILES, EtaError
from planner.forecast.past_calls import PastCall

LEAD_HOURS = (0, 3, 6, 12, 24, 48, 96, 168)
LEAST_ARRIVALS = 20
_TEST_SHARE = 0.25
_WRONG_BEYOND_HOURS = 14 * 24
_HOUR = timedelta(hours=1)


class EtaTest(NamedTuple):
    """How the spread learned from the earlier arrivals did on the latest ones."""

    lead_hours: int
    calls: int
    mean_error_hours: float
    inside_ratio: float
    """The share of the latest arrivals between the 10th and the 90th percentile."""


def fit_eta_errors(calls: Sequence[PastCall]) -> tuple[tuple[EtaError, ...], list[EtaTest]]:
    """A row for each lead time that enough ships were seen at."""
    arrived = sorted((each for each in calls if each.arrival and each.eta_reports), key=lambda each: each.call.eta)
    rows, tests = [], []
    for lead_hours in LEAD_HOURS:
        by_call = list(filter(None, (list(_errors_hours(each, lead_hours)) for each in arrived)))
        if len(by_call) < LEAST_ARRIVALS:
            continue
        cut = round(len(by_call) * (1 - _TEST_SHARE))
        earlier, latest = np.concatenate(by_call[:cut]), np.concatenate(by_call[cut:])
        errors = np.concatenate([earlier, latest])
        spread = np.percentile(errors, PERCENTILES, method="median_unbiased").round(1) + 0.0
        rows.append(EtaError(lead_hours=lead_hours, spread_hours=tuple(spread.tolist())))
        low, high = np.percentile(earlier, (10, 90), method="median_unbiased")
        inside = (low <= latest) & (latest <= high)
        tests.append(EtaTest(lead_hours, len(by_call), float(abs(errors).mean()), float(inside.mean())))
    return tuple(rows), tests


def _errors_hours(past: PastCall, lead_hours: int) -> Iterator[float]:
    """Arrival minus ETA, for each moment at which the ship was at sea and its standing ETA was this far away."""
    assert past.arrival is not None
    outdated_at = [report.made_at for report in past.eta_reports[1:]] + [past.arrival]
    for report, until in zip(past.eta_reports, outdated_at, strict=True):
        error_hours = (past.arrival - report.eta) / _HOUR
        if report.made_at < report.eta - lead_hours * _HOUR <= until and abs(error_hours) <= _WRONG_BEYOND_HOURS:
            yield error_hours
