import json

import pytest

from planner.domain.call import Ship
from planner.feeds.ais import converter
from planner.feeds.ais.destination import Destinations
from planner.feeds.terminal_document import AisSettings
from tests.feeds.ais.radio import IMO, MMSI, NOW, aisstream, hear, report, utc

SHIP = Ship(name="EXAMPLE STAR", imo=IMO, mmsi=MMSI, length_m=300, draught_m=11.6)


def test_a_voyage_report_becomes_an_eta_in_metres_without_a_call_id():
    [event], tally = hear(*report())
    assert (event.source, event.call_id, event.terminal_id, event.occurred_at) == ("ais", None, "itajai", NOW)
    assert (event.eta, event.ship) == (utc("2026-03-04T08:30"), SHIP)
    assert (tally.read, tally.used) == (1, 1)


@pytest.mark.parametrize(
    ("received", "month", "day", "eta"),
    [
        ("2025-12-30T12:00", 1, 2, "2026-01-02T08:30"),
        ("2026-01-01T02:00", 12, 31, "2025-12-31T08:30"),
        ("2027-12-20T00:00", 2, 29, "2028-02-29T08:30"),
    ],
)
def test_the_eta_gets_the_year_nearest_to_its_reception(received, month, day, eta):
    [event], _ = hear(*report(at=received, month=month, day=day))
    assert event.eta == utc(eta)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"month": 0}, "no ETA"),
        ({"day": 0}, "no ETA"),
        ({"hour": 24}, "no ETA"),
        ({"minute": 60}, "no ETA"),
        ({"month": 1, "day": 1, "hour": 0, "minute": 0}, "no ETA"),
        ({"month": 2, "day": 31}, "an ETA that is no date"),
        ({"month": 13}, "an ETA that is no date"),
        ({"month": 2, "day": 10}, "an ETA over 3 days in the past"),
        ({"mmsi": 0, "imo": 0}, "neither an IMO number nor an MMSI"),
        ({"destination": "BRSSZ"}, "bound elsewhere"),
    ],
)
def test_a_report_without_a_usable_eta_gives_no_event_and_is_counted(fields, reason):
    events, tally = hear(*report(**fields))
    assert (events, tally.skipped) == ([], {reason: 1})


def test_the_29th_of_february_is_not_put_off_to_next_years_leap_day():
    assert hear(*report(at="2027-02-25T00:00", month=2, day=29))[0] == []


@pytest.mark.parametrize("imo", [0, IMO - 1, 123, 907472900])
def test_zeros_and_a_wrong_imo_number_are_unknown_and_the_mmsi_identifies_the_ship(imo):
    [event], _ = hear(*report(imo=imo, draught=0, to_bow=0, to_stern=0, shipname=""))
    assert event.ship == Ship(mmsi=MMSI)


def test_a_length_that_no_ship_has_is_unknown():
    [event], _ = hear(*report(to_bow=511, to_stern=511))
    assert event.ship.length_m is None


def test_the_time_from_pilot_station_to_berth_is_added():
    [event], _ = hear(*report(), ais=AisSettings(pilot_to_berth_minutes=95))
    assert event.eta == utc("2026-03-04T10:05")


def test_tugs_can_be_left_out_by_length_but_a_ship_of_unknown_length_stays():
    lines = [*report(mmsi=1, to_bow=20, to_stern=10), *report(mmsi=2, to_bow=0, to_stern=0), *report(mmsi=3)]
    events, _ = hear(*lines, ais=AisSettings(min_length_m=80))
    assert [event.ship.mmsi for event in events] == [2, 3]


def test_the_same_report_every_six_minutes_gives_one_event_and_then_one_for_each_change():
    hours = [8, 8, 8, 11, 11, 8]
    lines = [line for turn, hour in enumerate(hours) for line in report(at=f"2026-03-02T09:{6 * turn:02}", hour=hour)]
    events, tally = hear(*lines)
    assert [event.eta.hour for event in events] == [8, 11, 8]
    assert tally.skipped == {"unchanged": 3}


def test_of_reports_with_one_time_the_later_has_the_greater_id():
    events, _ = hear(*(line for hour in (9, 3, 20, 9, 1, 7, 5, 2, 4, 6, 8, 0) for line in report(hour=hour)))
    ids = [event.event_id for event in events]
    assert ids == sorted(set(ids))
    assert len(ids) == 12


