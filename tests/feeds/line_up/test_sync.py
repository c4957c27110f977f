"""A sheet and a terminal's state, kept in step through the events of each sync."""

import json
import random
from datetime import timedelta

import pytest

from planner.domain.errors import InputError
from planner.domain.projection import situation_at
from planner.domain.state import TerminalState
from planner.feeds.line_up_sync import sheet_after, sync_line_up
from planner.feeds.terminal_file import TerminalFile
from tests.domain import port
from tests.domain.port import at, clock


class Office:
    """Does what the service does: applies the events, and derives the sheet from them."""

    def __init__(self, *berths):
        self.terminal = port.terminal(*berths, defaults={"handling_hours": 10})
        self.state, self.sheet, self.now = TerminalState(self.terminal), {}, at("00:00")

    def sync(self, header, *rows, now=None, **options):
        self.now = at(now) or self.now + timedelta(minutes=1)
        cells = ([f"{at(cell):%Y-%m-%d %H:%M}" if ":" in cell else cell for cell in row.split(",")] for row in rows)
        data = "\n".join([header, *map(",".join, cells)]).encode()
        known = {"sheet": self.sheet, "state": self.state, "now": self.now}
        result = sync_line_up(data, "sheet.csv", TerminalFile(self.terminal), **known, **options)
        self.hear(*result.events)
        assert self.sheet == result.sheet
        return result

    def hear(self, *events):
        for event in events:
            self.state.apply(event)
            self.sheet = json.loads(json.dumps(sheet_after(self.sheet, [event])))

    @property
    def situation(self):
        return situation_at(self.state, self.now)

    @property
    def expected(self):
        return {call.call_id: clock(call.eta) for call in self.situation.expected}

    @property
    def alongside(self):
        return {stay.call.call_id: (stay.berth_id, clock(stay.start)) for stay in self.situation.alongside}


def texts(result):
    return [change.text for change in result.changes]


def noted(result, text):
    return any(text in note for note in result.notes)


def test_the_same_sheet_again_sends_nothing():
    office = Office()
    sheet = ("Vessel,ETA,ATB,ATD,Moves", "A,-1 02:00,-1 03:00,-1 09:00,", "B,-1 20:00,-1 21:00,,", "C,08:00,,,300")
    assert [change.kind for change in office.sync(*sheet).changes].count("added") == 3
    assert office.sync(*sheet).events == []


def test_an_untouched_eta_leaves_a_newer_delay_and_an_erased_cell_clears_its_field():
    office = Office()
    office.sync("Vessel,Voy,ETA,Deadline", "ALPHA,1W,08:00,20:00")
    office.hear(port.eta("ALPHA-1W", "17:00", sent="01:00"))
    result = office.sync("Vessel,Voy,ETA,Deadline", "ALPHA,1W,08:00,", now="02:00")
    [call] = office.situation.expected
    assert (clock(call.eta), call.latest_departure) == ("17:00", None)
    assert texts(result) == ["ALPHA changes: latest_departure is erased."]


def test_a_column_that_is_gone_clears_nothing():
    office = Office()
    office.sync("Vessel,ETA,Draught", "A,08:00,12")
    assert office.sync("Vessel,ETA", "A,08:00").events == []
    office.sync("Vessel,ETA,Draught", "A,08:00,TBC")
    assert office.situation.expected[0].ship.draught_m is None


def test_a_missing_row_is_offered_until_it_is_cancelled_and_may_come_back():
    office = Office()
    office.sync("Vessel,ETA", "A,08:00", "B,09:00")
    office.hear(port.eta("from-an-agent", "10:00"))
    for _ in range(2):
        result = office.sync("Vessel,ETA", "A,08:00")
        assert ([call.call_id for call in result.missing], result.events) == (["B"], [])
    assert texts(office.sync("Vessel,ETA", "A,08:00", cancel_missing=True)) == ["B is cancelled."]
    assert office.expected == {"A": "08:00", "from-an-agent": "10:00"}
    assert office.sync("Vessel,ETA", "A,08:00").missing == []
    office.sync("Vessel,ETA", "A,08:00", "B,09:00")
    assert office.expected["B"] == "09:00"


