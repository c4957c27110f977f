"""Arrivals, berthings, releases and earliest arrivals from positions."""

import json
import math
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyais import decode

from planner.feeds.ais import converter
from planner.feeds.ais.nmea import NmeaReader
from planner.feeds.streams.tally import Tally
from tests.domain.port import at, clock, eta
from tests.domain.views import etas, stays
from tests.feeds.ais.harbour import ANCHORAGE, MILE, OPEN_SEA, Ship, heard, movements, point, port, situation
from tests.feeds.ais.radio import IMO, MMSI, NOW, aisstream, position

AT_BERTH_2 = (530, -25)
"""Heading east, the hull then runs from 450 to 750 m."""
OFF_THE_QUAY = (530, -1_000)
ELSEWHERE = {"destination": "BRSSZ"}
OTHER = {"mmsi": 244000002, "imo": 0, "shipname": "OTHER"}


def alongside(until="12:00", **options):
    return Ship(AT_BERTH_2, "06:00", **options).lies(until, heading=90)


def passer_by(until):
    """Keeps the feed alive."""
    return Ship(OPEN_SEA, **OTHER, **ELSEWHERE).lies(until, every=10)


def whole_call(**options):
    ship = Ship(**options).sails(ANCHORAGE).reappears("02:30").lies("05:00")
    ship.sails(OFF_THE_QUAY).sails(AT_BERTH_2, 3).reappears("06:00").lies("18:00", heading=90)
    return ship.types(**ELSEWHERE).sails(OFF_THE_QUAY, 4).sails(OPEN_SEA)


@given(
    st.floats(-89, 89), st.floats(-179, 179), st.integers(0, 1023), st.integers(0, 3600), st.integers(0, 511),
    st.integers(0, 15), st.integers(1, 999_999_999), st.sampled_from([1, 2, 3]),
)  # fmt: skip
def test_a_position_is_read_as_a_general_decoder_reads_it(
    latitude, longitude, speed, course, heading, status, mmsi, kind
):
    fields = {"course": course / 10, "heading": heading, "status": status, "mmsi": mmsi, "type": kind}
    line = position(NOW, (latitude, longitude), speed / 10, **fields)
    ours = NmeaReader(Tally(), lambda: NOW, lambda mmsi: True, recorded=True).read(line)
    theirs = decode(line[line.index("!") :])
    expected = theirs.mmsi, theirs.lat, theirs.lon, theirs.speed, theirs.course, theirs.heading, theirs.status
    assert ours[1:] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_call_gives_one_arrival_one_berthing_and_one_release_through_gps_noise(seed):
    file = port()
    events = heard(file, whole_call(noise_m=12, seed=seed))
    assert movements(events) == [("arrived", "02:30"), ("berthed", "06:00", "2"), ("released", "18:01")]
    assert [event.position_m for event in events if event.type == "berthed"] == [pytest.approx(450, abs=12)]
    assert situation(file, events).ended == {f"ais-{IMO}-20260302": "released"}


def test_the_announced_call_follows_its_ship_from_anchor_to_berth_to_sea():
    file, announced = port(), eta("C1", "03:00", hours=15, imo=IMO)

    def by(time):
        return situation(file, [announced, *heard(file, whole_call(), between=("00:00", time))])

    assert (by("04:00").at_anchor, etas(by("04:00"))) == ({"C1"}, {"C1": "02:30"})
    assert stays(by("07:00").alongside) == {"C1": ("2", "06:00", "21:00")}
    assert (by("23:00").expected, by("23:00").alongside, by("23:00").ended["C1"]) == ((), (), "released")


@pytest.mark.parametrize("restart", ["01:00", "02:40", "04:00", "06:10", "12:00", "17:00", "19:00"])
def test_a_feed_that_restarts_at_any_time_leaves_the_call_released_and_no_twin(restart):
    file, ship = port(), whole_call()
    runs = [*heard(file, ship, between=("00:00", restart)), *heard(file, ship, between=(restart, "+1 00:00"))]
    after = situation(file, [eta("C1", "03:00", imo=IMO), *runs])
    assert (after.expected, after.alongside, after.ended["C1"]) == ((), (), "released")


def test_a_ship_alongside_that_has_typed_its_next_port_is_released_by_a_feed_that_started_late():
    assert movements(heard(port(), alongside(**ELSEWHERE).sails(OFF_THE_QUAY, 4))) == [("released", "12:01")]


def test_a_crew_that_types_the_next_port_as_soon_as_it_is_moored_has_still_berthed():
    ship = Ship(OFF_THE_QUAY).sails(AT_BERTH_2, 3).reappears("00:15").types(**ELSEWHERE).lies("02:00")
    assert movements(heard(port(), ship)) == [("berthed", "00:15", "2")]


