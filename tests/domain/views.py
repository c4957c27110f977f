"""Short views of a situation, to compare with values worked out by hand."""

from dataclasses import replace

from tests.domain.port import clock, situation_after


def after(port, *events, now=None):
    """The situation after these events, having checked that their order makes no difference."""
    situation = situation_after(port, *events, now=now)
    backwards = situation_after(port, *reversed(events), now=now)
    assert replace(backwards, last_event_id=situation.last_event_id) == situation
    return situation


def etas(situation):
    return {call.call_id: clock(call.eta) for call in situation.expected}


def stays(some_stays):
    return {stay.call.call_id: (stay.berth_id, clock(stay.start), clock(stay.end)) for stay in some_stays}


def reasons(situation):
    return {call.call_id: call.reason for call in situation.set_aside}


def warned(situation, *words):
    return any(all(word in warning for word in words) for warning in situation.warnings)
