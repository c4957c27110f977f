"""What `learn` found, for a person."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from planner.feeds.wording import counted, printable
from planner.forecast.learning import BASIS_IN_WORDS, Learned
from planner.forecast.stay_fit import Floats, StayFit, Term
from planner.reports.columns import Column, Line, table_lines

_TERMS_IN_WORDS: dict[Term, str] = {
    "slope": "a power of the size",
    "curvature": "a bend in that curve",
    "length": "the ship's length",
    "berth": "the berth",
    "service": "the service",
    "recency": "more weight on recent calls",
}
_ERROR_EDGES_HOURS = (-12, -6, -3, -1, 1, 3, 6, 12)
_BAR_LETTERS = 24
_BLANK = ("", "")


def file_remarks(learned: Learned, terminal_id: str) -> Iterator[str]:
    yield f"A forecast for {terminal_id}, made by berth-planner learn."
    for fit in learned.stay_fits:
        yield f"{counted(fit.calls, 'stay')} {_kind(fit)}: {_errors(fit)}"


def report_lines(learned: Learned) -> Iterator[Line]:
    for fit in learned.stay_fits:
        yield f"Stays {BASIS_IN_WORDS[fit.basis]}, from {counted(fit.calls, 'call')}", "bold"
        yield f"Tested on the latest {len(fit.real_hours):,}, each forecast from earlier calls: {_errors(fit)}", ""
        yield _terms(fit), ""
        if fit.is_own or len(learned.stay_fits) == 1:
            yield from (_BLANK, *_histograms(fit))
        yield _BLANK
    if learned.eta_tests:
        yield "ETA errors: real arrival minus ETA, in hours", "bold"
        yield from (*table_lines(_eta_columns(learned)), _BLANK)
    yield from ((printable(f"Note: {note}"), "yellow") for note in learned.notes)


def _kind(fit: StayFit) -> str:
    return BASIS_IN_WORDS[fit.basis] if fit.is_own else "of any kind, for calls with no moves or hours"


def _errors(fit: StayFit) -> str:
    return f"mean error {fit.error_hours:.2f} h, against {fit.file_error_hours:.2f} h by the terminal file."


def _terms(fit: StayFit) -> str:
    if fit.terms is None:
        return "No fit did better, so the terminal file's figures stand, and only their spread is learned."
    kept = ", ".join(_TERMS_IN_WORDS[term] for term in fit.terms)
    return f"Kept, because it helped there: {kept}." if kept else "No further term helped there."


def _histograms(fit: StayFit) -> Iterator[Line]:
    edges = _ERROR_EDGES_HOURS
    labels = [f"under {edges[0]}", *(f"{low:+} to {high:+}" for low, high in pairwise(edges)), f"over {edges[-1]:+}"]

    def counts(hours: Floats) -> list[int]:
        return list(map(int, np.bincount(np.searchsorted(edges, fit.real_hours - hours), minlength=len(labels))))

    ways = {"Forecast": counts(fit.forecast_hours), "Terminal file": counts(fit.file_hours)}
    most = max(map(max, ways.values()))
    bars = [
        Column(name, [f"{count:>{len(str(most))}} {'#' * round(_BAR_LETTERS * count / most)}" for count in calls])
        for name, calls in ways.items()
    ]
    yield from table_lines([Column("Real minus told, h", labels, numeric=True), *bars])


def _eta_columns(learned: Learned) -> list[Column]:
    tests, spreads = learned.eta_tests, [row.spread_hours for row in learned.forecast.eta_errors]
    cells = {
        "Lead h": [f"{test.lead_hours}" for test in tests],
        "Calls": [f"{test.calls:,}" for test in tests],
        "Mean size": [f"{test.mean_error_hours:.1f}" for test in tests],
        **{title: [f"{each[at]:+.1f}" for each in spreads] for title, at in (("10%", 1), ("Median", 3), ("90%", 5))},
        "Latest calls inside": [f"{test.inside_ratio:.0%}" for test in tests],
    }
    return [Column(title, column, numeric=True) for title, column in cells.items()]
