"""The rules between ships that are worked at once: shared cranes, crossed cranes and the number of gangs."""

from collections.abc import Iterable, Iterator

from planner.domain.rules.review import Mooring, Review, Violation


def crane_clash(one: Mooring, other: Mooring, review: Review) -> Violation | None:
    """The rule that the first ship's cranes break beside the other's."""
    if one.lane != other.lane or not one.is_worked_with(other):
        return None
    name = other.call.call_id
    if shared := [crane_id for crane_id in one.cranes if crane_id in other.cranes]:
        since = review.local(max(one.work_start, other.work_start))
        return one.breaks("crane_shared", f"Has {', '.join(shared)} while {name} does too, from {since}.")
    lower, upper = sorted((one, other), key=lambda mooring: mooring.stretch_m)
    below, above = review.places_on_rail(lower), review.places_on_rail(upper)
    if below and above and below[-1] > above[0]:
        side = "below" if one is lower else "above"
        theirs, ours = ", ".join(other.cranes), ", ".join(one.cranes)
        return one.breaks("crane_crossing", f"Lies {side} {name}, so its {ours} would have to pass {theirs}.")
    return None


def lacks_gangs(mooring: Mooring, others: Iterable[Mooring], review: Review) -> Violation | None:
    """The most cranes are at work at a moment when some ship's work starts."""
    if (gangs := review.terminal.gangs) is None or not mooring.cranes:
        return None
    together = [mooring, *(other for other in others if mooring.is_worked_with(other))]
    for minute in sorted({max(each.work_start, mooring.work_start) for each in together}):
        at_work = sum(len(each.cranes) for each in together if each.work_start <= minute < each.work_end)
        if at_work > gangs:
            detail = f"Makes {at_work} cranes at work at {review.local(minute)}; gangs is {gangs}."
            return mooring.breaks("gangs", detail)
    return None


def violations(review: Review) -> Iterator[Violation]:
    """A sweep through time. Each planned ship is set against the facts, and the ships whose work began before it."""
    facts = [fact for fact in review.facts if fact.cranes]
    at_work: list[Mooring] = []
    for mooring in sorted((each for each in review.planned if each.cranes), key=lambda each: each.work_start):
        at_work = [other for other in at_work if other.work_end > mooring.work_start]
        others = [*facts, *at_work]
        if clash := next(filter(None, (crane_clash(mooring, other, review) for other in others)), None):
            yield clash
        if lack := lacks_gangs(mooring, others, review):
            yield lack
        at_work.append(mooring)