@pytest.mark.parametrize(
    "row", ["GAMMA STAR,4S,08:00", "GAMMA STAR,4S,+1 08:00", "GAMMA STAR,,08:00", "GAMA STAR,3S,08:00"]
)
def test_a_corrected_voyage_or_name_makes_no_twin(row):
    office = Office()
    office.sync("Vessel,Voy,ETA", "GAMMA STAR,3S,08:00")
    result = office.sync("Vessel,Voy,ETA", row)
    assert (list(office.expected), result.missing) == (["GAMMA-STAR-3S"], [])
    assert office.sync("Vessel,Voy,ETA", row).events == []


def test_next_weeks_voyage_is_no_correction():
    office = Office()
    office.sync("Vessel,Voy,ETA", "GAMMA,3S,08:00")
    result = office.sync("Vessel,Voy,ETA", "GAMMA,4S,+7 08:00")
    assert (list(office.expected), [call.call_id for call in result.missing]) == (
        ["GAMMA-3S", "GAMMA-4S"],
        ["GAMMA-3S"],
    )


@pytest.mark.parametrize("header", ["Vessel,ETA", "call_id,ETA"])
def test_a_ship_that_returns_is_a_new_call(header):
    office = Office()
    office.sync(header, "TERN,01:00")
    office.hear(port.berthed("TERN", "1", "01:00"), port.released("TERN", "11:00"))
    assert office.sync(header, "TERN,01:00", now="12:00").events == []
    office.sync(header, "TERN,+7 01:00")
    assert office.expected == {"TERN#2": "+7 01:00"}
    office.sync(header, "TERN,+7 05:00")
    assert office.expected == {"TERN#2": "+7 05:00"}


def test_later_visits_keep_their_ids_when_the_first_drops_off():
    office = Office()
    office.sync("Vessel,ETA", "TERN,08:00", "TERN,+7 08:00", "TERN,+14 08:00")
    result = office.sync("Vessel,ETA", "TERN,+7 10:00", "TERN,+14 08:00", "TERN,+21 08:00", cancel_missing=True)
    assert office.expected == {"TERN#2": "+7 10:00", "TERN#3": "+14 08:00", "TERN#4": "+21 08:00"}
    assert [call.call_id for call in result.missing] == ["TERN"]


def test_a_row_joins_the_call_that_another_source_announced():
    office = Office()
    office.hear(port.eta("4711", "08:00", name="Example Star"))
    result = office.sync("Vessel,ETA,Moves", "EXAMPLE STAR,09:00,400")
    assert office.expected == {"4711": "09:00"}
    assert texts(result) == ["EXAMPLE STAR is planned already, and takes this row's ETA, 2026-03-02 09:00."]


def test_atb_and_atd_become_a_berthing_and_a_release():
    office = Office("1", "2")
    header = "Vessel,ETA,Berth,ATB,ATD"
    office.sync(header, "A,01:00,Berth 02,02:00,", "B,09:00,1,,", now="03:00")
    assert (office.alongside, office.expected) == ({"A": ("2", "02:00")}, {"B": "09:00"})
    result = office.sync(header, "A,01:00,Berth 02,02:00,07:00", "B,09:00,1,,", now="08:00")
    assert ([event.type for event in result.events], office.alongside) == (["released"], {})
    assert noted(result, "The berth is not used for 1 ship still to berth")


def test_an_erased_atd_or_atb_is_taken_back():
    office = Office()
    header = "Vessel,ETA,ATB,ATD"
    office.sync(header, "A,01:00,01:30,", now="05:00")
    office.sync(header, "A,01:00,02:00,04:00")
    assert texts(office.sync(header, "A,01:00,02:00,")) == ["A has not sailed after all."]
    assert office.alongside == {"A": ("1", "02:00")}
    assert texts(office.sync(header, "A,01:00,,")) == ["A has not berthed after all."]
    assert (office.alongside, office.expected) == ({}, {"A": "01:00"})
    assert office.sync(header, "A,01:00,,").events == []


def test_a_status_moves_a_ship_along_and_a_strange_one_changes_nothing():
    office = Office()

    def sync(status):
        return office.sync("Vessel,ETA,Status", f"A,01:00,{status}", "B,20:00,Expected", now=office.now + step)

    step = timedelta(hours=2)
    sync("At anchor")
    assert office.situation.at_anchor == {"A"}
    sync("Working")
    assert list(office.alongside) == ["A"]
    assert sync("Working").events == []
    strange = sync("Lashing")
    assert strange.events == []
    assert noted(strange, 'did not use the status "Lashing"')
    sync("Sailed")
    assert (office.alongside, list(office.expected)) == ({}, ["B"])


