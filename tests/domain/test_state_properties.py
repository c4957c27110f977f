"""What holds for every stream of events."""

import json
import random
from dataclasses import replace
from datetime import timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from planner.domain.projection import situation_at, situation_of_events
from planner.domain.state import TerminalState
from planner.feeds.terminal_file import load_terminal
from planner.messages.events import decode_event, topic_of
from tests.domain.port import at, state_after
from tests.domain.streams import TERMINAL, streams, times


def stored(state):
    return json.dumps(state.to_document())


def seen(state, now):
    return replace(situation_at(state, now), last_event_id=None)


@settings(max_examples=150)
@given(streams, st.integers(), times)
def test_any_order_with_repeats_and_restarts_gives_the_same_state(events, seed, now):
    chance = random.Random(seed)
    shuffled = events + chance.choices(events, k=4)
    chance.shuffle(shuffled)
    state = TerminalState(TERMINAL)
    for event in shuffled:
        state.apply(event)
        situation_at(state, at(now))  # Looking must leave no trace.
        if chance.random() < 0.2:
            state = TerminalState.from_document(TERMINAL, json.loads(stored(state)))
    undisturbed = state_after(TERMINAL, *events)
    assert stored(state) == stored(undisturbed)
    assert seen(state, at(now)) == seen(undisturbed, at(now))


@given(streams, times)
def test_an_event_that_is_no_news_changes_no_situation_and_a_copy_changes_nothing(events, now):
    state = TerminalState(TERMINAL)
    for event in events:
        before, document = seen(state, at(now)), stored(state)
        twin = state.copy()
        changed = twin.apply(event)
        assert (seen(state, at(now)), stored(state)) == (before, document)
        assert changed or seen(twin, at(now)) == before
        assert not twin.apply(event)
        state = twin


@given(streams, times)
def test_a_call_is_in_one_place_and_a_one_ship_berth_holds_one_ship(events, now):
    situation = situation_at(state_after(TERMINAL, *events), at(now))
    calls = [*situation.expected, *(stay.call for stay in situation.alongside), *situation.set_aside]
    ids = [call.call_id for call in calls] + list(situation.ended)
    assert len(ids) == len(set(ids))
    assert set(ids) >= {getattr(event, "call_id", None) for event in events} - {None}
    held = [stay.berth_id for stay in situation.alongside if stay.berth_id in "34"]
    assert len(held) == len(set(held))
    for stay in situation.alongside:
        assert stay.call.eta <= stay.start < stay.end
        assert at(now) < stay.end
        assert (stay.position_m is None) == (stay.berth_id in "34")


@given(streams, times)
def test_silence_changes_nothing_before_it_says_so(events, now):
    state = state_after(TERMINAL, *events)
    first = situation_at(state, at(now))
    just_before = (first.changes_at or at("+900 00:00")) - timedelta(microseconds=1)
    later = situation_at(state, just_before)
    assert just_before >= at(now)
    assert (later.expected, later.alongside, later.set_aside) == (first.expected, first.alongside, first.set_aside)


def test_rios_topics_drain_in_either_order_to_the_same_state(shared_data):
    port = load_terminal(shared_data / "rio" / "terminal.toml")
    events = [decode_event(line) for line in (shared_data / "rio" / "events.jsonl").read_bytes().splitlines()]
    as_recorded = stored(state_after(port, *events))
    for reverse in (False, True):
        assert stored(state_after(port, *sorted(events, key=topic_of, reverse=reverse))) == as_recorded
    last = situation_of_events(port, events)
    still_open = {call.call_id for call in last.expected} | {stay.call.call_id for stay in last.alongside}
    assert still_open
    assert still_open.isdisjoint(event.call_id for event in events if event.type == "released")