def test_a_ship_that_is_bound_elsewhere_gives_nothing_wherever_it_stops():
    ship = Ship(**ELSEWHERE).sails(ANCHORAGE).lies("05:00").sails(AT_BERTH_2).lies("09:00").sails(OPEN_SEA)
    assert heard(port(), ship) == []


@pytest.mark.parametrize("knots", [1.5, 6])
def test_a_ship_that_passes_along_the_quay_neither_arrives_nor_berths(knots):
    assert movements(heard(port(), Ship((-2_000, -40)).sails((3_000, -40), knots))) == []


def test_a_stop_of_under_half_an_hour_or_beyond_the_anchorage_is_no_arrival():
    ship = Ship((26_000, 0)).lies("03:00").sails(ANCHORAGE).reappears("04:00").lies("04:28").sails(OFF_THE_QUAY)
    assert movements(heard(port(), ship)) == []
    assert movements(heard(port(anchorage_km=30), ship)) == [("arrived", "00:00")]


def test_a_ship_that_swings_round_its_anchor_and_moves_to_another_arrives_once():
    ship = Ship(ANCHORAGE).types()
    for step in range(120):
        angle = step / 10
        spot = ANCHORAGE[0] + 300 * math.cos(angle), ANCHORAGE[1] + 300 * math.sin(angle)
        ship.reappears(at("00:00") + timedelta(minutes=3 * step), spot).fix(0.3 + step % 7 / 5)
    assert movements(heard(port(), ship.sails((3_000, -3_000)).lies("12:00"))) == [("arrived", "00:00")]


@pytest.mark.parametrize(("fixes", "knots"), [(1, 0), (1, 14), (3, 0), (8, 0)])
def test_a_gps_jump_does_not_release_a_ship_alongside(fixes, knots):
    ship = alongside("08:00")
    for number in range(fixes):
        ship.reappears(at("08:00") + timedelta(minutes=3 * number)).fix(knots, spot=(3_000, -900))
    ship.reappears("08:25").lies("12:00", heading=90)
    assert movements(heard(port(), ship)) == [("berthed", "06:00", "2")]


def test_a_position_that_is_not_available_is_no_position():
    ship = alongside("08:00")
    for number, nowhere in enumerate([(91, 181), (0, 0)] * 20):
        time = at("08:00") + timedelta(minutes=3 * number)
        ship.lines.append((time, position(time, nowhere, 12)))
    assert movements(heard(port(), ship)) == [("berthed", "06:00", "2")]


def test_silence_does_not_release_a_ship_alongside():
    ship = alongside("08:00").reappears("22:00").lies("23:00", heading=90)
    assert movements(heard(port(), ship, passer_by("23:00"))) == [("berthed", "06:00", "2")]


def test_a_ship_that_left_during_a_gap_is_released_as_of_when_it_must_have_left():
    ship = alongside("08:00").reappears("15:00", (530 + 30 * MILE, -25)).fix(15)
    assert movements(heard(port(), ship))[-1] == ("released", "13:00")


def test_a_fix_that_comes_late_by_satellite_does_not_release_a_ship():
    ship = alongside()
    ship.lines += [(at("09:00"), position(at(f"02:{minute}0"), point(OPEN_SEA), 14)) for minute in range(5)]
    assert movements(heard(port(), ship)) == [("berthed", "06:00", "2")]


def test_one_fix_with_a_time_days_ahead_does_not_hide_the_departure():
    ship = alongside().sails(OFF_THE_QUAY, 4)
    ship.lines.append((at("09:01"), position(at("+11 09:01"), point(AT_BERTH_2))))
    assert movements(heard(port(), ship))[-1] == ("released", "12:01")


@pytest.mark.parametrize(
    ("antenna_m", "heading", "expected"),
    [(530, 90, ("2", 450)), (530, 268, ("2", 310)), (360, 90, ("2", 280)), (360, 511, ("1", None)), (60, 90, ("1", 0))],
)
def test_the_berth_and_the_position_follow_from_the_antenna_and_the_heading(antenna_m, heading, expected):
    events = heard(port(), Ship((antenna_m, -25)).lies("01:00", heading=heading))
    assert (events[-1].berth_id, events[-1].position_m) == expected


def test_a_berth_off_a_quay_has_no_position():
    event = heard(port(quay=False), alongside())[-1]
    assert (event.type, event.berth_id, event.position_m) == ("berthed", "2", None)


def test_a_ship_across_the_basin_has_only_arrived():
    assert movements(heard(port(), Ship((530, -160)).lies("02:00"))) == [("arrived", "00:00")]