def test_an_etd_of_a_ship_alongside_is_its_end():
    office = Office()
    office.sync("Vessel,ETA,ATB,ETD", "A,01:00,02:00,06:00", now="03:00")
    office.sync("Vessel,ETA,ATB,ETD", "A,01:00,02:00,09:00")
    assert clock(office.situation.alongside[0].end) == "09:00"


def test_a_confirmed_start_is_sent_and_withdrawn():
    office = Office()
    office.sync("Vessel,ETA,Confirmed", "A,08:00,10:00")
    assert office.situation.confirmed == {"A": at("10:00")}
    office.sync("Vessel,ETA,Confirmed", "A,08:00,")
    assert office.situation.confirmed == {}


def test_an_eta_that_becomes_tba_leaves_the_plan_and_is_not_missing():
    office = Office()
    office.sync("Vessel,ETA", "A,08:00", "B,09:00")
    result = office.sync("Vessel,ETA", "A,TBA", "B,09:00", cancel_missing=True)
    assert (result.missing, list(office.expected)) == ([], ["B"])
    office.sync("Vessel,ETA", "A,11:00", "B,09:00")
    assert office.expected == {"A": "11:00", "B": "09:00"}


def test_an_eta_in_the_wrong_year_is_named_and_neither_sent_nor_cancelled():
    office = Office()
    office.sync("Vessel,ETA", "A,08:00")
    result = office.sync("Vessel,ETA", "A,-365 08:00", "B,-330 08:00", cancel_missing=True)
    assert (result.events, office.expected) == ([], {"A": "08:00"})
    assert noted(result, 'Not sent, as the ETA is over 30 days ago: "A", "B"')


def test_a_cancellation_on_the_board_stands_against_an_untouched_row():
    office = Office()
    office.sync("Vessel,ETA,Moves", "A,08:00,100")
    office.hear(port.cancelled("A", sent="01:00"))
    result = office.sync("Vessel,ETA,Moves", "A,08:00,200", now="02:00")
    assert office.expected == {}
    assert noted(result, "Cancelled elsewhere")


def test_links_follow_a_call_to_its_new_id():
    office = Office()
    office.sync("call_id,ETA,ATB,ATD,after", "M,-1 01:00,-1 01:00,-1 09:00,")
    office.sync("call_id,ETA,ATB,ATD,after", "M,+6 01:00,,,", "F,+6 05:00,,,M")
    assert office.situation.expected[1].after == ("M#2",)


def test_a_sheet_with_a_fault_sends_nothing():
    with pytest.raises(InputError, match=r"row 3, length_m.*Set skip_bad_rows under \[reading\]"):
        Office().sync("Vessel,ETA,LOA", "A,08:00,200", "B,09:00,29989")


def test_a_sheet_that_keeps_its_history_stays_small_and_in_step():
    """Three weekly ships for half a year, with ETAs that slip and rows in any order."""
    office, chance, rows = Office("1", "2", "3"), random.Random(7), {}
    for week in range(26):
        day = 7 * week
        for berth, ship in enumerate("ABC", start=1):
            rows[ship, week] = f"{ship},{day:+d} 02:00,{berth},{day:+d} 03:00,{day:+d} 12:00"
            rows[ship, week + 1] = f"{ship},{day + 7:+d} {chance.randrange(24)}:00,,,"
        lines = chance.sample(list(rows.values()), len(rows))
        result = office.sync("Vessel,ETA,Berth,ATB,ATD", *lines, now=f"{day:+d} 13:00")
        assert sorted(call.ship.name for call in office.situation.expected) == ["A", "B", "C"]
        assert (result.missing, len(result.events) <= 12) == ([], True)
    assert len(office.sheet) <= 3 * 7


def test_two_unnamed_ships_with_one_eta_keep_their_calls():
    office, sheet = Office(), ("Vessel,ETA,Moves", "Barge,08:00,40", "Barge,08:00,60")
    office.sync(*sheet)
    assert office.sync(*sheet).events == []
    office.sync("Vessel,ETA,Moves", "Barge,08:00,40", "Barge,11:00,60")
    assert office.expected == {"BARGE": "08:00", "BARGE#2": "11:00"}