def test_a_report_that_comes_late_by_satellite_neither_wins_nor_hides_the_next_change():
    times_and_hours = ("09:10", 8), ("09:20", 8), ("09:15", 11), ("09:30", 11)
    events, _ = hear(*(line for at, hour in times_and_hours for line in report(at=f"2026-03-02T{at}", hour=hour)))
    assert [(f"{event.occurred_at:%H:%M}", event.eta.hour) for event in events] == [("09:10", 8), ("09:30", 11)]


def test_one_report_from_a_receiver_whose_clock_is_years_ahead_does_not_silence_the_ship():
    events, _ = hear(*report(at="2051-03-02T09:00"), *report(at="2026-03-02T09:06"))
    assert events[-1].eta == utc("2026-03-04T08:30")


@pytest.mark.parametrize("wrong", ["2026-03-02T19:00", "2026-03-13T09:00"])
def test_a_report_with_a_damaged_time_is_sent_again_with_the_right_one(wrong):
    events, _ = hear(
        *(line for at in (wrong, "2026-03-02T09:06", "2026-03-02T09:12") for line in report(at=at, day=14))
    )
    assert [event.occurred_at for event in events] == [utc(wrong), utc("2026-03-02T09:06")]


def test_only_so_many_ships_are_remembered(monkeypatch):
    monkeypatch.setattr(converter, "MAX_SHIPS", 2)
    events, _ = hear(*(line for mmsi in (1, 2, 1, 3, 1, 2) for line in report(mmsi=mmsi)))
    assert [event.ship.mmsi for event in events] == [1, 2, 3, 2]


@pytest.mark.parametrize(
    "typed",
    [
        "BRITJ", "BR ITJ", "BRSSZ>BRITJ", "itajai@@@", "ITAJAI,BR", "BR SSZ >> BR ITJ", "BRSSZ BRITJ", "BR-ITJ",
        "SANTOS-ITAJAI", "SANTOS TO ITAJAI", "ITAJAI-BRASIL", "ITAJAI/SC", "ITAJAI ROADS", "BRITJ-ANCHORAGE",
        "PORT OF ITAJAI", "BR ITAJAI", "ITAJAI_BRAZIL", "ITAJAI@ANTOS",
    ],
)  # fmt: skip
def test_a_destination_matches_however_the_crew_typed_it(typed):
    assert Destinations(["BRITJ", "Itajaí"]).match(typed)


@pytest.mark.parametrize(
    "typed",
    [
        "BRITJ>BRSSZ", "BR ITJ > BR SSZ", "BRITJ-BRSSZ", "BRITJ BR SSZ", "ITAJAI-SANTOS", "ITAJAI TO SANTOS",
        "FROM ITAJAI", "BRITJ>", "BRSSZ<>BRITJ", "GBRITJ", "ITAJAIMIRIM", "",
    ],
)  # fmt: skip
def test_a_ship_that_comes_from_here_or_goes_elsewhere_does_not_match(typed):
    assert not Destinations(["BRITJ", "Itajaí"]).match(typed)


@pytest.mark.parametrize("indent", [None, 2, 0])
@pytest.mark.parametrize("listed", [False, True])
def test_aisstream_json_reads_as_lines_indented_or_in_an_array(indent, listed):
    messages = [json.loads(aisstream()), json.loads(aisstream(UserID=7))]
    events, _ = hear(*(json.dumps(each, indent=indent) for each in ([messages] if listed else messages)))
    assert [event.ship for event in events] == [SHIP, SHIP.model_copy(update={"mmsi": 7})]
    assert (events[0].eta, events[0].occurred_at) == (utc("2026-03-04T08:30"), utc("2026-03-02T09:00:00.938074"))


@pytest.mark.parametrize(
    "fields",
    [{"Valid": False}, {"Eta": {"Month": 10**30, "Day": 1, "Hour": 1, "Minute": 1}}, {"Eta": 7}, {"Name": [1]}],
)
def test_a_bad_json_message_is_skipped_and_the_next_is_read(fields):
    events, tally = hear(aisstream(**fields), '{"Message": {"PositionReport": {}}}', aisstream())
    assert (len(events), tally.read) == (1, 3)


@pytest.mark.parametrize(("sent", "name"), [("A\xa0 STAR@@X", "A STAR"), ("ST\ufffdR", None), ("\x1b[1mSTAR", None)])
def test_a_name_with_letters_that_ais_does_not_have_is_unknown(sent, name):
    [event], _ = hear(aisstream(Name=sent))
    assert event.ship.name == name


def test_a_json_line_that_is_cut_off_anywhere_does_not_take_the_next_with_it():
    whole = aisstream()
    for length in range(1, len(whole)):
        events, tally = hear(whole[:length], whole)
        assert (len(events), tally.read) == (1, 2)