@pytest.mark.parametrize("knots", [0.7, 3])
def test_a_ship_that_shifts_along_the_quay_keeps_its_call(knots):
    file = port()
    events = heard(file, alongside().sails((950, -25), knots, heading=90).reappears("12:30").lies("14:00", heading=90))
    assert [movement[::2] for movement in movements(events)] == [("berthed", "2"), ("berthed", "3")]
    [stay] = situation(file, events).alongside
    assert (stay.berth_id, stay.position_m) == ("3", pytest.approx(870, abs=10))


@pytest.mark.parametrize("quay", [True, False])
def test_a_bunker_barge_beside_a_ship_does_not_take_its_berth(quay):
    barge = Ship((600, -55), "08:00", **OTHER, ship_type=80, to_bow=50, to_stern=30).lies("11:00")
    assert movements(heard(port(quay=quay), alongside(), barge)) == [("berthed", "06:00", "2")]


def test_a_tug_is_not_followed_unless_its_type_is_asked_for():
    tug = Ship(AT_BERTH_2, ship_type=52).lies("01:00")
    assert movements(heard(port(), tug)) == []
    assert movements(heard(port(ship_types=[52]), tug)) == [("berthed", "00:00", "2")]


def test_ships_are_filtered_by_type_and_one_of_unknown_type_stays():
    ships = [Ship(mmsi=kind + 1, imo=0, ship_type=kind).types() for kind in (0, 37, 71, 84)]
    assert [event.ship.mmsi for event in heard(port(ship_types=["cargo"]), *ships)] == [1, 72]


def test_a_ship_that_anchors_on_its_way_out_with_its_old_destination_makes_no_new_call():
    file = port()
    events = heard(file, alongside().sails(ANCHORAGE).lies("20:00").sails(OPEN_SEA))
    assert movements(events) == [("berthed", "06:00", "2"), ("released", "12:00")]
    assert situation(file, events).expected == ()


def test_a_ship_that_returns_next_week_has_a_second_call():
    file = port()
    ship = whole_call().reappears("+6 20:00").types(destination="BRITJ", day=9, hour=1).sails(ANCHORAGE)
    after = situation(file, [eta("C1", "03:00", imo=IMO), *heard(file, ship.reappears("+6 23:00").lies("+7 01:00"))])
    assert (list(etas(after).values()), len(after.at_anchor), after.ended["C1"]) == (["+6 23:00"], 1, "released")


def test_a_ship_that_rides_out_a_storm_at_sea_keeps_its_place_but_one_that_diverts_does_not():
    ship = Ship(ANCHORAGE).lies("02:00").sails(OPEN_SEA).lies("09:00")
    assert movements(heard(port(), ship)) == [("arrived", "00:00")]
    assert movements(heard(port(), ship.types(**ELSEWHERE).sails((70_000, 0))))[-1][0] == "released"


def test_a_ship_that_sails_out_of_range_is_released_but_not_while_the_receiver_is_down():
    ship = Ship(ANCHORAGE).lies("02:00").types(**ELSEWHERE).sails((15_000, 0))
    assert movements(heard(port(), ship, passer_by("12:00"))) == [("arrived", "00:00"), ("released", "01:57")]
    after_an_outage = Ship(OPEN_SEA, "11:00", **OTHER, **ELSEWHERE).lies("12:00")
    assert movements(heard(port(), ship, after_an_outage)) == [("arrived", "00:00")]


@pytest.mark.parametrize("located", [True, False])
def test_a_ship_that_moored_and_sailed_holds_no_berth_where_the_berths_have_no_ends(located):
    file = port(ends=False, located=located)
    ship = Ship(AT_BERTH_2, "06:00").lies("18:00", every=180, status=5)
    events = heard(file, ship.reappears("+1 06:00", (300_000, 0)).types(**ELSEWHERE).fix(16))
    assert movements(events)[-1] == ("released", "15:00")
    assert situation(file, events).expected == ()


@pytest.mark.parametrize("located", [True, False])
def test_a_ship_at_anchor_for_a_week_is_never_overdue(located):
    file = port(ends=False, located=located)
    events = heard(file, Ship(ANCHORAGE, "06:00").lies("+7 07:00", every=180, status=1))
    after = situation(file, [*events, eta("later", "+9 00:00", sent="+7 07:00")])
    assert (len(after.expected), after.set_aside, len(events)) == (2, (), 8)


def test_a_ship_alongside_for_a_week_is_not_presumed_gone_and_a_restart_keeps_its_start():
    file, ship = port(), Ship(AT_BERTH_2, "06:00").lies("+7 12:00", every=120, heading=90)
    runs = [*heard(file, ship, between=("00:00", "+7 00:00")), *heard(file, ship, between=("+7 00:00", "+8 00:00"))]
    [stay] = situation(file, [eta("C1", "06:00", imo=IMO), *runs]).alongside
    assert (stay.call.call_id, clock(stay.start)) == ("C1", "06:00")


