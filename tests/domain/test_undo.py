"""Undoing events by sending others."""

import json
from dataclasses import replace

import pytest

from planner.domain.projection import situation_at
from planner.domain.undo import Replaced, UndoConflict, replaced_by, undo_events
from planner.messages.events import decode_event
from tests.domain.port import (
    TERMINAL_ID,
    ais,
    arrived,
    at,
    berthed,
    cancelled,
    closed,
    confirmed,
    eta,
    pinned,
    release_estimated,
    released,
    reopened,
    state_after,
    terminal,
    unconfirmed,
    unpinned,
)

PORT = terminal("1", "2", defaults={"handling_hours": 10})
BEFORE = (
    eta("A", "08:00", moves=900, name="STAR", imo=1, draught_m=11, due=at("20:00"), hours_by_cranes={2: 9}),
    pinned("A", "1"),
    confirmed("A", "09:00"),
    eta("B", "01:00"),
    berthed("B", "2", "01:00"),
    closed("1", "+1 00:00"),
    eta("off", "12:00"),
    cancelled("off"),
)
LATER = {"sent": "02:00"}


def taken(state, *events):
    """What the events replaced, as it is after being stored."""
    replaced = []
    for event in events:
        replaced.append(Replaced.from_document(json.loads(json.dumps(replaced_by(state, event).to_document()))))
        state.apply(event)
    return replaced


def undo(state, replaced):
    for number, fields in enumerate(undo_events(state, replaced)):
        head = {"event_id": f"undo-{number}", "terminal_id": TERMINAL_ID, "occurred_at": at("03:00").isoformat()}
        state.apply(decode_event(json.dumps(head | fields).encode()))


def seen(state):
    return replace(situation_at(state, at("04:00")), last_event_id=None, ended={}, changes_at=None)


@pytest.mark.parametrize(
    "events",
    [
        [eta("A", "15:00", moves=5, remarks="late", length_m=200, due=at("23:00"), **LATER)],
        [eta("A", clear=["ship", "moves", "due", "hours_by_cranes"], **LATER)],
        [eta("A", "15:00", **LATER), eta("A", "16:00", **LATER)],
        [eta("new", "15:00", name="NEW", **LATER)],
        [eta("new", "01:30", **LATER), berthed("new", "1", "01:30", **LATER)],
        [eta("off", "15:00", **LATER)],
        [arrived("A", "02:00")],
        [arrived(None, "02:00", source="ais", ship={"imo": 1})],
        [berthed("A", "2", "02:00")],
        [berthed("B", "1", "02:00")],
        [released("B", "02:00")],
        [release_estimated("B", "05:00", **LATER)],
        [cancelled("A", **LATER)],
        [pinned("A", "2", **LATER)],
        [unpinned("A", **LATER)],
        [confirmed("A", "11:00", **LATER)],
        [unconfirmed("A", **LATER)],
        [closed("2", "+2 00:00", **LATER)],
        [closed("2", "+2 00:00", closure_id="new", **LATER)],
        [reopened(**LATER)],
    ],
    ids=lambda events: "+".join(event.type for event in events),
)
def test_undoing_puts_the_situation_back(events):
    state = state_after(PORT, *BEFORE)
    before, replaced = seen(state), taken(state, *events)
    assert seen(state) != before
    undo(state, replaced)
    assert seen(state) == before


@pytest.mark.parametrize(
    ("event", "later", "words"),
    [
        (eta("A", "15:00", **LATER), eta("A", "16:00", sent="02:30"), "changed eta"),
        (pinned("A", "2", **LATER), unpinned("A", sent="02:30"), "changed the same thing"),
        (berthed("A", "1", "02:00"), released("A", "02:30"), "changed the same thing"),
        (eta("new", "15:00", **LATER), arrived("new", "02:30"), "has arrived"),
        (eta("A", "08:00", **LATER), unpinned("A"), "changed nothing"),
        (ais("15:00", imo=1, **LATER), unpinned("A"), "from AIS"),
        (released(None, "02:00", berth_id="2"), unpinned("A"), "names only a berth"),
    ],
)
def test_what_cannot_be_undone_says_why(event, later, words):
    state = state_after(PORT, *BEFORE)
    replaced = taken(state, event)
    state.apply(later)
    with pytest.raises(UndoConflict, match=words):
        undo_events(state, replaced)


def test_later_news_of_another_field_is_kept_and_nothing_is_undone_twice():
    state = state_after(PORT, *BEFORE)
    replaced = taken(state, eta("A", "15:00", **LATER), unpinned("A", **LATER))
    state.apply(eta("A", moves=7, sent="02:30"))
    undo(state, replaced)
    assert [(call.eta, call.moves) for call in seen(state).expected] == [(at("08:00"), 7)]
    for each in replaced:
        with pytest.raises(UndoConflict):
            undo_events(state, [each])
