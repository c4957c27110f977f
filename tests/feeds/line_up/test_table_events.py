"""A table sent or planned whole."""

from planner.domain.projection import situation_at
from planner.feeds.table_events import situation_of_records, table_events
from tests.domain import port
from tests.domain.port import at, clock
from tests.files.reading import read

PORT = port.terminal("1", "2", defaults={"handling_hours": 10})
DAY = """Vessel,ETA,Berth,ATB,ATD
SAILED,2026-03-01 02:00,1,2026-03-01 03:00,2026-03-01 13:00
ALONGSIDE,2026-03-02 01:00,2,2026-03-02 02:00,
COMING,2026-03-02 09:00,,,
"""


def ids(calls):
    return [call.call_id for call in calls]


def sent(table, now):
    return table_events(read(table).records, PORT, at(now))


def test_a_ship_that_has_sailed_holds_no_berth_and_one_alongside_does():
    situation = situation_at(port.state_after(PORT, *sent(DAY, "05:00").events), at("05:00"))
    [stay] = situation.alongside
    assert (stay.call.call_id, stay.berth_id, clock(stay.start)) == ("ALONGSIDE", "2", "02:00")
    assert ids(situation.expected) == ["COMING"]


def test_a_plan_of_a_table_begins_at_the_last_thing_that_it_reports():
    situation, notes = situation_of_records(PORT, read(DAY).records)
    assert (clock(situation.now), ids(situation.expected), len(situation.alongside)) == ("02:00", ["COMING"], 1)
    assert "Pass --now" in notes[0]


def test_an_actual_time_after_now_has_not_happened():
    situation, _ = situation_of_records(PORT, read(DAY).records, at("00:00"))
    assert (ids(situation.expected), situation.alongside) == (["ALONGSIDE", "COMING"], ())


def test_a_history_is_planned_afresh():
    situation, _ = situation_of_records(PORT, read(DAY).records[:1])
    assert (situation.now, ids(situation.expected)) == (None, ["SAILED"])


def test_a_berth_that_is_not_given_is_assumed_and_named():
    events, notes = sent(
        "Vessel,ETA,ATB\nA,2026-03-02 01:00,2026-03-02 02:00\nB,2026-03-02 01:00,2026-03-02 03:00", "05:00"
    )
    assert sorted(event.berth_id for event in events if event.type == "berthed") == ["1", "2"]
    assert "it is assumed: A at 1, B at 2" in notes[0]


def test_a_ship_that_returns_under_its_old_id_is_planned():
    first = sent("Vessel,ETA\nTERN,2026-03-02 01:00", "00:00").events
    second = sent("Vessel,ETA\nTERN,2026-03-09 01:00", "12:00").events
    state = port.state_after(PORT, *first, port.berthed("TERN", "1", "01:00"), port.released("TERN", "11:00"), *second)
    assert [clock(call.eta) for call in situation_at(state, at("12:00")).expected] == ["+7 01:00"]


def test_an_eta_in_the_wrong_year_is_named():
    _, notes = sent("Vessel,ETA\nTYPO,2025-03-14 01:00\nREAL,2026-03-02 03:00", "00:00")
    assert notes == ['The ETA is over 30 days ago for "TYPO". Is the date right?']


def test_cancelled_rows_are_left_out_and_confirmed_starts_are_kept():
    table = "Vessel,ETA,Status,Confirmed\nA,2026-03-02 01:00,Omitted,\nB,2026-03-02 03:00,Expected,2026-03-02 06:00"
    situation, _ = situation_of_records(PORT, read(table).records)
    assert (ids(situation.expected), situation.confirmed) == (["B"], {"B": at("06:00")})


def test_no_berth_is_guessed_for_a_service_whose_state_is_unknown():
    records = read("Vessel,ETA,ATB\nA,2026-03-02 01:00,2026-03-02 02:00").records
    events, notes = table_events(records, PORT, at("05:00"), assume_berths=False)
    assert [event.type for event in events] == ["eta", "arrived"]
    assert 'The ATB or status is not used for "A"' in notes[0]


def test_a_returning_ship_gets_a_new_id_only_if_its_id_was_made():
    state = port.state_after(
        PORT, port.eta("TERN", "01:00"), port.berthed("TERN", "1", "01:00"), port.released("TERN", "11:00")
    )
    for header, call_id in (("Vessel", "TERN#2"), ("call_id", "TERN")):
        events, _ = table_events(read(f"{header},ETA\nTERN,2026-03-09 01:00").records, PORT, at("12:00"), state=state)
        assert [event.call_id for event in events] == [call_id]
