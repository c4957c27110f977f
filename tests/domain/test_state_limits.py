"""What is remembered, what is refused, and what is stored."""

import gc
import json
import sys
from datetime import timedelta
from itertools import count, islice

import pytest

from planner.domain.errors import InputError
from planner.domain.projection import situation_at, situation_of_events
from planner.domain.reported import expiry_index
from planner.domain.state import MAX_OPEN_CLOSURES, TerminalState
from planner.messages.events import topic_of
from tests.domain.port import (
    FIRST_DAY,
    ais,
    arrived,
    at,
    berthed,
    cancelled,
    closed,
    eta,
    pinned,
    released,
    state_after,
    terminal,
)
from tests.domain.views import etas, reasons, stays

PORT = terminal("1", "2", defaults={"handling_hours": 1})


def visits():
    """Without end, and with everything that could pile up: calls, pins, closures, AIS and releases by berth."""
    for number in count():
        start, call_id = FIRST_DAY + timedelta(hours=2 * number), f"c{number:07}"
        notice, end = start - timedelta(hours=5), start + timedelta(hours=1)
        yield eta(call_id, start, imo=1_000_000 + number, sent=notice)
        yield ais(start, imo=1_000_000 + number, sent=notice)
        yield ais(start, mmsi=200_000_000 + number, sent=notice)
        yield pinned(f"never-announced-{number:07}", "1", sent=notice)
        yield closed("2", start, end, closure_id=call_id, sent=notice)
        yield berthed(call_id, "1", start)
        if number % 3:
            yield released(None if number % 3 == 1 else call_id, end, berth_id="1")


def cancellations(how_many, sent):
    return [cancelled(f"off-{number}", sent=sent) for number in range(how_many)]


def test_late_news_cannot_revive_any_of_the_last_thousand_ended_calls():
    state = state_after(PORT, released("A", "01:00"), *cancellations(999, "02:00"), eta("A", "08:00"))
    assert situation_at(state, at("03:00")).expected == ()
    state.apply(cancelled("one more", sent="02:00"))
    assert "A" not in state.to_document()["calls"]


def test_forgetting_a_call_revives_neither_the_ship_that_it_displaced_nor_its_ais_reports():
    displaced = eta("A", "01:00", hours=900), berthed("A", "1", "01:00")
    visit = eta("B", "02:00", imo=1), ais("02:00", imo=1), berthed("B", "1", "02:00"), released("B", "03:00")
    state = state_after(PORT, *displaced, *visit, *cancellations(1000, "04:00"))
    now = situation_at(state, at("05:00"))
    assert "B" not in now.ended
    assert (now.expected, now.alongside) == ((), ())


def test_the_state_stops_growing_and_a_restart_forgets_just_what_an_unbroken_run_does():
    events = list(islice(visits(), 16_000))
    unbroken = state_after(PORT, *events[:11_000])
    snapshot = json.dumps(unbroken.to_document())
    restarted = TerminalState.from_document(PORT, json.loads(snapshot))
    for event in events[11_000:]:
        assert unbroken.apply(event) == restarted.apply(event)
    assert restarted.to_document() == unbroken.to_document()
    assert len(json.dumps(unbroken.to_document())) < 1.01 * len(snapshot)


def test_a_long_stream_gives_the_same_open_calls_whichever_topic_drains_first():
    events = list(islice(visits(), 9_000))
    orders = events, sorted(events, key=topic_of), sorted(events, key=topic_of, reverse=True)
    situations = [situation_of_events(PORT, order) for order in orders]
    first, *others = [(etas(now), stays(now.alongside), reasons(now)) for now in situations]
    assert first[0]
    assert others == [first, first]


@pytest.mark.soak
@pytest.mark.timeout(1800)
def test_memory_is_flat_over_a_million_events():
    state, stream, blocks = TerminalState(PORT), visits(), []
    for _ in range(20):
        for event in islice(stream, 50_000):
            state.apply(event)
        situation_at(state, state.latest_occurred_at)
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    assert blocks[-1] - blocks[1] < 2_000


def test_past_the_hard_cap_a_new_call_is_refused_and_nothing_else_is():
    state = TerminalState(PORT, max_open_calls=3)
    for event in (*(eta(call_id, "08:00") for call_id in "ABC"), cancelled("E")):
        state.apply(event)
    before = state.to_document()
    for one_too_many in (eta("D", "08:00", sent="01:00"), eta("E", "08:00", sent="01:00")):
        with pytest.raises(InputError, match="already has 3 open calls"):
            state.apply(one_too_many)
    assert state.to_document() == before
    for event in (eta("A", "09:00"), released("F", "00:00"), cancelled("B"), eta("D", "08:00")):
        assert state.apply(event)


