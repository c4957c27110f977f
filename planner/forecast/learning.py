"""Learns a forecast from past calls, and says what the history could not teach."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from planner.domain.errors import InputError
from planner.domain.fields import MAX_HANDLING_HOURS
from planner.domain.forecast import Forecast
from planner.domain.handling import ASSUMED_HANDLING_HOURS, handling_of
from planner.domain.terminal import Terminal
from planner.feeds.wording import counted, listed
from planner.forecast.eta_fit import LEAST_ARRIVALS, EtaTest, fit_eta_errors
from planner.forecast.past_calls import PastCall
from planner.forecast.stay_fit import LEAST_STAYS, Basis, StayFit, basis_of, fit_stays, mistyped_sizes

BASIS_IN_WORDS: dict[Basis, str] = {
    "stay_by_stated_hours": "with stated hours",
    "stay_by_moves": "with moves",
    "stay_otherwise": "with no moves or hours",
}
_WRONG_BEYOND_FACTOR = 30
_FEW_CALLS = 100


@dataclass(frozen=True)
class Learned:
    forecast: Forecast
    stay_fits: tuple[StayFit, ...]
    eta_tests: tuple[EtaTest, ...]
    notes: tuple[str, ...]


def learn_forecast(terminal: Terminal, history: Sequence[PastCall]) -> Learned:
    """Raises InputError if there is too little history for any part of a forecast."""
    terminal = terminal.model_copy(update={"forecast": None})
    calls = sorted(_once_each(history), key=lambda past: (past.start or past.call.eta, past.call.call_id))
    stays, wrong = _plausible_stays(calls)
    by_basis = {basis: [past for past in stays if basis_of(past.call) == basis] for basis in BASIS_IN_WORDS}
    mistyped = [past for basis, pool in by_basis.items() for past in mistyped_sizes(basis, pool, terminal)]
    left_out = set(map(id, mistyped))
    by_basis = {basis: [past for past in pool if id(past) not in left_out] for basis, pool in by_basis.items()}
    # Where calls without figures are rare, all the others show best how long such a call stays.
    pools = by_basis.copy()
    if len(pools["stay_otherwise"]) < LEAST_STAYS:
        pools["stay_otherwise"] = stays
    fits = [_fit(basis, pool, terminal) for basis, pool in pools.items() if len(pool) >= LEAST_STAYS]
    eta_errors, eta_tests = fit_eta_errors(calls)
    if not fits and not eta_errors:
        revised = sum(bool(past.eta_reports) for past in calls)
        raise InputError(
            f"too little history: found {counted(len(stays), 'usable stay')} and {counted(revised, 'arrival')} with "
            f"an earlier ETA. Stays need {LEAST_STAYS} calls with actual_start and actual_end, or with berthed and "
            f"released events. ETA errors need {LEAST_ARRIVALS} calls with eta events and then arrived or berthed."
        )
    forecast = Forecast.model_validate({"eta_errors": eta_errors, **{fit.basis: fit.model for fit in fits}})
    notes = [*_wrong_row_notes(wrong, mistyped), *_stay_notes(by_basis), *_eta_notes(calls, eta_tests)]
    return Learned(forecast, tuple(fits), tuple(eta_tests), tuple(notes))


def _once_each(history: Sequence[PastCall]) -> list[PastCall]:
    """Histories may overlap. Of two accounts of one call, the one with more to teach stands."""
    accounts = sorted(history, key=lambda past: (past.end is not None, len(past.eta_reports)))
    return list({(past.call.call_id, past.start or past.call.eta): past for past in accounts}.values())


def _plausible_stays(calls: Sequence[PastCall]) -> tuple[list[PastCall], list[PastCall]]:
    """The calls with a stay that can be true, and those with one that cannot, such as a mistyped month or year."""
    timed = [(past, hours) for past in calls if (hours := past.stay_hours) is not None]
    typical = median([hours for _, hours in timed if hours > 0] or [1])
    least, most = typical / _WRONG_BEYOND_FACTOR, min(typical * _WRONG_BEYOND_FACTOR, MAX_HANDLING_HOURS)
    return (
        [past for past, hours in timed if least <= hours <= most],
        [past for past, hours in timed if not least <= hours <= most],
    )


def _fit(basis: Basis, calls: Sequence[PastCall], terminal: Terminal) -> StayFit:
    def file_hours(past: PastCall) -> float:
        """At the berth that it used or, where that is unknown, on average."""
        call = past.call
        if basis_of(call) != basis:
            call = call.model_copy(update={"handling_hours": None, "moves": None})
        used = terminal.berth_by_id.get(past.berth_id or "")
        for berths in ([used] if used else [], terminal.berths):
            if handlings := list(filter(None, (handling_of(call, berth, terminal) for berth in berths))):
                return fmean(handling.minutes for handling in handlings) / 60
        return ASSUMED_HANDLING_HOURS

    return fit_stays(basis, calls, terminal, file_hours)


def _wrong_row_notes(wrong: Sequence[PastCall], mistyped: Sequence[PastCall]) -> Iterator[str]:
    for calls, fault in (
        (wrong, "too short or too long to be true"),
        (mistyped, "far out of line with the moves or the stated hours"),
    ):
        if calls:
            names = listed([past.call.call_id for past in calls], most=5)
            yield f"Left out {counted(len(calls), 'stay')} {fault}: {names}."


def _stay_notes(by_basis: dict[Basis, list[PastCall]]) -> Iterator[str]:
    total = sum(map(len, by_basis.values()))
    if total < LEAST_STAYS:
        yield f"Too little history to learn stays: found {total}, and {LEAST_STAYS} are needed."
        return
    for basis, calls in by_basis.items():
        found = f"{counted(len(calls), 'stay')} {BASIS_IN_WORDS[basis]}"
        if 0 < len(calls) < LEAST_STAYS and basis != "stay_otherwise":
            yield f"Too little history: only {found}, and {LEAST_STAYS} are needed. Such calls keep their own figures."
        elif LEAST_STAYS <= len(calls) < _FEW_CALLS:
            yield f"Only {found}, so the fit and its test are rough. Learn again when there are more."


def _eta_notes(calls: Sequence[PastCall], tests: Sequence[EtaTest]) -> Iterator[str]:
    if not tests:
        yield (
            f"No ETA errors were learned, so ranges and hedging take ETAs as exact. That needs events of "
            f"{LEAST_ARRIVALS} or more calls, with their ETAs as they were revised and then arrived or berthed."
        )
    elif unreported := sum(bool(past.eta_reports) and past.arrived_at is None for past in calls):
        yield (
            f"For {counted(unreported, 'call')} without an arrived event the berthing counts as the arrival, so any "
            "waiting at anchor counts as an error of the ETA."
        )