def test_positions_under_an_mmsi_that_two_ships_use_are_not_believed():
    said, twin = [], Ship(OPEN_SEA, "08:00", imo=9000015, shipname="TWIN", **ELSEWHERE).types().sails((90_000, 0))
    assert movements(heard(port(), alongside(), twin, say=said.append)) == [("berthed", "06:00", "2")]
    assert said == [
        f"EXAMPLE STAR (IMO {IMO}) and TWIN (IMO 9000015) both send MMSI {MMSI}. Its positions are not used."
    ]


def test_aisstream_positions_count_too():
    def stream(minute):
        latitude, longitude = point(ANCHORAGE)
        fields = {"UserID": MMSI, "Latitude": latitude, "Longitude": longitude, "Sog": 0.1, "TrueHeading": 511}
        about = {"time_utc": f"2026-03-02 09:{minute:02}:00.5 +0000 UTC"}
        return json.dumps({"Message": {"PositionReport": fields}, "MetaData": about})

    ship = Ship()
    ship.lines = [(NOW, line) for line in (aisstream(), *map(stream, range(5, 45, 5)))]
    assert movements(heard(port(), ship)) == [("arrived", "09:05")]


def test_memory_is_bounded_however_many_ships_send_positions(monkeypatch):
    monkeypatch.setattr(converter, "MAX_SHIPS", 50)
    hearing = converter.AisConverter(port(), ["BRITJ"], lambda: NOW, recorded=True)
    for mmsi in range(1, 400):
        hearing.take(f"{position(NOW, point(ANCHORAGE if mmsi % 2 else OPEN_SEA), mmsi=mmsi)}\n".encode())
    assert [len(list(table.values())) for table in (hearing._transponders, hearing._other_fixes)] == [50, 50]


class TestEarliestArrival:
    FAR = (0, -300 * MILE)

    def planned(self, ship, *announced, **settings):
        file = port(**settings)
        return list(etas(situation(file, [*announced, *heard(file, ship)])).values())

    def test_a_stale_eta_cannot_undercut_distance_over_speed(self):
        assert self.planned(Ship(self.FAR).types().fix(15)) in (["19:59"], ["20:00"])

    def test_nor_can_an_agents_newer_one_until_the_position_is_half_a_day_old(self):
        ship = Ship(self.FAR).types().fix(15)
        assert self.planned(ship, eta("C1", "08:00", imo=IMO, sent="01:00")) in (["19:59"], ["20:00"])
        assert self.planned(ship, eta("C1", "16:00", imo=IMO, sent="13:00")) == ["16:00"]

    def test_a_later_eta_stands_whether_the_crews_or_the_agents(self):
        assert self.planned(Ship(self.FAR, day=4).types().fix(15)) == ["+2 06:00"]
        ship = Ship(self.FAR).types().reappears("02:00").fix(15)
        assert self.planned(ship, eta("C1", "+1 12:00", imo=IMO, sent="01:00")) == ["+1 12:00"]

    def test_a_ship_that_lies_in_its_last_port_is_given_twenty_knots(self):
        assert self.planned(Ship(self.FAR).types().fix(0)) in (["14:59"], ["15:00"])

    def test_the_pilotage_counts_from_the_edge_of_the_anchorage(self):
        ship = Ship((0, -25_000 - 150 * MILE)).types().fix(15)
        assert self.planned(ship, pilot_to_berth_minutes=120) in (["11:59"], ["12:00"])

    def test_a_ship_a_week_late_moves_its_call_and_not_next_weeks(self):
        ship = Ship((0, -1_440 * MILE)).types().fix(10)
        calls = eta("C1", "06:00", imo=IMO), eta("C2", "+8 00:00", imo=IMO)
        assert self.planned(ship, *calls) in (["+5 23:59", "+8 00:00"], ["+6 00:00", "+8 00:00"])

    def test_it_falls_again_when_the_ship_speeds_up(self):
        ship = Ship(self.FAR, hour=22).types().fix(10).reappears("02:00", (0, -280 * MILE)).fix(20)
        assert self.planned(ship) == ["22:00"]

    def test_a_steady_passage_gives_few_events(self):
        ship = Ship((0, -120 * MILE), noise_m=20).sails((0, -30_000), 12, every=2)
        assert len(heard(port(), ship)) == 2

    def test_a_ship_without_an_eta_gets_one_only_if_it_comes_closer(self):
        assert self.planned(Ship((0, -60 * MILE), month=0).sails((0, -70 * MILE))) == []
        [planned] = self.planned(Ship((0, -60 * MILE), month=0).sails((0, -50 * MILE)))
        assert "04:55" < planned < "05:05"
