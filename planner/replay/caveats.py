"""What a reader must know before quoting a replay's figures."""

from collections.abc import Iterator, Sequence

from planner.domain.terminal import Terminal
from planner.feeds.calls_file import CallRecord
from planner.feeds.wording import counted as count_of
from planner.replay.report import ShipComparison, Visit
from planner.replay.simulation import recorded_stay

_LEAST_WAIT_HOURS = 0.25
_LEAST_SHARE_WAITING = 0.05
_NOTABLE_STAY_RATIO = 0.02


def shows_waiting(wait_hours: Sequence[float]) -> bool:
    """Many records give the berthing as the ETA. A few slips among them do not make a record of waiting."""
    return sum(hours > _LEAST_WAIT_HOURS for hours in wait_hours) > _LEAST_SHARE_WAITING * len(wait_hours)


def caveats(
    terminal: Terminal,
    records: Sequence[CallRecord],
    ships: Sequence[ShipComparison],
    counted: Sequence[ShipComparison],
    traffic: float,
) -> Iterator[str]:
    yield from _on_the_record(terminal, counted)
    if traffic != 1:
        made_up = sum(ship.made_up for ship in ships)
        change = f"{count_of(made_up, 'call')} made up from recorded ones" if traffic > 1 else "some calls left out"
        yield f"Traffic is {traffic:g} times the record's, with {change}. No saving over what happened is claimed."
    if left_out := len(ships) - len(counted):
        yield (
            f"The totals leave out {count_of(left_out, 'call')} without actual times, or without a place in one of "
            "the two simulations, so that every row covers the same ships."
        )
    if surprises := sum(recorded_stay(record) is not None for record in records):
        yield (
            f"The table gives no moves or handling time for {count_of(surprises, 'call')}. The planner assumed the "
            "default, and learnt of the recorded stay only as it went by."
        )
    yield "The berths start empty, and every ship comes at its ETA. A real port also has delays and closures."


def _on_the_record(terminal: Terminal, counted: Sequence[ShipComparison]) -> Iterator[str]:
    pairs = [(ship.actual, ship.planned) for ship in counted if ship.actual and ship.planned]
    if not pairs:
        yield "No placed call has both actual_start and actual_end, so nothing is compared with what happened."
        return
    actual = [visit for visit, _ in pairs]
    if not shows_waiting([visit.wait_hours for visit in actual]):
        yield (
            "The record shows no real waiting: nearly every ship berthed at its ETA, so that is probably the time of "
            "berthing and not of arrival. No saving over what happened is claimed. Waiting in the simulations comes "
            "from the terminal file's rules; compare the plan with first come first served."
        )
    else:
        yield "Ships also wait for cargo, pilots, weather or a booked window. No plan could have saved that part."
    real_hours, simulated_hours = _hours_alongside(actual), _hours_alongside([visit for _, visit in pairs])
    if abs(simulated_hours - real_hours) > _NOTABLE_STAY_RATIO * real_hours:
        yield (
            f"The recorded ships lay alongside for {real_hours:,.0f} h, and for {simulated_hours:,.0f} h in the plan. "
            "That difference comes from the handling times given, and is not the planner's doing."
        )
    if early := sum(ship.actual.start < ship.eta for ship in counted if ship.actual):
        yield f"{count_of(early, 'ship')} really berthed before the ETA, which no simulated ship may do."
    tariffs_differ = len({(berth.berthing_tariff, berth.handling_tariff) for berth in terminal.berths}) > 1
    if tariffs_differ and (unknown := sum(visit.berth_id not in terminal.berth_by_id for visit in actual)):
        yield f"For {count_of(unknown, 'call')} without a known actual_berth, the planned berth's tariffs are used."


def _hours_alongside(visits: Sequence[Visit]) -> float:
    return sum(visit.port_hours - visit.wait_hours for visit in visits)