def test_closures_have_a_cap_too():
    state = state_after(PORT, *(closed("1", "08:00", closure_id=number) for number in range(MAX_OPEN_CLOSURES)))
    with pytest.raises(InputError, match="2,000 closures"):
        state.apply(closed("1", "08:00"))


def test_one_ship_cannot_fill_the_state_with_ais_reports():
    state = state_after(PORT, *(ais(f"+{day} 08:00", imo=1, sent=f"00:{day % 60}") for day in range(200)))
    assert len(state.to_document()["sightings"]) == 32


def test_the_earliest_calls_are_planned_and_the_rest_are_set_aside():
    events = [eta(f"c{number}", FIRST_DAY + timedelta(minutes=2002 - number)) for number in range(2002)]
    now = situation_at(state_after(PORT, *events, pinned("c0", "1")), FIRST_DAY)
    assert (len(now.expected), now.pins) == (2000, ())
    assert reasons(now) == {"c1": "too_many_calls", "c0": "too_many_calls"}
    assert len(situation_of_events(PORT, events).expected) == 2002


def test_the_stored_form_is_the_one_that_every_later_release_must_open():
    midnight, hour = 1_772_409_600_000_000, 3_600_000_000
    document = {
        "format": 1,
        "latest": midnight + hour,
        "calls": {
            "A": {
                "said": [[midnight, "1", {"eta": midnight + hour, "moves": None, "name": "STAR"}]],
                "berthed": [[midnight + hour, "2", ["1", midnight + hour, None]]],
            }
        },
        "sightings": {
            "ais-7-20260302": {"said": [[midnight, "3", {"ais_imo": 7, "eta": midnight}]], "first_heard": midnight}
        },
        "closures": {"works": {"said": [[midnight, "4", {"closed": ["2", midnight, None, None]}]]}},
        "releases": {"2": [midnight]},
    }
    state = state_after(
        PORT,
        eta("A", "01:00", name="STAR", clear=["moves"], event_id="1"),
        berthed("A", "1", "01:00", event_id="2"),
        ais("00:00", imo=7, event_id="3"),
        closed("2", "00:00", event_id="4"),
        released(None, "00:00", berth_id="2"),
    )
    assert state.to_document() == document
    restored = TerminalState.from_document(PORT, document, last_event_id=state.last_event_id)
    assert situation_at(restored, at("01:00")) == situation_at(state, at("01:00"))


@pytest.mark.parametrize(
    "damage", [{"format": 2}, {"calls": None}, {"calls": {"A": {"said": []}}}, {"releases": {"1": ["soon"]}}]
)
def test_a_damaged_or_newer_document_is_refused(damage):
    with pytest.raises(InputError, match="stored state of port cannot be read"):
        TerminalState.from_document(PORT, TerminalState(PORT).to_document() | damage)


def followed_visits():
    """Calls of which only AIS tells more than the ETA. One ship is a ferry, and the others come once."""
    for number in count():
        start = FIRST_DAY + timedelta(hours=8 * number)
        ship = {"imo": 1_000_000 + (number if number % 4 else 0)}
        yield eta(f"c{number:07}", start, sent=start - timedelta(hours=5), **ship)
        if number % 3 == 0:
            yield arrived(f"c{number:07}", start)
        yield arrived(None, start, source="ais", ship=ship)
        yield berthed(None, "1", start + timedelta(hours=1), source="ais", ship=ship)
        yield released(None, start + timedelta(hours=2), source="ais", ship=ship)


def test_ships_that_ais_follows_are_forgotten_too_and_none_comes_back(monkeypatch):
    monkeypatch.setattr(expiry_index, "REMEMBERED", 40)
    state, sizes = TerminalState(PORT), []
    for number, event in enumerate(islice(followed_visits(), 2_600)):
        state.apply(event)
        if event.type == "released" and number % 10 == 0:
            now = situation_at(state, event.occurred_at + timedelta(minutes=5))
            assert (now.expected, now.alongside, now.set_aside) == ((), (), ())
            sizes.append(len(json.dumps(state.to_document())))
    assert max(sizes[-10:]) < 1.05 * max(sizes[len(sizes) // 2 :][:10])
