"""Learning a forecast from past calls."""

import math
import random
from datetime import timedelta
from statistics import fmean

import pytest

from planner.domain.call import Call
from planner.domain.errors import InputError
from planner.domain.events import Retracted
from planner.feeds.calls_file import read_calls
from planner.feeds.terminal_file import load_terminal_file
from planner.forecast.learning import learn_forecast
from planner.forecast.past_calls import EtaReport, PastCall, past_calls_of_events, past_calls_of_table
from tests.domain.port import FIRST_DAY, arrived, at, berthed, eta, released, terminal

PORT = terminal({"id": "1", "moves_per_hour": 100}, {"id": "2", "moves_per_hour": 100})


def history(hours_of, calls=300, noise=0.1):
    chance, past = random.Random(1), []
    for number in range(calls):
        start, berth_id = FIRST_DAY + timedelta(days=number), chance.choice("12")
        ship = {"length_m": chance.randrange(120, 400)}
        call = Call(
            call_id=f"c{number}", eta=start, moves=chance.randrange(200, 4000), ship=ship, service=chance.choice("AB")
        )
        stay = timedelta(hours=hours_of(call, berth_id) * chance.lognormvariate(0, noise))
        past.append(PastCall(call, berth_id, None, start, start + stay))
    return past


def six_hours_and_the_moves(call, berth_id):
    return 6 + call.moves / 100


def stay_hours(learned, berth_id=None, **terms):
    return learned.forecast.stay_hours(Call(call_id="new", eta=FIRST_DAY, **terms), berth_id)


def test_a_fixed_part_of_each_stay_is_learned_and_terms_that_do_not_help_are_left_out():
    learned = learn_forecast(PORT, history(six_hours_and_the_moves))
    fit = learned.stay_fits[0]
    assert [stay_hours(learned, moves=moves) for moves in (400, 3000)] == pytest.approx([10, 36], rel=0.06)
    assert set(fit.terms) == {"slope", "curvature"}
    assert fit.error_hours < 2.5 < 5 < fit.file_error_hours
    assert fit.model.spread[5] / fit.model.spread[1] == pytest.approx(math.exp(2 * 1.28 * 0.1), rel=0.06)


def test_a_slow_berth_and_a_slow_service_are_learned():
    def hours(call, berth_id):
        return call.moves / 100 * (1.5 if berth_id == "2" else 1) * (1.3 if call.service == "B" else 1)

    learned = learn_forecast(PORT, history(hours))
    stays = [stay_hours(learned, berth_id, moves=1000, service=service) for berth_id, service in ("1A", "2A", "1B")]
    assert stays == pytest.approx([10, 15, 13], rel=0.06)


def test_rates_that_are_already_right_stand():
    learned = learn_forecast(PORT, history(lambda call, _: call.moves / 100, noise=0))
    assert stay_hours(learned, moves=1000) in (None, pytest.approx(10, rel=0.01))


def test_stated_hours_are_corrected():
    past = history(lambda call, _: 1.25 * call.moves / 100)
    stated = [
        PastCall(
            each.call.model_copy(update={"handling_hours": each.call.moves / 100}), "1", None, each.start, each.end
        )
        for each in past
    ]
    assert stay_hours(learn_forecast(PORT, stated), handling_hours=20) == pytest.approx(25, rel=0.04)


def test_wrong_rows_do_not_move_the_fit():
    past = history(six_hours_and_the_moves)
    for number in range(0, 300, 10):
        call, start, end = past[number].call, past[number].start, past[number].end
        wrong = [
            PastCall(call, "1", None, start, end + timedelta(days=365)),
            PastCall(call, "1", None, end, start),
            PastCall(call.model_copy(update={"moves": call.moves * 100}), "1", None, start, end),
            PastCall(call.model_copy(update={"moves": 0}), "1", None, start, end),
        ]
        past[number] = wrong[number // 10 % 4]
    learned = learn_forecast(PORT, past)
    assert [stay_hours(learned, moves=moves) for moves in (600, 3000)] == pytest.approx([12, 36], rel=0.08)
    assert learned.notes[0].startswith("Left out 16 stays too short or too long to be true")
    assert learned.notes[1].startswith("Left out 14 stays far out of line with the moves")
    clean = learn_forecast(PORT, history(six_hours_and_the_moves))
    assert learned.forecast.stay_by_moves.spread == pytest.approx(clean.forecast.stay_by_moves.spread, rel=0.1)
    assert learned.stay_fits[0].error_hours == pytest.approx(clean.stay_fits[0].error_hours, rel=0.15)


def test_too_little_history_is_said():
    with pytest.raises(InputError, match="too little history: found 12 usable stays"):
        learn_forecast(PORT, history(six_hours_and_the_moves, calls=12))
    assert "rough" in learn_forecast(PORT, history(six_hours_and_the_moves, calls=30)).notes[0]


def test_eta_errors_are_learned_by_lead_time():
    past = []
    for number in range(101):
        arrival = FIRST_DAY + timedelta(days=number)
        first = EtaReport(arrival - timedelta(hours=45), arrival - timedelta(hours=number * 37 % 101 / 10))
        reports = (first, EtaReport(arrival - timedelta(hours=8), arrival))
        past.append(PastCall(Call(call_id=f"c{number}", eta=arrival), None, arrival, None, None, reports))
    spreads = {row.lead_hours: row.spread_hours for row in learn_forecast(PORT, past).forecast.eta_errors}
    assert spreads[24] == pytest.approx((0.2, 1, 2.5, 5, 7.5, 9, 9.8), abs=0.11)
    assert spreads[6][3] == 0
    assert 48 not in spreads


def test_events_teach_what_was_known_beforehand_and_a_returning_ship_is_a_new_call():
    mistake = released("A", "13:00", sent="19:00")
    head = {"event_id": "undo", "terminal_id": "port", "occurred_at": at("19:30")}
    events = [
        eta("A", "08:00", moves=500),
        arrived("A", "09:00"),
        berthed("A", "1", "10:00"),
        eta("A", moves=900, sent="11:00"),
        released("A", "18:00"),
        mistake,
        Retracted(**head, retracts=mistake.event_id, call_id="A"),
        eta("A", "+7 08:00", moves=700, sent="+5 00:00"),
        berthed("A", "2", "+7 08:00"),
        released(None, "+7 20:00", berth_id="2"),
    ]
    first, second = past_calls_of_events([*reversed(events), events[0]])
    assert (first.call.moves, first.arrival, first.stay_hours, len(first.eta_reports)) == (500, at("09:00"), 8, 1)
    assert (second.call.moves, second.berth_id, second.stay_hours) == (700, "2", 12)


def test_busans_later_calls_are_forecast_from_its_earlier_ones(shared_data):
    terminal_file = load_terminal_file(shared_data / "busan" / "terminal.toml")
    calls = past_calls_of_table(read_calls(shared_data / "busan" / "calls.csv", terminal_file).records)
    forecast = learn_forecast(terminal_file.terminal, calls[:420]).forecast
    assert fmean(abs(forecast.stay_hours(past.call, past.berth_id) - past.stay_hours) for past in calls[420:]) <= 3.1
