"""Warnings of reports that match no call. Most are a mistyped id, and the news that they bring is then lost."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from planner.domain.reported.call_state import CallState
from planner.domain.reported.clock import DAY, moment
from planner.domain.state import TerminalState
from planner.domain.wording import local_time, named

SHOWN_FOR = DAY
MOST_SHOWN = 10


class Unmatched(NamedTuple):
    shown_until: int
    warning: str


def unmatched_reports(state: TerminalState, calls: Iterable[CallState], now: int) -> list[Unmatched]:
    """The newest of those of the last day. The rest are counted, so that a faulty sender cannot flood the plan."""
    found = sorted(_all_since(state, calls, now - SHOWN_FOR), reverse=True)
    if len(found) > MOST_SHOWN:
        count = f"{len(found) - MOST_SHOWN + 1:,} more reports of the last day match no call."
        found[MOST_SHOWN - 1 :] = [Unmatched(found[MOST_SHOWN - 1].shown_until, count)]
    return found


def _all_since(state: TerminalState, calls: Iterable[CallState], since: int) -> Iterator[Unmatched]:
    for call in calls:
        if call.phase != "expected" and call.last_heard > since and (warning := _of_call(call)):
            yield Unmatched(call.last_heard + SHOWN_FOR, warning)
    for closure in state.closures.open_at(since):
        if closure.reopens_nothing:
            yield Unmatched(closure.last_heard + SHOWN_FOR, f'A reopening names the unknown closure "{closure.id}".')
    for berth_id, at in state.berths.idle_releases(since):
        when = local_time(moment(at), state.terminal.zone)
        yield Unmatched(at + SHOWN_FOR, f"Berth {berth_id} was released at {when}, but no ship had berthed there.")


def _of_call(call: CallState) -> str | None:
    if call.phase == "released" and call.next_eta is not None and call.next_eta > call.released_at:
        eta, left = (local_time(moment(at), call.terminal.zone) for at in (call.next_eta, call.released_at))
        return (
            f"{named(call.call)} left at {left}, so its new ETA, {eta}, is not planned. "
            "If the ship returns then, give that visit a call id of its own."
        )
    if call.phase == "unannounced" and call.is_announced:
        return f'Call "{call.id}" has no ETA, so it is not planned. Check its id, or send an ETA.'
    if call.is_announced or call.moorings:
        return None
    if call.phase == "at_anchor":
        return f'Call "{call.id}" has arrived, but was never announced. Check its id.'
    reports = {
        "cancelled": call.cancellation,
        "released": call.release,
        "release_estimated": call.estimate,
        "pinned": call.pin,
        "confirmed": call.confirmation,
    }
    if call.arrival or not call.record.standing():
        return None
    kind = next((f'"{kind}" ' for kind, report in reports.items() if report), "")
    return f'The {kind}event for "{call.id}" matches no call. Check its id.'
